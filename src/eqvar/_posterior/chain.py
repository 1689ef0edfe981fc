"""The state of a Markov chain, and the room that its moves need."""

from typing import NamedTuple

import numpy as np

from eqvar._model.nodes import MEASURED
from eqvar._model.sample import Sample
from eqvar._model.types import Floats, Ints, Rules
from eqvar._posterior.dag import Dag, Walk, new_dag
from eqvar._posterior.family import Slots, new_slots
from eqvar._posterior.model import EVENNESS, ODDS, most_parents
from eqvar._posterior.odds import EVEN, Odds, new_odds
from eqvar._posterior.score import Scoring


class Pair(NamedTuple):
    """Room for the reversal of an edge."""

    nodes: Ints  # the m other parents of its two ends, and then those
    signs: Ints  # [a, 0 or 1]: of the edge from nodes[a] into either end, or 0
    odds: Floats  # [a, 0 or 1]: of that edge, if nodes[a] has one into the other end or is that end


class Chain(NamedTuple):
    scoring: Scoring
    dag: Dag
    order: Ints
    position: Ints  # of each node in the order
    odds: Odds
    rules: Rules
    most_parents: int
    slots: Slots
    walk: Walk
    pair: Pair
    bounds: Floats
    roles: Ints
    learned: Ints  # the hyperparameters that move


def new_chain(scoring: Scoring, signs: np.ndarray, order: Ints, sample: Sample) -> Chain:
    """`signs` has ±1 at [i, j] for each edge i → j."""
    p, slots, roles = len(order), new_slots(len(order)), sample.nodes.roles
    order = order[np.argsort(roles[order] == MEASURED, kind="stable")]
    of_graph = [ODDS] if scoring.hyper[EVENNESS] == EVEN else [ODDS, EVENNESS, EVENNESS]
    return Chain(
        scoring=scoring,
        dag=new_dag(signs),
        order=order,
        position=np.argsort(order),
        odds=new_odds(sample.edge_groups, order[: p - sample.variables]),
        rules=sample.rules,
        most_parents=most_parents(sample.n),
        slots=slots,
        walk=Walk(np.zeros(p, int), np.zeros(p, bool)),
        pair=Pair(slots.nodes[1], np.zeros((p, 2), int), np.zeros((p, 2))),
        bounds=np.zeros(p),
        roles=roles,
        learned=np.array(scoring.model.learned() + of_graph),
    )


def sweep_work(chain: Chain, attention: Floats) -> float:
    """In the schedule's units, from measured costs."""
    p, squares, further = len(attention), (chain.dag.counts + 2) ** 2, chain.scoring.further
    for_nodes = 12 * p + 60 * squares
    if further is not None:
        has_wide_nodes = further.spans[-1] > p
        for_nodes += (further.counts + 2 * has_wide_nodes) * p * (100 + 8 * squares)
    # A tenth is spent even if a node rests.
    return float((0.1 + 0.9 * attention) @ (for_nodes * (chain.roles == MEASURED)))
