"""The moves that change directions: one for each model."""

import math

import numpy as np

from eqvar._model.types import FORBIDDEN, REQUIRED, Floats, Ints, Rules
from eqvar._posterior.chain import Chain, Pair
from eqvar._posterior.dag import Dag, has_detour, window
from eqvar._posterior.odds import slide_ratio
from eqvar._posterior.reversal import exchange, gather, propose
from eqvar._posterior.score import Scoring, load, log_weight_of_signs, score_of
from eqvar._search.order.moves import move
from eqvar._support.compile import helper


@helper
def reverse_edge(chain: Chain, attention: Floats, rng: np.random.Generator) -> None:
    """Try to reverse the edge from a random parent of a random node. For a model without an order.

    The reverse move starts at the edge's other end. To keep the two in balance, the node is drawn
    at random, and the attention of both ends counts alike.
    """
    scoring, dag, _, position, odds, rules, most_parents, slots, walk, pair, _, _, _ = chain
    node = int(rng.random() * len(dag.counts))
    choices = dag.counts[node]
    if choices == 0:
        return
    parent = dag.parents[node, int(rng.random() * choices)]
    if rng.random() ** 2 >= attention[parent] * attention[node]:
        return
    if rules[node, parent] == FORBIDDEN or has_detour(dag, walk, parent, node):
        return
    m = gather(dag, pair, odds, position, parent, node)
    ratio = propose(scoring, slots, pair, m, rng)
    exchange(dag, pair, m)
    allowed = _is_allowed(dag, pair.nodes, m, rules, most_parents)
    if not (allowed and rng.random() * dag.counts[parent] < ratio * choices):
        exchange(dag, pair, m)


@helper
def reposition(chain: Chain, node: int, rng: np.random.Generator) -> None:
    """Try to take the node past its last parent or first child. For an ordered model.

    Whether or not it gets there, it then tries a random position among those that its edges allow.
    """
    scoring, dag, order, position, odds, rules, most_parents, slots, _, pair, _, _, _ = chain
    first, last = window(dag, position, node, odds.roots)
    barrier = first - 1 if rng.random() < 0.5 else last + 1
    if odds.roots <= barrier < len(order):
        parent, child = (order[barrier], node) if barrier < first else (node, order[barrier])
        m = gather(dag, pair, odds, position, parent, child)
        ratio = propose(scoring, slots, pair, m, rng)
        exchange(dag, pair, m)
        new_first, new_last = window(dag, position, node, odds.roots)
        slot = new_first + int(rng.random() * (new_last - new_first + 1))
        ratio *= slide_ratio(odds, dag, order, position[node], slot)
        if (
            rng.random() * (last - first + 1) < ratio * (new_last - new_first + 1)
            and _is_allowed(dag, pair.nodes, m, rules, most_parents)
            and _passes_with_signs(scoring, dag, pair, m, rng)
        ):
            move(order, position, node, slot)
            first, last = new_first, new_last
        else:
            exchange(dag, pair, m)
    slot = first + int(rng.random() * (last - first + 1))
    if rng.random() < slide_ratio(odds, dag, order, position[node], slot):
        move(order, position, node, slot)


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
    scoring: Scoring, dag: Dag, pair: Pair, m: int, rng: np.random.Generator
) -> bool:
    """A second test of a reversal, which corrects for the true prior (Christen & Fox 2005).

    The new edges are in the graph, where they get their signs, and the old ones are in the pair.
    """
    log_ratio, room = 0.0, scoring.room
    for is_new in (True, False):
        for end in range(2):
            node = pair.nodes[m + end]
            k, _ = load(room, None, dag, node, dag.counts[node])
            log_weight = log_weight_of_signs(score_of(scoring, node), room, k, is_new, rng)
            log_ratio += log_weight if is_new else -log_weight
            for a in range(k):
                dag.signs[room.columns[a], node] = room.signs[a]
        exchange(dag, pair, m)
    return rng.random() < math.exp(log_ratio)
