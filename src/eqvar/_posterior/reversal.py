"""A proposal to reverse an edge, and to deal out the other parents of its two ends anew.

It is weighed as if the coefficients' prior were one normal about 0, which needs no signs.
"""

import math

import numpy as np

from eqvar._model.types import Ints
from eqvar._posterior.chain import Pair
from eqvar._posterior.dag import Dag, set_edge
from eqvar._posterior.family import (
    Family,
    Slots,
    family_in_pair,
    parent_odds,
    set_parent,
    start_in_pair,
    start_like,
)
from eqvar._posterior.odds import Odds, odds_of
from eqvar._posterior.score import Further, Scoring
from eqvar._support.compile import helper


@helper
def gather(dag: Dag, pair: Pair, odds: Odds, position: Ints, parent: int, child: int) -> int:
    """Fill in the pair of this edge, with its edges as they are. Returns its m."""
    nodes, signs, m = pair.nodes, pair.signs, 0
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
        i = nodes[a]
        signs[a, 0], signs[a, 1] = dag.signs[i, parent], dag.signs[i, child]
        elsewhere = dag.children[i] - abs(signs[a, 0]) - abs(signs[a, 1])
        for end in range(2):
            pair.odds[a, end] = odds_of(odds, position[i], elsewhere + (a < m), nodes[m + end])
    return m


@helper
def propose(scoring: Scoring, slots: Slots, pair: Pair, m: int, rng: np.random.Generator) -> float:
    """Put new edges into the pair. Returns the Metropolis–Hastings ratio."""
    parent, child = family_in_pair(scoring, slots, m, 0, 0), family_in_pair(scoring, slots, m, 1, 1)
    upper, lower = family_in_pair(scoring, slots, m, 0, 2), family_in_pair(scoring, slots, m, 1, 3)
    start_in_pair(parent)
    if scoring.moments.of_node[pair.nodes[m]] == scoring.moments.of_node[pair.nodes[m + 1]]:
        start_like(child, parent)
    else:
        start_in_pair(child)
    start_like(upper, parent)
    start_like(lower, child)
    old = _deal(upper, lower, scoring.further, pair, m, rng)
    return math.exp(_deal(child, parent, scoring.further, pair, m, rng) - old)


@helper
def _deal(
    upper: Family,
    lower: Family,
    further: Further | None,
    pair: Pair,
    m: int,
    rng: np.random.Generator,
) -> float:
    """Link the two, who share all m parents, and let each of those keep both its edges or lose one.

    If the link is the reversed edge, a deal is drawn into `pair.signs`, and otherwise it is read
    from there. Returns log(posterior / probability of proposing), up to a term common to both.
    """
    signs, top, bottom = pair.signs, upper.target - m, lower.target - m
    log_weight = parent_odds(lower, further, upper.target)[0]
    log_weight += math.log(pair.odds[upper.target, bottom])
    set_parent(lower, upper.target, 1)
    for a in range(m):
        leave_upper = math.exp(-parent_odds(upper, further, a)[0]) / pair.odds[a, top]
        leave_lower = math.exp(-parent_odds(lower, further, a)[0]) / pair.odds[a, bottom]
        total = 1 + leave_upper + leave_lower
        log_weight += math.log(total)
        if top:
            choice = rng.random() * total
            signs[a, top] = choice >= leave_upper
            signs[a, bottom] = not leave_upper <= choice < leave_upper + leave_lower
        if not signs[a, top]:
            set_parent(upper, a, 0)
        if not signs[a, bottom]:
            set_parent(lower, a, 0)
    if top:
        signs[upper.target, bottom], signs[lower.target, top] = 1, 0
    return log_weight


@helper
def exchange(dag: Dag, pair: Pair, m: int) -> None:
    """Swap the edges into both ends with those in `pair.signs`."""
    for end in range(2):
        node, k = pair.nodes[m + end], 0
        for a in range(m + 2):
            i, sign = pair.nodes[a], pair.signs[a, end]
            pair.signs[a, end] = dag.signs[i, node]
            set_edge(dag, i, node, sign)
            dag.parents[node, k] = i
            k += abs(sign)
        dag.counts[node] = k
