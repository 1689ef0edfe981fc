"""An experiment's rows, and each condition's means and its sums of squares and products."""

from typing import NamedTuple, Self

import numpy as np

from eqvar._design.missing import Table, column_means, whitening
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Floats, Graph, Ints
from eqvar._posterior.conditions.prior import mean_weights
from eqvar._posterior.duplicates import column_precisions
from eqvar._posterior.model import in_units


class Blocks(NamedTuple):
    """The rows about the control's means. The covariates are their last columns."""

    table: Table
    sizes: Floats  # each condition's number of rows
    ns: Floats  # less what the fitted means use
    units: Floats  # each column was divided by its standard deviation given the other columns
    spreads: Floats  # its own standard deviation, in those units
    unseen: Flags  # [condition, node]: never measured there
    tail_weights: Floats  # of each node: for how many Gaussian rows one of its rows counts

    @classmethod
    def of(cls, sample: Sample, dag: Graph) -> Self:
        """The tails are those of the errors on this graph."""
        assert sample.conditions is not None
        codes, _, offsets, covariates, _ = sample.conditions
        spreads, sizes = np.sqrt(column_precisions(sample)), np.bincount(codes).astype(float)
        units = np.sqrt(np.diag(sample.cov)) / spreads
        values = np.hstack([(sample.values - offsets) / units, covariates])
        missing = np.isnan(values)
        unseen = _sums(~missing[:, : sample.p], codes) == 0
        if sample.has_gaps:
            _guess_gaps(values[:, : len(units)], codes, sample, units)
        values -= values[codes == 0].mean(axis=0)
        table = Table.of(values, missing, np.ones((len(codes), 1)), codes)
        slopes = least_squares(in_units(sample.cov, units), sample.nodes.column_graph(dag))[0]
        errors = values[:, : len(units)] @ (np.eye(len(units)) - slopes)
        weights, seen = np.ones(sample.p), ~missing[:, : len(units)]
        np.minimum.at(weights, sample.nodes.owners, _tail_weights(errors, seen, codes))
        return cls(table, sizes, sample.condition_ns, units, spreads, unseen, weights)


class Summaries(NamedTuple):
    """In the units of `Blocks`. The first axis counts the conditions, except in `total`."""

    ns: Floats
    mean_weights: Floats  # [condition, state]. In the first state it is the number of rows.
    means: Floats
    grams: Floats  # about those means
    total: Floats  # the sums of squares and products of all rows, about 0
    tail_weights: Floats  # of each node
    # A regression of a condition's own has coefficients for the covariates too.
    own_grams: Floats  # with those integrated out
    to_covariates: Floats  # turns its other coefficients, and standard noise, into a draw of those
    log_owns: Floats  # [condition, column]: what those and its mean add to its log evidence

    @classmethod
    def of(cls, blocks: Blocks, weight: float) -> Self:
        """Each row counts with this weight."""
        (count, size, _), p = blocks.table.grams.shape, len(blocks.units)
        grams = np.empty((count, size, size))
        summaries = cls(
            ns=weight * blocks.ns,
            mean_weights=mean_weights(weight * blocks.sizes),
            means=np.empty((count, size)),
            grams=grams,
            total=np.empty((size, size)),
            tail_weights=blocks.tail_weights,
            own_grams=grams if size == p else np.empty((count, p, p)),
            to_covariates=np.empty((count, size - p, size)),
            log_owns=np.empty((count, p)),
        )
        summaries.renew(blocks, weight)
        return summaries

    def renew(self, blocks: Blocks, weight: float) -> None:
        """In place, since a chain points at the grams."""
        about_zero, sums, spreads = blocks.table.grams, blocks.table.crosses[:, 0], blocks.spreads
        grams, p = self.grams, len(spreads)
        self.means[:] = sums / blocks.sizes[:, np.newaxis]
        np.einsum("ci,cj->cij", sums, self.means, out=grams)
        np.subtract(about_zero, grams, out=grams)
        grams *= weight
        self.total[:] = weight * about_zero.sum(axis=0)
        self.log_owns[:] = -np.log(np.pi * spreads * (1 + (self.means[:, :p] / spreads) ** 2))
        if covariates := len(self.total) - p:  # Their prior is normal, of one error deviation.
            inverse = np.linalg.inv(np.linalg.cholesky(grams[:, p:, p:] + np.eye(covariates)))
            shared = inverse @ grams[:, p:, :p]
            self.own_grams[:] = grams[:, :p, :p] - shared.swapaxes(1, 2) @ shared
            self.to_covariates[..., p:] = inverse.swapaxes(1, 2)
            self.to_covariates[..., :p] = -inverse.swapaxes(1, 2) @ shared
            self.log_owns[:] += np.linalg.slogdet(inverse)[1][:, np.newaxis]


def _sums(values: np.ndarray, codes: Ints) -> Floats:
    return np.transpose([np.bincount(codes, column) for column in values.T])


def _tail_weights(errors: Floats, seen: Flags, codes: Ints) -> Floats:
    """With the kurtosis κ, n rows tell a variance as well as 2n/(κ − 1) Gaussian ones would.

    κ is taken two standard errors lower, so that Gaussian errors keep the weight 1. A condition
    whose errors are larger throughout is scaled down, since that is a change and no tail.
    """
    counts, in_each = np.maximum(seen.sum(axis=0), 1), np.maximum(_sums(seen, codes), 1)
    sizes = abs(errors - (_sums(errors * seen, codes) / in_each)[codes]) * seen
    scales = np.maximum(_sums(sizes, codes) / in_each, sizes.sum(axis=0) / counts + 1e-300)
    squares = (sizes / scales[codes]) ** 2
    kurtosis = counts * (squares**2).sum(axis=0) / np.maximum(squares.sum(axis=0) ** 2, 1e-300)
    return 2 / np.maximum(kurtosis - 2 * np.sqrt(24 / counts) - 1, 2)


def _guess_gaps(values: Floats, codes: Ints, sample: Sample, units: Floats) -> None:
    """A gap starts at its condition's mean. A hidden cause would then explain nothing, and so
    starts at a draw.
    """
    missing = np.isnan(values)
    counts = _sums(~missing, codes)
    means = _sums(np.nan_to_num(values), codes) / np.maximum(counts, 1)
    means = np.where(counts > 0, means, column_means(values))[codes]
    np.copyto(values, means, where=missing)
    hidden = sample.nodes.hidden_columns
    if hidden.any():
        order = np.argsort(hidden, kind="stable")
        to_errors = whitening(in_units(sample.cov, units)[np.ix_(order, order)], 1e-6)
        measured, own = np.hsplit(to_errors[-hidden.sum() :], [-hidden.sum()])
        errors = np.random.default_rng(0).standard_normal((len(values), len(own)))
        errors -= (values - means)[:, ~hidden] @ measured.T
        values[:, hidden] = np.linalg.solve(own, errors.T).T
