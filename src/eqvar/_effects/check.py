"""Test a graph against the rows: each edge that it has, and each pair that it leaves unlinked.

An unlinked pair must be independent given the parents of both (Shipley 2000). The ends of an edge
must be dependent given the other parents of its child. Either test asks whether what those
variables leave of the two is correlated, with a robust variance (Shah & Peters 2020).
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from eqvar._design.transforms import beyond, fine_curves
from eqvar._effects.imputation import completions, pooled
from eqvar._effects.variables import Variable, spline_degrees
from eqvar._model.covariates import about_means
from eqvar._model.graphs import reachable
from eqvar._model.sample import Sample
from eqvar._model.shapes import Shapes
from eqvar._model.types import Flags, Floats, Graph, Ints

FITS, MISSING, UNSUPPORTED = "fits", "missing", "unsupported"
LEVEL = 0.05  # for all unlinked pairs together, and for each edge
WEAK = 0.1  # A link of less strength hardly matters, however significant many rows make it.
_LEAST_TOGETHER = 5  # rows
_MOST_RETESTED, _MOST_FACTORS = 100, 6  # pairs, and the columns of which all products are taken
_RIDGE = 1e-10


class Test(NamedTuple):
    source: int
    target: int  # It is no ancestor of the source.
    in_graph: bool
    given: Flags
    is_symmetric: bool  # whether the source is no ancestor of the target either


class Checked(NamedTuple):
    """An entry for each test."""

    strengths: Floats  # partial correlations; of several columns, the largest of any weighted sums
    p_values: Floats  # NaN where the rows are too few
    verdicts: np.ndarray


def implied_tests(dag: Graph, values: Floats, wanted: Graph | None = None) -> list[Test]:
    """Return a test for each pair of the table's columns, or each `wanted` one.

    Any further nodes are hidden. Their measured parents stand in for them. A pair that even those
    do not separate has no test, and nor has one that is hardly ever measured together.
    """
    import networkx as nx  # slow to import

    measured, seen = values.shape[1], np.isfinite(values).astype(np.float32)
    reaches, is_hidden = reachable(dag), np.arange(len(dag)) >= measured
    parents = (
        (dag @ reachable(dag & is_hidden[:, np.newaxis]))[:measured] if is_hidden.any() else dag
    )
    graph, tests = nx.DiGraph(dag * 1), []
    pairs = np.triu(seen.T @ seen >= _LEAST_TOGETHER, 1) & (True if wanted is None else wanted)
    for first, second in np.argwhere(pairs).tolist():
        i, j = (second, first) if reaches[second, first] else (first, second)
        given = parents[:, j] | (parents[:, i] & ~dag[i, j])
        given[i] = False
        unlinked = nx.restricted_view(graph, [], [(i, j)]) if dag[i, j] else graph
        if not is_hidden.any() or nx.is_d_separator(unlinked, i, j, set(np.flatnonzero(given))):
            tests.append(Test(i, j, bool(dag[i, j]), given, not reaches[i, j]))
    return tests


def check_graph(
    sample: Sample, shapes: Shapes, units: Ints | None, tests: Sequence[Test]
) -> Checked:
    """Return the result of each test. Rows of one of the `units` depend on each other."""
    columns, owners, is_tested = _columns(sample, shapes, tests)
    is_first = np.diff(owners, prepend=-1) > 0
    is_modelled = is_tested & (is_first | ~shapes.is_curved[owners])

    # The graph says how a variable's mean follows its parents, but not how a curve in it does. So
    # only the source's curves are tested, and each end is the source in turn if the graph allows.
    trials, owning_tests = [], []
    for number, (i, j, _, given, is_symmetric) in enumerate(tests):
        both_ways = is_symmetric and shapes.is_curved[j]
        for source, target in [(i, j), (j, i)][: 1 + both_ways]:
            ends = is_tested & (owners == source), is_modelled & (owners == target)
            trials.append(tuple(map(np.flatnonzero, (*ends, given[owners]))))
            owning_tests.append(number)
    strengths, p_values = _correlate(sample, columns, units, trials)

    numbers, in_graph = np.array(owning_tests, int), np.array([t.in_graph for t in tests], bool)
    counts = np.bincount(numbers)  # of each test's trials

    def show_a_link(strengths: Floats, p_values: Floats, counts: Ints) -> Flags:
        return (abs(strengths) >= WEAK) & (p_values * counts < LEVEL / max((~in_graph).sum(), 1))

    # What two parents do only together would look like a link between their children.
    found = np.flatnonzero(show_a_link(strengths, p_values, counts[numbers]) & ~in_graph[numbers])
    for k in found[np.argsort(abs(strengths[found]))][:_MOST_RETESTED]:
        if len(np.unique(owners[trials[k][2]])) > 1:
            wider, trial = _with_interactions(columns, is_first, *trials[k])
            again = _correlate(sample, wider, units, [trial])
            if np.isfinite(again[1]).all() and not show_a_link(*again, counts[numbers[[k]]]).any():
                [strengths[k]], [p_values[k]] = again

    best = np.lexsort((p_values, numbers))[np.diff(numbers, prepend=-1) > 0]
    is_missing = ~in_graph & show_a_link(strengths[best], p_values[best], counts)
    strengths, p_values = strengths[best], np.minimum(p_values[best] * counts, 1)
    is_weak = abs(strengths) < WEAK
    is_unsupported = in_graph & is_weak & (p_values > LEVEL)
    verdicts = np.select([is_missing, is_unsupported], [MISSING, UNSUPPORTED], FITS)
    return Checked(strengths, p_values, verdicts)


def _columns(sample: Sample, shapes: Shapes, tests: Sequence[Test]) -> tuple[Floats, Ints, Flags]:
    """Return the columns of the nodes that the tests use, with their nodes and which are tested.

    Those are the fit's own. To be held fixed, a curved variable gets a spline as well.
    """
    variables = [Variable.of(sample, shapes, node) for node in range(sample.p)]
    is_curved = np.array([variable.is_curved for variable in variables])
    degrees = spline_degrees(sample.effective_n, max(is_curved[test.given].sum() for test in tests))
    is_given = np.any([test.given for test in tests], axis=0)
    is_used = is_given | np.isin(np.arange(sample.p), [test[:2] for test in tests])

    blocks, owners, is_tested = [], [], []
    for node in np.flatnonzero(is_used):
        own = shapes.values[:, shapes.owners == node]
        more = own[:, :0]
        if is_given[node] and not variables[node].is_straight:
            more = beyond(own, variables[node].columns(degrees))
        blocks += [own, more]
        owners += [node] * (own.shape[1] + more.shape[1])
        is_tested += [True] * own.shape[1] + [False] * more.shape[1]
    return np.hstack(blocks), np.array(owners), np.array(is_tested)


def _with_interactions(
    columns: Floats, is_first: Flags, source: Ints, target: Ints, given: Ints
) -> tuple[Floats, tuple[Ints, ...]]:
    """Return a trial's own columns and its parts among them, with more columns to hold fixed.

    They are the products of pairs of the given variables, and curves in the sum of them that best
    explains each end. A logistic or a Poisson model follows such a curve.
    """
    centred = columns[:, np.r_[source, target, given]]
    centred = centred - np.nanmean(centred, axis=0)
    ends, lines = centred[:, [0, len(source)]], centred[:, -len(given) :][:, is_first[given]]
    sums = lines @ np.linalg.lstsq(np.nan_to_num(lines), np.nan_to_num(ends))[0]
    products = [a * b for a, b in itertools.combinations(lines.T[:_MOST_FACTORS], 2)]
    more = beyond(lines, np.column_stack([*products, *map(fine_curves, sums.T)]))
    places = np.arange(centred.shape[1] + more.shape[1])
    return np.hstack([centred, more]), tuple(
        np.split(places, np.cumsum([len(source), len(target)]))
    )


def _correlate(
    sample: Sample, columns: Floats, units: Ints | None, trials: list[tuple[Ints, ...]]
) -> tuple[Floats, Floats]:
    """Return the strength and the p-value of each trial's source, target and given columns."""
    weights, is_adjusted = sample.row_weights, sample.n < len(columns)
    means = sample.means if is_adjusted else None
    found = []
    for filled in completions(about_means(columns, means, sample.weights), weights, units):
        left = (filled - np.average(filled, axis=0, weights=weights)).T * np.sqrt(weights)
        left = np.ascontiguousarray(left / np.linalg.norm(left, axis=1, keepdims=True).clip(1e-150))
        gram = left @ left.T + _RIDGE * np.eye(len(left))
        found.append([_partial_correlations(left, gram, units, *trial) for trial in trials])

    count = None if units is None else len(np.unique(units))
    strengths, p_values = np.full((2, len(trials)), np.nan)
    for place, (trial, results) in enumerate(zip(trials, zip(*found, strict=True), strict=True)):
        if (freedom := sample.n - sum(map(len, trial))) < 1:
            continue
        each, robust = map(np.array, zip(*results, strict=True))
        mean, size = each.mean(axis=0), each[0].size
        strengths[place] = mean.item() if size == 1 else np.linalg.norm(mean, 2)
        # The robust variance is itself noisy, so the ordinary one is its floor.
        ordinary = (1 - (mean**2).sum() / size) / freedom
        freedom = min(freedom, count - 1) if count else freedom
        within = max(robust.mean() / size * (1 + 1 / freedom), ordinary)
        between = each.var(axis=0, ddof=int(len(each) > 1)).mean()
        variance, degrees = pooled(between, np.array(within), np.array(freedom), len(each))
        p_values[place] = fdtrc(size, size * degrees, (mean**2).mean() / variance)
    return strengths, p_values


def _partial_correlations(
    columns: Floats, gram: Floats, units: Ints | None, source: Ints, target: Ints, given: Ints
) -> tuple[Floats, float]:
    """Return those of the two ends' whitened columns, and the sum of their robust variances.

    Each row of `columns` is a column of the table, and has the length 1.
    """
    ends = np.append(source, target)
    shared = gram[given][:, ends]
    slopes = np.linalg.solve(gram[given][:, given], shared)
    left, cov = columns[ends] - slopes.T @ columns[given], gram[ends][:, ends] - shared.T @ slopes
    is_source = np.arange(len(ends)) < len(source)
    root = np.linalg.cholesky(
        cov * (is_source == is_source[:, np.newaxis]) + 1e-7 * np.eye(len(ends))
    )
    left = np.linalg.inv(root) @ left
    first, second = left[is_source], left[~is_source]

    correlations = first @ second.T
    if units is None:
        second = second - correlations.T @ first
        return correlations, (first**2).sum(axis=0) @ (second**2).sum(axis=0)
    # The sums are taken as they are under the hypothesis, which keeps the level with few units.
    sums = [np.bincount(units, a * b) for a, b in itertools.product(first, second)]
    return correlations, np.square(sums).sum()
