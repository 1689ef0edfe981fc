"""The move that changes a chain's causal order.

A reversal is first judged as if the coefficients' prior were one normal about 0, which needs no
signs. If it passes, a second test corrects for the true prior (Christen & Fox 2005).
"""

import math

import numpy as np

from eqvar._core.compile import allocating_helper, helper
from eqvar._core.types import Floats, Graph, Ints
from eqvar._methods.order.moves import move
from eqvar._methods.posterior.model import (
    CENTRE,
    RIDGE,
    SCALE,
    Chain,
    edge_odds,
    fit_family,
    log_fit,
)


@helper
def update_position(chain: Chain, node: int, rng: np.random.Generator) -> None:
    """Try to take the node past its last parent or first child, then place it where it fits."""
    order, position, dag = chain.order, chain.position, chain.dag
    first, last = _window(dag, position, node)
    barrier = first - 1 if rng.random() < 0.5 else last + 1
    if 0 <= barrier < len(dag):
        _try_reversal(chain, node, order[barrier], last - first + 1, rng)
        first, last = _window(dag, position, node)
    move(order, position, node, first + int(rng.random() * (last - first + 1)))


@helper
def _window(dag: Graph, position: Ints, node: int) -> tuple[int, int]:
    """The first and last position to which the node can move with no edge pointing backwards."""
    first, last = 0, len(dag) - 1
    for other in range(len(dag)):
        rank = position[other] - (position[other] > position[node])
        if dag[other, node]:
            first = max(first, rank + 1)
        if dag[node, other]:
            last = min(last, rank)
    return first, last


@allocating_helper
def _try_reversal(chain: Chain, node: int, other: int, room: int, rng: np.random.Generator) -> None:
    """Propose to reverse the edge between two nodes and deal out their other parents anew."""
    _, _, position, dag, signs, hyper, regression = chain
    parent, child = (node, other) if dag[node, other] else (other, node)
    ridge = 1 / (1 / hyper[RIDGE] + hyper[CENTRE] ** 2 / hyper[SCALE])  # of equal prior variance
    nodes, block = _swept_block(regression.cov, dag, parent, child, ridge)
    m = len(nodes) - 2
    saved = np.zeros((m + 2, 2))  # the edges into both nodes: their signs, or 0
    for a in range(m + 2):
        for b in range(2):
            saved[a, b] = dag[nodes[a], nodes[m + b]] * signs[nodes[a], nodes[m + b]]

    log_ratio = -_deal(chain, nodes, block, ridge, m, m + 1, False, rng)
    log_ratio += _deal(chain, nodes, block, ridge, m + 1, m, True, rng)
    dag[parent, child], dag[child, parent] = False, True
    first, last = _window(dag, position, node)
    if rng.random() * room < math.exp(log_ratio) * (last - first + 1):
        log_ratio = _correction(chain, parent, ridge, True, rng)
        log_ratio += _correction(chain, child, ridge, True, rng)
        _exchange(chain, nodes, saved)
        log_ratio -= _correction(chain, parent, ridge, False, rng)
        log_ratio -= _correction(chain, child, ridge, False, rng)
        if not rng.random() < math.exp(log_ratio):
            return
    _exchange(chain, nodes, saved)


@helper
def _exchange(chain: Chain, nodes: Ints, saved: Floats) -> None:
    """Swap the edges into the last two nodes with the saved ones."""
    for a in range(len(nodes)):
        for b in range(2):
            edge = nodes[a], nodes[len(nodes) - 2 + b]
            sign, saved[a, b] = saved[a, b], chain.dag[edge] * chain.signs[edge]
            chain.dag[edge], chain.signs[edge] = sign != 0, sign


