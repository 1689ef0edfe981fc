"""PC's first stage: drop each link whose ends some set of neighbours makes independent.

The tests run in causal-learn's order, since the first set that separates a pair is the one kept.
"""

import math

import numpy as np

from eqvar._model.types import Floats, Graph, Ints
from eqvar._support.compile import compiled, helper


def find_skeleton(cov: Floats, n: int, alpha: float) -> tuple[Graph, set[tuple[int, int, int]]]:
    """Return the links, and each (x, y, z) with x < z and y in the set that separates x and z."""
    links, depth = ~np.eye(len(cov), dtype=bool), 0
    separators: set[tuple[int, int, int]] = set()
    while depth < links.sum(axis=0).max():
        dropped = np.zeros((links.sum() // 2, depth + 2), np.int64)
        count = _drop_links(cov, n, alpha, links, dropped)
        for *given, x, z in dropped[:count].tolist():
            separators.update((min(x, z), y, max(x, z)) for y in given)
        depth += 1
    return links, separators


@compiled
def _drop_links(cov: Floats, n: int, alpha: float, links: Graph, dropped: Ints) -> int:
    """Try all sets of one size. Returns the number of links that were dropped.

    For each of these links, a row of `dropped` gets the separating set and then the two ends.
    """
    p, depth, count = len(cov), dropped.shape[1] - 2, 0
    others, picks = np.zeros(p, np.int64), np.zeros(depth, np.int64)
    workspace = np.zeros((depth + 2, depth + 2))
    for x in range(p):
        neighbours = links[x].copy()  # One that is dropped now still joins the sets of x.
        for y in range(p):
            if not neighbours[y]:
                continue
            size = 0
            for other in range(p):
                others[size] = other
                size += neighbours[other] and other != y
            nodes = dropped[count]
            nodes[depth], nodes[depth + 1] = x, y
            for a in range(depth):
                picks[a] = a
            more = size >= depth
            while more:
                for a in range(depth):
                    nodes[a] = others[picks[a]]
                if _p_value(cov, n, nodes, workspace) > alpha:
                    links[x, y] = links[y, x] = False
                    count += 1
                    break
                more = _next_subset(picks, size)
    return count


@helper
def _next_subset(picks: Ints, size: int) -> bool:
    """Step through the subsets of range(size) in lexicographic order. False after the last."""
    for a in range(len(picks) - 1, -1, -1):
        if picks[a] < size - len(picks) + a:
            picks[a] += 1
            for b in range(a + 1, len(picks)):
                picks[b] = picks[b - 1] + 1
            return True
    return False


@compiled
def p_value(cov: Floats, n: int, nodes: Ints, workspace: Floats) -> float:
    """Test by Fisher's z whether the last two nodes are independent, given the others."""
    return _p_value(cov, n, nodes, workspace)


@helper
def _p_value(cov: Floats, n: int, nodes: Ints, partial: Floats) -> float:
    size = len(nodes)
    x, y = size - 2, size - 1
    for a in range(size):
        for b in range(a + 1):
            partial[a, b] = cov[nodes[a], nodes[b]]
    for pivot in range(x):
        for a in range(pivot + 1, size):
            factor = partial[a, pivot] / partial[pivot, pivot]
            for b in range(pivot + 1, a + 1):
                partial[a, b] -= factor * partial[b, pivot]
    correlation = abs(partial[y, x]) / math.sqrt(partial[y, y]) / math.sqrt(partial[x, x])
    z = math.sqrt(n - size - 1) * math.atanh(min(correlation, 1.0))
    return math.erfc(z / math.sqrt(2))
