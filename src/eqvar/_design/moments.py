"""The covariance of a sample's rows about their fitted means, under any weights of the rows."""

import numpy as np

from eqvar._design.missing import FEW_STEPS, Normal, Table
from eqvar._model.covariates import about_means, covariance, covariate_offsets, fitted_means
from eqvar._model.sample import Sample
from eqvar._model.types import Floats

_ROUNDS = 10  # of fitting the covariates to the filled table
_STEADYING = 0.01  # of a row without correlation. Labels may determine each other where seen.
_SHRINKAGE = 0.1  # of the rows, towards no correlation, where EM would come to fit perfectly


class Residuals:
    """Columns of a sample's rows, less what the covariates and the conditions explain."""

    def __init__(self, sample: Sample, values: Floats) -> None:
        (rows, columns), basis = values.shape, sample.basis
        self._sample, is_adjusted = sample, sample.n < rows
        self._weights = sample.row_weights
        self._table = Table(about_means(values, basis, sample.weights) if is_adjusted else values)
        self._prior_rows = _STEADYING if sample.effective_n > 2 * columns else _SHRINKAGE * rows
        self.work = self._table.work

        left = self._table.values
        if sample.observed == 1:
            start = Normal(left.mean(axis=0), np.eye(columns))
        else:
            start = Normal(np.nanmean(left, axis=0), np.diag(np.nanvar(left, axis=0) + 1e-300))
        self._normal = self._table.moments(self._weights, start, self._prior_rows)
        for _ in range(_ROUNDS if is_adjusted and sample.observed < 1 else 0):
            left -= fitted_means(self._table.filled(self._normal), basis, sample.weights)
            start = start._replace(mean=np.zeros(columns))
            self._normal = self._table.moments(self._weights, start, self._prior_rows)

    @property
    def values(self) -> Floats:
        """The rows, with their gaps. Their means need not be 0."""
        return self._table.values

    def cov(self, factors: Floats | None = None) -> Floats:
        """Return the covariance, with the rows' weights multiplied by any factors of the mean 1."""
        sample, weights = self._sample, self._weights * (1.0 if factors is None else factors)
        cov = (self._normal if factors is None else self._refitted(weights)).cov * len(weights)
        if sample.waves is None:
            return cov / sample.n
        slow = (sample.waves.T * np.sqrt(weights)) @ self.values
        return (cov + slow.T @ slow) / (sample.n + len(slow))

    def completed(self, rng: np.random.Generator) -> Floats:
        """Return the rows with a draw for each gap."""
        return self._table.filled(self._normal, rng)

    def _refitted(self, weights: Floats) -> Normal:
        return self._table.moments(weights, self._normal, self._prior_rows, FEW_STEPS)


def with_values(sample: Sample, values: Floats) -> Sample:
    """Return the sample with other columns of the same rows, and their moments."""
    if sample.observed < 1 or sample.weights is not None:
        cov = Residuals(sample, values).cov()
    else:
        cov = covariance(values, sample.n, sample.basis, sample.waves)
    if (conditions := sample.conditions) is not None:
        offsets: Floats = np.zeros((1, len(cov)))
        if conditions.basis.size:
            offsets = covariate_offsets(values, conditions.basis, conditions.codes, sample.weights)
        conditions = conditions._replace(offsets=offsets)
    return sample._replace(values=values, cov=cov, conditions=conditions)
