"""Turn a table's rows into moments: those of the whole table, and those of its resamples.

A resample gives each row a random weight, which rows share if they depend on each other.
How far the resamples' correlations scatter says how many independent, complete rows the table
is worth.
"""

from functools import cached_property

import numpy as np
from scipy.special import chdtrc, chdtri

from eqvar._design.dependence import resample_factors, runs_of_neighbours
from eqvar._design.moments import Residuals, weighable, with_values
from eqvar._design.nonlinearity import false_links
from eqvar._design.panel import Panel
from eqvar._model.graphs import column_graph
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample, correlation, regular_correlation
from eqvar._model.shapes import Shapes
from eqvar._model.types import Floats, Graph, Ints
from eqvar._posterior.experiments import ConditionRows, Tails
from eqvar._posterior.moments import Moments
from eqvar._posterior.starts import edge_price

_TRUSTED_ROWS = 1000  # With so many, a row of labels, ranks or curves counts as a half.
_FOR_WORTH, _FOR_WORTH_IF_WIDE, _WIDE = 32, 8, 100  # resamples, and columns
_CHANCE = 0.01  # that the resamples make a pair seem noisier than the table
_NEARLY_EXACT = 0.95  # a correlation. Beyond it z scatters widely, though the link is sure.
_MANY_COEFFICIENTS = 16  # of one link
_SURE = 1e-6  # the level, for the whole table, at which such a link is beyond doubt


class Resampler:
    def __init__(self, sample: Sample, shapes: Shapes) -> None:
        is_plain, rows = bool(shapes.is_plain.all()), len(sample.values)
        self.order = np.argsort(shapes.owners, kind="stable")  # of the moments' columns
        owners, cov = shapes.owners[self.order], self._ordered(shapes.cov)
        self.units, self.unit, self._runs = sample.clusters, "clusters", None
        if self.units is None:
            self._runs = None if sample.lags else runs_of_neighbours(sample, shapes)
            self.units, self.unit = (self._runs.codes, "runs") if self._runs else (None, "rows")
        is_uneven = self.units is not None or sample.weights is not None
        self.is_needed = is_uneven or not is_plain
        self._sample, self._shapes, self._rows = sample, shapes, rows

        self.whole = Moments.of(sample)._replace(
            cov=cov, n=float(sample.n), owners=owners, is_curved=shapes.is_curved
        )
        if is_uneven or sample.observed < 1:
            self._measure_worth()
        self.worth = self.whole.n
        if not is_plain:
            self._temper()

        self._conditions, self._tails = None, Tails.normal(sample.variables)
        if sample.conditions is not None:
            columns = with_values(sample, shapes.values[:, self.order])
            self._conditions = ConditionRows(columns, self.whole.firsts, cov)
            self._share = (self.whole.n - 1) / (sample.n - 1)
            self._of_means = self._share_of_means() if is_uneven else 1.0
            self._of_means = min(self._of_means, self._share / sample.observed)
            self.whole = self._with_conditions(self.whole)

    @cached_property
    def _residuals(self) -> Residuals | Panel:
        sample, shapes = self._sample, self._shapes
        return weighable(sample, shapes.values, shapes.owners >= sample.variables)

    @property
    def work(self) -> float:
        """That of one resample."""
        return self._residuals.work + (self._conditions.work if self._conditions else 0)

    def judge_on(self, dag: Graph) -> None:
        """Set the prices that depend on a first graph: of false links, and of heavy tails."""
        if not self._shapes.is_plain.all():
            # The price is twice the link's evidence, so that no resample pays it.
            prices = false_links(self._sample, self._shapes, dag) * self.whole.n / self._sample.n
            factors = self.whole.log_factors - prices.astype(np.float32)
            self.whole = self.whole._replace(log_factors=factors)
        if self._conditions is not None:
            cov, owners = self.whole.cov, self.whole.owners
            to_errors = np.eye(len(cov)) - least_squares(cov, column_graph(dag, owners))[0]
            self._tails = self._conditions.tails(to_errors * ~self.whole.is_curve, owners)
            self.whole = self._with_conditions(self.whole)

    def resample(self, rng: np.random.Generator) -> Moments:
        factors = self._factors(rng)
        moments = self.whole._replace(cov=self._ordered(self._residuals.cov(factors)))
        return self._with_conditions(moments, factors)

    def _factors(self, rng: np.random.Generator) -> Floats:
        return resample_factors(self._rows, self.units, rng)

    def _ordered(self, cov: Floats) -> Floats:
        return cov if (np.diff(self.order) == 1).all() else cov[np.ix_(self.order, self.order)]

    def _with_conditions(self, moments: Moments, factors: Floats | None = None) -> Moments:
        if self._conditions is None:
            return moments
        conditions = self._conditions.moments(self._share, self._of_means, self._tails, factors)
        return moments._replace(conditions=conditions)

    def _measure_worth(self) -> None:
        """Set the rows that the table is worth, by the variance of its typical pair's Fisher z.

        Some pairs are much noisier, as are two variables that are constant within clusters. Their
        evidence is too large by that factor, and so the price of their link rises by it.
        """
        whole, rng = self.whole, np.random.default_rng(0)  # The worth depends on the table alone.
        columns = len(whole.cov)
        count = _FOR_WORTH if columns <= _WIDE else _FOR_WORTH_IF_WIDE
        most = self._sample.independent_n
        is_partial = most > 4 * columns
        centre, variances = _fisher_z(whole.cov, is_partial), np.zeros(whole.cov.shape)
        for _ in range(count):
            variances += (_fisher_z(self._resampled_cov(rng), is_partial) - centre) ** 2 / count
        if self._sample.observed < 1:  # A few steps of EM understate a column that is mostly gaps.
            seen = np.isfinite(self._shapes.values).astype(np.float32)
            variances = np.maximum(variances, 1 / self._ordered(seen.T @ seen).clip(1))
        if self._runs is not None:
            variances = np.maximum(variances, self._ordered(self._runs.inflations) / whole.n)
        variances = _summed(variances, whole.firsts) / np.outer(*[np.bincount(whole.owners)] * 2)
        if self._sample.design_effects is not None:  # Resamples of few units scatter too little.
            variances = np.maximum(variances, 1 / self._sample.independent_ns)
        median = np.median(variances[np.triu_indices(whole.p, 1)]) * count / chdtri(count, 0.5)
        lost = columns if is_partial and self._runs is None else 3
        whole = whole._replace(n=min(1 / median + lost, most))
        inflations = variances * (whole.n - lost)
        is_noisy = inflations > chdtri(count, _CHANCE) / count
        factors = -2 * edge_price(whole) * (inflations - 1) * is_noisy  # with the prior's own price
        self.whole = whole._replace(log_factors=factors.astype(np.float32))

    def _resampled_cov(self, rng: np.random.Generator) -> Floats:
        return self._ordered(self._residuals.cov(self._factors(rng)))

    def _share_of_means(self) -> float:
        """Return for how much a row counts in the conditions' means, which clusters blur most."""
        assert self._conditions is not None
        rng, conditions = np.random.default_rng(0), self._conditions
        means = np.array([conditions.normals(self._factors(rng))[0] for _ in range(_FOR_WORTH)])
        sizes = conditions.moments(1, 1, self._tails).sizes.mean(axis=0)
        if_independent = np.outer(1 / sizes + 1 / sizes[0], np.diag(self.whole.cov))
        return float(1 / (means.var(axis=0) / if_independent)[1:].mean())

    def _temper(self) -> None:
        """Let rows count less, since labels, ranks and curves are only roughly Gaussian.

        With many rows the misfit would make edges (Miller & Dunson 2019). A half is as strict as
        FLOP and BOSS.
        """
        whole = self.whole
        weight = max(_TRUSTED_ROWS / (_TRUSTED_ROWS + whole.n), 0.5)
        factors = whole.log_factors + _refunds(whole, weight).astype(np.float32)
        self.whole = whole._replace(n=1 + (whole.n - 1) * weight, log_factors=factors)


