"""What raising a variable for one step does in each later step: its impulse response.

Every column is regressed on the whole past, so a weak response is not shrunk to none. Those
equations are then iterated (Lütkepohl 2005). A graph only says what the cause moves within its own
step. The interval comes from resamples of the rows or subjects, each with another graph.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from eqvar._design.dependence import resample_factors
from eqvar._design.moments import weighable
from eqvar._effects.adjustment import Graphs, Known
from eqvar._effects.one_effect import UNKNOWN, Answer, Effect, contrast_names
from eqvar._effects.variables import Variable, spline_degrees
from eqvar._model.sample import Sample
from eqvar._model.shapes import Shapes
from eqvar._model.types import Estimate, Flags, Floats, Ints

_ROWS_A_COLUMN = 4  # of the past. With fewer, only its likeliest causes are kept.
_MOST_PAST = 300  # columns
# An interval that is so many times wider than a typical response could be says nothing.
_UNTOLD = 5
_RIDGE = 1e-9


class _Equations(NamedTuple):
    """Where everything stands in the columns' covariance. The present columns come first."""

    owners: Ints  # the variable of each present column
    lags: Ints  # of each past column
    copies: Ints  # the present column of which each past one is a copy
    cause: int
    moves: Floats  # [contrast, the cause's column]
    outcomes: Floats  # [present column, outcome]

    def responses(self, cov: Floats, parents: Flags, unmoved: Flags, steps: int) -> Floats:
        """Return [step, contrast and outcome], given the cause's parents within a step."""
        size, is_cause = len(self.owners), self.owners == self.cause
        slopes = _slopes(cov[size:, size:], cov[size:, :size])
        errors = cov[:size, :size] - cov[:size, size:] @ slopes
        given = np.append(np.flatnonzero(is_cause), np.flatnonzero(parents[self.owners]))
        impacts = _slopes(errors[np.ix_(given, given)], errors[given])[: is_cause.sum()]

        first = self.lags.max()  # The steps before it stay at 0.
        paths = np.zeros((len(self.moves), first + steps + 1, size))
        paths[:, first] = self.moves @ impacts * ~unmoved[self.owners]
        for step in range(first + 1, first + steps + 1):
            paths[:, step] = paths[:, step - self.lags, self.copies] @ slopes
        return (paths[:, first:] @ self.outcomes).swapaxes(0, 1).reshape(steps + 1, -1)


