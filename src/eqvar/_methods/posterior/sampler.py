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
    ODDS,
    RIDGE,
    SCALE,
    is_learned,
    log_hyperprior,
    set_hyper,
)
from eqvar._methods.posterior.parents import update_parents
from eqvar._methods.posterior.schedule import SCHEDULE
from eqvar._methods.posterior.score import fit_family, log_constant, log_fit, score_of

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
    dag, p = chain.dag, len(chain.order)
    residuals, proposed = np.zeros(p), np.zeros(p)
    for step in range(len(trace.hypers)):
        for sweep in range(SWEEPS_A_STEP):
            _sweep(chain, attention, rng)
            for node in range(p):
                for a in range(dag.counts[node]):
                    i = dag.parents[node, a]
                    visits[i, node] += 1
                    if sweep == SWEEPS_A_STEP - 1:
                        trace.signs[step, i, node] = dag.signs[i, node]
        _update_hyperparameters(chain, residuals, proposed, rng)
        for which in range(len(chain.scoring.hyper)):
            trace.hypers[step, which] = chain.scoring.hyper[which]


@helper
def _sweep(chain: Chain, attention: Floats, rng: np.random.Generator) -> None:
    for node in range(len(chain.order)):
        if rng.random() < attention[node]:
            update_parents(chain, node, rng)
    for node in range(len(chain.order)):
        if not chain.scoring.model.ordered:
            for _ in range(2):  # Its directions mix more slowly than its links.
                reverse_edge(chain, attention, rng)
        elif rng.random() < attention[node]:
            reposition(chain, node, rng)


@helper
def _update_hyperparameters(
    chain: Chain, residuals: Floats, proposed: Floats, rng: np.random.Generator
) -> None:
    """Metropolis steps on the logarithms, each a few posterior standard deviations wide."""
    model, hyper, p = chain.scoring.model, chain.scoring.hyper, len(residuals)
    edges, rows = 0, 0.0
    for node in range(p):
        edges += chain.dag.counts[node]
        rows += score_of(chain.scoring, node).n
    occam = _fit_families(chain, residuals)
    current = occam + _log_density(chain, residuals, edges)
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
            new_occam, new_residuals = _fit_families(chain, proposed), proposed
        density = new_occam + _log_density(chain, new_residuals, edges)
        if rng.random() < math.exp(density - current):
            current, occam = density, new_occam
            for node in range(p):
                residuals[node] = new_residuals[node]
        else:
            set_hyper(model, hyper, which, before)


@helper
def _fit_families(chain: Chain, residuals: Floats) -> float:
    """Fill in each node's residual sum of squares. Returns the sum of the log Occam factors."""
    total = 0.0
    for node in range(len(residuals)):
        score = score_of(chain.scoring, node)
        occam, residuals[node] = fit_family(
            score.gram, chain.dag, node, score.ridge, score.centre, chain.factor
        )
        total += occam
    return total


@helper
def _log_density(chain: Chain, residuals: Floats, edges: int) -> float:
    """The log posterior, less the Occam factors."""
    density = log_hyperprior(chain.scoring.model, chain.scoring.hyper, len(residuals), edges)
    for node in range(len(residuals)):
        score, k = score_of(chain.scoring, node), chain.dag.counts[node]
        density += log_constant(score, k) + log_fit(score, k, residuals[node])
    return density
