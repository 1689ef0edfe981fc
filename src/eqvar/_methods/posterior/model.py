"""The model of docs/posterior.md, with coefficients and error variances integrated out.

A coefficient's prior is normal about +μ or −μ. Given that sign it acts as one more observation,
which adds κ to the parent's sum of squares, ±κμ to its product with the child, and κμ² to the
child's sum of squares.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eqvar._core.compile import helper
from eqvar._core.regression import Regression
from eqvar._core.types import Floats, Graph, Ints

RIDGE, CENTRE, SCALE, FREEDOM, ODDS = range(5)  # κ, μ, s², ν, and the prior odds of an edge
_FREEDOM_RANGE = (0.1, 1e5)


class Chain(NamedTuple):
    n: int  # samples, less one for the means
    order: Ints
    position: Ints
    dag: Graph
    signs: NDArray[np.int8]  # of each edge's prior mean
    hyper: Floats
    regression: Regression  # on the centred sums of squares and products


@helper
def log_fit(n: int, hyper: Floats, residual: float) -> float:
    """The part of a node's log evidence that depends on its residual sum of squares."""
    return -(hyper[FREEDOM] + n) / 2 * math.log1p(residual / (hyper[FREEDOM] * hyper[SCALE]))


@helper
def fit_ratio(n: int, hyper: Floats, residual: float, other: float) -> float:
    """exp(log_fit(residual) − log_fit(other))."""
    prior = hyper[FREEDOM] * hyper[SCALE]
    return ((prior + other) / (prior + residual)) ** ((hyper[FREEDOM] + n) / 2)


@helper
def edge_odds(
    n: int, hyper: Floats, ridge: float, partial: float, without: float, with_it: float
) -> float:
    """From the parent's partial sum of squares, and the child's residual one either way."""
    return hyper[ODDS] * math.sqrt(ridge / partial) * fit_ratio(n, hyper, with_it, without)


@helper
def fit_family(chain: Chain, node: int, ridge: float, centre: float) -> tuple[float, float]:
    """The log Occam factor of a node's coefficients, and its residual sum of squares.

    The chain's regression is left with the k parents, and in its rows the Cholesky factor of the
    parents and the node.
    """
    dag, signs = chain.dag, chain.signs
    gram, _, parents, count, factor, _, _ = chain.regression
    k = 0
    for i in range(len(dag)):
        parents[k] = i
        k += dag[i, node]
    count[0] = k
    occam, residual = 0.0, gram[node, node] + k * ridge * centre * centre
    for a in range(k):
        i = parents[a]
        partial, shared = gram[i, i], gram[i, node] + signs[i, node] * ridge * centre
        for b in range(a):
            entry = gram[i, parents[b]]
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            factor[a, b] = entry / factor[b, b]
            partial -= factor[a, b] ** 2
            shared -= factor[a, b] * factor[k, b]
        factor[a, a] = math.sqrt(partial + ridge)
        factor[k, a] = shared / factor[a, a]
        occam -= math.log1p(partial / ridge) / 2
        residual -= factor[k, a] ** 2
    return occam, residual


@helper
def log_density(n: int, hyper: Floats, edges: int, residuals: Floats) -> float:
    """The log posterior, less the Occam factors, as a density of the hyperparameters' logs."""
    scale, freedom, odds = hyper[SCALE], hyper[FREEDOM], hyper[ODDS]
    if not _FREEDOM_RANGE[0] <= freedom <= _FREEDOM_RANGE[1]:
        return -math.inf
    p, tau2, mu2 = len(residuals), scale / hyper[RIDGE], hyper[CENTRE] ** 2
    density = math.log(tau2 * mu2) - 2.5 * math.log(tau2 + mu2) - 0.5 / (tau2 + mu2)
    density += (edges + 1) * math.log(odds) - (p * (p - 1) / 2 + 2) * math.log1p(odds)
    density += p * (math.lgamma((freedom + n) / 2) - math.lgamma(freedom / 2))
    density -= p * n / 2 * math.log(freedom * scale)
    for residual in residuals:
        density += log_fit(n, hyper, residual)
    return density
