"""The move that adds and removes edges."""

import math

import numpy as np

from eqvar._model.types import FORBIDDEN, REQUIRED
from eqvar._posterior.chain import Chain
from eqvar._posterior.dag import has_detour, set_edge
from eqvar._posterior.family import (
    bound_odds,
    family_among_all,
    parent_odds,
    set_parent,
    start,
)
from eqvar._posterior.odds import odds_of
from eqvar._support.compile import helper


@helper
def update_parents(chain: Chain, node: int, rng: np.random.Generator) -> None:
    """A Gibbs step for each edge into the node that makes no cycle: absent, + or −.

    Most edges are absent and stay so. An edge gets a closer look only with a chance that bounds its
    probability, and one random number serves all edges up to the next that gets one.
    """
    scoring, dag, order, position, odds, rules, most_parents, slots, walk, _, bounds, _, _ = chain
    ordered, further = scoring.model.ordered, scoring.further
    family = family_among_all(scoring, slots, node)
    parents, count = family.regression.parents, family.regression.k
    start(family)
    for a in range(dag.counts[node]):
        i = dag.parents[node, a]
        set_parent(family, i, 1 if dag.signs[i, node] > 0 else -1)
    bound_odds(family, further, bounds)

    passed, threshold = 1.0, rng.random()
    for place in range(position[node] if ordered else len(order)):
        i = order[place]
        chance = min(bounds[i] * odds_of(odds, place, dag.children[i], node), 1.0)
        passed *= 1 - chance
        if passed > threshold:
            continue
        passed, threshold, before = 1.0, rng.random(), dag.signs[i, node]
        if not before and (count[0] >= most_parents or rules[i, node] == FORBIDDEN):
            continue
        if dag.signs[node, i]:
            continue

        log_odds, share = parent_odds(family, further, i)
        prior_odds = odds_of(odds, place, dag.children[i] - abs(before), node)
        probability = 1 / (1 + math.exp(-log_odds) / prior_odds)
        if rules[i, node] == REQUIRED:
            probability = 1.0
        draw = chance * rng.random()
        after = 1 if draw < probability * share else -1 if draw < probability else 0
        if after == before or (not (before or ordered) and has_detour(dag, walk, node, i)):
            continue
        set_edge(dag, i, node, after)
        if before:
            set_parent(family, i, 0)
        if after:
            set_parent(family, i, after)
        bound_odds(family, further, bounds)

    dag.counts[node] = count[0]
    for a in range(count[0]):
        dag.parents[node, a] = parents[a]
