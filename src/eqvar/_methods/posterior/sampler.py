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
    fit_family,
    log_density,
)
from eqvar._methods.posterior.parents import update_parents

SWEEPS_A_STEP = 5  # The hyperparameters move easily, and need not move in every sweep.


class Trace(NamedTuple):
    """A chain's state after each of some steps."""

    signs: np.ndarray  # [step, i, j]
    hypers: Floats


def new_trace(chain: Chain, steps: int) -> Trace:
    signs = np.zeros((steps, *chain.dag.signs.shape), np.int8)
    return Trace(signs, np.zeros((steps, len(chain.model.hyper))))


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
        for which in range(len(chain.model.hyper)):
            trace.hypers[step, which] = chain.model.hyper[which]


@helper
def _sweep(chain: Chain, attention: Floats, rng: np.random.Generator) -> None:
    for node in range(len(chain.order)):
        if rng.random() < attention[node]:
            update_parents(chain, node, rng)
    for node in range(len(chain.order)):
        if chain.model.free:
            for _ in range(2):  # Its directions mix more slowly than its links.
                reverse_edge(chain, attention, rng)
        elif rng.random() < attention[node]:
            reposition(chain, node, rng)


@helper
def _update_hyperparameters(
    chain: Chain, residuals: Floats, proposed: Floats, rng: np.random.Generator
) -> None:
    """Metropolis steps on the logarithms, each a few posterior standard deviations wide."""
    model, counts, hyper = chain.model, chain.dag.counts, chain.model.hyper
    edges = 0
    for count in counts:
        edges += count
    occam = _fit_families(chain, residuals)
    current = occam + log_density(model, counts, residuals)
    for which in (RIDGE, ODDS, CENTRE, SCALE, FREEDOM, SCALE, FREEDOM):
        if model.free and which not in (RIDGE, ODDS):
            continue
        if which == SCALE:
            width = 10 * math.sqrt((1 / model.n + 1 / hyper[FREEDOM]) / len(counts))
        elif which == FREEDOM:
            width = 8 * rng.random() ** 2
        else:
            width = 8 / math.sqrt(edges + 1)
        before = hyper[which]
        _set(chain, which, before * math.exp(width * (rng.random() - 0.5)))
        new_occam, new_residuals = occam, residuals
        if which in (RIDGE, CENTRE):
            new_occam, new_residuals = _fit_families(chain, proposed), proposed
        density = new_occam + log_density(model, counts, new_residuals)
        if rng.random() < math.exp(density - current):
            current, occam = density, new_occam
            for node in range(len(counts)):
                residuals[node] = new_residuals[node]
        else:
            _set(chain, which, before)


@helper
def _set(chain: Chain, which: int, value: float) -> None:
    hyper = chain.model.hyper
    hyper[which] = value
    if chain.model.free:
        hyper[SCALE] = hyper[RIDGE] / hyper[FREEDOM]


@helper
def _fit_families(chain: Chain, residuals: Floats) -> float:
    """Fill in each node's residual sum of squares. Returns the sum of the log Occam factors."""
    gram, ridge, centre = chain.model.gram, chain.model.hyper[RIDGE], chain.model.hyper[CENTRE]
    total = 0.0
    for node in range(len(residuals)):
        occam, residuals[node] = fit_family(gram, chain.dag, node, ridge, centre, chain.factor)
        total += occam
    return total
