"""The note on a series whose rows depend on each other in a way that was not fitted."""

import math

import numpy as np
from scipy import sparse
from scipy.special import chdtri, ndtri

from eqvar._design.dependence import LEAST_ROWS, SLIGHT
from eqvar._design.lags import MOST_LAGS, Steps
from eqvar._design.nonlinearity import LEVEL, tamed
from eqvar._model.covariates import about_means
from eqvar._model.shapes import Shapes
from eqvar._model.types import Estimate, Flags, Floats, Ints
from eqvar._problem.problem import Problem
from eqvar._problem.roles import DATES
from eqvar._support.remedies import option
from eqvar._support.wording import listed

_MOST_ROWS = 10_000  # that are looked at
_LONG_PANEL = 20  # rows of a subject. Fitted levels give the errors a correlation of −1 over that.
_FURTHER_LAGS = 12  # that are looked at, beyond those that were fitted
_HARM = "which can make false edges"
_LONGEST = 366
_SLIGHT = 0.02  # of a variable's variance
_MEMORY = 3  # steps. So much of its own past lets a series swing without any cycle.
# A slope's t statistic. Even a random walk, which has no trend, exceeds it only about once in 200
# (Dickey & Fuller 1981).
_STEEP = 3.8


def dependent_rows(
    problem: Problem, estimate: Estimate, shapes: Shapes, errors: Floats
) -> str | None:
    """Return the note on a cycle, a trend or too few lags, or on dates that were given no role."""
    series, sample, names = problem.series, problem.sample, problem.variables
    if not series.lags:
        dates = [name for name, why in problem.left_out.items() if why == DATES]
        if sample.conditions or sample.clusters is not None or not (dates or series.time):
            return None
        if estimate.resampled != "runs" and not _are_persistent(shapes.values[:, : len(names)]):
            return None
        remedy = option("lags", 1) + ("" if series.time else f" and {option('time', dates[0])}")
        return (
            f"neighbouring rows are alike. If they are steps in time, add {remedy}, and name any "
            f"column that tells several series apart in {option('subject')}."
        )
    subjects = 1 if sample.subjects is None else sample.subjects.labels
    if problem.steps is None or len(errors) < (
        LEAST_ROWS if subjects == 1 else _LONG_PANEL * subjects
    ):
        return None

    rows = slice(_MOST_ROWS)
    steps, values = (
        problem.steps.of(rows),
        about_means(shapes.values[:, : len(names)], sample.means),
    )
    values = tamed(values[rows] - values[rows].mean(axis=0))
    if cycle := _find_cycle(values, steps):
        length, shows = cycle
        both = math.lcm(length, series.season or 1)
        remedy = option("season", both if 2 * both < len(errors) else length)
        cyclic = listed(names[shows], 5)
        return f"{cyclic} repeat in a cycle of {length} steps, {_HARM}. Pass {remedy}."
    if (trending := _find_trend(values, steps)) is not None:
        remedy = f"Add a column that numbers the steps, and name it in {option('adjust')}"
        if series.time is not None:
            remedy = f"Add {option('adjust', [series.time])}"
        return f"{listed(names[trending], 5)} follow a trend, {_HARM}. {remedy}."
    if found := _find_lag(tamed(errors[rows]), steps, series.lags):
        remedy = option("lags", max(found[0], series.lags + 1))
        lasting = listed(names[found[1]], 5)
        return f"the errors of {lasting} follow earlier ones, {_HARM}. Pass {remedy}."
    return None


def _are_persistent(values: Floats) -> bool:
    """Return whether two or more columns are like their values in the row before."""
    columns = tamed(np.nan_to_num(about_means(values[:_MOST_ROWS], None)))
    by_chance = -ndtri(LEVEL / columns.shape[1]) / math.sqrt(len(columns))
    likeness = (columns[1:] * columns[:-1]).sum(axis=0)
    return bool((likeness > max(by_chance, SLIGHT)).sum() > 1)


