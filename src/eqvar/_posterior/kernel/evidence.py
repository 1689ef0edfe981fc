"""A node's evidence, with its coefficients and its error variances integrated out.

docs/posterior.md has the formula for one column, which serves both models. A node of several
columns regresses each on its parents' columns and on its own other ones. Then determinants take
the place of sums of squares.

A coefficient's prior is normal about +μ or −μ. Given that sign, the prior acts as one more
observation. It adds κ to the parent's sum of squares, ±κμ to the parent's product with the child,
and κμ² to the child's sum of squares.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.types import Floats, Ints
from eqvar._posterior.kernel.state import (
    ALTERED,
    BLOCK,
    CENTRE,
    COLUMNS,
    END,
    FAMILY,
    FIRST,
    FREEDOM,
    RIDGE,
    SCALE,
    SCORED,
    SHOWN,
    SIGNS,
    Signs,
    Statistics,
)
from eqvar._support.compile import helper

WISHART_FREEDOM = 3.0  # ν of a node without parents


class Prior(NamedTuple):
    """The prior of a regression's parameters."""

    ridge: float  # κ
    centre: float  # μ
    squares: float  # νs²
    freedom: float  # ν without parents
    per_column: float  # what each further column adds to ν: 1 in Wishart's prior, and else 0


# Of a regression that holds in one condition alone
OWN_PRIOR = Prior(1.0, 0.0, 1.0, WISHART_FREEDOM, 1.0)


@helper
def prior_of(hyper: Floats, is_similar: bool) -> Prior:
    if is_similar:
        return Prior(
            hyper[RIDGE], hyper[CENTRE], hyper[FREEDOM] * hyper[SCALE], hyper[FREEDOM], 0.0
        )
    return Prior(hyper[RIDGE], 0.0, hyper[RIDGE], WISHART_FREEDOM, 1.0)


@helper
def about_zero(prior: Prior) -> Prior:
    """Return the prior with one normal about 0 for the coefficients, of the same variance."""
    ridge, centre, squares, freedom, per_column = prior
    ridge = 1 / (1 / ridge + centre * centre * freedom / squares)
    return Prior(ridge, 0.0, squares, freedom, per_column)


@helper
def exponent(prior: Prior, n: float, columns: int) -> float:
    """Return minus the power of the residual sum of squares, for a family of so many columns."""
    return (prior.freedom + n + (columns - 1) * prior.per_column) / 2


def statistics_of(grams: Floats, ns: Floats) -> Statistics:
    """Return the statistics of these sets, with all that follows from their grams and ns."""
    log_gammas = np.zeros((len(ns), grams.shape[1] + 2))
    for own, n in zip(log_gammas, ns.tolist(), strict=True):
        fill_log_gammas(own, n)
    diagonals = grams.diagonal(axis1=1, axis2=2).copy()
    return Statistics(np.ascontiguousarray(grams), diagonals, ns.astype(float), log_gammas)


@helper
def fill_log_gammas(log_gammas: Floats, n: float) -> None:
    """Set entry k to the log of the Γ terms in Wishart's evidence of k columns and n rows."""
    for k in range(len(log_gammas) - 1):
        half = (WISHART_FREEDOM + k) / 2
        log_gammas[k + 1] = log_gammas[k] + math.lgamma(half + n / 2) - math.lgamma(half)


@helper
def list_columns(first: int, end: int, columns: Ints, size: int) -> int:
    """Append a range of columns to the list, and return its new size."""
    for column in range(first, end):
        columns[size] = column
        size += 1
    return size


@helper
def list_family(
    node: int, spans: Ints, signs: Signs, parents: Ints, counts: Ints, integers: Ints
) -> tuple[int, int]:
    """List the node's scored COLUMNS, then those of its parents, and the parents' SIGNS.

    Return the number of the node's columns, and that of all.
    """
    size = width = list_columns(spans[node, FIRST], spans[node, SCORED], integers[COLUMNS], 0)
    for a in range(counts[node]):
        i = parents[node, a]
        size = list_columns(spans[i, SHOWN], spans[i, END], integers[COLUMNS], size)
        integers[SIGNS, a] = signs[i, node]
    return width, size


@helper
def gather(gram: Floats, columns: Ints, size: int, ridge: float, matrix: Floats) -> None:
    """Copy these rows and columns of the gram into the matrix, with the ridge on its diagonal."""
    for a in range(size):
        row = columns[a]
        for b in range(size):
            matrix[a, b] = gram[row, columns[b]]
        matrix[a, a] += ridge


@helper
def eliminate(matrix: Floats, size: int, kept: int) -> None:
    """Regress the first `kept` columns on the others, by Gaussian elimination from the last.

    It uses the lower triangle alone. A column that was swept in is thereby taken out again.
    """
    for pivot in range(size - 1, kept - 1, -1):
        inverse = 1 / matrix[pivot, pivot]
        for a in range(pivot):
            factor = matrix[pivot, a] * inverse
            for b in range(a + 1):
                matrix[a, b] -= factor * matrix[pivot, b]


@helper
def sweep(matrix: Floats, rows: Ints, count: int, size: int, pivot: int) -> None:
    """Add the pivot to the regressors, or drop it: the sweep operator (Goodnight 1979).

    Only the first `count` listed rows are kept up to date. A regressor's diagonal is negative.
    """
    inverse = 1 / matrix[pivot, pivot]
    for a in range(count):
        row = rows[a]
        if row != pivot:
            entry = matrix[row, pivot]
            for i in range(size):
                matrix[row, i] -= entry * inverse * matrix[pivot, i]
            matrix[row, pivot] = entry * abs(inverse)
    for i in range(size):
        matrix[pivot, i] *= abs(inverse)
    matrix[pivot, pivot] = -inverse


