"""The state of a Markov chain, and what keeps its graph acyclic.

A chain of an ordered model keeps its edges in line with its causal order. The free model has no
order, since a uniform order would favour some DAGs of a class. Its chains search for paths instead.
"""

from typing import NamedTuple

import numpy as np

from eqvar._core.compile import helper
from eqvar._core.regression import Regression, new_regression
from eqvar._core.types import Flags, Floats, Ints, Rules
from eqvar._methods.posterior.model import hidden_count, most_parents
from eqvar._methods.posterior.score import Dag, Scoring, new_dag


class Walk(NamedTuple):
    """Room for a search through a node's ancestors."""

    queue: Ints
    seen: Flags


class Pair(NamedTuple):
    """Room for the reversal of an edge."""

    nodes: Ints  # the m other parents of its two ends, and then those
    signs: Ints  # [a, 0 or 1]: of the edge from nodes[a] into either end, or 0
    blocks: Floats  # for either end, its moments of these nodes, swept on the m parents
    upper: Floats  # a copy, in which the parent's regression is worked out
    lower: Floats  # and the child's


class Chain(NamedTuple):
    scoring: Scoring
    dag: Dag
    order: Ints
    position: Ints  # of each node in the order
    regression: Regression
    factor: Floats  # room for a Cholesky factor
    walk: Walk
    pair: Pair
    rules: Rules
    most_parents: int


def new_chain(scoring: Scoring, signs: np.ndarray, order: Ints, rules: Rules, n: int) -> Chain:
    """`signs` has ±1 at [i, j] for each edge i → j."""
    p = len(order)
    order = order[np.argsort(order < p - hidden_count(scoring.hyper), kind="stable")]
    ends = np.zeros((p, 2), np.int64), np.zeros((2, p, p)), np.zeros((p, p)), np.zeros((p, p))
    return Chain(
        scoring=scoring,
        dag=new_dag(signs),
        order=order,
        position=np.argsort(order),
        regression=new_regression(scoring.moments.grams[0]),
        factor=np.zeros((p, p)),
        walk=Walk(np.zeros(p, np.int64), np.zeros(p, bool)),
        pair=Pair(np.zeros(p, np.int64), *ends),
        rules=rules,
        most_parents=most_parents(n),
    )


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
def window(dag: Dag, position: Ints, node: int, hidden: int) -> tuple[int, int]:
    """The first and last position to which the node can move with no edge pointing backwards.

    The hidden causes keep the first positions.
    """
    p, home = len(position), position[node]
    first, last = hidden, p - 1
    for a in range(dag.counts[node]):
        place = position[dag.parents[node, a]]
        first = max(first, place + 1 if place < home else place)
    signs = dag.signs[node]
    for child in range(p):  # without a branch, so that several are done at once
        place = position[child] - (position[child] > home)
        last = min(last, place + p * (signs[child] == 0))
    return first, last
