"""A Markov chain over causal orders, edges and four hyperparameters.

The model is written down in docs/posterior.md. Coefficients and error variances are integrated out.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._compile import allocating_helper, compiled, helper
from eqvar._methods.ordered import move
from eqvar._regression import Regression, regress, toggle, toggled_variance
from eqvar._types import Floats, Graph, Ints

RIDGE, SCALE, FREEDOM, ODDS = range(4)  # κ, s², ν, and the prior odds of an edge
FREEDOM_RANGE = (0.1, 1e5)


class Chain(NamedTuple):
    n: int  # samples, less one for the means
    order: Ints
    position: Ints
    dag: Graph
    hyper: Floats
    regression: Regression  # on the centred sums of squares and products


@compiled
def run(chain: Chain, sweeps: int, rng: np.random.Generator) -> Floats:
    """Advance the chain. Returns each edge's conditional probability, averaged over the sweeps."""
    p = len(chain.dag)
    probabilities = np.zeros((p, p))
    for _ in range(sweeps):
        for node in range(p):
            _update_parents(chain, node, probabilities, 1 / sweeps, rng)
        _update_hyperparameters(chain, rng)
        for node in range(p):
            _update_position(chain, node, rng)
    return probabilities


@helper
def _edge_odds(n: int, hyper: Floats, partial: float, without: float, with_it: float) -> float:
    """From the parent's partial sum of squares, and the child's residual one either way."""
    prior = hyper[FREEDOM] * hyper[SCALE]
    fit = ((prior + without) / (prior + with_it)) ** ((hyper[FREEDOM] + n) / 2)
    return hyper[ODDS] * math.sqrt(hyper[RIDGE] / partial) * fit


@helper
def _update_parents(
    chain: Chain, node: int, probabilities: Floats, weight: float, rng: np.random.Generator
) -> None:
    """A Gibbs step for each edge into the node that the order allows."""
    n, order, position, dag, hyper, regression = chain
    regress(regression, node, dag[:, node], hyper[RIDGE])
    for i in order[: position[node]]:
        now, toggled = regression.target_row[node], toggled_variance(regression, node, i)
        if dag[i, node]:
            odds = _edge_odds(n, hyper, -1 / regression.diagonal[i], toggled, now)
        else:
            odds = _edge_odds(n, hyper, regression.diagonal[i], now, toggled)
        probability = 1 / (1 + 1 / odds)
        probabilities[i, node] += weight * probability
        if (rng.random() < probability) != dag[i, node]:
            dag[i, node] = not dag[i, node]
            toggle(regression, i)


@helper
def _update_position(chain: Chain, node: int, rng: np.random.Generator) -> None:
    """Try to take the node past its last parent or first child, then place it where it fits."""
    _, order, position, dag, _, _ = chain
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
    _, _, position, dag, hyper, regression = chain
    parent, child = (node, other) if dag[node, other] else (other, node)
    nodes, block = _swept_block(regression.cov, dag, parent, child, hyper[RIDGE])
    m = len(nodes) - 2
    before = np.zeros((m + 2, 2), np.bool_)
    for a in range(m + 2):
        before[a, 0], before[a, 1] = dag[nodes[a], parent], dag[nodes[a], child]

    log_ratio = -_deal(chain, nodes, block, m, m + 1, False, rng)
    log_ratio += _deal(chain, nodes, block, m + 1, m, True, rng)
    dag[parent, child], dag[child, parent] = False, True
    first, last = _window(dag, position, node)
    if not rng.random() * room < math.exp(log_ratio) * (last - first + 1):
        for a in range(m + 2):
            dag[nodes[a], parent], dag[nodes[a], child] = before[a, 0], before[a, 1]


