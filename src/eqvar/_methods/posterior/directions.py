"""The moves that change directions: one for each model."""

import math

import numpy as np

from eqvar._core.compile import helper
from eqvar._core.types import FORBIDDEN, REQUIRED, Floats, Ints, Rules
from eqvar._methods.order.moves import move
from eqvar._methods.posterior.chain import Chain, Pair, has_detour, window
from eqvar._methods.posterior.model import SCALE, hidden_count
from eqvar._methods.posterior.reversal import exchange, plain_ridge, propose
from eqvar._methods.posterior.score import Dag, Score, Scoring, fit_family, log_fit, score_of


@helper
def reverse_edge(chain: Chain, attention: Floats, rng: np.random.Generator) -> None:
    """Try to reverse the edge from a random parent of a random node. For a model without an order.

    The reverse move starts at the edge's other end. To keep the two in balance, the node is drawn
    at random, and the attention of both ends counts alike.
    """
    scoring, dag, _, _, _, _, walk, pair, rules, most_parents = chain
    node = int(rng.random() * len(dag.counts))
    choices = dag.counts[node]
    if choices == 0:
        return
    parent = dag.parents[node, int(rng.random() * choices)]
    if rng.random() ** 2 >= attention[parent] * attention[node]:
        return
    if rules[node, parent] == FORBIDDEN or has_detour(dag, walk, parent, node):
        return
    m, ratio = propose(scoring, dag, pair, parent, node, rng)
    allowed = _is_allowed(dag, pair.nodes, m, rules, most_parents)
    if not (allowed and rng.random() * dag.counts[parent] < ratio * choices):
        exchange(dag, pair, m)


@helper
def reposition(chain: Chain, node: int, rng: np.random.Generator) -> None:
    """Try to take the node past its last parent or first child. For an ordered model.

    It then gets a random position among those that its edges allow.
    """
    scoring, dag, order, position, _, factor, _, pair, rules, most_parents = chain
    hidden = hidden_count(scoring.hyper)
    if position[node] < hidden:
        return
    first, last = window(dag, position, node, hidden)
    barrier = first - 1 if rng.random() < 0.5 else last + 1
    if hidden <= barrier < len(order):
        parent, child = (order[barrier], node) if barrier < first else (node, order[barrier])
        m, ratio = propose(scoring, dag, pair, parent, child, rng)
        new_first, new_last = window(dag, position, node, hidden)
        if (
            rng.random() * (last - first + 1) < ratio * (new_last - new_first + 1)
            and _is_allowed(dag, pair.nodes, m, rules, most_parents)
            and _passes_with_signs(scoring, dag, pair, m, factor, rng)
        ):
            first, last = new_first, new_last
        else:
            exchange(dag, pair, m)
    move(order, position, node, first + int(rng.random() * (last - first + 1)))


@helper
def _is_allowed(dag: Dag, nodes: Ints, m: int, rules: Rules, most_parents: int) -> bool:
    """Whether the new edges into the pair keep to the rules, and to what the samples can fit."""
    allowed = True
    for end in range(m, m + 2):
        node = nodes[end]
        allowed &= dag.counts[node] <= most_parents
        for a in range(m + 2):
            broken = FORBIDDEN if dag.signs[nodes[a], node] else REQUIRED
            allowed &= rules[nodes[a], node] != broken
    return allowed


@helper
def _passes_with_signs(
    scoring: Scoring, dag: Dag, pair: Pair, m: int, factor: Floats, rng: np.random.Generator
) -> bool:
    """A second test of a reversal, which corrects for the true prior (Christen & Fox 2005).

    The new edges are in the graph, and the old ones in the pair.
    """
    log_ratio, hyper = 0.0, scoring.hyper
    for new in (True, False):
        for end in range(2):
            node = pair.nodes[m + end]
            correction = _correction(score_of(scoring, node), hyper, dag, node, factor, new, rng)
            log_ratio += correction if new else -correction
        exchange(dag, pair, m)
    return rng.random() < math.exp(log_ratio)


@helper
def _correction(
    score: Score,
    hyper: Floats,
    dag: Dag,
    node: int,
    factor: Floats,
    draw: bool,
    rng: np.random.Generator,
) -> float:
    """log(true evidence / evidence about 0 / probability of proposing the node's signs).

    The signs are drawn anew if `draw` is set, most likely as those of the fitted coefficients.
    """
    k, ridge = dag.counts[node], plain_ridge(hyper)
    occam, residual = fit_family(score.gram, dag, node, ridge, 0.0, factor)
    log_weight = -occam - log_fit(score, k, residual)
    for a in range(k - 1, -1, -1):  # back-substitution
        coefficient = factor[k, a] / factor[a, a]
        for b in range(a):
            factor[k, b] -= factor[a, b] * coefficient
        variance = hyper[SCALE] * (1 / score.ridge + 1 / factor[a, a] ** 2)
        log_odds = 2 * score.centre * coefficient / variance
        i = dag.parents[node, a]
        if draw:
            dag.signs[i, node] = 1 if rng.random() * (1 + math.exp(-log_odds)) < 1 else -1
        log_weight += math.log((1 + math.exp(-dag.signs[i, node] * log_odds)) / 2)
    occam, residual = fit_family(score.gram, dag, node, score.ridge, score.centre, factor)
    return log_weight + occam + log_fit(score, k, residual)
