"""A proposal to reverse an edge, and to deal out the other parents of its two ends anew.

It is weighed as if the coefficients' prior were one normal about 0, which needs no signs.
"""

import math

import numpy as np

from eqvar._core.compile import helper
from eqvar._core.types import Floats
from eqvar._methods.posterior.chain import Pair
from eqvar._methods.posterior.model import CENTRE, RIDGE, SCALE, Dag, Model, edge_odds, log_fit


@helper
def plain_ridge(model: Model) -> float:
    """That of the normal prior about 0 whose variance is the model's."""
    return 1 / (1 / model.hyper[RIDGE] + model.hyper[CENTRE] ** 2 / model.hyper[SCALE])


@helper
def propose(
    model: Model, dag: Dag, pair: Pair, parent: int, child: int, rng: np.random.Generator
) -> tuple[int, float]:
    """Fill the pair with new edges. Returns its m, and their Metropolis–Hastings ratio."""
    ridge = plain_ridge(model)
    m = _gather(model.gram, dag, pair, parent, child, ridge)
    old = _deal(model, pair, m, ridge, False, rng)
    new = _deal(model, pair, m, ridge, True, rng)
    return m, math.exp(new - old)


@helper
def _gather(gram: Floats, dag: Dag, pair: Pair, parent: int, child: int, ridge: float) -> int:
    """Fill in the pair, with the edges as they are. Returns its m."""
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
        for b in range(m + 2):
            pair.block[a, b] = gram[nodes[a], nodes[b]]
    for a in range(m):
        _sweep(pair.block, m + 2, a, 0, ridge)
    return m


@helper
def _deal(
    model: Model, pair: Pair, m: int, ridge: float, draw: bool, rng: np.random.Generator
) -> float:
    """Start with all m parents shared, and let each in turn keep both its edges or lose one.

    With `draw` the edge is reversed and a new deal drawn, and without it the deal is the one in
    `pair.signs`. Returns log(posterior / probability of proposing), up to a term common to both.
    """
    upper, lower, signs, size = pair.upper, pair.lower, pair.signs, m + 2
    top, bottom = (1, 0) if draw else (0, 1)  # which end is the parent, and which the child
    parent, child = m + top, m + bottom
    for a in range(size):
        for b in range(size):
            upper[a, b] = lower[a, b] = pair.block[a, b]
    partial = _sweep(lower, size, parent, 0, ridge)
    k_parent, k_child = m, m + 1
    log_weight = log_fit(model, k_parent, upper[parent, parent]) - math.log(partial) / 2
    log_weight += log_fit(model, k_child, lower[child, child])
    for a in range(m):
        leave_parent = _odds_of_leaving(model, k_parent, ridge, upper, a, parent)
        leave_child = _odds_of_leaving(model, k_child, ridge, lower, a, child)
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
    model: Model, k: int, ridge: float, block: Floats, a: int, target: int
) -> float:
    with_it = block[target, target]
    without = with_it - block[a, target] ** 2 / block[a, a]
    return 1 / edge_odds(model, k - 1, -ridge * block[a, a], without, with_it)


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
