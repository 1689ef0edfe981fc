"""Draw the missing cells of Gaussian data, given the observed ones."""

import math
from typing import Any

import numpy as np

from eqvar._core.compile import compiled
from eqvar._core.types import Flags, Floats

_ROUNDS = 40  # of stochastic EM, to settle and then again to average


class Completion:
    """A table whose missing cells hold a draw. At first that is their column's mean."""

    def __init__(self, values: Floats, basis: Any) -> None:
        self._missing = np.ascontiguousarray(np.isnan(values))
        self._values = np.where(self._missing, 0, values - column_means(values)).copy("C")
        self._basis, self._transposed = basis, basis.T.tocsr()
        self._means = self._transposed @ self._values  # as coordinates in the basis

    def redraw(self, root: Floats, rng: np.random.Generator) -> None:
        """Draw the means, whose prior is flat, and then the cells. The precision is root·rootᵀ."""
        noise = np.linalg.solve(root.T, rng.standard_normal(self._means.T.shape)).T
        means = self._basis @ (self._means + noise)
        draw_cells(self._values, self._missing, means, root @ root.T, rng)
        self._means = self._transposed @ self._values

    def gram(self) -> Floats:
        """The sums of squares and products about the fitted means."""
        return self._values.T @ self._values - self._means.T @ self._means


def column_means(values: Floats) -> Floats:
    """Of the cells that are there, and 0 for a column that has none."""
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)


def incomplete_cov(values: Floats, basis: Any) -> Floats:
    """The covariance by stochastic EM (Celeux & Diebolt 1985). It depends on the data alone."""
    (rows, p), scale = values.shape, np.nanstd(values, axis=0)
    n, rng = rows - basis.shape[1] + 1, np.random.default_rng(0)
    # With few samples the draws would come to fit perfectly.
    ridge = 1e-8 if n * np.isfinite(values).mean() ** 2 > 2 * p else 0.1
    completion, total = Completion(values / scale, basis), np.zeros((p, p))
    for done in range(2 * _ROUNDS):
        cov = completion.gram() / n
        if done >= _ROUNDS:
            total += cov
        lower = np.linalg.cholesky(cov + np.diag(ridge * np.diag(cov) + 1e-12))
        completion.redraw(np.linalg.inv(lower).T, rng)
    return total / _ROUNDS * scale * scale[:, np.newaxis]


@compiled
def draw_cells(
    values: Floats, missing: Flags, means: Floats, precision: Floats, rng: np.random.Generator
) -> None:
    """Draw all missing cells of a row at once. One at a time, related cells would hardly move."""
    p = len(precision)
    cells, factor, shift = np.zeros(p, np.int64), np.zeros((p, p)), np.zeros(p)
    for row in range(len(values)):
        m = 0
        for j in range(p):
            if missing[row, j]:
                cells[m], values[row, j] = j, means[row, j]
                m += 1
        for a in range(m):  # the Cholesky factor of their precision, and forward substitution
            shift[a] = 0
            for j in range(p):
                shift[a] -= precision[cells[a], j] * (values[row, j] - means[row, j])
            for b in range(a + 1):
                entry = precision[cells[a], cells[b]]
                for c in range(b):
                    entry -= factor[a, c] * factor[b, c]
                if b < a:
                    factor[a, b] = entry / factor[b, b]
                    shift[a] -= factor[a, b] * shift[b]
                else:
                    factor[a, a] = math.sqrt(entry)
                    shift[a] /= factor[a, a]
        for a in range(m - 1, -1, -1):
            shift[a] = (shift[a] + rng.standard_normal()) / factor[a, a]
            for b in range(a):
                shift[b] -= factor[a, b] * shift[a]
            values[row, cells[a]] += shift[a]
