"""A proposal to reverse an edge, and to deal out the other parents of its two ends anew.

It is weighed as if the coefficients' prior were one normal about 0, which needs no signs.
"""

import math

import numpy as np

from eqvar._core.compile import helper
from eqvar._core.types import Floats, Ints
from eqvar._methods.posterior.chain import Pair
from eqvar._methods.posterior.model import CENTRE, RIDGE, SCALE
from eqvar._methods.posterior.score import (
    Dag,
    Score,
    Scoring,
    edge_odds,
    lift,
    log_altered,
    log_fit,
    score_of,
)


@helper
def plain_ridge(hyper: Floats) -> float:
    """The ridge of a zero-mean normal prior with the same variance as the model's prior."""
    return 1 / (1 / hyper[RIDGE] + hyper[CENTRE] ** 2 / hyper[SCALE])


@helper
def propose(
    scoring: Scoring, dag: Dag, pair: Pair, parent: int, child: int, rng: np.random.Generator
) -> tuple[int, float]:
    """Put new edges into the graph, and leave the old ones in the pair.

    Returns the pair's m, and the Metropolis–Hastings ratio.
    """
    ridge, m = plain_ridge(scoring.hyper), _gather(dag, pair, parent, child)
    scores = score_of(scoring, parent), score_of(scoring, child)
    of_node = scoring.moments.of_node
    shared = of_node[parent] == of_node[child]
    for end in range(1 if shared else 2):
        _sweep_block(scores[end].gram, pair.nodes, m, ridge, pair.blocks[end])
    blocks = pair.blocks[0], pair.blocks[0 if shared else 1]
    old = _deal(scores, blocks, pair, m, ridge, False, rng)
    new = _deal(scores, blocks, pair, m, ridge, True, rng)
    altered, room = scoring.altered, pair.upper
    for end in (parent, child):
        old += log_altered(altered, dag, end, room)
    exchange(dag, pair, m)
    for end in (parent, child):
        new += log_altered(altered, dag, end, room)
    return m, math.exp(new - old)


@helper
def _gather(dag: Dag, pair: Pair, parent: int, child: int) -> int:
    """Fill in the pair's nodes, and its edges as they are. Returns its m."""
    nodes, m = pair.nodes, 0
    for end in (parent, child):
        for a in range(dag.counts[end]):
            i = dag.parents[end, a]
            if i != parent and (end == parent or not dag.signs[i, parent]):
                slot = m  # They are kept sorted, so that the way back deals in the same order.
                while slot and nodes[slot - 1] > i:
                    nodes[slot] = nodes[slot - 1]
                    slot -= 1
                nodes[slot] = i
                m += 1
    nodes[m], nodes[m + 1] = parent, child
    for a in range(m + 2):
        pair.signs[a, 0], pair.signs[a, 1] = dag.signs[nodes[a], parent], dag.signs[nodes[a], child]
    return m


@helper
def _sweep_block(gram: Floats, nodes: Ints, m: int, ridge: float, block: Floats) -> None:
    for a in range(m + 2):
        for b in range(m + 2):
            block[a, b] = gram[nodes[a], nodes[b]]
    for a in range(m):
        _sweep(block, m + 2, a, 0, ridge)


@helper
def _deal(
    scores: tuple[Score, Score],
    blocks: tuple[Floats, Floats],
    pair: Pair,
    m: int,
    ridge: float,
    draw: bool,
    rng: np.random.Generator,
) -> float:
    """Start with all m parents shared, and let each in turn keep both its edges or lose one.

    With `draw` the edge is reversed and a new deal drawn, and without it the deal is the one in
    `pair.signs`. Returns log(posterior / probability of proposing), up to a term common to both.
    """
    upper, lower, signs, size = pair.upper, pair.lower, pair.signs, m + 2
    top, bottom = (1, 0) if draw else (0, 1)  # which end is the parent, and which the child
    parent, child = m + top, m + bottom
    above, below, for_parent, for_child = scores[top], scores[bottom], blocks[top], blocks[bottom]
    for a in range(size):
        for b in range(size):
            upper[a, b], lower[a, b] = for_parent[a, b], for_child[a, b]
    partial = _sweep(lower, size, parent, 0, ridge)
    k_parent, k_child = m, m + 1
    log_weight = log_fit(above, k_parent, upper[parent, parent]) - math.log(partial) / 2
    log_weight += log_fit(below, k_child, lower[child, child]) + math.log(below.size_ratios[m])
    for a in range(m):
        lifted = lift(above, pair.nodes[a])
        leave_parent = _odds_of_leaving(above, k_parent, ridge, upper, a, parent) / lifted
        leave_child = _odds_of_leaving(below, k_child, ridge, lower, a, child) / lifted
        total = 1 + leave_parent + leave_child
        log_weight += math.log(total)
        if draw:
            choice = rng.random() * total
            signs[a, top] = choice >= leave_parent
            signs[a, bottom] = not leave_parent <= choice < leave_parent + leave_child
        if not signs[a, top]:
            _sweep(upper, size, a, a + 1, 0.0)
            k_parent -= 1
        if not signs[a, bottom]:
            _sweep(lower, size, a, a + 1, 0.0)
            k_child -= 1
    if draw:
        signs[parent, bottom], signs[child, top] = 1, 0
    return log_weight


@helper
def _odds_of_leaving(
    score: Score, k: int, ridge: float, block: Floats, a: int, target: int
) -> float:
    with_it = block[target, target]
    without = with_it - block[a, target] ** 2 / block[a, a]
    return 1 / edge_odds(score, k - 1, -ridge * block[a, a], without, with_it)


@helper
def _sweep(block: Floats, size: int, k: int, first: int, ridge: float) -> float:
    """Sweep on k, in the rows and columns from `first` on. Returns the pivot."""
    pivot = block[k, k] + ridge
    inverse = 1 / pivot
    pivot_row = block[k, first:size]
    for a in range(first, size):
        if a != k:
            row, factor = block[a, first:size], block[a, k] * inverse
            for b in range(len(row)):
                row[b] -= factor * pivot_row[b]
            block[a, k] = factor
    for b in range(len(pivot_row)):
        pivot_row[b] *= inverse
    block[k, k] = -inverse
    return pivot


@helper
def exchange(dag: Dag, pair: Pair, m: int) -> None:
    """Swap the edges into both ends with those in `pair.signs`."""
    for end in range(2):
        node, k = pair.nodes[m + end], 0
        for a in range(m + 2):
            i = pair.nodes[a]
            dag.signs[i, node], pair.signs[a, end] = pair.signs[a, end], dag.signs[i, node]
            if dag.signs[i, node]:
                dag.parents[node, k] = i
                k += 1
        dag.counts[node] = k
