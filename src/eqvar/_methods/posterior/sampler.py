"""A Markov chain over graphs and hyperparameters."""

import math
from typing import NamedTuple

import numpy as np

from eqvar._core.compile import compiled, helper
from eqvar._core.types import Floats
from eqvar._methods.posterior.chain import Chain
from eqvar._methods.posterior.directions import reposition, reverse_edge
from eqvar._methods.posterior.model import (
    CENTRE,
    FREEDOM,
    HIDDEN_ODDS,
    ODDS,
    RIDGE,
    SCALE,
    hidden_count,
    is_learned,
    log_hyperprior,
    set_hyper,
)
from eqvar._methods.posterior.parents import update_parents
from eqvar._methods.posterior.schedule import SCHEDULE
from eqvar._methods.posterior.score import Dag, Scoring, fit_family, log_constant, log_fit, score_of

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
    scoring, dag, factor, p = chain.scoring, chain.dag, chain.factor, len(attention)
    ordered, hyper = scoring.model.ordered, scoring.hyper
    residuals, proposed = np.zeros(p), np.zeros(p)
    for step in range(len(trace.hypers)):
        for sweep in range(SWEEPS_A_STEP):
            for node in range(p):
                if rng.random() < attention[node]:
                    update_parents(chain, node, rng)
            # Without an order, directions mix more slowly than links, and get twice the moves.
            for node in range(p if ordered else 2 * p):
                if not ordered:
                    reverse_edge(chain, attention, rng)
                elif rng.random() < attention[node]:
                    reposition(chain, node, rng)
            _count_edges(dag, visits, trace.signs[step], sweep == SWEEPS_A_STEP - 1)
        _update_hyperparameters(scoring, dag, factor, residuals, proposed, rng)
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
    factor: Floats,
    residuals: Floats,
    proposed: Floats,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps on the logarithms, each a few posterior standard deviations wide."""
    model, hyper, p = scoring.model, scoring.hyper, len(residuals)
    edges, rows = 0, 0.0
    for node in range(p):
        edges += dag.counts[node]
        rows += score_of(scoring, node).n
    edges -= _draw_hidden_odds(hyper, dag, rng)
    occam = _fit_families(scoring, dag, factor, residuals)
    current = occam + _log_density(scoring, dag, residuals, edges)
    for which in (RIDGE, ODDS, CENTRE, SCALE, FREEDOM, SCALE, FREEDOM):
        if not is_learned(model, which):
            continue
        if which == SCALE:
            width = 10 * math.sqrt((p / rows + 1 / hyper[FREEDOM]) / p)
        elif which == FREEDOM:
            width = 8 * rng.random() ** 2
        else:
            width = 8 / math.sqrt(edges + 1)
        before = hyper[which]
        set_hyper(model, hyper, which, before * math.exp(width * (rng.random() - 0.5)))
        new_occam, new_residuals = occam, residuals
        if which in (RIDGE, CENTRE):
            new_occam, new_residuals = _fit_families(scoring, dag, factor, proposed), proposed
        density = new_occam + _log_density(scoring, dag, new_residuals, edges)
        if rng.random() < math.exp(density - current):
            current, occam = density, new_occam
            for node in range(p):
                residuals[node] = new_residuals[node]
        else:
            set_hyper(model, hyper, which, before)


@helper
def _draw_hidden_odds(hyper: Floats, dag: Dag, rng: np.random.Generator) -> int:
    """Each cause's rate of edges has a uniform prior. Returns the number of all their edges."""
    measured, edges = len(dag.counts) - hidden_count(hyper), 0
    for cause in range(hidden_count(hyper)):
        children = 0.0
        for node in range(measured):
            children += dag.signs[measured + cause, node] != 0
        with_edge = rng.standard_gamma(1 + children)
        hyper[HIDDEN_ODDS + cause] = with_edge / rng.standard_gamma(1 + measured - children)
        edges += int(children)
    return edges


@helper
def _fit_families(scoring: Scoring, dag: Dag, factor: Floats, residuals: Floats) -> float:
    """Fill in each node's residual sum of squares. Returns the sum of the log Occam factors."""
    total = 0.0
    for node in range(len(residuals)):
        score = score_of(scoring, node)
        occam, residuals[node] = fit_family(
            score.gram, dag, node, score.ridge, score.centre, factor
        )
        total += occam
    return total


@helper
def _log_density(scoring: Scoring, dag: Dag, residuals: Floats, edges: int) -> float:
    """The log posterior, less the Occam factors."""
    measured = len(residuals) - hidden_count(scoring.hyper)
    density = log_hyperprior(scoring.model, scoring.hyper, measured, edges)
    for node in range(len(residuals)):
        score, k = score_of(scoring, node), dag.counts[node]
        density += log_constant(score, k) + log_fit(score, k, residuals[node])
    return density
