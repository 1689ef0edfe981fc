"""Means that follow the time: a cycle, such as the months of a year, or a trend."""

import numpy as np
from scipy import sparse
from scipy.special import chdtri

from eqvar._design.lags import Steps
from eqvar._model.types import Flags, Floats, Ints
from eqvar._result.cautions.view import LEVEL, unit_columns

_LONGEST = 366
_SLIGHT = 0.02  # of a variable's variance
_MEMORY = 3  # steps. So much of its own past lets a series swing without any cycle.
# A slope's t statistic. Even a random walk, which has no trend, exceeds it only about once in 200
# (Dickey & Fuller 1981).
_STEEP = 3.8


def find_trend(values: Floats, steps: Steps) -> Flags | None:
    """The columns that rise or fall more steadily than their pasts explain, if two or more do."""
    earlier = np.array([steps.shifted(-lag) for lag in range(1, _MEMORY + 1)])
    if len(rows := np.flatnonzero(earlier.min(axis=0) >= 0)) < 4 * _MEMORY:
        return None
    middles = np.bincount(steps.subjects, steps.steps) / np.bincount(steps.subjects).clip(1)
    times = steps.steps - middles[steps.subjects]
    likeness = np.zeros(values.shape[1])
    for j, column in enumerate(values.T):
        past = np.c_[np.ones(len(rows)), column[earlier[:, rows]].T]
        both = np.c_[column[rows], times[rows]]
        likeness[j] = unit_columns(both - past @ np.linalg.lstsq(past, both)[0]).prod(axis=1).sum()
    shows = likeness**2 > max(_STEEP**2 / (_STEEP**2 + len(rows) - _MEMORY - 2), _SLIGHT / 10)
    return shows if shows.sum() > 1 else None


def find_cycle(values: Floats, steps: Steps) -> tuple[int, Flags] | None:
    """Its length, and the columns that show it, which are two or more. One alone does no harm."""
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
    """An orthonormal row for each position."""
    weights = np.bincount(positions)[positions] ** -0.5
    return sparse.csr_array((weights, (positions, np.arange(len(positions)))))


def _scores(columns: Floats, positions: Ints) -> Floats:
    """Each is χ², if the positions do not matter."""
    return len(columns) * ((_marks(positions) @ columns) ** 2).sum(axis=0)


def _beyond_past(values: Floats, judged: Floats, earlier: Ints) -> Floats:
    """Each column less what its own earlier rows foretell, by the slopes that hold in `judged`."""
    left, is_known = values.copy(), earlier.min(axis=0) >= 0
    for j in range(values.shape[1]):
        slopes = np.linalg.lstsq(judged[earlier[:, is_known], j].T, judged[is_known, j])[0]
        left[:, j] -= slopes @ values[earlier, j]
    return unit_columns(left * is_known[:, np.newaxis])
