"""The covariance of a sample's rows about their fitted means, under any weights of the rows."""

import numpy as np

from eqvar._design.missing import FEW_STEPS, Normal, Table
from eqvar._design.panel import Panel
from eqvar._model.covariates import about_means, covariance, covariate_offsets
from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Floats, Ints

_ROUNDS = 10  # of fitting the covariates to the filled table
_STEADYING = 0.01  # of a row without correlation. Labels may determine each other where seen.
_SHRINKAGE = 0.1  # of the rows, towards no correlation, where EM would come to fit perfectly


class Residuals:
    """Columns of a sample's rows, less what the covariates and the conditions explain."""

    def __init__(self, sample: Sample, values: Floats) -> None:
        (rows, columns), means = values.shape, sample.means
        self._sample, is_adjusted = sample, sample.n < rows
        self._weights = sample.row_weights
        self._table = Table(about_means(values, means, sample.weights) if is_adjusted else values)
        self._prior_rows = _STEADYING if sample.effective_n > 2 * columns else _SHRINKAGE * rows
        self.work = self._table.work

        left = self._table.values
        if sample.observed == 1:
            start = Normal(left.mean(axis=0), np.eye(columns))
        else:
            start = Normal(np.nanmean(left, axis=0), np.diag(np.nanvar(left, axis=0) + 1e-300))
        self._normal = self._table.moments(self._weights, start, self._prior_rows)
        if means is not None and is_adjusted and sample.observed < 1:
            means, start = means.weighted(sample.weights), start._replace(mean=np.zeros(columns))
            for _ in range(_ROUNDS):
                left -= means.fitted(self._table.filled(self._normal))
                self._normal = self._table.moments(self._weights, start, self._prior_rows)

    @property
    def values(self) -> Floats:
        """The rows, with their gaps. Their means need not be 0."""
        return self._table.values

    def cov(self, factors: Floats | None = None) -> Floats:
        """Return the covariance, with the rows' weights multiplied by any factors of the mean 1."""
        normal = self._normal if factors is None else self._refitted(self._weights * factors)
        return normal.cov * len(self._weights) / self._sample.n

    def completed(self, rng: np.random.Generator) -> Floats:
        """Return the rows with a draw for each gap."""
        return self._table.filled(self._normal, rng)

    def _refitted(self, weights: Floats) -> Normal:
        return self._table.moments(weights, self._normal, self._prior_rows, FEW_STEPS)


def weighable(sample: Sample, values: Floats, is_past: Flags) -> Residuals | Panel:
    """Return columns of the sample's rows in a form that gives their covariance in any resample."""
    return Residuals(sample, values) if sample.spells is None else Panel(sample, values, is_past)


def with_values(sample: Sample, values: Floats, owners: Ints | None = None) -> Sample:
    """Return the sample with other columns of the same rows, and their moments.

    `owners` has the node of each column, unless each node has one.
    """
    if sample.observed < 1 or sample.weights is not None or sample.spells is not None:
        owners = np.arange(values.shape[1]) if owners is None else owners
        cov = weighable(sample, values, owners >= sample.variables).cov()
    else:
        cov = covariance(values, sample.n, sample.means)
    if (conditions := sample.conditions) is not None:
        offsets: Floats = np.zeros((1, len(cov)))
        if conditions.basis.size:
            offsets = covariate_offsets(values, conditions.basis, conditions.codes, sample.weights)
        conditions = conditions._replace(offsets=offsets)
    return sample._replace(values=values, cov=cov, conditions=conditions)