@helper
def log_evidence(
    matrix: Floats, signs: Ints, width: int, size: int, n: float, prior: Prior
) -> float:
    """Return the log evidence of the first `width` columns of a gathered family, given the others.

    `signs` are those of the parents' prior means. The matrix is left eliminated.
    """
    ridge, centre, squares, freedom, per_column = prior
    for a in range(width, size):
        matrix[a, 0] += signs[a - width] * ridge * centre
    matrix[0, 0] += (size - width) * ridge * centre * centre + squares - ridge
    eliminate(matrix, size, 0)
    evidence = -width * n / 2 * math.log(math.pi * squares)
    for a in range(width, size):
        evidence -= width / 2 * math.log(matrix[a, a] / ridge)
    for a in range(width):
        half = (freedom + (size - 1 - a) * per_column) / 2
        evidence += math.lgamma(half + n / 2) - math.lgamma(half)
        evidence -= exponent(prior, n, size) * math.log(matrix[a, a] / squares)
    return evidence


@helper
def parent_odds(
    matrix: Floats,
    child: tuple[int, int],
    parent: tuple[int, int],
    sign: int | np.int64,
    others: int,
    rows: tuple[float, Floats],
    prior: Prior,
    block: Floats,
) -> tuple[float, float]:
    """Return the log of the evidence with a parent over that without it, and the share of its +.

    The matrix is swept on the child's present parents. `child` and `parent` each give a first
    column and a width. `sign` is that of the edge now, and the other parents have `others` columns.
    `rows` are the set's n and its log Γ terms.
    """
    (j, width), (i, added), (n, log_gammas) = child, parent, rows
    ridge, centre, squares, _, per_column = prior
    size, share = others + width, 1.0
    power = exponent(prior, n, size + added)
    if width + added > 2:
        partial, without, within = _determinants(matrix, child, parent, sign != 0, ridge, block)
        log_factor = width * math.log(partial) + added * math.log(without)
    else:
        partial, shared, without, pull = matrix[i, i], matrix[i, j], matrix[j, j], ridge * centre
        if sign:
            partial = -1 / partial
            without += shared * shared * partial - pull * centre
            shared = shared * partial - sign * pull
        # The sum of squares with this parent, if its sign is that of its coefficient
        within = without + pull * centre - (abs(shared) + pull) ** 2 / partial
        factor = partial / ridge * (without / squares if per_column else 1.0)
        if pull:
            against = (within / (within + 4 * abs(shared) * pull / partial)) ** power
            factor *= 4 / (1 + against) ** 2
            share = (1 if shared > 0 else against) / (1 + against)
        log_factor = math.log(factor)
    gammas = log_gammas[size + added] - log_gammas[size]
    gammas -= log_gammas[others + added] - log_gammas[others]
    return per_column * gammas + power * math.log(without / within) - log_factor / 2, share


@helper
def _determinants(
    matrix: Floats,
    child: tuple[int, int],
    parent: tuple[int, int],
    is_parent: bool,
    ridge: float,
    block: Floats,
) -> tuple[float, float, float]:
    """Return the determinants of the parent's residuals, and of the child's without and with it.

    Each column counts in units of the ridge.
    """
    (j, width), (i, added) = child, parent
    partial, now, toggled = 1.0, 1.0, 1.0
    for size in range(width, width + added + 1, added):
        for a in range(size):
            row = j + a if a < width else i + a - width
            for b in range(a + 1):
                block[a, b] = matrix[row, j + b if b < width else i + b - width]
        eliminate(block, size, 0)
        now, toggled = toggled, 1.0
        for a in range(size):
            if a < width:
                toggled *= block[a, a] / ridge
            else:
                partial *= (-1 / block[a, a] if is_parent else block[a, a]) / ridge
    return (partial, toggled, now) if is_parent else (partial, now, toggled)


@helper
def is_altered(states: Ints, node: int) -> bool:
    """Return whether the node has a regression of its own in any condition."""
    found = False
    for condition in range(states.shape[1]):
        found |= states[node, condition] == ALTERED
    return found


@helper
def own_odds(
    node: int,
    parent: int,
    parents: Ints,
    spans: Ints,
    own: Statistics,
    states: Ints,
    integers: Ints,
    matrices: Floats,
) -> float:
    """Return what the node's own regressions add to a parent's log odds, given the others."""
    columns, matrix = integers[COLUMNS], matrices[FAMILY]
    width = list_columns(spans[node, FIRST], spans[node, SCORED], columns, 0)
    size = kept = list_columns(spans[parent, SHOWN], spans[parent, END], columns, width)
    for a in range(len(parents)):
        if parents[a] != parent:
            size = list_columns(spans[parents[a], SHOWN], spans[parents[a], END], columns, size)
    log_odds, child, candidate = 0.0, (0, width), (width, kept - width)
    for c in range(len(own.ns)):
        if states[node, c] == ALTERED:
            gather(own.grams[c], columns, size, OWN_PRIOR.ridge, matrix)
            eliminate(matrix, size, kept)
            rows = own.ns[c], own.log_gammas[c]
            log_odds += parent_odds(
                matrix, child, candidate, 0, size - kept, rows, OWN_PRIOR, matrices[BLOCK]
            )[0]
    return log_odds