@helper
def _correction(
    chain: Chain, node: int, ridge: float, draw: bool, rng: np.random.Generator
) -> float:
    """log(true evidence / evidence about 0 / probability of proposing the node's signs).

    The signs are drawn anew if `draw` is set, most likely as those of the fitted coefficients.
    """
    n, _, _, _, signs, hyper, (_, _, parents, count, factor, _, _) = chain
    occam, residual = fit_family(chain, node, ridge, 0.0)
    log_weight = -occam - log_fit(n, hyper, residual)
    k = count[0]
    for a in range(k - 1, -1, -1):  # back-substitution
        coefficient = factor[k, a] / factor[a, a]
        for b in range(a):
            factor[k, b] -= factor[a, b] * coefficient
        variance = hyper[SCALE] * (1 / hyper[RIDGE] + 1 / factor[a, a] ** 2)
        log_odds = 2 * hyper[CENTRE] * coefficient / variance
        if draw:
            signs[parents[a], node] = 1 if rng.random() * (1 + math.exp(-log_odds)) < 1 else -1
        log_weight += math.log((1 + math.exp(-signs[parents[a], node] * log_odds)) / 2)
    occam, residual = fit_family(chain, node, hyper[RIDGE], hyper[CENTRE])
    return log_weight + occam + log_fit(n, hyper, residual)


@allocating_helper
def _deal(
    chain: Chain,
    nodes: Ints,
    block: Floats,
    ridge: float,
    parent: int,
    child: int,
    draw: bool,
    rng: np.random.Generator,
) -> float:
    """Start with all parents shared, and let each in turn keep both its edges or lose one.

    Returns log(posterior / probability of proposing), up to a term common to both directions, for
    a new deal if `draw` is set, or else for the deal that the DAG holds.
    """
    n, dag, hyper = chain.n, chain.dag, chain.hyper
    upper, lower = block.copy(), block.copy()
    partial = _sweep(lower, parent, 0, ridge)
    log_weight = log_fit(n, hyper, upper[parent, parent]) + log_fit(n, hyper, lower[child, child])
    log_weight -= math.log(partial) / 2
    for a in range(len(nodes) - 2):
        leave_parent = _odds_of_leaving(n, hyper, ridge, upper, a, parent)
        leave_child = _odds_of_leaving(n, hyper, ridge, lower, a, child)
        total = 1 + leave_parent + leave_child
        log_weight += math.log(total)
        if draw:
            choice = rng.random() * total
            dag[nodes[a], nodes[parent]] = choice >= leave_parent
            dag[nodes[a], nodes[child]] = not leave_parent <= choice < leave_parent + leave_child
        if not dag[nodes[a], nodes[parent]]:
            _sweep(upper, a, a + 1, 0.0)
        if not dag[nodes[a], nodes[child]]:
            _sweep(lower, a, a + 1, 0.0)
    return log_weight


@helper
def _odds_of_leaving(
    n: int, hyper: Floats, ridge: float, block: Floats, a: int, target: int
) -> float:
    with_it = block[target, target]
    without = with_it - block[a, target] ** 2 / block[a, a]
    return 1 / edge_odds(n, hyper, ridge, -1 / block[a, a], without, with_it)


@allocating_helper
def _swept_block(gram: Floats, dag: Graph, x: int, y: int, ridge: float) -> tuple[Ints, Floats]:
    """The other parents of x and y, then x and y; and their block, swept on those parents."""
    nodes = np.zeros(len(dag) + 1, np.int64)
    m = 0
    for i in range(len(dag)):
        nodes[m] = i
        m += (dag[i, x] | dag[i, y]) & (i != x)
    nodes[m], nodes[m + 1] = x, y
    block = np.zeros((m + 2, m + 2))
    for a in range(m + 2):
        for b in range(m + 2):
            block[a, b] = gram[nodes[a], nodes[b]]
    for a in range(m):
        _sweep(block, a, 0, ridge)
    return nodes[: m + 2], block


@helper
def _sweep(block: Floats, k: int, first: int, ridge: float) -> float:
    """Sweep on k, in the rows from `first` on. Returns the pivot."""
    pivot = block[k, k] + ridge
    for a in range(first, len(block)):
        if a != k:
            factor = block[a, k] / pivot
            for b in range(len(block)):
                block[a, b] -= factor * block[k, b]
            block[a, k] = factor
    for b in range(len(block)):
        block[k, b] /= pivot
    block[k, k] = -1 / pivot
    return pivot
