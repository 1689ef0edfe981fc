"""The proven minimiser of equal-variance BIC, by dynamic programming over sets of nodes.

The score is np/2 · log(V) + λe, with V the sum of residual variances and e the number of edges.
The logarithm lies below its tangent, so the best DAG also minimises V + c·e for c = 2λV/(np), with
its own V. For a given c that is a sum over nodes, which Silander & Myllymäki (2006) solve.
"""

from typing import NamedTuple

import numpy as np

from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample
from eqvar._model.score import edge_penalty
from eqvar._model.types import OPEN, REQUIRED, Estimate, Floats, Graph, Rules
from eqvar._support.compile import compiled


class _Optimum(NamedTuple):
    dag: Graph
    variance: float
    edges: int


def exact(sample: Sample, rng: np.random.Generator, *, penalty: float | None = None) -> Estimate:
    """Return the DAG of best score, by dynamic programming.

    Time and memory double with each variable.
    """
    n, p = sample.n, sample.p
    cov = sample.cov
    variances = _all_residual_variances(cov)
    _rule_out(variances, sample.rules)
    slope = 2 * edge_penalty(n, penalty) / (n * p)

    def solve(c: float) -> _Optimum:
        dag = _best_dag(variances, c)
        return _Optimum(dag, least_squares(cov, dag).variances.sum(), int(dag.sum()))

    def fixed_point(c: float) -> _Optimum:
        current = solve(c)
        seen = set()
        while current.edges not in seen:
            seen.add(current.edges)
            current = solve(slope * current.variance)
        return current

    def between(dense: _Optimum, sparse: _Optimum) -> list[_Optimum]:
        """Return the corners of the lower convex hull of (e, V) that lie between two others."""
        if dense.edges - sparse.edges < 2:
            return []
        middle = solve((sparse.variance - dense.variance) / (dense.edges - sparse.edges))
        if not sparse.edges < middle.edges < dense.edges:
            return []
        return [*between(dense, middle), middle, *between(middle, sparse)]

    # V grows with c, so these are the least and the greatest c that give back their own V.
    dense = fixed_point(slope * p * variances[:-1].min())
    sparse = fixed_point(slope * np.trace(cov))
    candidates = [dense, *between(dense, sparse), sparse]
    return Estimate(min(candidates, key=lambda c: np.log(c.variance) + slope * c.edges).dag)


def _rule_out(variances: Floats, rules: Rules) -> None:
    """Give an infinite variance to each set of parents that breaks a rule."""
    sets, bits = np.arange(len(variances)), 1 << np.arange(len(rules))
    for node in np.flatnonzero(rules.any(axis=0)):
        ruled, required = bits[rules[:, node] != OPEN], bits[rules[:, node] == REQUIRED]
        variances[sets & ruled.sum() != required.sum(), node] = np.inf


@compiled
def _all_residual_variances(cov: Floats) -> Floats:
    """Return at [set, j] the variance of j given a bit set of nodes, or infinity if j is in it."""
    p = len(cov)
    variances = np.zeros((1 << p, p))
    for j in range(p):
        variances[0, j] = cov[j, j]
    factor = np.zeros((p, p))  # Cholesky rows of the current set, highest node first
    for nodes in range(1, 1 << p):
        size, pivot = 0, 0
        for i in range(p - 1, -1, -1):
            if nodes >> i & 1:
                size, pivot = size + 1, i
        rest = nodes ^ (1 << pivot)
        for j in range(p):
            entry = cov[pivot, j]
            for row in range(size - 1):
                entry -= factor[row, pivot] * factor[row, j]
            factor[size - 1, j] = entry / np.sqrt(variances[rest, pivot])
            variances[nodes, j] = variances[rest, j] - factor[size - 1, j] ** 2
        variances[nodes, pivot] = np.inf
    return variances


@compiled
def _best_dag(variances: Floats, c: float) -> Graph:
    sets, p = variances.shape
    local = np.zeros((sets, p))  # [set, j]: the least v + c·k of j with parents from the set
    total = np.zeros(sets)  # the least sum of a DAG on the set
    sink = np.zeros(sets, np.int64)
    for nodes in range(sets):
        size = 0
        for i in range(p):
            size += nodes >> i & 1
        for j in range(p):
            local[nodes, j] = variances[nodes, j] + c * size
        total[nodes] = np.inf if nodes else 0
        for i in range(p):
            if nodes >> i & 1:
                rest = nodes ^ (1 << i)
                for j in range(p):
                    local[nodes, j] = min(local[nodes, j], local[rest, j])
                if total[rest] + local[rest, i] < total[nodes]:
                    total[nodes], sink[nodes] = total[rest] + local[rest, i], i

    dag = np.zeros((p, p), np.bool_)
    nodes = sets - 1
    while nodes:
        j = sink[nodes]
        parents = nodes = nodes ^ (1 << j)
        for i in range(p):
            if parents >> i & 1 and local[parents ^ (1 << i), j] == local[parents, j]:
                parents ^= 1 << i
            dag[i, j] = parents >> i & 1
    return dag
