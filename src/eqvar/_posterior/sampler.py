"""A Markov chain over graphs and hyperparameters."""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.nodes import GIVEN, MEASURED
from eqvar._model.types import Floats, Ints
from eqvar._posterior.chain import Chain
from eqvar._posterior.dag import Dag
from eqvar._posterior.directions import reposition, reverse_edge
from eqvar._posterior.model import EVENNESS, FREEDOM, ODDS, SCALE, log_hyperprior, set_hyper
from eqvar._posterior.odds import log_graph_prior, renew_odds
from eqvar._posterior.parents import update_parents
from eqvar._posterior.schedule import SCHEDULE
from eqvar._posterior.score import Scoring, load, log_evidence, score_of
from eqvar._support.compile import compiled, helper

SWEEPS_A_STEP = SCHEDULE.sweeps_a_step


class Trace(NamedTuple):
    """A chain's state after each of some steps."""

    signs: np.ndarray  # [step, i, j]
    hypers: Floats


def new_trace(chain: Chain, steps: int) -> Trace:
    signs = np.zeros((steps, *chain.dag.signs.shape), np.int8)
    return Trace(signs, np.zeros((steps, len(chain.scoring.hyper))))


@compiled
def run(
    chain: Chain, attention: Floats, visits: Floats, trace: Trace, rng: np.random.Generator
) -> None:
    """Advance the chain by a step for each place in the trace, and note its state there.

    A sweep moves each node with the probability `attention[node]`. `visits[i, j]` counts the
    sweeps that end with i → j.
    """
    scoring, dag, order, _, odds, _, _, _, _, _, _, roles, learned = chain
    model, hyper, p = scoring.model, scoring.hyper, len(attention)
    for step in range(len(trace.hypers)):
        renew_odds(odds, model, hyper, dag, order, rng)
        for sweep in range(SWEEPS_A_STEP):
            for node in range(p):
                if roles[node] == MEASURED and rng.random() < attention[node]:
                    update_parents(chain, node, rng)
            # Without an order, directions mix more slowly than links, and get twice the moves.
            for node in range(p if model.ordered else 2 * p):
                if not model.ordered:
                    reverse_edge(chain, attention, rng)
                elif roles[node] == MEASURED and rng.random() < attention[node]:
                    reposition(chain, node, rng)
            _count_edges(dag, visits, trace.signs[step], sweep == SWEEPS_A_STEP - 1)
        _update_hyperparameters(scoring, dag, order, odds.roots, roles, learned, rng)
        for which in range(len(hyper)):
            trace.hypers[step, which] = hyper[which]


@helper
def _count_edges(dag: Dag, visits: Floats, signs: np.ndarray, with_signs: bool) -> None:
    for node in range(len(visits)):
        for a in range(dag.counts[node]):
            i = dag.parents[node, a]
            visits[i, node] += 1
            if with_signs:
                signs[i, node] = dag.signs[i, node]


@helper
def _update_hyperparameters(
    scoring: Scoring,
    dag: Dag,
    order: Ints,
    roots: int,
    roles: Ints,
    learned: Ints,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps on the logarithms, each a few posterior standard deviations wide."""
    model, hyper, p = scoring.model, scoring.hyper, len(roles)
    edges, rows = 0, 0.0
    for node in range(p):
        edges, rows = edges + dag.counts[node], rows + score_of(scoring, node).n
    for of_graph in (False, True):  # Given the graph, the two kinds are independent.
        current = _log_density(scoring, dag, order, roots, roles, of_graph)
        for which in learned:
            if (which >= ODDS) != of_graph:
                continue
            if which == SCALE:
                width = 10 * math.sqrt((p / rows + 1 / hyper[FREEDOM]) / p)
            elif which in (FREEDOM, EVENNESS):
                width = 8 * rng.random() ** 2
            else:
                width = 8 / math.sqrt(edges + 1)
            before = hyper[which]
            set_hyper(model, hyper, which, before * math.exp(width * (rng.random() - 0.5)))
            density = _log_density(scoring, dag, order, roots, roles, of_graph)
            if rng.random() < math.exp(density - current):
                current = density
            else:
                set_hyper(model, hyper, which, before)


@helper
def _log_density(
    scoring: Scoring, dag: Dag, order: Ints, roots: int, roles: Ints, of_graph: bool
) -> float:
    """The part of the log posterior that depends on the graph's prior, or on the parameters'."""
    if of_graph:
        return log_graph_prior(scoring.model, scoring.hyper, dag, order, roots)
    density, room = log_hyperprior(scoring.model, scoring.hyper), scoring.room
    for node in range(len(roles)):
        if roles[node] != GIVEN:
            first, size = load(room, scoring.further, dag, node, dag.counts[node])
            density += log_evidence(score_of(scoring, node), room, first, size)
    return density
