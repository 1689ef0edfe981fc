"""Greedy equivalence search, compiled: Chickering (2002), with Hauser & Bühlmann's (2012) turns.

Every move takes a DAG of the class in which y has the parents pa(y) ∪ C, for a clique C of its
undirected neighbours, and toggles the edge x → y there. So one regression for each (y, C) scores
the moves from every x. A gain is a ratio of variances: the move improves BIC if it exceeds 1.
"""

import numpy as np

from eqvar._model.graphs import adjacent, cpdag, extend, undirected
from eqvar._model.regression import Regression, new_regression, reset, toggle, toggled_variance
from eqvar._model.types import Flags, Floats, Graph
from eqvar._support.compile import allocating_helper, compiled, helper

_INSERT, _DELETE, _TURN = range(3)
_NO_GAIN = 1 + 1e-12


def search(moments: Floats, n: int, turning: bool) -> Graph:
    """Search forward, then backward.

    With `turning`, all three phases repeat until none improves.
    """
    graph = np.zeros(moments.shape, bool)
    regression, spare = new_regression(moments), new_regression(moments)
    phases = (_INSERT, _DELETE, _TURN) if turning else (_INSERT, _DELETE)
    while True:
        moves = sum(_run_phase(graph, phase, n ** (1 / n), regression, spare) for phase in phases)
        if not (turning and moves):
            return graph


@compiled
def _run_phase(
    graph: Graph,
    phase: int,
    edge_cost: float,
    regression: Regression,
    spare: Regression,
) -> int:
    """Make the best move until none improves. Returns the number of moves."""
    p = len(graph)
    # Within a forward or backward phase, no gain at y rises until an edge changes at y, or between
    # two of its undirected neighbours.
    bound = np.full(p, np.inf)
    clique, best_clique = np.zeros(p, np.bool_), np.zeros(p, np.bool_)
    moves = 0
    while True:
        best, source, target = _NO_GAIN, -1, -1
        for y in range(p):
            if bound[y] <= best and phase != _TURN:
                continue
            bound[y] = 1
            _regress_on_parents(regression, graph, y)
            while True:
                for x in range(p):
                    if x == y or clique[x] or not _applies(graph, phase, x, y):
                        continue
                    gain = _gain(graph, phase, x, y, clique, regression, spare, edge_cost)
                    if gain > min(bound[y], best) and _suits(graph, phase, x, y, clique):
                        bound[y] = max(bound[y], gain)
                        if gain > best and _is_possible(graph, phase, x, y, clique):
                            best, source, target = gain, x, y
                            best_clique = clique.copy()
                if not _next_clique(graph, y, clique, regression):
                    break
        if source < 0:
            return moves
        dag = _member(graph, phase, source, target, best_clique)
        dag[source, target], dag[target, source] = phase != _DELETE, False
        moved = cpdag(dag)
        for i in range(p):
            for j in range(p):
                if graph[i, j] != moved[i, j]:
                    graph[i, j] = moved[i, j]
                    for y in range(p):
                        if y in (i, j) or (undirected(moved, y, i) & undirected(moved, y, j)):
                            bound[y] = np.inf
        moves += 1


@helper
def _applies(graph: Graph, phase: int, x: int, y: int) -> bool:
    """Return whether the edge between x and y, or the lack of one, is what this phase changes."""
    if phase == _INSERT:
        return not adjacent(graph, x, y)
    return graph[x, y] if phase == _DELETE else graph[y, x]


@helper
def _regress_on_parents(regression: Regression, graph: Graph, y: int) -> None:
    reset(regression, y)
    for i in range(len(graph)):
        if graph[i, y] and not graph[y, i]:
            toggle(regression, i)


@helper
def _next_clique(graph: Graph, y: int, clique: Flags, regression: Regression) -> bool:
    """Count up in binary through the cliques of y's neighbours; False on wrapping to empty."""
    for node in range(len(graph)):
        if not undirected(graph, y, node):
            continue
        joins = not clique[node]
        for member in range(node + 1, len(graph)):
            joins &= ~clique[member] | adjacent(graph, node, member)
        if joins or clique[node]:
            clique[node] = joins
            toggle(regression, node)
        if joins:
            return True
    return False


@helper
def _gain(
    graph: Graph,
    phase: int,
    x: int,
    y: int,
    clique: Flags,
    regression: Regression,
    spare: Regression,
    edge_cost: float,
) -> float:
    ratio = regression.target_row[y] / toggled_variance(regression, y, x)
    if phase == _INSERT:
        return ratio / edge_cost
    if phase == _DELETE:
        return edge_cost / ratio if graph[y, x] else edge_cost * ratio
    return ratio * _gain_without(graph, x, y, clique, spare)


@helper
def _gain_without(graph: Graph, x: int, y: int, clique: Flags, regression: Regression) -> float:
    """Return the other half of a turn: x loses the parent y, and keeps its neighbours in C."""
    _regress_on_parents(regression, graph, x)
    for i in range(len(graph)):
        if undirected(graph, i, x) and (clique[i] or i == y):
            toggle(regression, i)
    return regression.target_row[x] / toggled_variance(regression, x, y)


@helper
def _suits(graph: Graph, phase: int, x: int, y: int, clique: Flags) -> bool:
    """Compare C with those neighbours of y that are adjacent to x (Theorems 15 and 17)."""
    holds_all, holds_more = True, False
    for i in range(len(graph)):
        if undirected(graph, y, i) and i != x:
            holds_all &= clique[i] | ~adjacent(graph, i, x)
            holds_more |= clique[i] & ~adjacent(graph, i, x)
    if phase == _DELETE:
        return not holds_more
    if phase == _TURN and graph[x, y]:
        return holds_more  # or else the turn stays within the class
    return holds_all


@allocating_helper
def _is_possible(graph: Graph, phase: int, x: int, y: int, clique: Flags) -> bool:
    """Return whether the class has the DAG that the move needs, and the move makes no cycle."""
    if phase == _DELETE:
        return True
    if phase == _INSERT:
        return not _has_path(graph, y, x, clique)
    dag = _member(graph, phase, x, y, clique)
    if len(dag) == 0:
        return False
    same_class = cpdag(dag)
    for i in range(len(graph)):
        for j in range(len(graph)):
            if same_class[i, j] != graph[i, j]:
                return False
    dag[y, x] = False
    return not _has_path(dag, y, x, clique)


@allocating_helper
def _has_path(graph: Graph, start: int, end: int, blocked: Flags) -> bool:
    seen = blocked.copy()
    seen[start] = True
    stack = np.zeros(len(graph), np.int64)
    stack[0], size = start, 1
    while size and not seen[end]:
        size -= 1
        node = stack[size]
        for other in range(len(graph)):
            if graph[node, other] and not seen[other]:
                seen[other] = True
                stack[size] = other
                size += 1
    return seen[end]


@allocating_helper
def _member(graph: Graph, phase: int, x: int, y: int, clique: Flags) -> Graph:
    """Return the DAG in which the move is made, or an empty matrix if there is none."""
    dag = graph.copy()
    parents = clique.copy()
    parents[x] = phase == _DELETE
    _direct_edges(dag, y, parents)
    if phase == _TURN:
        _direct_edges(dag, x, clique)
    return dag if extend(dag) else dag[:0]


@helper
def _direct_edges(graph: Graph, node: int, parents: Flags) -> None:
    for i in range(len(graph)):
        if undirected(graph, node, i):
            graph[i, node], graph[node, i] = parents[i], not parents[i]
