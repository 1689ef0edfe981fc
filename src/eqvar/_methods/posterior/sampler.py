"""A Markov chain over causal orders, edges and five hyperparameters."""

import math

import numpy as np

from eqvar._core.compile import allocating_helper, compiled, helper
from eqvar._core.regression import reset, toggle
from eqvar._core.types import Floats
from eqvar._methods.posterior.model import (
    CENTRE,
    FREEDOM,
    ODDS,
    RIDGE,
    SCALE,
    Chain,
    edge_odds,
    fit_family,
    fit_ratio,
    log_density,
)
from eqvar._methods.posterior.reversal import update_position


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
            update_position(chain, node, rng)
    return probabilities


@helper
def _update_parents(
    chain: Chain, node: int, probabilities: Floats, weight: float, rng: np.random.Generator
) -> None:
    """A Gibbs step for each edge into the node that the order allows: absent, + or −."""
    n, order, position, dag, signs, hyper, regression = chain
    row, ridge = regression.target_row, hyper[RIDGE]
    pull, extra = ridge * hyper[CENTRE], ridge * hyper[CENTRE] ** 2
    reset(regression, node, ridge)
    residual = row[node]  # kept apart: the regression's own lacks the prior means' terms
    for i in order[: position[node]]:
        if dag[i, node]:
            residual += _add_parent(chain, node, i, signs[i, node])
    for i in order[: position[node]]:
        before = signs[i, node] if dag[i, node] else 0
        partial, shared, without = regression.diagonal[i], row[i], residual
        if before:
            partial = -1 / partial
            without += shared * shared * partial - extra
            shared = shared * partial - before * pull
        along = without + extra - (abs(shared) + pull) ** 2 / partial
        against = fit_ratio(n, hyper, along + 4 * abs(shared) * pull / partial, along)
        odds = edge_odds(n, hyper, ridge, partial, without, along) * (1 + against) / 2
        probability = 1 / (1 + 1 / odds)
        probabilities[i, node] += weight * probability

        draw, sign = rng.random(), 1 if shared > 0 else -1
        after = sign if draw * (1 + against) < probability else -sign if draw < probability else 0
        if before and after != before:
            dag[i, node] = False
            toggle(regression, i)
            row[i] -= before * pull
            residual = without
        if after and after != before:
            residual += _add_parent(chain, node, i, after)


@helper
def _add_parent(chain: Chain, node: int, i: int, sign: int) -> float:
    """Returns the change in the residual sum of squares."""
    ridge, centre = chain.hyper[RIDGE], chain.hyper[CENTRE]
    chain.dag[i, node], chain.signs[i, node] = True, sign
    row = chain.regression.target_row
    row[i] += sign * ridge * centre
    change = ridge * centre * centre - row[i] * row[i] / chain.regression.diagonal[i]
    toggle(chain.regression, i)
    return change


@allocating_helper
def _update_hyperparameters(chain: Chain, rng: np.random.Generator) -> None:
    """Metropolis steps on the logarithms, each a few posterior standard deviations wide."""
    n, hyper, p, edges = chain.n, chain.hyper, len(chain.dag), chain.dag.sum()
    occam, residuals = _fit_families(chain)
    current = occam + log_density(n, hyper, edges, residuals)
    for which in (RIDGE, CENTRE, SCALE, FREEDOM, ODDS, SCALE, FREEDOM):
        if which == SCALE:
            width = 10 * math.sqrt((1 / n + 1 / hyper[FREEDOM]) / p)
        elif which == FREEDOM:
            width = 8 * rng.random() ** 2
        else:
            width = 8 / math.sqrt(edges + 1)
        before = hyper[which]
        hyper[which] *= math.exp(width * (rng.random() - 0.5))
        fits = _fit_families(chain) if which in (RIDGE, CENTRE) else (occam, residuals)
        proposed = fits[0] + log_density(n, hyper, edges, fits[1])
        if rng.random() < math.exp(proposed - current):
            current, (occam, residuals) = proposed, fits
        else:
            hyper[which] = before


@allocating_helper
def _fit_families(chain: Chain) -> tuple[float, Floats]:
    total, residuals = 0.0, np.zeros(len(chain.dag))
    for node in range(len(residuals)):
        occam, residuals[node] = fit_family(chain, node, chain.hyper[RIDGE], chain.hyper[CENTRE])
        total += occam
    return total, residuals
