"""Least squares: one node's regression as parents come and go, and those of a whole graph.

This is the sweep operator (Goodnight 1979) on a covariance matrix. Of the swept matrix only the
parents' rows, the target's row and the diagonal are kept, so a change costs O(kp) for k parents,
and the effect of adding or dropping any one parent is known in O(1).
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.types import Flags, Floats, Graph, Ints
from eqvar._support.compile import helper, inlined, kernel, summing_helper

_ROUNDING = 1e-13  # of a column's variance


class Regression(NamedTuple):
    cov: Floats
    variances: Floats  # its diagonal, which is slow to gather from a large matrix
    is_parent: Flags
    parents: Ints  # the first `k[0]` entries
    k: Ints  # one number, in an array so that compiled code can change it
    rows: Floats  # row a is the swept row of parents[a]
    target_row: Floats
    diagonal: Floats  # negative at a parent


def new_regression(cov: Floats) -> Regression:
    p = len(cov)
    return Regression(
        cov=cov,
        variances=np.diag(cov).copy(),
        is_parent=np.zeros(p, bool),
        parents=np.zeros(p, np.int64),
        k=np.zeros(1, np.int64),
        rows=np.zeros((p, p)),
        target_row=np.zeros(p),
        diagonal=np.zeros(p),
    )


class Regressions(NamedTuple):
    """Each node regressed on its parents. Both matrices read row → column."""

    coefficients: Floats
    variances: Floats  # of the residuals
    inflations: Floats  # a coefficient's squared standard error is this times variance / n
    log_determinants: Floats  # of the parents' covariance


def least_squares(cov: Floats, dag: Graph) -> Regressions:
    p = len(dag)
    fitted = Regressions(np.zeros((p, p)), np.zeros(p), np.zeros((p, p)), np.zeros(p))
    regression = new_regression(np.require(cov, float, ["C", "W"]))
    _regress_all(regression, np.require(dag, bool, ["C", "W"]), fitted)
    return fitted


@kernel
def _regress_all(regression: Regression, dag: Graph, fitted: Regressions) -> None:
    for node in range(len(dag)):
        _regress_one(regression, node, dag, fitted)


@inlined
def _regress_one(regression: Regression, node: int, dag: Graph, fitted: Regressions) -> None:
    """Regress one node on its parents.

    A parent that the others explain fully gets the coefficient 0.
    """
    diagonal, variances = regression.diagonal, regression.variances
    reset(regression, node)
    for i in range(len(dag)):
        if dag[i, node] and diagonal[i] > _ROUNDING * variances[i]:
            fitted.log_determinants[node] += math.log(diagonal[i])
            toggle(regression, i)
    fitted.variances[node] = max(regression.target_row[node], _ROUNDING * variances[node])
    for a in range(regression.k[0]):
        i = regression.parents[a]
        fitted.coefficients[i, node] = regression.target_row[i]
        fitted.inflations[i, node] = -diagonal[i]


@inlined
def regress(regression: Regression, target: int, parents: Flags) -> None:
    """Start afresh, with the target regressed on the given parents."""
    reset(regression, target)
    for i in range(len(parents)):
        if parents[i]:
            toggle(regression, i)


@inlined
def reset(regression: Regression, target: int) -> None:
    """Start afresh, with no parents."""
    cov = regression.cov
    regression.k[0] = 0
    for i in range(len(regression.diagonal)):
        regression.is_parent[i] = False
        regression.target_row[i] = cov[target, i]
        regression.diagonal[i] = regression.variances[i]


@helper
def toggled_variance(regression: Regression, target: int, node: int) -> float:
    """Return the target's residual variance, were `node` added to its parents or dropped."""
    row = regression.target_row
    return row[target] - row[node] * row[node] / regression.diagonal[node]


@helper
def toggle(regression: Regression, node: int) -> None:
    """Add `node` to the parents, or drop it from them."""
    parents, rows = regression.parents, regression.rows
    target_row, diagonal = regression.target_row, regression.diagonal
    p = len(diagonal)
    adding = not regression.is_parent[node]
    k = regression.k[0] if adding else regression.k[0] - 1

    # Bring the node's row to rows[k], after the rows of the k other parents.
    if adding:
        parents[k] = node
        _swept_row(regression, node, rows[k])
    else:
        a = 0
        while parents[a] != node:
            a += 1
        parents[a] = parents[k]
        for i in range(p):
            rows[a, i], rows[k, i] = rows[k, i], rows[a, i]

    inverse = 1 / diagonal[node]
    sign = 1.0 if adding else -1.0
    for a in range(k):
        factor = rows[a, node] * inverse
        subtract(rows[a], factor, rows[k], p)
        rows[a, node] = sign * factor
    factor = target_row[node] * inverse
    subtract(target_row, factor, rows[k], p)
    target_row[node] = sign * factor
    for i in range(p):
        diagonal[i] -= rows[k, i] * rows[k, i] * inverse
        rows[k, i] *= inverse
    diagonal[node] = rows[k, node] = -inverse
    regression.is_parent[node] = adding
    regression.k[0] = k + 1 if adding else k


@inlined
def _swept_row(regression: Regression, node: int, row: Floats) -> None:
    """Fill in the row of a node that is no parent. At the parents it has its coefficients."""
    cov, parents, rows = regression.cov, regression.parents, regression.rows
    p, k = len(regression.diagonal), regression.k[0]
    for i in range(p):
        row[i] = cov[node, i]
    for a in range(k):
        subtract(row, cov[node, parents[a]], rows[a], p)
    for a in range(k):
        row[parents[a]] = rows[a, node]


@summing_helper
def dot(row: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(row)):
        total += row[i] * other[i]
    return total


@helper
def subtract(row: Floats, factor: float, other: Floats, size: int) -> None:
    for i in range(size):
        row[i] -= factor * other[i]
