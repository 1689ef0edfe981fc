"""A data set with its moments, which are computed once and handed down."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from eqvar._model.covariates import Covariate, covariance, mean_basis
from eqvar._model.nodes import GIVEN, HIDDEN, MEASURED, Nodes
from eqvar._model.types import FORBIDDEN, Flags, Floats, Ints, Rules

MOST_CONDITIONS = 2000


class Conditions(NamedTuple):
    """The conditions of an experiment. The control is number 0."""

    codes: Ints  # each row's condition
    named: Flags  # [condition, variable]: whether the user named it as a target
    offsets: Floats  # about what the covariates add to each value; one row of zeros without them
    covariates: Floats  # a row for each row; the columns are uncorrelated, with the variance 1
    basis: Floats  # orthonormal, of all that the covariates can add; without them it has no column

    @classmethod
    def without_rows(cls, named: Flags) -> Self:
        return cls(np.zeros(0, int), named, np.zeros((1, named.shape[1])), *np.zeros((2, 0, 0)))


class Labels(NamedTuple):
    """Those of one variable. Its column holds each row's position among them."""

    names: tuple[str, ...]
    is_ordered: bool


class Sample(NamedTuple):
    values: Floats  # a row for each observation, with NaN where a value is missing
    cov: Floats  # about the fitted means, and divided by n
    n: int  # the rows, less the degrees of freedom that adjusting uses
    rules: Rules
    nodes: Nodes
    basis: Any = None  # sparse and orthonormal, of the means; only if adjusted or incomplete
    observed: float = 1.0  # the share of the cells, hidden causes apart
    has_ratios: bool = False  # whether the columns were divided by known error standard deviations
    conditions: Conditions | None = None  # Each has fitted means of its own.
    completions: Floats | None = None  # with gaps: the covariances of some completed tables
    labels: Mapping[int, Labels] = {}  # of the columns that are no numbers
    row_weight: float = 1.0  # for how much a row counts, where the model is only approximate
    is_linear: bool = False  # whether the table itself comes with shapes="linear"
    lags: int = 0  # The variables are followed by as many copies, each one step earlier.
    waves: Any = None  # of a panel with lags: see `Steps.waves`

    @classmethod
    def of(cls, values: Floats) -> Self:
        n, p = values.shape
        return cls(values, covariance(values, n), n, np.zeros((p, p), np.int8), Nodes.plain(p))

    @classmethod
    def of_experiment(cls, values: Floats, codes: Ints, named: Flags) -> Self:
        """For complete values without covariates."""
        (rows, p), count = values.shape, len(named)
        basis = mean_basis(rows, [Covariate("", codes, count)])
        n = rows - count + 1
        conditions = Conditions(codes, named, np.zeros((1, p)), *np.zeros((2, rows, 0)))
        cov, rules = covariance(values, n, basis), np.zeros((p, p), np.int8)
        return cls(values, cov, n, rules, Nodes.plain(p), basis, conditions=conditions)

    @property
    def p(self) -> int:
        """The number of nodes."""
        return len(self.rules)

    @property
    def hidden(self) -> int:
        return int((self.nodes.roles == HIDDEN).sum())

    @property
    def given(self) -> int:
        """The number of the given nodes, which come last."""
        return int((self.nodes.roles == GIVEN).sum())

    @property
    def variables(self) -> int:
        """The number of the table's own variables, which come first."""
        return int((self.nodes.roles == MEASURED).sum())

    @property
    def has_knowledge(self) -> bool:
        return bool(self.rules[:, : self.variables].any())

    @property
    def edge_groups(self) -> Ints:
        """[node, variable]: the edges of a group share a rate. Those from variables have none.

        Each hidden cause is a group. Each lag has two: the variables' own pasts, and all the rest.
        """
        sources, targets = np.indices((self.p, self.variables))
        if not self.lags:
            return np.maximum(sources - self.variables, -1)
        lags, copied = np.divmod(sources, self.variables)
        return np.maximum(2 * (lags - 1) + (copied == targets), -1)

    @property
    def has_gaps(self) -> bool:
        return self.observed < 1 or self.hidden > 0

    @property
    def effective_n(self) -> int:
        """About how many rows hold both variables of a pair. The sampler itself needs no guess."""
        return max(round(self.n * self.row_weight * self.observed**2), min(self.n, 5))

    @property
    def demands(self) -> set[str]:
        """What a method must be able to honour."""
        means = 1 if self.conditions is None else len(self.conditions.named)
        present = {
            "knowledge": self.has_knowledge,
            "adjusting": self.n <= len(self.values) - means,
            "conditions": self.conditions is not None,
            "missing values": self.observed < 1,
            "labels": bool(self.labels),
            "lags": self.lags > 0,
        }
        return {demand for demand, holds in present.items() if holds}

    @property
    def condition_ns(self) -> Floats:
        """Each condition's rows, less its mean and its share of what the covariates use."""
        assert self.conditions is not None
        free = np.bincount(self.conditions.codes) - 1
        return free * (self.n - 1) / free.sum()

    def with_lags(self, lags: int) -> Self:
        """The same columns, of which all but the first of `lags` + 1 blocks are the past."""
        variables = self.p // (lags + 1)
        roles = np.where(np.arange(self.p) < variables, MEASURED, GIVEN)
        rules = np.where(roles == GIVEN, FORBIDDEN, self.rules).astype(np.int8)
        return self._replace(lags=lags, nodes=Nodes.of(roles), rules=rules)

    def heads(self) -> Self:
        """With each node's first column alone."""
        if not self.nodes.are_wide:
            return self
        cov, nodes = self.cov[: self.p, : self.p].copy(), Nodes.of(self.nodes.roles)
        return self._replace(values=self.values[:, : self.p], cov=cov, nodes=nodes)

    def reordered(self, order: np.ndarray) -> Self:
        square = np.ix_(order, order)
        values = np.ascontiguousarray(self.values[:, order])
        if self.conditions is not None:
            named, offsets = self.conditions.named[:, order], self.conditions.offsets[:, order]
            conditions = self.conditions._replace(named=named, offsets=offsets)
            self = self._replace(conditions=conditions)
        if self.completions is not None:
            self = self._replace(completions=self.completions[:, order][:, :, order])
        labels = {new: self.labels[old] for new, old in enumerate(order) if old in self.labels}
        rules = self.rules[square]
        return self._replace(values=values, cov=self.cov[square], rules=rules, labels=labels)