@allocating_helper
def _deal(
    chain: Chain,
    nodes: Ints,
    block: Floats,
    parent: int,
    child: int,
    draw: bool,
    rng: np.random.Generator,
) -> float:
    """Start with all parents shared, and let each in turn keep both its edges or lose one.

    Returns log(posterior / probability of proposing), up to a term common to both directions, for
    a new deal if `draw` is set, or else for the deal that the DAG holds.
    """
    n, _, _, dag, hyper, _ = chain
    upper, lower = block.copy(), block.copy()
    partial = _sweep(lower, parent, 0, hyper[RIDGE])
    prior = hyper[FREEDOM] * hyper[SCALE]
    misfit = math.log(prior + upper[parent, parent]) + math.log(prior + lower[child, child])
    log_weight = -(math.log(partial) + (hyper[FREEDOM] + n) * misfit) / 2
    for a in range(len(nodes) - 2):
        leave_parent = _odds_of_leaving(n, hyper, upper, a, parent)
        leave_child = _odds_of_leaving(n, hyper, lower, a, child)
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
def _odds_of_leaving(n: int, hyper: Floats, block: Floats, a: int, target: int) -> float:
    with_it = block[target, target]
    without = with_it - block[a, target] ** 2 / block[a, a]
    return 1 / _edge_odds(n, hyper, -1 / block[a, a], without, with_it)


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


@allocating_helper
def _update_hyperparameters(chain: Chain, rng: np.random.Generator) -> None:
    """Metropolis steps on the logarithms, each a few posterior standard deviations wide."""
    n, _, _, dag, hyper, regression = chain
    p, edges = len(dag), dag.sum()
    occam, residuals = _ridge_fits(regression.cov, dag, hyper[RIDGE])
    current = occam + _log_density(n, hyper, edges, residuals)
    for which in (RIDGE, SCALE, FREEDOM, ODDS, SCALE, FREEDOM):
        if which == SCALE:
            width = 10 * math.sqrt((1 / n + 1 / hyper[FREEDOM]) / p)
        elif which == FREEDOM:
            width = 8 * rng.random() ** 2
        else:
            width = 8 / math.sqrt(edges + 1)
        before = hyper[which]
        hyper[which] *= math.exp(width * (rng.random() - 0.5))
        fits = occam, residuals
        if which == RIDGE:
            fits = _ridge_fits(regression.cov, dag, hyper[RIDGE])
        proposed = fits[0] + _log_density(n, hyper, edges, fits[1])
        if rng.random() < math.exp(proposed - current):
            current, (occam, residuals) = proposed, fits
        else:
            hyper[which] = before


@allocating_helper
def _ridge_fits(gram: Floats, dag: Graph, ridge: float) -> tuple[float, Floats]:
    """The log Occam factor of the coefficients, and each node's residual sum of squares."""
    p = len(dag)
    occam, residuals = 0.0, np.zeros(p)
    nodes, factor = np.zeros(p + 1, np.int64), np.zeros((p, p))
    for node in range(p):
        k = 0
        for i in range(p):
            nodes[k] = i
            k += dag[i, node]
        nodes[k] = node
        for a in range(k + 1):  # a Cholesky factorisation, with the node itself last
            left = gram[nodes[a], nodes[a]]
            for b in range(a):
                entry = gram[nodes[a], nodes[b]]
                for c in range(b):
                    entry -= factor[a, c] * factor[b, c]
                factor[a, b] = entry / factor[b, b]
                left -= factor[a, b] ** 2
            if a < k:
                factor[a, a] = math.sqrt(left + ridge)
                occam -= math.log1p(left / ridge) / 2
            else:
                residuals[node] = left
    return occam, residuals


@helper
def _log_density(n: int, hyper: Floats, edges: int, residuals: Floats) -> float:
    """The log posterior, less the Occam factor, as a density of the hyperparameters' logarithms."""
    ridge, scale, freedom, odds = hyper[RIDGE], hyper[SCALE], hyper[FREEDOM], hyper[ODDS]
    if not FREEDOM_RANGE[0] <= freedom <= FREEDOM_RANGE[1]:
        return -math.inf
    p, prior = len(residuals), freedom * scale
    density = (math.log(ridge / scale) - ridge / scale) / 2
    density += (edges + 1) * math.log(odds) - (p * (p - 1) / 2 + 2) * math.log1p(odds)
    density += p * (math.lgamma((freedom + n) / 2) - math.lgamma(freedom / 2))
    for residual in residuals:
        density -= (n * math.log(prior) + (freedom + n) * math.log1p(residual / prior)) / 2
    return density
