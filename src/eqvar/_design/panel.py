"""The moments of a panel with lags, by maximum likelihood (Binder, Hsiao & Pesaran 2005).

A subject's fitted level takes the slowest part of its series with it, so that every variable seems
to forget its past too fast (Nickell 1981). Here the levels are random, given the first values. The
subjects' means then say what the deviations from those means leave out.

A spell is a run of one subject's steps of which none is missing. Each spell has a level.
"""

import numpy as np
from scipy import linalg, sparse

from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Floats, Ints

_MOST_ROUNDS = 200
_TOLERANCE = 0.02  # of a standard error, by which no slope changes in the last round
_SPELLS_A_FIRST_VALUE = 3  # With fewer, a regression on the first values would leave too little.
_RIDGE = 1e-9


class Panel:
    """Rows that can be weighed again and again. Those of one spell share their weight."""

    def __init__(self, sample: Sample, values: Floats, is_past: Flags) -> None:
        assert sample.means is not None and sample.spells is not None
        values, spells = values - values.mean(axis=0), sample.spells
        values -= sample.means.weighted(sample.weights).fitted(values, without=sample.subjects)
        self._is_past, self._spells, self._lengths = is_past, spells, np.bincount(spells)
        self._weights = sample.row_weights
        # About how many arithmetic steps one covariance takes
        size = values.shape[1]
        self.work = size * (1 + size / 100) * (len(values) + 30 * (len(self._lengths) + 10 * size))

        to_means = sparse.csr_array((1 / self._lengths[spells], (spells, np.arange(len(spells)))))
        means = to_means @ values
        self._within = values - means[spells]
        self._scales = np.sqrt(np.einsum("ij,ij->j", self._within, self._within)).clip(1e-150)
        self._within /= self._scales
        self._means = (means - means.mean(axis=0)) / self._scales

        firsts = (values[self._lengths.cumsum() - self._lengths] / self._scales)[:, is_past]
        is_used = len(firsts) > _SPELLS_A_FIRST_VALUE * is_past.sum()
        firsts = (firsts - firsts.mean(axis=0))[:, : None if is_used else 0]
        self._firsts = np.column_stack([np.ones(len(firsts)), firsts])

    def cov(self, factors: Floats | None = None) -> Floats:
        """Return the covariance that the fitted equations and the past's own deviations imply.

        The rows' weights are multiplied by any factors.
        """
        past, present = self._is_past, ~self._is_past
        weights = self._weights * (1.0 if factors is None else factors)
        weights = np.bincount(self._spells, weights) / self._lengths
        weights /= weights.mean()
        within = self._within.T * weights[self._spells] @ self._within
        within += _RIDGE * np.eye(len(within))

        roots = np.sqrt(weights)[:, np.newaxis]
        firsts, means = self._firsts * roots, self._means * roots
        fitted, _, rank, _ = np.linalg.lstsq(firsts, means)
        means = (means - firsts @ fitted) * np.sqrt(len(means) / max(len(means) - rank, 1))
        freedom = float(weights @ (self._lengths - 1))
        slopes, errors = _fit(within, means, past, self._lengths, freedom)

        cov = within / freedom
        shared = cov[np.ix_(past, past)] @ slopes
        cov[np.ix_(past, present)], cov[np.ix_(present, past)] = shared, shared.T
        cov[np.ix_(present, present)] = slopes.T @ shared + errors
        return cov * np.outer(self._scales, self._scales)


def _fit(
    within: Floats, means: Floats, past: Flags, lengths: Ints, freedom: float
) -> tuple[Floats, Floats]:
    """Return the slopes of the present columns on the past ones, and the errors' covariance.

    Each round finds the directions in which both the errors and the levels are uncorrelated. Along
    each it takes a Newton step of generalised least squares, which is exact for equal lengths.
    """
    own, shared = within[np.ix_(past, past)], within[np.ix_(past, ~past)]
    before, after = means[:, past], means[:, ~past]
    sizes, axes = linalg.eigh(before.T @ before, own)  # They make every Hessian diagonal.
    slopes = axes @ (axes.T @ shared)
    for _ in range(_MOST_ROUNDS):
        score = shared - own @ slopes
        errors = (within[np.ix_(~past, ~past)] - shared.T @ slopes - slopes.T @ score) / freedom
        left = after - before @ slopes
        spreads, directions = linalg.eigh(left.T @ left / len(left), errors)
        of_levels = np.maximum(spreads - np.mean(1 / lengths), 0)  # over the errors' variance
        precisions = 1 / (of_levels + 1 / lengths[:, np.newaxis])
        score = axes.T @ (score @ directions + before.T @ (left @ directions * precisions))
        step = score / (1 + np.outer(sizes, precisions.mean(axis=0)))
        slopes += axes @ step @ directions.T @ errors
        if abs(step).max() < _TOLERANCE:
            break
    return slopes, errors