def responses(
    sample: Sample,
    estimate: Estimate,
    tiers: Floats,
    cause: int,
    effect: int,
    level: float,
    steps: int,
) -> list[Answer]:
    """Return the answers for the step of the change, and for so many more."""
    shapes, p = estimate.shapes or Shapes.plain(sample.cov, sample.values), sample.variables
    # Each variable stands beside its own past, so that its columns are the same at every lag.
    stacked = sample._replace(values=sample.values.reshape(-1, p))
    variables = [Variable.of(stacked, shapes, node) for node in range(p)]
    names = contrast_names(variables[cause], variables[effect])
    degrees = spline_degrees(sample.n / sample.lags, sum(own.is_curved for own in variables))
    blocks = [own.columns(degrees) for own in variables]
    owners = np.repeat(range(p), [block.shape[1] for block in blocks])
    columns = np.hstack(blocks)

    outcomes = np.column_stack(list(variables[effect].outcomes().values()))
    weights = np.zeros((len(owners), outcomes.shape[1]))
    centred = blocks[effect] - blocks[effect].mean(axis=0)
    weights[owners == effect] = np.linalg.lstsq(centred, outcomes)[0]
    moves = np.array(list(variables[cause].contrasts(blocks[cause]).values()))
    past = _likeliest_past(sample, estimate, owners, [cause, effect])
    equations = _Equations(owners, *np.divmod(past, len(owners)), cause, moves, weights)

    used = np.append(np.arange(len(owners)), past)
    columns = columns.reshape(len(sample.values), -1)[:, used]
    table = weighable(sample, columns, used >= len(owners))
    graphs, known = Graphs.sampled(estimate, shapes), Known.of(sample, tiers, cause)
    is_cause = graphs.everywhere(cause)
    unmoved = (graphs.ancestors(is_cause) | known.before)[:, :p] & ~is_cause[:, :p]
    parents = (graphs.parents(is_cause) | known.before)[:, :p]
    rng, rows, units = np.random.default_rng(0), len(sample.values), sample.clusters
    with np.errstate(over="ignore", invalid="ignore"):  # Some resamples explode.
        drawn = np.array([
            equations.responses(table.cov(resample_factors(rows, units, rng)), *own, steps)
            for own in zip(parents, unmoved, strict=True)
        ])  # fmt: skip

    # Within the step of the change, the graphs in which the effect is a cause are set aside.
    is_forward, answers, whole = ~unmoved[:, effect], [], table.cov()
    widest = _UNTOLD * _largest_responses(blocks[cause], moves, outcomes)
    for step in range(steps + 1):
        kept = is_forward if step == 0 else np.ones(len(drawn), bool)
        if not kept.any():
            answers.append(Answer([Effect(name) for name in names], 1.0, []))
            continue
        likeliest = parents[kept].mean(axis=0) > 0.5, unmoved[kept].mean(axis=0) > 0.5
        centres = equations.responses(whole, *likeliest, step)[step]
        lows, highs = _bounds(drawn[kept, step], centres, level, sample, len(past))
        intervals = zip(centres, lows, highs, strict=True)
        effects = [
            Effect(name, interval if is_told else UNKNOWN, share_of_rows=1.0)
            for name, interval, is_told in zip(names, intervals, highs - lows < widest, strict=True)
        ]
        nodes = np.append(
            np.flatnonzero(likeliest[0]), equations.lags * p + owners[equations.copies]
        )
        answers.append(Answer(effects, float(1 - kept.mean()), np.unique(nodes).tolist()))
    return answers


def _likeliest_past(sample: Sample, estimate: Estimate, owners: Ints, ends: list[int]) -> Ints:
    """Return as many past columns as the rows allow: the likeliest causes, then the ends."""
    assert estimate.probabilities is not None
    columns, p = np.arange(len(owners), len(owners) * (sample.lags + 1)), sample.variables
    lags, copies = np.divmod(columns, len(owners))
    chances = estimate.probabilities.max(axis=1)[lags * p + owners[copies]]
    ranks = np.maximum(chances, np.isin(owners[copies], ends) / 2)
    most = max(min(sample.n // _ROWS_A_COLUMN, _MOST_PAST), (chances > 0.5).sum(), 1)
    return np.sort(columns[np.argsort(-ranks, kind="stable")[:most]])


def _bounds(
    drawn: Floats, centres: Floats, level: float, sample: Sample, regressors: int
) -> tuple[Floats, Floats]:
    """Return the draws' central interval, as much wider as few rows or subjects call for."""
    units, freedom = sample.n, max(sample.n - regressors - 2, 1)
    if sample.clusters is not None:
        units, freedom = sample.clusters.max() + 1, min(sample.clusters.max(), freedom)
    upper = (1 + level) / 2
    widening = stdtrit(freedom, upper) / ndtri(upper) * np.sqrt((units + 1) / freedom)
    low, middle, high = np.quantile(drawn, [1 - upper, 0.5, upper], axis=0)
    low, high = (middle + widening * (end - middle) for end in (low, high))
    return np.minimum(low, centres), np.maximum(high, centres)


def _largest_responses(cause: Floats, moves: Floats, outcomes: Floats) -> Floats:
    """Return each response at which a typical change of the cause spans the outcome's range."""
    precision = np.linalg.pinv(np.atleast_2d(np.cov(cause.T)))
    return np.outer(np.sqrt((moves @ precision * moves).sum(axis=1)), np.ptp(outcomes, 0)).ravel()


def _slopes(cov: Floats, shared: Floats) -> Floats:
    return np.linalg.solve(cov + np.diag(_RIDGE * np.diag(cov) + 1e-300), shared)