def most_variables(conditions: int) -> int:
    """Each chain holds a p × p matrix for each variable, and all share one for each condition."""
    return min(300, int((100_000_000 / max(conditions, 1)) ** 0.5))


def correlation(cov: Floats) -> Floats:
    scale = np.sqrt(np.diag(cov))
    return cov / scale / scale[:, np.newaxis]


def regular_correlation(sample: Sample) -> Floats:
    """With a ridge, since with few samples some regressions would fit perfectly."""
    n, size = sample.n, len(sample.cov)
    return correlation(sample.cov) + (1e-9 if n > 2 * size else 1 / n) * np.eye(size)


def with_roots(rules: Rules, count: int) -> Rules:
    """The rules for a graph with further nodes, which may have no parents."""
    wider = np.pad(rules, (0, count))
    wider[:, len(rules) :] = FORBIDDEN
    return wider


def looks_rescaled(sample: Sample) -> bool:
    """Notice moments more alike than even independent samples make them, or ranges of [0, 1]."""
    values, n, p = sample.values[:, : sample.variables], len(sample.values), sample.variables
    if sample.basis is None:
        means, variances = values.mean(axis=0), np.diag(sample.cov)[:p]
    else:
        means, variances = np.nanmean(values, axis=0), np.nanvar(values, axis=0)
    errors = np.log(variances * n / (n - 1)) * math.sqrt(n / 2)  # in standard errors
    # The second test allows for rounding, and for a few rows dropped after standardising.
    from_standard = np.hypot(errors, means * math.sqrt(n)).mean()
    standardised = np.ptp(errors) < 0.01 or from_standard < min(0.08 * p, 0.5)
    unit_range = (np.fmin.reduce(values) == 0).all() and (np.fmax.reduce(values) == 1).all()
    return bool(standardised or (unit_range and (values % 1 > 0).any()))