def _find_lag(errors: Floats, steps: Steps, fitted: int) -> tuple[int, Flags] | None:
    """Return the lag at which errors most clearly follow earlier ones, and those errors."""
    lags, best, found = range(1, min(fitted + _FURTHER_LAGS, MOST_LAGS) + 1), 0.0, None
    limit = -ndtri(LEVEL / 2 / len(lags) / errors.shape[1] ** 2)
    for lag in lags:
        earlier = steps.shifted(-lag)
        if (pairs := (earlier >= 0).sum()) >= LEAST_ROWS:
            products = errors[earlier[earlier >= 0]].T @ errors[earlier >= 0]
            scores = abs(products) * len(errors) / math.sqrt(pairs)
            is_clear = scores > max(limit, SLIGHT * math.sqrt(pairs))
            if is_clear.any() and scores.max() > best:
                best, found = scores.max(), (lag, is_clear.sum(axis=0) > 0)
    return found if fitted < MOST_LAGS else None


def _unit_columns(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)


def _find_trend(values: Floats, steps: Steps) -> Flags | None:
    """Return the columns that move more steadily than their pasts explain, if two or more do."""
    earlier = np.array([steps.shifted(-lag) for lag in range(1, _MEMORY + 1)])
    if len(rows := np.flatnonzero(earlier.min(axis=0) >= 0)) < 4 * _MEMORY:
        return None
    middles = np.bincount(steps.subjects, steps.steps) / np.bincount(steps.subjects).clip(1)
    times = steps.steps - middles[steps.subjects]
    likeness = np.zeros(values.shape[1])
    for j, column in enumerate(values.T):
        past = np.c_[np.ones(len(rows)), column[earlier[:, rows]].T]
        both = np.c_[column[rows], times[rows]]
        likeness[j] = _unit_columns(both - past @ np.linalg.lstsq(past, both)[0]).prod(axis=1).sum()
    shows = likeness**2 > max(_STEEP**2 / (_STEEP**2 + len(rows) - _MEMORY - 2), _SLIGHT / 10)
    return shows if shows.sum() > 1 else None


def _find_cycle(values: Floats, steps: Steps) -> tuple[int, Flags] | None:
    """Return its length and the columns that show it. One alone does no harm."""
    earlier = np.array([steps.shifted(-lag) for lag in range(1, _MEMORY + 1)])
    if not (lengths := range(2, min(int(np.ptp(steps.steps)) // 3, _LONGEST) + 1)):
        return None
    rough = _beyond_past(values, values, earlier[:1])  # A slow drift would hide the cycle.
    gains = [(_scores(rough, steps.steps % k) - 2 * k).clip(0).sum() for k in lengths]
    length = lengths[int(np.argmax(gains))]

    marks = _marks(steps.steps % length)
    errors = _beyond_past(values, values - marks.T @ (marks @ values), earlier)
    by_chance = chdtri(length - 1, LEVEL / len(lengths) / values.shape[1])
    shows = _scores(errors, steps.steps % length) > max(by_chance, length + _SLIGHT * len(values))
    return (length, shows) if shows.sum() > 1 else None


def _marks(positions: Ints) -> sparse.csr_array:
    """Return an orthonormal row for each position."""
    weights = np.bincount(positions)[positions] ** -0.5
    return sparse.csr_array((weights, (positions, np.arange(len(positions)))))


def _scores(columns: Floats, positions: Ints) -> Floats:
    """Return a statistic for each column, which is χ² if the positions do not matter."""
    return len(columns) * ((_marks(positions) @ columns) ** 2).sum(axis=0)


def _beyond_past(values: Floats, judged: Floats, earlier: Ints) -> Floats:
    """Return each column less what its own past foretells, by the slopes that hold in `judged`."""
    left, is_known = values.copy(), earlier.min(axis=0) >= 0
    for j in range(values.shape[1]):
        slopes = np.linalg.lstsq(judged[earlier[:, is_known], j].T, judged[is_known, j])[0]
        left[:, j] -= slopes @ values[earlier, j]
    return _unit_columns(left * is_known[:, np.newaxis])
