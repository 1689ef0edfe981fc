"""A table of Gaussian rows whose missing cells are drawn, given the others."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from eqvar._model.covariates import rows_of_each
from eqvar._model.regression import dot, subtract
from eqvar._model.types import Flags, Floats, Ints
from eqvar._support.compile import compiled, inlined_helper

_ROUNDS = 40  # to settle, and then again to keep
MOST_COMPLETED = 200  # variables; a fit then keeps 13 MB of completed covariances


class Basis(NamedTuple):
    """What a row's means depend on, as a matrix of compressed sparse rows."""

    starts: Ints
    columns: Ints
    weights: Floats


class Table(NamedTuple):
    """The rows that have gaps, and the sums of all rows, which each draw keeps up to date."""

    values: Floats  # in the order of the conditions
    starts: Ints  # each condition's first row, and then their number
    gappy: Ints  # the columns that have gaps
    missing: Flags  # [row, gappy column]
    basis: Basis
    grams: Floats  # [condition, i, j]: the sums of squares and products, about 0
    crosses: Floats  # [condition, column of the basis, j]: the sums of products with the basis

    @classmethod
    def of(cls, values: Floats, missing: Flags, basis: Any, codes: Ints | None = None) -> Self:
        """A missing cell must hold a first guess. `codes` are the rows' conditions."""
        from scipy import sparse  # slow to import

        basis = sparse.csr_array(basis)
        codes = np.zeros(len(values), int) if codes is None else codes
        groups = rows_of_each(codes)
        order = np.concatenate(groups)
        grams = np.empty((len(groups), values.shape[1], values.shape[1]))
        crosses = np.empty((len(groups), basis.shape[1], values.shape[1]))
        for condition, rows in enumerate(groups):
            block = values[rows]
            grams[condition], crosses[condition] = block.T @ block, basis[rows].T @ block
        rows, gappy = order[missing[order].any(axis=1)], np.flatnonzero(missing.any(axis=0))
        starts, kept = np.searchsorted(codes[rows], np.arange(len(groups) + 1)), basis[rows]
        return cls(
            np.ascontiguousarray(values[rows]),
            starts,
            gappy,
            np.ascontiguousarray(missing[np.ix_(rows, gappy)]),
            Basis(kept.indptr.astype(int), kept.indices.astype(int), kept.data),
            grams,
            crosses,
        )

    @classmethod
    def centred(cls, values: Floats, basis: Any) -> Self:
        """One condition, whose basis is orthonormal. A missing cell starts at its column's mean."""
        missing = np.isnan(values)
        return cls.of(np.where(missing, 0, values - column_means(values)), missing, basis)

    @property
    def work(self) -> float:
        """About how many arithmetic steps it takes to draw all gaps."""
        conditions, p, _ = self.grams.shape
        cells = self.missing.sum(axis=1)
        return float(
            (cells * (30 + 2 * p + cells**2 / 3)).sum() + conditions * len(self.gappy) * 8 * p
        )

    def redraw(self, to_errors: Floats, rng: np.random.Generator) -> Floats:
        """For such a table: draw the means, whose prior is flat, and then the cells.

        Returns the sums of squares and products about the fitted means.
        """
        [gram], [cross] = self.grams, self.crosses
        draw_gaps(self, 0, to_errors, cross @ to_errors.T + rng.standard_normal(cross.shape), rng)
        return gram - cross.T @ cross


def column_means(values: Floats) -> Floats:
    """Of the cells that are there, and 0 for a column that has none."""
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)


def incomplete_cov(values: Floats, basis: Any) -> tuple[Floats, Floats | None]:
    """The covariance, and those of some completions of the table. Both depend on the data alone.

    The completions assume no graph, and allow for the doubt about the covariance (Tanner & Wong
    1987). There are none if the rows are too few for that, or the variables too many.
    """
    (rows, p), scale = values.shape, np.nanstd(values, axis=0)
    n, rng = rows - basis.shape[1] + 1, np.random.default_rng(0)
    is_ample = n * np.isfinite(values).mean() ** 2 > 2 * p
    ridge = 1e-8 if is_ample else 0.1  # With few samples the draws would come to fit perfectly.
    table, total, kept = Table.centred(values / scale, basis), np.zeros((p, p)), []
    cov = (table.grams[0] - table.crosses[0].T @ table.crosses[0]) / n
    for done in range(2 * _ROUNDS):
        to_errors = whitening(cov, ridge)
        if is_ample:
            to_errors = bartlett(n - 1, p, rng) @ to_errors / math.sqrt(n)
        cov = table.redraw(to_errors, rng) / n
        if done >= _ROUNDS:
            total += cov
            kept += [cov] if is_ample and p <= MOST_COMPLETED else []
    units = np.outer(scale, scale)
    return total / _ROUNDS * units, np.array(kept) * units if kept else None


