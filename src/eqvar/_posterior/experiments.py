"""Experiments: the moments of each condition, the prior of the states, and what was changed.

Each condition has a profile: the rate at which it changes variables, and the change that it
favours. Given the profile, the states of its variables are independent. docs/posterior.md has the
model.
"""

from typing import NamedTuple

import numpy as np

from eqvar._design.missing import FEW_STEPS, Normal, Table, column_means
from eqvar._model.covariates import offset_variances, rows_of_each
from eqvar._model.graphs import column_graph
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample
from eqvar._model.types import Changes, Flags, Floats, Graph, Ints
from eqvar._posterior.kernel.changes import mean_weight
from eqvar._posterior.kernel.evidence import statistics_of
from eqvar._posterior.kernel.state import (
    ALTERED,
    CUT,
    NAMED,
    UNCHANGED,
    UNNAMED,
    UNSEEN,
    Experiment,
    Statistics,
)
from eqvar._posterior.models import column_precisions, in_units
from eqvar._posterior.moments import ConditionMoments, Moments
from eqvar._support.errors import DataError

_NAMED_RATE = 0.75  # the least probability that a named target changes
_BATCH = 0.02  # the probability that a condition changes every variable
_FAVOURED = 0.7  # the share of a condition's changes that are of one kind and size
_LARGE_SHIFT = 4  # the state in which a chain starts
_STRONG = 10  # log evidence, which chance seldom gives an own regression if its rows are Gaussian
_MOST_NUMBERS = 1_000_000_000  # in all chains, which is 8 GB
_APART = 0.8  # between two probabilities, as between 0.9 and 0.1
_ROUNDS = 8  # of filling in the columns that a condition lacks
_EXTREME = 5  # standard deviations, which no Gaussian error reaches
_USUAL = 2.5  # standard errors. A mean that is further off has moved.


