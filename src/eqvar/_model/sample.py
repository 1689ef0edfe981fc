"""A data set with its moments, which are computed once and handed down."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from eqvar._model.covariates import Covariate, Means, covariance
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
    means: Means | None = None  # only if the rows are adjusted or incomplete
    observed: float = 1.0  # the share of the cells
    has_ratios: bool = False  # whether the columns were divided by known error standard deviations
    conditions: Conditions | None = None  # Each has fitted means of its own.
    labels: Mapping[int, Labels] = {}  # of the columns that are no numbers
    is_linear: bool = False  # whether its numbers must be taken as they are
    lags: int = 0  # The variables are followed by as many copies, each one step earlier.
    weights: Floats | None = None  # sampling weights of the rows, with the mean 1
    clusters: Ints | None = None  # each row's, numbered from 0
    # [node, node]: so many rows say as much of the pair as one would without weights and clusters
    design_effects: Floats | None = None
    uncaused: tuple[int, ...] = ()  # the variables that can have no hidden cause
    covariates: Sequence[Covariate] = ()  # what the means may follow, beside any conditions
    subjects: Covariate | None = None  # of a panel. It is one of the covariates.
    spells: Ints | None = None  # each row's, if a panel is too short for its lags: see `Panel`

    @classmethod
    def of(cls, values: Floats) -> Self:
        n, p = values.shape
        return cls(values, covariance(values, n), n, np.zeros((p, p), np.int8))

    @classmethod
    def of_experiment(cls, values: Floats, codes: Ints, named: Flags) -> Self:
        """Return the sample of an experiment with complete values and no covariates."""
        (rows, p), count = values.shape, len(named)
        means = Means(rows, [Covariate("", codes, count)])
        n = rows - count + 1
        conditions = Conditions(codes, named, np.zeros((1, p)), *np.zeros((2, rows, 0)))
        cov, rules = covariance(values, n, means), np.zeros((p, p), np.int8)
        return cls(values, cov, n, rules, means, conditions=conditions)

    @property
    def p(self) -> int:
        """The number of nodes."""
        return len(self.rules)

    @property
    def variables(self) -> int:
        """The number of the table's own variables. Their lagged copies come after them."""
        return self.p // (self.lags + 1)

    @property
    def has_knowledge(self) -> bool:
        return bool(self.rules[:, : self.variables].any())

    @property
    def row_weights(self) -> Floats:
        """The sampling weights, or else ones."""
        return np.ones(len(self.values)) if self.weights is None else self.weights

    @property
    def independent_n(self) -> float:
        """That of the typical pair, as in `independent_ns`."""
        if self.design_effects is None:
            return self.n
        return float(np.median(self.independent_ns[np.triu_indices(self.p, 1)]))

    @property
    def independent_ns(self) -> Floats:
        """[node, node]: about how many independent rows of equal weight say as much as these."""
        if self.design_effects is None:
            return np.broadcast_to(float(self.n), self.rules.shape)
        return np.maximum(self.n / self.design_effects, min(self.n, 5))

    @property
    def effective_n(self) -> int:
        """About how many independent rows hold both variables of a pair."""
        return max(round(self.independent_n * self.observed**2), min(self.n, 5))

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
            "weights": self.weights is not None,
            "clusters": self.clusters is not None,
        }
        return {demand for demand, holds in present.items() if holds}

    @property
    def condition_ns(self) -> Floats:
        """Each condition's rows, less its mean and its share of what the covariates use."""
        assert self.conditions is not None
        free = np.bincount(self.conditions.codes) - 1
        return free * (self.n - 1) / free.sum()

    def with_lags(self, lags: int) -> Self:
        """Return the same columns, of which all but the first of `lags` + 1 blocks are the past."""
        rules = self.rules.copy()
        rules[:, self.p // (lags + 1) :] = FORBIDDEN
        return self._replace(lags=lags, rules=rules)

    def of_nodes(self, nodes: Ints) -> Self:
        """Return the sample of these nodes alone, in this order."""
        square, places = np.ix_(nodes, nodes), {old: new for new, old in enumerate(nodes)}
        if (conditions := self.conditions) is not None:
            named, offsets = conditions.named[:, nodes], conditions.offsets[:, nodes]
            conditions = conditions._replace(named=named, offsets=offsets)
        values = np.ascontiguousarray(self.values[:, nodes])
        return self._replace(
            values=values,
            cov=self.cov[square],
            rules=self.rules[square],
            design_effects=None if self.design_effects is None else self.design_effects[square],
            observed=1.0 if self.observed == 1 else float(np.isfinite(values).mean()),
            conditions=conditions,
            labels={places[old]: self.labels[old] for old in places if old in self.labels},
            uncaused=tuple(places[old] for old in self.uncaused if old in places),
        )


def most_variables(conditions: int) -> int:
    """Return how many variables an experiment may have.

    Each chain holds a p × p matrix for each variable, and all share one for each condition.
    """
    return min(300, int((100_000_000 / max(conditions, 1)) ** 0.5))


def correlation(cov: Floats) -> Floats:
    scale = np.sqrt(np.diag(cov))
    return cov / scale / scale[:, np.newaxis]


def regular_correlation(cov: Floats, n: float) -> Floats:
    """Return the correlations with a ridge, without which few rows would fit perfectly."""
    return correlation(cov) + (1e-9 if n > 2 * len(cov) else 1 / n) * np.eye(len(cov))


def looks_rescaled(sample: Sample) -> bool:
    """Return whether the moments are too alike for chance, or all ranges are [0, 1]."""
    values, n, p = sample.values[:, : sample.variables], len(sample.values), sample.variables
    if sample.means is None:
        means, variances = values.mean(axis=0), np.diag(sample.cov)[:p]
    else:
        means, variances = np.nanmean(values, axis=0), np.nanvar(values, axis=0)
    errors = np.log(variances * n / (n - 1)) * math.sqrt(n / 2)  # in standard errors
    # The second test allows for rounding, and for a few rows dropped after standardising.
    from_standard = np.hypot(errors, means * math.sqrt(n)).mean()
    standardised = np.ptp(errors) < 0.01 or from_standard < min(0.08 * p, 0.5)
    unit_range = (np.fmin.reduce(values) == 0).all() and (np.fmax.reduce(values) == 1).all()
    return bool(standardised or (unit_range and (values % 1 > 0).any()))