def completed(values: Floats, basis: Any, cov: Floats) -> Floats:
    """The centred table, with one draw for its gaps."""
    scale, rng = np.sqrt(np.diag(cov)), np.random.default_rng(0)
    whole = values / scale - column_means(values / scale)
    table, to_errors = Table.centred(whole, basis), whitening(cov / np.outer(scale, scale), 1e-6)
    for _ in range(_ROUNDS // 4):  # The means must settle too.
        table.redraw(to_errors, rng)
    whole[np.isnan(values).any(axis=1)] = table.values
    return whole * scale


def whitening(cov: Floats, ridge: float) -> Floats:
    """The matrix that turns a column with this covariance into independent standard errors."""
    return np.linalg.inv(np.linalg.cholesky(cov + np.diag(ridge * np.diag(cov) + 1e-12)))


def bartlett(n: int, p: int, rng: np.random.Generator) -> Floats:
    """At most p rows with the sums of squares and products of n standard normal ones."""
    count = min(n, p)
    rows = np.triu(rng.standard_normal((count, p)))
    np.fill_diagonal(rows, np.sqrt(rng.chisquare(n - np.arange(count))))
    return rows


@compiled
def draw_gaps(
    table: Table, condition: int, to_errors: Floats, levels: Floats, rng: np.random.Generator
) -> None:
    """Draw all missing cells of a row at once. One at a time, related cells would hardly move.

    Error j of a row is `to_errors[j] @ row`. It is normal with the variance 1, about the row of
    the basis times `levels[:, j]`.
    """
    values, gappy, basis = table.values, table.gappy, table.basis
    gram, cross = table.grams[condition], table.crosses[condition]
    count, p = len(gappy), len(gram)
    precision, pulls = np.zeros((count, p)), np.zeros((len(levels), count))
    for j in range(len(to_errors)):
        for g in range(count):
            weight = to_errors[j, gappy[g]]
            if weight:
                subtract(precision[g], -weight, to_errors[j], p)
                for b in range(len(levels)):
                    pulls[b, g] += weight * levels[b, j]

    cells, steps = np.zeros(count, np.int64), np.zeros(count)
    factor, changes = np.zeros((count, count)), np.zeros((count, p))
    for row in range(table.starts[condition], table.starts[condition + 1]):
        m, entries = 0, range(basis.starts[row], basis.starts[row + 1])
        for g in range(count):
            cells[m] = g
            m += table.missing[row, g]
        for a in range(m):  # the gradient of the log density
            slope = -dot(precision[cells[a]], values[row])
            for entry in entries:
                slope += basis.weights[entry] * pulls[basis.columns[entry], cells[a]]
            steps[a] = slope
        _draw_steps(precision, gappy, cells, m, factor, steps, rng)

        # A product changes by each factor's step times the other's value halfway.
        for a in range(m):
            values[row, gappy[cells[a]]] += steps[a] / 2
        for a in range(m):
            for j in range(p):
                changes[cells[a], j] += steps[a] * values[row, j]
        for a in range(m):
            values[row, gappy[cells[a]]] += steps[a] / 2
            for entry in entries:
                cross[basis.columns[entry], gappy[cells[a]]] += basis.weights[entry] * steps[a]
    for g in range(count):
        for j in range(p):
            gram[gappy[g], j] += changes[g, j]
            gram[j, gappy[g]] += changes[g, j]


@inlined_helper
def _draw_steps(
    precision: Floats,
    gappy: Ints,
    cells: Ints,
    m: int,
    factor: Floats,
    steps: Floats,
    rng: np.random.Generator,
) -> None:
    """Turn the gradient at m cells into the steps that take them to a new draw."""
    for a in range(m):  # the Cholesky factor of their precision, and forward substitution
        for b in range(a + 1):
            entry = precision[cells[a], gappy[cells[b]]]
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = entry / factor[b, b]
                steps[a] -= factor[a, b] * steps[b]
            else:
                factor[a, a] = math.sqrt(entry)
                steps[a] /= factor[a, a]
    for a in range(m - 1, -1, -1):
        steps[a] = (steps[a] + rng.standard_normal()) / factor[a, a]
        for b in range(a):
            steps[b] -= factor[a, b] * steps[a]
