"""The mean and covariance of weighted rows, by expectation and maximisation (EM) if any has gaps.

EM takes the rows as normal, and the gaps as missing at random. It assumes no graph. A column of
ones stands for the mean, so that all moments are taken about one fixed centre.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eqvar._model.covariates import rows_of_each
from eqvar._model.types import Flags, Floats, Ints

_MOST_STEPS = 100
FEW_STEPS = 12  # from the fit of nearly the same rows
_TOLERANCE = 0.05  # of a correlation's standard error; EM stops once a step changes none by more
_LEAST_SHARED = 30  # rows with the same gaps, from which they share one inverse
_ROWS_AT_ONCE = 50_000  # so that a long table is never copied whole


class Normal(NamedTuple):
    mean: Floats
    cov: Floats


class _Group(NamedTuple):
    """Rows that one batch of inverses serves."""

    rows: Ints  # [batch, row]
    gaps: Ints  # [batch, gap]: the columns that those rows lack


class Table:
    """Rows that can be weighed again and again."""

    def __init__(self, values: Floats) -> None:
        missing = np.isnan(values)
        self.values, self._complete = values, np.flatnonzero(~missing.any(axis=1))
        self._groups = list(_by_gaps(missing))

    @property
    def work(self) -> float:
        """About how many arithmetic steps its moments take, from a good start."""
        (rows, columns), a_step = self.values.shape, 0.0
        for members, gaps in self._groups:
            kept = len(members) * min(members.shape[1], columns)
            a_step += 2e4 + 10 * gaps.size * gaps.shape[1] + kept * columns * (2 + columns / 25)
        a_row = columns * (1 + columns / 100)
        return (4 * rows - 3 * len(self._complete)) * a_row + FEW_STEPS * a_step

    def moments(
        self, weights: Floats, start: Normal, prior_rows: float, steps: int = _MOST_STEPS
    ) -> Normal:
        """Return the mean and covariance of greatest likelihood.

        Where there are gaps, the start also counts as so many rows.
        """
        size, total = len(start.cov) + 1, weights.sum()
        gram = np.zeros((size, size))
        for rows in np.array_split(self._complete, len(self._complete) // _ROWS_AT_ONCE + 1):
            part = self._weighted(rows, weights, start.mean)
            gram += part.T @ part
        if not self._groups:
            return _normal(gram / total, start.mean)

        blocks = [self._weighted(group.rows, weights, start.mean) for group in self._groups]
        blocks = [_fewer_rows(block) for block in blocks]
        products, totals = _products(start.cov), [weights[g.rows].sum(axis=1) for g in self._groups]
        gram += prior_rows * products
        for _ in range(steps):
            before, precision, products = products, _precision(products), gram.copy()
            for block, (_, gaps), own in zip(blocks, self._groups, totals, strict=True):
                filled, doubts = _expected(block, gaps, precision)
                cells = gaps[:, :, np.newaxis] * size + gaps[:, np.newaxis]
                doubts *= own[:, np.newaxis, np.newaxis]
                np.add.at(products.ravel(), cells.ravel(), doubts.ravel())
                products += filled.reshape(-1, size).T @ filled.reshape(-1, size)
            products /= total + prior_rows
            scale = np.sqrt(np.diag(products))
            if (abs(products - before) <= _TOLERANCE / total**0.5 * np.outer(scale, scale)).all():
                break
        return _normal(products, start.mean)

    def filled(self, normal: Normal, rng: np.random.Generator | None = None) -> Floats:
        """Return the values with each gap's expectation, or with a draw if there is a generator."""
        whole, ones = self.values.copy(), np.ones(len(self.values))
        precision = _precision(_products(normal.cov))
        for rows, gaps in self._groups:
            filled, doubts = _expected(self._weighted(rows, ones, normal.mean), gaps, precision)
            whole[rows] = filled[..., :-1] + normal.mean
            if rng is not None:
                noise = rng.standard_normal((*rows.shape, gaps.shape[1]))
                noise = noise @ np.linalg.cholesky(doubts).swapaxes(1, 2)
                whole[rows[:, :, np.newaxis], gaps[:, np.newaxis]] += noise
        return whole

    def _weighted(self, rows: Ints, weights: Floats, centre: Floats) -> Floats:
        """Return the rows about the centre, with 0 for a gap and a last 1, times √weight."""
        part = np.ones((*rows.shape, len(centre) + 1))
        np.subtract(self.values[rows], centre, out=part[..., :-1])
        if self._groups:
            part[np.isnan(part)] = 0
        part *= np.sqrt(weights[rows])[..., np.newaxis]
        return part


def _fewer_rows(block: Floats) -> Floats:
    """Let many rows with the same gaps make way for a few that have the same sums of products."""
    return np.asarray(np.linalg.qr(block, "r")) if block.shape[1] > block.shape[2] else block


def _expected(block: Floats, gaps: Ints, precision: Floats) -> tuple[Floats, Floats]:
    """Return a group's rows with their gaps' expectations, and those gaps' covariances."""
    doubts = np.linalg.inv(precision[gaps[:, :, np.newaxis], gaps[:, np.newaxis]])
    expected, filled = -block @ precision[gaps].swapaxes(1, 2) @ doubts, block.copy()
    filled.swapaxes(1, 2)[np.arange(len(gaps))[:, np.newaxis], gaps] = expected.swapaxes(1, 2)
    return filled, doubts


def _products(cov: Floats) -> Floats:
    """Return the mean products of centred columns and a column of ones."""
    products = np.eye(len(cov) + 1)
    products[:-1, :-1] = cov
    return products


def _normal(products: Floats, centre: Floats) -> Normal:
    shift = products[-1, :-1]
    return Normal(centre + shift, products[:-1, :-1] - np.outer(shift, shift))


def _precision(products: Floats) -> Floats:
    return np.linalg.inv(products + np.diag(1e-8 * np.diag(products)))


def _by_gaps(missing: Flags) -> Iterator[_Group]:
    """Yield many rows with the same gaps as a batch of one, and the others by their count."""
    gappy = np.flatnonzero(missing.any(axis=1))
    if not len(gappy):
        return
    _, patterns, sizes = np.unique(
        np.packbits(missing[gappy], axis=1), axis=0, return_inverse=True, return_counts=True
    )
    for places in rows_of_each(patterns):
        if len(rows := gappy[places]) >= _LEAST_SHARED:
            yield _Group(rows[np.newaxis], np.flatnonzero(missing[rows[0]])[np.newaxis])
    rare = gappy[sizes[patterns] < _LEAST_SHARED]
    counts = missing[rare].sum(axis=1)
    for count in np.unique(counts):
        rows = rare[counts == count]
        yield _Group(rows[:, np.newaxis], missing[rows].nonzero()[1].reshape(len(rows), count))


def column_means(values: Floats) -> Floats:
    """Return the means of the cells that are there, and 0 for a column that has none."""
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)
