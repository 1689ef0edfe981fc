"""The rows of a series, each beside the rows of the steps before it."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from eqvar._model.sample import Sample, correlation
from eqvar._model.types import Flags, Floats, Graph, Ints

MOST_LAGS = 60


class Steps(NamedTuple):
    """Where each row stands in time."""

    subjects: Ints
    steps: Ints

    def shifted(self, by: int) -> Ints:
        """Return for each row that of the same subject so many steps later, or −1."""
        keys = self.subjects * (np.ptp(self.steps) + abs(by) + 1) + self.steps
        order = np.argsort(keys, kind="stable")
        found = order[np.searchsorted(keys, keys + by, sorter=order) % len(keys)]
        return np.where(keys[found] == keys + by, found, -1)

    def of(self, rows: Ints | Flags | slice) -> "Steps":
        return Steps(self.subjects[rows], self.steps[rows])

    def spells(self) -> Ints:
        """Return each row's spell: its run of one subject's steps, of which none is missing.

        The rows must be in the order of time.
        """
        is_start = (np.diff(self.subjects) != 0) | (np.diff(self.steps) != 1)
        return np.append(0, is_start.cumsum())

    def longest(self) -> int:
        """Return the most steps that any subject's rows span."""
        firsts = np.flatnonzero(np.diff(self.subjects, prepend=-1))
        return int((np.maximum.reduceat(self.steps, firsts) - self.steps[firsts]).max()) + 1

    def windows(self, lags: int, usable: Flags) -> Ints:
        """Return the usable rows that have all earlier steps, as [window, lag]."""
        earlier = [self.shifted(-lag) for lag in range(1, lags + 1)]
        rows = np.column_stack([np.arange(len(usable)), *earlier])
        rows = rows[np.lexsort((self.steps, self.subjects))]
        return rows[((rows >= 0) & usable[rows]).all(axis=1)]


def lagged_names(names: Collection, lags: int) -> list:
    """Return the names, and then those of each lag. As in Tetrad, x:2 is x two steps earlier."""
    return [*names, *(f"{name}:{lag}" for lag in range(1, lags + 1) for name in names)]


def first_reached(dag: Graph, p: int, cause: int, effect: int, steps: list[int]) -> int:
    """Return the first of these steps at which a path arrives. Without one, it is the next step."""
    blocks = dag[:, :p].reshape(-1, p, p).astype(float)
    within = np.linalg.inv(np.eye(p) - blocks[0])  # This counts the paths within a step.
    reached: list[Flags] = []
    for step in range(steps[-1] + 1):
        starts = sum(
            earlier @ block for earlier, block in zip(reached[::-1], blocks[1:], strict=False)
        )
        reached.append((starts if step else np.eye(p)[cause]) @ within > 0.5)
    return next((step for step in steps if reached[step][effect]), min(1, steps[-1]))


def series_sample(values: Floats, lags: int) -> Sample:
    """Return the sample of one series without gaps, whose rows are in order."""
    steps = Steps(np.zeros(len(values), int), np.arange(len(values)))
    windows = steps.windows(lags, np.ones(len(values), bool))
    return Sample.of(values[windows].reshape(len(windows), -1)).with_lags(lags)


def innovations(sample: Sample, dag: Graph) -> Sample:
    """Return the moments of the variables alone, given those lagged columns that have a child.

    What is left is the same as in a table of independent rows, and is judged as such.
    """
    p = sample.variables
    if not sample.lags:
        return sample
    used = p + np.flatnonzero(dag[p:].any(axis=1))[: max(sample.n - p, 0) // 2]
    correlations, scale = correlation(sample.cov), np.sqrt(np.diag(sample.cov))[:p]
    shared, n = correlations[used, :p], sample.n - len(used)
    explained = shared.T @ np.linalg.lstsq(correlations[np.ix_(used, used)], shared)[0]
    cov = (correlations[:p, :p] - explained) * np.outer(scale, scale) * sample.n / n
    return Sample(sample.values[:, :p], cov, n, sample.rules[:p, :p].copy())
