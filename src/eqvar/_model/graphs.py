"""DAGs, their equivalence classes, and the distance between graphs."""

import numpy as np

from eqvar._model.types import FORBIDDEN, Flags, Floats, Graph, Ints, Rules
from eqvar._support.compile import compiled, helper


def shd(graph: Graph, other: Graph) -> int:
    """Return the paper's distance: 2 for each reversed arrow, 1 for any other difference."""
    differs = graph != other
    opposite = graph & ~graph.T & other.T & ~other
    return int(np.triu(differs | differs.T).sum() + opposite.sum())


def edge_count(graph: Graph) -> int:
    return int(np.triu(graph | graph.T).sum())


def is_dag(graph: Graph) -> bool:
    return len(topological_order(graph)) == len(graph)


def reachable(graph: Graph) -> Flags:
    """Return, at [i, j], whether j is i or one of its descendants."""
    from scipy.sparse.csgraph import shortest_path  # slow to import

    return np.isfinite(shortest_path(np.ascontiguousarray(graph, float), "D", unweighted=True))


def class_member(graph: Graph) -> Graph | None:
    """Return a DAG in the class, or None if the graph is no CPDAG."""
    dag = graph.copy()
    return dag if extend(dag) and np.array_equal(cpdag(dag), graph) else None


def directed(graph: Graph) -> Graph:
    """Return a DAG with the graph's arrows and links, and if possible without a new collider."""
    dag = graph.copy()
    if extend(dag):
        return dag
    places = np.argsort(topological_order(graph & ~graph.T))
    return graph & (places[:, np.newaxis] < places)


def column_graph(dag: Graph, owners: Ints) -> Graph:
    """Return the graph of the nodes' columns, where `owners` has the node of each column.

    A column's parents are the columns of its node's parents, and its node's earlier ones.
    """
    return dag[np.ix_(owners, owners)] | np.triu(owners[:, np.newaxis] == owners, 1)


def class_given(dag: Graph, rules: Rules) -> Graph:
    """Return the DAG with the edges undirected that vary among its equivalents under the rules."""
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
    """Return whether one of the four rules of Meek (1995) turns i – j into i → j."""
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


def likeliest_dag(probabilities: Floats, most_parents: int, allowed: Graph | None = None) -> Graph:
    """Return every link of a probability above ½, in its likelier direction.

    The surest directions are set first. An edge that would close a cycle, or give a node too many
    parents, takes the other direction. It is left out only if that fails as well, or is not
    `allowed`.
    """
    p = len(probabilities)
    pairs = np.argwhere(np.triu(probabilities + probabilities.T > 0.5))
    edges = [(i, j) if probabilities[i, j] >= probabilities[j, i] else (j, i) for i, j in pairs]
    dag, reaches, counts = np.zeros((p, p), bool), np.eye(p, dtype=bool), np.zeros(p, int)
    for edge in sorted(edges, key=lambda edge: -probabilities[edge]):
        for i, j in (edge, edge[::-1]):
            if (
                not reaches[j, i]
                and counts[j] < most_parents
                and (allowed is None or allowed[i, j])
            ):
                dag[i, j] = True
                counts[j] += 1
                reaches[reaches[:, i]] |= reaches[j]
                break
    return dag


@compiled
def topological_order(graph: Graph) -> Ints:
    """Return the nodes with parents before children. Nodes on or below a cycle are left out."""
    p = len(graph)
    waiting = np.zeros(p, np.int64)
    for i in range(p):
        for j in range(p):
            waiting[j] += graph[i, j]
    order = np.zeros(p, np.int64)
    size = 0
    for j in range(p):
        if waiting[j] == 0:
            order[size] = j
            size += 1
    done = 0
    while done < size:
        for j in range(p):
            if graph[order[done], j]:
                waiting[j] -= 1
                if waiting[j] == 0:
                    order[size] = j
                    size += 1
        done += 1
    return order[:size]


@compiled
def cpdag(dag: Graph) -> Graph:
    """Return the DAG with its reversible edges undirected (Chickering 1995, Find-Compelled)."""
    p = len(dag)
    order = topological_order(dag)
    result = dag.copy()
    for y in order:
        x = -1  # the last parent of y
        for node in order:
            if dag[node, y]:
                x = node
        if x < 0:
            continue
        all_compelled = False
        for w in range(p):
            chain = dag[w, x] & ~result[x, w] & ~dag[w, y]
            collider = dag[w, y] & ~dag[w, x] & (w != x)
            all_compelled |= chain | collider
        if not all_compelled:
            for w in range(p):
                if dag[w, y] and (w == x or result[x, w]):
                    result[y, w] = True
    return result


@compiled
def extend(graph: Graph) -> bool:
    """Direct the undirected edges in place, with no cycle or new collider (Dor & Tarsi 1992).

    Returns whether that is possible.
    """
    p = len(graph)
    children = np.zeros(p, np.int64)
    for i in range(p):
        for j in range(p):
            children[i] += graph[i, j] & ~graph[j, i]
    removed = np.zeros(p, np.bool_)
    for _ in range(p):
        sink = 0
        while removed[sink] or children[sink] or not _can_be_sink(graph, removed, sink):
            sink += 1
            if sink == p:
                return False
        removed[sink] = True
        for i in range(p):
            if graph[i, sink] and not removed[i]:
                children[i] -= not graph[sink, i]
                graph[sink, i] = False
    return True


@helper
def adjacent(graph: Graph, i: int, j: int) -> bool:
    return graph[i, j] | graph[j, i]


@helper
def undirected(graph: Graph, i: int, j: int) -> bool:
    return graph[i, j] & graph[j, i]


@helper
def _can_be_sink(graph: Graph, removed: Flags, node: int) -> bool:
    for i in range(len(graph)):
        if undirected(graph, node, i):
            for j in range(len(graph)):
                if j != i and graph[j, node] and not removed[j] and not adjacent(graph, i, j):
                    return False
    return True
