"""Each condition's means, and its sums of squares and products."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from eqvar._core.imputation import column_means
from eqvar._core.sample import Sample
from eqvar._core.types import Floats
from eqvar._methods.posterior.duplicates import column_precisions
from eqvar._methods.posterior.model import WISHART_FREEDOM
from eqvar._methods.posterior.units import in_units


class Summaries(NamedTuple):
    """In the units of `Rows`. The first axis counts the conditions, except in `total`."""

    sizes: Floats  # the number of rows
    ns: Floats  # less what the fitted means use
    means: Floats
    grams: Floats  # about those means
    total: Floats  # the sums of squares and products of all rows, about 0
    log_own_means: Floats  # the prior density of each mean, if it is the condition's own
    log_cuts: Floats  # the evidence of each gram's diagonal, if the variable has no parents


class Rows:
    """An experiment's rows, by condition and about the control's means.

    A column's unit is its standard deviation given the other columns. A missing cell holds a draw,
    and at first its mean.
    """

    def __init__(self, sample: Sample) -> None:
        assert sample.conditions is not None
        codes, _, offsets = sample.conditions
        self._spreads = np.sqrt(column_precisions(sample))
        self.units = np.sqrt(np.diag(sample.cov)) / self._spreads
        self._sizes = np.bincount(codes).astype(float)
        # Each condition bears its share of what the covariates use.
        self._ns = (self._sizes - 1) * (sample.n - 1) / (len(codes) - len(self._sizes))
        values = ((sample.values - offsets) / self.units)[np.argsort(codes, kind="stable")]
        self.blocks = np.split(np.ascontiguousarray(values), np.bincount(codes).cumsum()[:-1])
        self.missing = [np.isnan(block) for block in self.blocks]
        self.unseen = np.array([missing.all(axis=0) for missing in self.missing])
        if sample.has_gaps:
            self._fill(column_means(values))
        if sample.hidden:
            self._guess_hidden(in_units(sample.cov, self.units), sample.p - sample.hidden)
        centre = self.blocks[0].mean(axis=0)
        for block in self.blocks:
            block -= centre

    def summaries(self, weight: float = 1) -> Summaries:
        """Each row counts with this weight."""
        sizes, ns, p = weight * self._sizes, weight * self._ns, len(self.units)
        means = np.array([block.mean(axis=0) for block in self.blocks])
        grams = np.empty((len(sizes), p, p))
        for block, mean, gram in zip(self.blocks, means, grams, strict=True):
            centred = block - mean
            gram[:] = weight * (centred.T @ centred)
        total = grams.sum(axis=0) + means.T * sizes @ means
        cauchy = -np.log(np.pi * self._spreads * (1 + (means / self._spreads) ** 2))
        half, n = WISHART_FREEDOM / 2, ns[:, np.newaxis]
        log_cuts = gammaln(half + n / 2) - gammaln(half) - n / 2 * np.log(np.pi)
        log_cuts = log_cuts - (half + n / 2) * np.log1p(grams.diagonal(axis1=1, axis2=2))
        return Summaries(sizes, ns, means, grams, total, cauchy, np.ascontiguousarray(log_cuts))

    def _fill(self, overall_means: Floats) -> None:
        for block, missing, unseen in zip(self.blocks, self.missing, self.unseen, strict=True):
            means = np.nanmean(np.where(unseen, overall_means, block), axis=0)
            np.copyto(block, means, where=missing)

    def _guess_hidden(self, cov: Floats, p: int) -> None:
        """A constant column would explain nothing, so the hidden causes start at a draw."""
        rng = np.random.default_rng(0)
        factor = np.linalg.cholesky(cov + 1e-6 * np.diag(np.diag(cov)))
        weights = np.linalg.solve(factor[:p, :p].T, factor[p:, :p].T)
        for block in self.blocks:
            centred = block[:, :p] - block[:, :p].mean(axis=0)
            block[:, p:] = (
                centred @ weights + rng.standard_normal(block[:, p:].shape) @ factor[p:, p:].T
            )
