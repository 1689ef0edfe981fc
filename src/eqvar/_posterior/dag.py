"""A chain's graph, and what keeps it acyclic.

A chain of an ordered model keeps its edges in line with its causal order. The free model has no
order, since a uniform order would favour some DAGs of a class. Its chains search for paths instead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eqvar._model.types import Flags, Ints
from eqvar._support.compile import helper


class Dag(NamedTuple):
    signs: NDArray[np.int8]  # [i, j]: the sign of the prior mean of i → j, or 0 without that edge
    parents: Ints  # row j starts with the parents of j
    counts: Ints  # the number of each node's parents
    children: Ints  # and of its children


class Walk(NamedTuple):
    """Room for a search through a node's ancestors."""

    queue: Ints
    seen: Flags


def new_dag(signs: np.ndarray) -> Dag:
    """`signs` has ±1 at [i, j] for each edge i → j."""
    linked = np.ascontiguousarray(signs.T != 0)
    parents = np.argsort(~linked, kind="stable")
    return Dag(signs.astype(np.int8, "C"), parents, linked.sum(axis=1), linked.sum(axis=0))


@helper
def set_edge(dag: Dag, source: int, target: int, sign: int) -> None:
    """The caller must then renew the target's list of parents."""
    dag.children[source] += abs(sign) - abs(dag.signs[source, target])
    dag.signs[source, target] = sign


@helper
def has_detour(dag: Dag, walk: Walk, source: int, target: int) -> bool:
    """Whether a path of at least two edges leads from the source to the target.

    The walk goes up from the target, and never past the source.
    """
    queue, seen = walk.queue, walk.seen
    queue[0], size, done = target, 1, 0
    seen[source], found = True, False
    while done < size and not found:
        node = queue[done]
        found = done > 0 and dag.signs[source, node] != 0
        done += 1
        for a in range(dag.counts[node]):  # without a branch, which would be hard to predict
            parent = dag.parents[node, a]
            queue[size] = parent
            size += not seen[parent]
            seen[parent] = True
    for a in range(size):
        seen[queue[a]] = False
    seen[source] = False
    return found


@helper
def window(dag: Dag, position: Ints, node: int, roots: int) -> tuple[int, int]:
    """The first and last position to which the node can move with no edge pointing backwards.

    The first `roots` positions belong to the nodes that are not measured.
    """
    p, home = len(position), position[node]
    first, last = roots, p - 1
    for a in range(dag.counts[node]):
        place = position[dag.parents[node, a]]
        first = max(first, place + 1 if place < home else place)
    signs = dag.signs[node]
    for child in range(p):  # without a branch, so that several are done at once
        place = position[child] - (position[child] > home)
        last = min(last, place + p * (signs[child] == 0))
    return first, last
