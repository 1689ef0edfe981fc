"""Methods that first sort the nodes by a variance, then choose parents by BIC."""

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.score import edge_penalty
from eqvar._model.types import Estimate, Floats, Ints
from eqvar._search.order.moves import choose_parents, new_search


def top_down(sample: Sample, rng: np.random.Generator) -> Estimate:
    """Order the nodes from the first, and choose their parents.

    Next is the node of least variance given all before it (Chen, Drton & Wang 2019).
    """
    return with_parents(sample.cov, sample.n, smallest_pivots(sample.cov))


def bottom_up(sample: Sample, rng: np.random.Generator) -> Estimate:
    """Order the nodes from the last, and choose their parents.

    Last is the node of least precision among those left (Chen, Drton & Wang 2019).
    """
    cov = sample.cov
    precision = np.asarray(np.linalg.inv(cov), float)
    return with_parents(cov, sample.n, smallest_pivots(precision)[::-1])


def smallest_pivots(matrix: Floats) -> Ints:
    """Return the pivots of a Cholesky factorisation that always takes the smallest diagonal."""
    p = len(matrix)
    factor, diagonal, pivots = np.zeros((p, p)), np.diag(matrix).copy(), np.zeros(p, np.int64)
    for step in range(p):
        pivot = pivots[step] = diagonal.argmin()
        row = matrix[pivot] - factor[:step, pivot] @ factor[:step]
        factor[step] = row / np.sqrt(diagonal[pivot])
        diagonal -= factor[step] ** 2
        diagonal[pivot] = np.inf
    return pivots


def with_parents(cov: Floats, n: int, order: Ints) -> Estimate:
    """Alternate stepwise selection and the estimate of σ². Each round lowers the score."""
    search = new_search(cov, order, free=False)
    state = search.state
    variance = state.variances.min()
    while True:
        before = state.dag.copy()
        choose_parents(search, 2 * edge_penalty(n) * variance / n)
        if np.array_equal(before, state.dag):
            return Estimate(state.dag)
        variance = state.variances.mean()
