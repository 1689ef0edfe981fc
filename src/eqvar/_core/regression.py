"""One node's regression, kept up to date as parents come and go.

This is the sweep operator (Goodnight 1979) on a covariance matrix. Of the swept matrix only the
parents' rows, the target's row and the diagonal are kept, so a change costs O(kp) for k parents,
and the effect of adding or dropping any one parent is known in O(1).
"""

from typing import NamedTuple

import numpy as np

from eqvar._core.compile import helper
from eqvar._core.types import Flags, Floats, Ints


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


@helper
def on_moments(regression: Regression, cov: Floats, variances: Floats) -> Regression:
    """The same room, for a regression on other moments. Only a helper may call this."""
    _, _, is_parent, parents, k, rows, target_row, diagonal = regression
    return Regression(cov, variances, is_parent, parents, k, rows, target_row, diagonal)


@helper
def regress(regression: Regression, target: int, parents: Flags) -> None:
    """Start afresh, with the target regressed on the given parents."""
    reset(regression, target, 0.0)
    for i in range(len(parents)):
        if parents[i]:
            toggle(regression, i)


@helper
def reset(regression: Regression, target: int, ridge: float) -> None:
    """Start afresh, with no parents."""
    cov = regression.cov
    regression.k[0] = 0
    for i in range(len(cov)):
        regression.is_parent[i] = False
        regression.target_row[i] = cov[target, i]
        regression.diagonal[i] = regression.variances[i] + ridge


@helper
def toggled_variance(regression: Regression, target: int, node: int) -> float:
    """The target's residual variance, were `node` added to its parents or dropped from them."""
    row = regression.target_row
    return row[target] - row[node] * row[node] / regression.diagonal[node]


@helper
def toggle(regression: Regression, node: int) -> None:
    """Add `node` to the parents, or drop it from them."""
    cov, parents, rows = regression.cov, regression.parents, regression.rows
    target_row, diagonal = regression.target_row, regression.diagonal
    p = len(cov)
    adding = not regression.is_parent[node]
    k = regression.k[0] if adding else regression.k[0] - 1

    # Bring the node's row to rows[k], after the rows of the k other parents.
    if adding:
        parents[k] = node
        for i in range(p):
            rows[k, i] = cov[node, i]
        for a in range(k):
            subtract(rows[k], cov[node, parents[a]], rows[a])
        for a in range(k):
            rows[k, parents[a]] = rows[a, node]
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
        subtract(rows[a], factor, rows[k])
        rows[a, node] = sign * factor
    factor = target_row[node] * inverse
    subtract(target_row, factor, rows[k])
    target_row[node] = sign * factor
    for i in range(p):
        diagonal[i] -= rows[k, i] * rows[k, i] * inverse
        rows[k, i] *= inverse
    diagonal[node] = rows[k, node] = -inverse
    regression.is_parent[node] = adding
    regression.k[0] = k + 1 if adding else k


@helper
def subtract(row: Floats, factor: float, other: Floats) -> None:
    for i in range(len(row)):
        row[i] -= factor * other[i]
