"""Set aside the variables that have nothing to do with the others, but would change their fit.

One column of labels or in another unit would cost the others the model of similar variances. So the
others are fitted alone, and such a variable is put back as a node without edges.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import chdtrc, expit

from eqvar._design import transforms
from eqvar._design.nonlinearity import some_rows, unit_columns
from eqvar._model.sample import Sample, correlation, regular_correlation
from eqvar._model.shapes import NUMBER, Shapes
from eqvar._model.types import FORBIDDEN, REQUIRED, Causes, Changes, Estimate, Flags, Floats, Ints
from eqvar._posterior.columns import kinds_of, simplest_shapes
from eqvar._posterior.models import column_precisions

_LEVEL = 0.01  # for each of three tests, that an unrelated variable is taken for related
_OTHER_UNIT = 2  # times the least variance of the related numbers, or that much less
_ONE_UNIT = 1.5  # the standard deviation of the logs of the variances that the others leave
_FEW, _FEW_SHARE = 3, 0.1  # numbers in other units. A table with more has no unit in common.
_MOST_ROWS = 50_000


class Unrelated(NamedTuple):
    nodes: Ints
    others: Ints
    links: Floats  # [node, any node]: the probability of a link, by BIC


def find_unrelated(sample: Sample, units_count: bool) -> Unrelated | None:
    """Return the variables to set aside, with their lagged copies, or None if there are none.

    No test may tie such a variable to another, be it by itself or given the rest, along a line or
    a curve. A number is set aside only if `units_count`, and its variance is unlike the others'.
    """
    if sample.weights is not None or sample.clusters is not None:
        return None
    p, n, rules = sample.p, sample.effective_n, sample.rules
    chi_squares = n * (correlation(sample.cov) - np.eye(p)) ** 2
    is_related = _any_copy(sample, _is_tied(chi_squares.max(axis=1), 1, n, p))
    is_related |= _any_copy(sample, ((rules == REQUIRED) | (rules.T == REQUIRED)).any(axis=1))
    if is_related.all():
        return None
    is_odd = kinds_of(sample, True) != NUMBER
    if units_count and (usual := is_related & ~is_odd).any():
        is_unlike = _in_other_unit(sample, usual) & ~is_related & ~is_odd
        if is_unlike.sum() <= max(_FEW * (sample.lags + 1), _FEW_SHARE * p):
            is_odd |= is_unlike
    nodes = np.flatnonzero(_any_copy(sample, is_odd) & ~is_related)
    if not len(nodes):
        return None

    is_tied = _is_tied_by_curves(sample, nodes)
    if n > 2 * p:
        partials = correlation(np.linalg.inv(regular_correlation(sample.cov, n))) - np.eye(p)
        is_tied |= _is_tied((n - p) * (partials[nodes] ** 2).max(axis=1), 1, n, p)
    nodes = nodes[~_any_copy(sample, np.isin(np.arange(p), nodes[is_tied]))[nodes]]
    others = np.setdiff1d(np.arange(p), nodes)
    if not len(nodes) or (others < sample.variables).sum() < 2:
        return None
    return Unrelated(nodes, others, expit(_log_odds(chi_squares[nodes], 1, n, p)))


def _in_other_unit(sample: Sample, usual: Flags) -> Flags:
    """Return the columns whose variance is unlike the usual ones' errors', if those share a unit.

    With equal error variances, the least variance among them is that of an error.
    """
    variances, cov = np.diag(sample.cov), sample.cov[np.ix_(usual, usual)]
    left = np.diag(cov) / column_precisions(cov, sample.effective_n)
    by_chance = 4 * np.sqrt(2 / sample.effective_n)
    is_unlike = abs(np.log(variances / variances[usual].min())) > np.log(_OTHER_UNIT) + by_chance
    return is_unlike & (np.log(left).std() < _ONE_UNIT)


def _any_copy(sample: Sample, flags: Flags) -> Flags:
    return np.tile(flags.reshape(sample.lags + 1, -1).any(axis=0), sample.lags + 1)


def _log_odds(chi_squares: Floats, freedom: Ints | int, n: int, p: int) -> Floats:
    """Return BIC's log odds of a link, in a graph with about one link a node."""
    return (chi_squares - freedom * np.log(n)) / 2 + np.log(2 / p)


def _is_tied(chi_squares: Floats, freedom: Ints | int, n: int, p: int) -> Flags:
    is_significant = chdtrc(np.maximum(freedom, 1), chi_squares) < _LEVEL / p
    return is_significant | (_log_odds(chi_squares, freedom, n, p) > 0)


