"""The directions that prior knowledge adds to a class of DAGs."""

import numpy as np

from eqvar._core.graphs import cpdag
from eqvar._core.types import FORBIDDEN, Graph, Rules


def class_given(dag: Graph, rules: Rules) -> Graph:
    """The DAG, with those edges undirected that vary among its equivalents that keep the rules."""
    graph = cpdag(dag)
    if not rules.any():
        return graph
    graph &= dag | (rules != FORBIDDEN)
    adjacent, changed = dag | dag.T, True
    while changed:
        changed = False
        for i, j in np.argwhere(dag & graph.T):
            if _is_forced(graph, adjacent, i, j):
                graph[j, i], changed = False, True
    return graph


def _is_forced(graph: Graph, adjacent: Graph, i: int, j: int) -> bool:
    """Whether one of the four rules of Meek (1995) turns i – j into i → j."""
    into_i, into_j = (graph[:, node] & ~graph[node] for node in (i, j))
    out_of_i, beside_i = graph[i] & ~graph[:, i], graph[i] & graph[:, i]
    apart_from_j = ~adjacent[j]
    apart_from_j[j] = False
    between = np.flatnonzero(beside_i & into_j)
    first, second = np.flatnonzero(beside_i & apart_from_j), np.flatnonzero(adjacent[i] & into_j)
    return bool(
        (into_i & apart_from_j).any()
        or (out_of_i & into_j).any()
        or np.triu(~adjacent[np.ix_(between, between)], 1).any()
        or (graph[np.ix_(first, second)] & ~graph[np.ix_(second, first)].T).any()
    )
