"""PC's second stage: direct the colliders, and then what follows from them (Meek 1995).

On a sample the colliders may contradict each other, and the result then depends on the order of
the steps. Every order here is causal-learn's, and so is the test for cycles.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from eqvar._model.types import Graph

Triple = tuple[int, int, int]


def oriented(links: Graph, separators: set[Triple]) -> Graph:
    """Return the skeleton with PC's arrows.

    `separators` has (x, y, z), with x < z, if y is in the set that separates x and z.
    """
    graph, reaches = _direct_colliders(links, separators)
    paths, changed = _paths_of_two(links, graph), True
    while changed:
        changed = False
        for i, j in _forced(links, graph, paths):
            if graph[i, j] and graph[j, i] and not reaches[j, i]:
                graph[j, i], changed = False, True
                _note_arrow(reaches, i, j)
    return graph


def _direct_colliders(links: Graph, separators: set[Triple]) -> tuple[Graph, Graph]:
    """Direct the colliders.

    A later collider overwrites an earlier one. Returns the graph, and its known paths.

    causal-learn notes all arrows afresh whenever it overwrites one, from the last pair of nodes to
    the first. Only the last such start matters.
    """
    graph, at_start = links.copy(), links
    since: list[tuple[int, int]] = []
    for y in range(len(links)):
        for x, z in combinations(np.flatnonzero(links[y]).tolist(), 2):
            if links[x, z] or (x, y, z) in separators:
                continue
            for parent in (x, z):
                if graph[parent, y] != graph[y, parent]:
                    graph[parent, y] = graph[y, parent] = False
                    at_start, since = graph.copy(), []
                graph[parent, y], graph[y, parent] = True, False
                since.append((parent, y))
    pairs = np.argwhere(np.triu(at_start != at_start.T)).tolist()
    reaches = np.eye(len(links), dtype=bool)
    for i, j in [(i, j) if at_start[i, j] else (j, i) for i, j in reversed(pairs)] + since:
        _note_arrow(reaches, i, j)
    return graph, reaches


def _note_arrow(reaches: Graph, i: int, j: int) -> None:
    """Record the paths that a new arrow makes.

    As in causal-learn, this does not join the ancestors of i to the descendants of j.
    """
    reaches[:, j] |= reaches[:, i]
    reaches[i] |= reaches[j]


def _paths_of_two(links: Graph, graph: Graph) -> list[Triple]:
    """Return each path i, j, k that Meek's rules could use, in causal-learn's order.

    Steps that end in a tail come before those that end in an arrowhead. No rule follows an arrow
    backwards, so such steps are left out.
    """
    ends = np.vstack([np.argwhere(graph & graph.T), np.argwhere(links & ~graph)]).tolist()
    onward: list[list[int]] = [[] for _ in links]
    for k, j in ends:
        onward[j].append(k)
    return [(i, j, k) for j, i in ends for k in onward[j] if k != i]


def _forced(links: Graph, graph: Graph, paths: list[Triple]) -> Iterator[tuple[int, int]]:
    """Yield the arrows that Meek's first three rules ask for. The graph may change between two."""
    for i, j, k in paths:
        if not links[i, k] and not graph[j, i]:
            yield j, k
    triangles = [(i, j, k) for i, j, k in paths if links[i, k]]
    for i, j, k in triangles:
        if not graph[j, i] and not graph[k, j]:
            yield i, k
    for i, j, k in triangles:
        if graph[i, j] and graph[j, i] and not graph[k, j]:
            others = graph[i] & graph[:, i] & graph[:, k] & ~graph[k] & ~links[j]
            if others[j + 1 :].any():
                yield i, k