def _is_tied_by_curves(sample: Sample, nodes: Ints) -> Flags:
    """Return whether ranks, curves or labels tie each node to another, or to the conditions."""
    rows, blocks = some_rows(sample, _MOST_ROWS), []
    for j, column in enumerate(rows.values.T):
        if j in sample.labels:
            columns = transforms.indicators(column)
        else:
            values = column[:, np.newaxis]
            columns = np.hstack([transforms.normal_scores(values), transforms.powers(values)[:, 0]])
        blocks.append(transforms.beyond(columns[:, :0], columns))
    widths = np.array([block.shape[1] for block in blocks])
    owners, columns = np.arange(sample.p).repeat(widths), unit_columns(rows, np.hstack(blocks))
    is_tied = np.zeros(len(nodes), bool)
    for place, j in enumerate(nodes):
        shares = ((columns[:, owners == j].T @ columns) ** 2).sum(axis=0) * (owners != j)
        chi_squares = rows.n * np.bincount(owners, shares, sample.p).astype(float)
        is_tied[place] = _is_tied(chi_squares, widths * widths[j], rows.n, sample.p).any()
        if (conditions := sample.conditions) is not None:
            sizes = np.bincount(conditions.codes)
            sums = [np.bincount(conditions.codes, own) for own in np.nan_to_num(blocks[j]).T]
            each = (np.square(sums) / sizes).sum(axis=0)  # the χ² of each condition's means
            is_changed = _is_tied(each, widths[j], rows.n, len(sizes)) | conditions.named[:, j]
            is_tied[place] |= is_changed.any()
    return is_tied


def with_unrelated(
    estimate: Estimate, sample: Sample, related: Sample, unrelated: Unrelated
) -> Estimate:
    """Return an estimate on the `related` variables as one on the whole sample."""
    (nodes, others, links), p = unrelated, sample.p

    def widened(array: np.ndarray, axis: int, places: Ints = others, size: int = p) -> np.ndarray:
        """Return the array with zeros for all but these places along the axis."""
        whole = np.zeros((*array.shape[:axis], size, *array.shape[axis + 1 :]), array.dtype)
        whole.swapaxes(0, axis)[places] = array.swapaxes(0, axis)
        return whole

    assert estimate.probabilities is not None and estimate.open is not None
    allowed, of_links = (
        (sample.rules != FORBIDDEN) & ~np.eye(p, dtype=bool),
        widened(links, 0, nodes),
    )
    probabilities = np.maximum(of_links, of_links.T) * allowed / (1 + allowed.T)
    probabilities[np.ix_(others, others)] = estimate.probabilities

    # The columns of both parts, as `Shapes` lays them out
    cov = related.cov if estimate.cov is None else estimate.cov
    first = estimate.shapes or Shapes.plain(cov, related.values)
    second = simplest_shapes(sample.of_nodes(nodes))
    owners = np.append(others[first.owners], nodes[second.owners])
    is_further = np.hstack(
        [np.arange(len(part.cov)) >= len(part.kinds) for part in (first, second)]
    )
    order, back = np.lexsort((owners, is_further)), np.argsort(np.append(others, nodes))
    shapes = Shapes(
        kinds=np.append(first.kinds, second.kinds)[back],
        by_ranks=np.append(first.by_ranks, second.by_ranks)[back],
        widths=np.append(first.widths, second.widths)[back],
        cov=linalg.block_diag(first.cov, second.cov)[np.ix_(order, order)],
        values=np.hstack([first.values, second.values])[:, order],
    )
    places, size, draws = np.argsort(order)[: len(first.cov)], len(order), []
    for kept in estimate.draws:
        sources, targets = places[np.array(np.divmod(kept["edges"], len(places)), int)]
        units = np.sqrt(np.diag(shapes.cov))
        units[places] = kept["units"]
        edges = (sources * size + targets).astype(np.int32)
        draws.append(kept | {"edges": edges, "units": units})

    changes, causes = estimate.changes, estimate.causes
    if changes is not None:
        changes = Changes._make(widened(np.asarray(part), 1) for part in changes)
    if causes is not None:
        causes = Causes(widened(causes.effects, 0), widened(causes.probabilities, 0), *causes[2:])
    is_plain = shapes.is_plain.all()
    return estimate._replace(
        graph=widened(widened(estimate.graph, 0), 1),
        open=widened(widened(estimate.open, 0), 1),
        probabilities=probabilities,
        draws=tuple(draws),
        changes=changes,
        causes=causes,
        cov=shapes.cov[:p, :p].copy(),
        shapes=None if is_plain else shapes,
        unrelated=tuple(nodes.tolist()),
    )