def check_memory(sample: Sample, columns: int, chains: int) -> None:
    """Raise DataError if the chains would be too large. Each holds moments for each variable."""
    most = max(_MOST_NUMBERS // (sample.p * columns**2), 2)
    if sample.conditions is not None and chains > most:
        raise DataError(
            f"{chains} chains on so large an experiment would need over 8 GB. Use --chains {most} "
            "(chains=), or fewer variables."
        )


class Tails(NamedTuple):
    """How far the errors' tails are heavier than the normal's."""

    kurtoses: Floats  # of each variable, and at least 3
    outliers: Floats  # [variable, condition]: the log evidence of a change from its largest error

    @classmethod
    def normal(cls, variables: int) -> "Tails":
        return cls(np.full(variables, 3.0), np.zeros((variables, 1)))


class ConditionRows:
    """The rows of each condition, less what the covariates add."""

    def __init__(self, sample: Sample, firsts: Ints, cov: Floats) -> None:
        """Sum the rows of each condition.

        The sample has all columns, of which `firsts` lead the variables. `cov` is theirs.
        """
        assert sample.conditions is not None
        codes, named, offsets, _, basis = sample.conditions
        values, self._rows = sample.values - offsets, rows_of_each(codes)
        self._tables = [Table(values[rows]) for rows in self._rows]
        self._start = Normal(column_means(values[self._rows[0]]), cov)
        self._weights = sample.row_weights
        self._ns, self._named = sample.condition_ns, named.T
        self._counts = np.transpose([np.isfinite(t.values[:, firsts]).sum(0) for t in self._tables])
        self._offset_variances = offset_variances(basis, codes) if basis.size else 0.0
        self.work = sum(1e4 + table.work for table in self._tables)

    def normals(self, factors: Floats | None = None) -> tuple[Floats, Floats]:
        """Return each condition's means and covariance, with any factors of the rows' weights.

        A small condition could not tell its own gaps, so the pooled covariance helps there.
        """
        weights, found = self._weights * (1.0 if factors is None else factors), []
        for table, rows in zip(self._tables, self._rows, strict=True):
            own, share = weights[rows] / weights[rows].mean(), np.isnan(table.values).mean()
            found.append(table.moments(own, self._start, share * len(self._start.cov), FEW_STEPS))
        means, covs = map(np.array, zip(*found, strict=True))
        return means - means[0], covs

    def moments(
        self, share: float, of_means: float, tails: Tails, factors: Floats | None = None
    ) -> ConditionMoments:
        """Return the moments, in which a row counts with this share, and a value towards a mean so.

        With the kurtosis K, or with a share 2/(K − 1) of the values, chance gives an own regression
        (K − 1)/2 times the log evidence. Its price rises so that strong evidence stays as rare.
        One row is no change: what the most extreme one adds is charged too, and blurs the mean.
        """
        (means, covs), rows = self.normals(factors), np.array(list(map(len, self._rows)))
        counts = np.where(self._counts > 0, self._counts, rows)
        covs *= (rows / np.maximum(self._ns, 1e-9))[:, np.newaxis, np.newaxis]
        sizes = of_means / ((1 + 2 * tails.outliers / counts) / counts + self._offset_variances)
        inflations = (tails.kurtoses[:, np.newaxis] - 1) / 2 * np.maximum(share * rows / counts, 1)
        known = np.where(self._counts > 0, np.where(self._named, NAMED, UNNAMED), UNSEEN)
        prices = _STRONG * (inflations - 1) + share * tails.outliers
        return ConditionMoments(covs, share * self._ns, means, sizes, known, self._named, prices)

    def tails(self, to_errors: Floats, owners: Ints) -> Tails:
        """Return the tails of the errors. A variable gets the heaviest among its columns.

        A condition whose errors are larger throughout is scaled down, since that is a change and no
        tail. The kurtosis is taken two standard errors lower, so that Gaussian errors get 3.
        """
        sizes = []
        for table in self._tables:
            errors = np.nan_to_num(table.values - column_means(table.values)) @ to_errors
            sizes.append(np.where(np.isnan(table.values), np.nan, abs(errors)))
        usual = column_means(np.vstack(sizes)) + 1e-300
        parts = [(own / np.maximum(_mean_below_largest(own), usual)) ** 2 for own in sizes]
        squares, firsts = np.vstack(parts), np.searchsorted(owners, np.unique(owners))
        variances = np.maximum(column_means(squares), 1e-150)
        kurtoses = column_means(squares**2) / variances**2
        kurtoses -= 2 * np.sqrt(24 / np.isfinite(squares).sum(axis=0))

        extremes = np.transpose([np.nan_to_num(own).max(axis=0) / variances for own in parts])
        rows = np.array(list(map(len, parts)))
        outliers = (extremes - rows * np.log1p(extremes / rows)) / 2 * (extremes > _EXTREME**2)
        return Tails(*(np.maximum.reduceat(own, firsts) for own in (kurtoses.clip(3), outliers)))


def _mean_below_largest(columns: Floats) -> Floats:
    return column_means(np.where(columns < np.fmax.reduce(columns), columns, np.nan))


def with_unseen_filled(moments: Moments, dag: Graph) -> Moments:
    """Return the moments with what the graph expects of the columns that a condition lacks.

    These are the hidden causes, and the variables that were never measured there.
    """
    conditions, owners = moments.conditions, moments.owners
    if conditions is None:
        return moments
    roots = ((0, moments.p - moments.variables), (0, 0))
    unseen = np.pad(conditions.known == UNSEEN, roots, constant_values=True)[owners].T
    if not unseen.any():
        return moments
    is_cause, root = owners >= moments.variables, _to_errors(moments, dag)
    trust = np.where(np.pad(conditions.named, roots)[owners].T & unseen, 1e-3, 1.0)
    covs, means = conditions.covs.copy(), conditions.means.copy()
    for c in np.flatnonzero(unseen.any(axis=1)).tolist():
        size = 1 / (1 / conditions.sizes[:, [0, c]].mean(axis=0)).sum()  # of the difference
        own, cut = root, np.unique(owners[trust[c] < 1])
        if len(cut):  # The control may leave a target's directions open, but only children move.
            has_moved = (means[c] ** 2 * size > _USUAL**2 * np.diag(moments.cov))[moments.firsts]
            turned, links = dag.copy(), (dag | dag.T)[cut]
            turned[cut], turned[:, cut] = links & has_moved, (links & ~has_moved).T
            own = _to_errors(moments, turned)
        covs[c] = _expected(covs[c], own, unseen[c], trust[c], 1)[0]
        squares = size * np.outer(means[c], means[c])
        slopes = _expected(squares, own, unseen[c], trust[c], _USUAL**2)[1]
        means[c, unseen[c]] = means[c, ~unseen[c]] @ slopes
        most = _USUAL * np.sqrt(np.diag(moments.cov)[is_cause] / size)
        means[c, is_cause] = means[c, is_cause].clip(-most, most)
    return moments._replace(conditions=conditions._replace(covs=covs, means=means))


def _to_errors(moments: Moments, dag: Graph) -> Floats:
    """Return the matrix whose column j turns a row into the standard error of column j."""
    slopes, variances, *_ = least_squares(moments.cov, column_graph(dag, moments.owners))
    return (np.eye(len(slopes)) - slopes) / np.sqrt(variances)


def _expected(
    cov: Floats, root: Floats, unseen: Flags, trust: Floats, usual: float
) -> tuple[Floats, Floats]:
    """Return the covariance with the unseen columns filled in, and their slopes on the others.

    `root` turns a row into standard errors. One whose square is over `usual` in this condition
    is trusted less, since the condition has changed that variable.
    """
    weights, identity = trust, np.eye(len(cov))
    for _ in range(_ROUNDS):
        precision = root[unseen] * weights @ root.T
        doubt = np.linalg.inv(precision[:, unseen])
        slopes = -precision[:, ~unseen].T @ doubt
        spread = identity[~unseen] + slopes @ identity[unseen]
        filled = spread.T @ cov[np.ix_(~unseen, ~unseen)] @ spread
        filled[np.ix_(unseen, unseen)] += doubt
        squares = (filled @ root * root).sum(axis=0)
        weights = np.minimum(trust, 1 / np.where(squares > usual, squares, 1))
    return filled, slopes


def with_neutral_curves(moments: Moments) -> tuple[Moments, Ints]:
    """Return moments in which no move along a curve looks like a change, and the nodes' spans.

    A variable's curves are regressed on the variable itself, so that no direction rests on them.
    But that regression differs wherever a condition has moved the variable, even from afar. So in
    an experiment the node is scored on copies of its curves that look alike in all conditions:
    what the variable leaves of them there, standardised. Its children see the curves themselves.
    """
    (cov, _, owners, *_), conditions = moments, moments.conditions
    firsts, widths = moments.firsts, np.bincount(owners)
    if conditions is None or not moments.is_curve.any():
        return moments, np.column_stack([firsts, firsts + widths] * 2)
    covs, size, curves = conditions.covs, len(cov), np.flatnonzero(moments.is_curve)
    to_copies = np.tile(np.eye(size)[:, curves], (len(covs), 1, 1))
    for node in np.unique(owners[curves]):
        head, own = firsts[node], np.flatnonzero(owners[curves] == node)
        variances = covs[:, head, head, np.newaxis] + 1e-9 * cov[head, head]
        to_copies[:, head, own] = -covs[:, head, curves[own]] / variances
        part = to_copies[..., own]
        left = part.swapaxes(1, 2) @ covs @ part + 1e-3 * cov[np.ix_(curves[own], curves[own])]
        to_copies[..., own] = np.linalg.solve(
            np.linalg.cholesky(left), part.swapaxes(1, 2)
        ).swapaxes(1, 2)
    shared = covs @ to_copies
    among = to_copies.swapaxes(1, 2) @ shared
    among = np.where(owners[curves, np.newaxis] == owners[curves], np.eye(len(curves)), among)

    owners = np.append(owners[curves], owners)
    order = np.argsort(owners, kind="stable")  # A node's copies come before its own columns.
    covs = np.block([[among, shared.swapaxes(1, 2)], [shared, covs]])[:, order][:, :, order]
    means = np.pad(conditions.means, ((0, 0), (len(curves), 0)))[:, order]
    # A copy's variance and its slope on the variable cannot differ, so their price is refunded.
    copies = (widths - 1) * moments.is_curved
    prices = conditions.prices - np.outer(copies[: moments.variables], np.log1p(conditions.ns))
    moments = moments._replace(
        cov=np.average(covs, axis=0, weights=conditions.ns),
        owners=owners[order],
        conditions=conditions._replace(covs=covs, means=means, prices=prices),
    )
    firsts = moments.firsts
    return moments, np.column_stack(
        [firsts, firsts + widths, firsts + copies, firsts + copies + widths]
    )


def profiles(p: int) -> tuple[Floats, Floats]:
    """Return `Experiment.profile_logs` and `Experiment.profiles`, for p variables.

    The rates rise from 1/(2p) to at most ½, each 4 times the last and a quarter as likely. A last
    one is that of a batch, which changes all variables, and all but about one alike.
    """
    rates = 4.0 ** np.arange(int(np.log2(p)) // 2 + 1) / (2 * p)
    weights = np.append((1 - _BATCH) / rates / (1 / rates).sum(), _BATCH)
    kinds = [*((rate, _FAVOURED) for rate in rates), (1, max(1 - 1 / p, _FAVOURED))]
    states = [
        [_chances(rate, favoured, share), _chances(max(rate, _NAMED_RATE), favoured, _FAVOURED)]
        for rate, share in kinds
        for favoured in range(1, CUT + 1)
    ]
    return np.log(weights / CUT).repeat(CUT), np.array(states)


def _chances(rate: float, favoured: int, share: float) -> Floats:
    chances = np.full(CUT + 1, rate * (1 - share) / (CUT - 1))
    chances[UNCHANGED], chances[favoured] = 1 - rate, rate * share
    return chances


def _own_units(moments: Moments) -> Floats:
    """Return each column's standard deviation given all others: the unit of an own regression."""
    return np.sqrt(np.diag(moments.cov) / column_precisions(moments.cov, moments.n))


def own_statistics(moments: Moments) -> Statistics:
    """Return the statistics of each condition, in the units of an own regression."""
    if moments.conditions is None:
        return statistics_of(np.zeros((0, 0, 0)), np.zeros(0))
    covs, ns = moments.conditions.covs, moments.conditions.ns
    return statistics_of(in_units(covs, _own_units(moments)) * ns[:, np.newaxis, np.newaxis], ns)


def pooled_statistics(
    moments: Moments, spans: Ints, units: Floats
) -> tuple[Statistics, Experiment, Ints]:
    """Return each variable's pooled statistics in these units, the experiment, and first states."""
    assert moments.conditions is not None
    covs, ns, means, sizes, known, named, prices = moments.conditions
    states = np.where(known == UNSEEN, np.where(named, CUT, UNCHANGED), _LARGE_SHIFT)
    states[:, 0] = UNCHANGED
    weights, is_pooled = np.vectorize(mean_weight, [float])(sizes, states), states < ALTERED
    means, totals = means / units, weights.sum(axis=1)
    pooled_means = weights @ means / totals[:, np.newaxis]
    grams = np.tensordot(is_pooled * ns, covs, axes=1)
    for gram, own, centre in zip(grams, weights, pooled_means, strict=True):
        gram[:] = in_units(gram, units) + (means - centre).T * own @ (means - centre)

    # An own regression's mean has a Cauchy prior about the control's, as wide as the column.
    scales, widths = _own_units(moments) / units, np.sqrt(np.diag(moments.cov)) / units
    of_means, own_logs = -np.log(np.pi * widths * (1 + (means / widths) ** 2)), -prices
    for node, (first, scored, shown, _) in enumerate(spans[: len(states)]):
        own_logs[node] += (
            of_means[:, shown:scored].sum(axis=1) - ns * np.log(scales[first:scored]).sum()
        )
    profile_logs, chances = profiles(len(states))
    experiment = Experiment(
        scales=scales,
        means=np.ascontiguousarray(means),
        sizes=np.ascontiguousarray(sizes),
        own_logs=np.ascontiguousarray(own_logs),
        known=np.ascontiguousarray(known),
        profile_logs=profile_logs,
        profiles=chances,
        pooled_means=pooled_means,
        pooled_sizes=totals,
        likelihoods=np.zeros((len(states), CUT + 1)),
        weights=np.zeros(len(chances) + CUT),
    )
    return statistics_of(grams, is_pooled @ (ns + 1) - 1), experiment, np.ascontiguousarray(states)


def told_apart(changes: Changes, dag: Graph) -> Graph:
    """Return the edges of which some condition surely changed, or cut off, just one end.

    Only such a condition can direct an edge (Hauser & Bühlmann 2012).
    """
    chances, found = np.vstack([changes.probabilities, changes.kinds[..., -1]]), np.zeros_like(dag)
    sources, targets = np.nonzero(dag[: chances.shape[1]])
    found[sources, targets] = (abs(chances[:, sources] - chances[:, targets]) > _APART).any(axis=0)
    return found


def changes_on(moments: Moments, dag: Graph, states: Floats) -> tuple[Changes, Floats]:
    """Return what each condition changed, and the covariance that the graph implies in the control.

    `states` has the probabilities, as [variable, condition, state]. Each column is regressed on its
    parents in the conditions that most likely kept its regression.
    """
    assert moments.conditions is not None
    (covs, ns, means, sizes, known, named, _), owners = moments.conditions, moments.owners
    shifted = states[..., 1:ALTERED].sum(axis=2, keepdims=True)
    kinds = np.concatenate([shifted, states[..., ALTERED:]], axis=2)
    is_taken_as_cut = (known == UNSEEN) & named
    kinds[is_taken_as_cut] = 0, 0, 1
    graph, ridges = column_graph(dag, owners), 1e-3 * _own_units(moments) ** 2
    slopes, variances, *_ = least_squares(moments.cov, graph)
    shifts, of_means, of_rest, doubts = np.zeros((4, *known.shape))

    for j in np.flatnonzero((owners < moments.variables) & ~moments.is_curve):
        node, family = owners[j], np.append(np.flatnonzero(graph[:, j]), j)
        grams = covs[:, family[:, np.newaxis], family] * ns[:, np.newaxis, np.newaxis]
        is_pooled, is_same = kinds[node, :, 1:].sum(axis=1) < 0.5, kinds[node].sum(axis=1) < 0.5
        weights = sizes[node] * is_same
        gaps = means[:, family] - np.average(means[:, family], axis=0, weights=weights)
        gram = grams[is_pooled].sum(axis=0) + gaps.T * weights @ gaps + np.diag(ridges[family])
        precision = np.linalg.inv(gram)
        to_error = precision[-1] / precision[-1, -1]
        variance = 1 / precision[-1, -1] / (ns[is_pooled].sum() + is_same.sum())
        slopes[family[:-1], j], variances[j] = -to_error[:-1], variance

        # In the control's error variances: that of its errors in each condition, and of own ones
        scatter = (grams @ to_error @ to_error / variance + 1) / (ns + 1)
        residuals = 1 / np.linalg.inv(grams + np.diag(ridges[family]))[:, -1, -1]
        noise = (residuals / variance + 1) / (ns + 1)
        if j == moments.firsts[node]:
            shifts[node] = gaps @ to_error
        of_means[node] += (gaps @ to_error) ** 2 / variance
        of_rest[node] += np.maximum(scatter - noise, 0) + (np.sqrt(noise) - 1) ** 2
        leverage = (gaps[:, :-1] @ np.linalg.inv(gram[:-1, :-1]) * gaps[:, :-1]).sum(axis=1)
        doubt = scatter / sizes[node] + 1 / weights.sum() + leverage
        doubts[node] = np.maximum(doubts[node], doubt)

    is_own = kinds[..., 1:].sum(axis=2) > kinds[..., 0]
    numbers = np.array([shifts, np.sqrt(of_means + is_own * of_rest), np.sqrt(doubts)])
    numbers[:, is_taken_as_cut] = np.nan
    loadings = np.linalg.inv(np.eye(len(owners)) - slopes)
    changes = Changes(kinds.swapaxes(0, 1), *numbers.swapaxes(1, 2))
    return changes, loadings.T * variances @ loadings