def _fisher_z(cov: Floats, is_partial: bool) -> Floats:
    if is_partial:
        cov = np.linalg.inv(regular_correlation(cov, np.inf))
    return np.arctanh(correlation(cov).clip(-_NEARLY_EXACT, _NEARLY_EXACT))


def _summed(matrix: Floats, firsts: Ints) -> Floats:
    """Return the sums over the columns of each pair of nodes."""
    return np.add.reduceat(np.add.reduceat(matrix, firsts), firsts, axis=1)


def _refunds(moments: Moments, weight: float) -> Floats:
    """Return what each link of very many coefficients is let off, in log odds.

    The prior expects each coefficient to be large, so d of them cost about d·log(n)/2. Between two
    columns of 20 labels hardly any link pays that. A prior that is fitted to their size costs
    d(1 + log(χ²/d))/2. A pair gets that price if its χ² is beyond doubt, both by itself and given
    all other variables.
    """
    widths, firsts, n = np.bincount(moments.owners), moments.firsts, moments.n
    coefficients, cov = np.outer(widths, widths), regular_correlation(moments.cov, n)
    is_large = (coefficients > _MANY_COEFFICIENTS) & ~np.eye(moments.p, dtype=bool)
    if not is_large.any():
        return np.zeros(is_large.shape)
    same, shares = moments.owners[:, np.newaxis] == moments.owners, []
    for matrix in (cov, np.linalg.inv(cov))[: 1 + (n > 2 * len(cov))]:
        slopes = np.linalg.solve(matrix * same, matrix)
        shares.append(_summed(slopes * slopes.T, firsts))  # of the squared canonical correlations
    chi_squares = (n - len(cov) * (len(shares) - 1)) * np.min(shares, axis=0).clip(1e-9)
    is_sure = chdtrc(coefficients, chi_squares) < _SURE / moments.p**2
    fitted = 1 + np.log(np.maximum(weight * chi_squares / coefficients, 1))
    return is_large * is_sure * coefficients / 2 * (np.log(weight * n) - fitted).clip(0)
