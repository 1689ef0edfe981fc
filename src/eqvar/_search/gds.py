"""Greedy DAG search with equal error variances, as Peters & Bühlmann (2014) ran it."""

import numpy as np
from numpy.typing import NDArray

from eqvar._model.regression import Regression, new_regression, regress, toggled_variance
from eqvar._model.sample import Sample
from eqvar._model.score import edge_penalty
from eqvar._model.simulation import random_dag
from eqvar._model.types import OPEN, Estimate, Floats, Graph, Ints, Rules
from eqvar._support.compile import allocating_helper, compiled, helper
from eqvar._support.progress import track

Reach = NDArray[np.int64]  # row i is the bit set of i and its descendants

_ROUNDING = 1e-12  # a smaller share of the variance is no gain


def gds(sample: Sample, rng: np.random.Generator, *, penalty: float | None = None) -> Estimate:
    """Return the best of five climbs from random DAGs. `penalty` is λ, by default log(n)/2.

    A climb looks at k moves or more before it takes one. The five k are the authors'.
    """
    n, p = sample.n, sample.p
    regression = new_regression(sample.cov)
    factor = edge_factor(n, p, penalty)
    climbs = []
    for k in track((p, 2 * p, 3 * p, 5 * p, 300), "searching"):
        dag = random_dag(rng, p, 2 / (p - 1))
        climbs.append((climb(regression, dag, sample.rules, factor, k, rng), dag))
    return Estimate(min(climbs, key=lambda result: result[0])[1])


def edge_factor(n: int, p: int, penalty: float | None) -> float:
    """Return the factor by which an edge must shrink the variances to pay.

    The score np/2 · log(Σv) + λe grows with Σv · factorᵉ, which needs no logarithm.
    """
    return float(np.exp(min(2 * edge_penalty(n, penalty) / (n * p), 100)))  # none is worth e¹⁰⁰


@compiled
def climb(
    regression: Regression,
    dag: Graph,
    rules: Rules,
    factor: float,
    k: int,
    rng: np.random.Generator,
) -> float:
    """Change the DAG in place until no single move improves it. Returns log(Σv · factorᵉ)."""
    p = len(dag)
    variances = np.zeros(p)
    change = np.zeros((p, p))  # [j, i]: what toggling i → j adds to the variance of j
    reach = np.zeros((p, (p + 63) // 64), np.int64)
    for node in range(p):
        _refit(regression, dag, node, variances, change)
    _relink(reach, dag, np.arange(p))

    nodes = np.arange(p)
    score = np.inf
    while True:
        previous, score = score, np.log(variances.sum()) + np.log(factor) * dag.sum()
        _shuffle_by_weight(nodes, variances, rng)
        i, j = _best_move(dag, rules, reach, nodes, variances.sum(), change, factor, k)
        if i < 0 or not score < previous:  # On near-singular data a promised gain may not come.
            return score
        if dag[i, j]:
            _remove(dag, reach, i, j)
        else:
            if dag[j, i]:
                _remove(dag, reach, j, i)
                _refit(regression, dag, i, variances, change)
            dag[i, j] = True
            _link(reach, i, j)
        _refit(regression, dag, j, variances, change)


@helper
def _best_move(
    dag: Graph,
    rules: Rules,
    reach: Reach,
    nodes: Ints,
    total: float,
    change: Floats,
    factor: float,
    k: int,
) -> tuple[int, int]:
    """Scan until k moves are counted and one improves. Returns the best (i, j), or (−1, −1)."""
    best, source, target = total * (1 - _ROUNDING), -1, -1
    counted = 0
    for j in nodes:
        for i in nodes:
            if dag[i, j]:
                value = (total + change[j, i]) / factor
            elif not _reaches(reach, j, i):
                value = (total + change[j, i]) * factor
            elif dag[j, i] and not _has_detour(dag, reach, j, i):
                value = total + change[j, i] + change[i, j]
            else:
                continue
            if value < best and rules[i, j] == OPEN:
                best, source, target = value, i, j
            counted += 1
            if counted >= k and source >= 0:
                return source, target
    return source, target


@allocating_helper
def _shuffle_by_weight(nodes: Ints, variances: Floats, rng: np.random.Generator) -> None:
    """Sample without replacement, by the order in which exponential clocks ring."""
    smallest = variances.min()
    gap = np.inf
    for variance in variances:
        if variance > smallest:
            gap = min(gap, variance - smallest)
    if gap == np.inf:
        gap = 1.0
    clocks = np.zeros(len(nodes))
    for node in range(len(nodes)):
        clock = -np.log(1 - rng.random()) / (variances[node] - smallest + gap)
        slot = node
        while slot > 0 and clocks[slot - 1] > clock:
            clocks[slot], nodes[slot] = clocks[slot - 1], nodes[slot - 1]
            slot -= 1
        clocks[slot], nodes[slot] = clock, node


@helper
def _refit(regression: Regression, dag: Graph, j: int, variances: Floats, change: Floats) -> None:
    regress(regression, j, dag[:, j])
    variances[j] = regression.target_row[j]
    for i in range(len(dag)):
        change[j, i] = toggled_variance(regression, j, i) - variances[j]


@helper
def _reaches(reach: Reach, i: int, j: int) -> bool:
    return (reach[i, j >> 6] >> (j & 63)) & 1 == 1


@helper
def _has_detour(dag: Graph, reach: Reach, i: int, j: int) -> bool:
    found = False
    for child in range(len(dag)):
        found |= dag[i, child] & (child != j) & _reaches(reach, child, j)
    return found


@helper
def _link(reach: Reach, i: int, j: int) -> None:
    for node in range(len(reach)):
        if _reaches(reach, node, i):
            for word in range(reach.shape[1]):
                reach[node, word] |= reach[j, word]


@allocating_helper
def _remove(dag: Graph, reach: Reach, i: int, j: int) -> None:
    dag[i, j] = False
    if _has_detour(dag, reach, i, j):
        return
    ancestors = np.zeros(len(dag), np.int64)
    count = 0
    for node in range(len(dag)):
        if _reaches(reach, node, i):
            ancestors[count] = node
            count += 1
    _relink(reach, dag, ancestors[:count])


@helper
def _relink(reach: Reach, dag: Graph, nodes: Ints) -> None:
    """Rebuild the rows of these nodes, which no other node may reach."""
    for node in nodes:
        for word in range(reach.shape[1]):
            reach[node, word] = 0
        reach[node, node >> 6] = 1 << (node & 63)
    for node in nodes:
        for child in range(len(dag)):
            if dag[node, child] and not _reaches(reach, node, child):
                _link(reach, node, child)
