"""The two models of docs/posterior.md, with coefficients and error variances integrated out.

One set of formulas serves both. In the free model μ is 0, the ridge κ equals the prior's sum of
squares νs², and ν grows by one with each parent.

A coefficient's prior is normal about +μ or −μ. Given that sign it acts as one more observation,
which adds κ to the parent's sum of squares, ±κμ to its product with the child, and κμ² to the
child's sum of squares.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eqvar._core.compile import helper
from eqvar._core.sample import correlation
from eqvar._core.types import Floats, Ints

RIDGE, CENTRE, SCALE, FREEDOM, ODDS = range(5)  # κ, μ, s², ν, and the prior odds of a link
FREE_FREEDOM = 3.0  # ν of a node without parents, in the free model
FREEDOM_RANGE = (0.1, 1e5)  # in the similar model


class Model(NamedTuple):
    free: bool
    n: int  # samples, less one for the means
    gram: Floats  # the centred sums of squares and products
    size_terms: Floats  # [k]: the part of a node's log posterior that depends on k parents alone
    size_ratios: Floats  # [k]: the factor by which that grows with one more
    most_parents: int
    hyper: Floats


class Dag(NamedTuple):
    signs: NDArray[np.int8]  # [i, j]: that of the prior mean of i → j, or 0 without that edge
    parents: Ints  # row j starts with the parents of j
    counts: Ints  # how many they are


def most_parents(n: int) -> int:
    """What n samples can fit with an intercept, and a residual left over."""
    return n - 2


def column_units(free: bool, cov: Floats) -> Floats:
    """What the model divides the columns by."""
    return np.sqrt(np.diag(cov)) if free else np.ones(len(cov))


def new_model(free: bool, cov: Floats, n: int, hyper: Floats) -> Model:
    size_terms = np.zeros(len(cov) + 1)
    if free:
        cov = correlation(cov)
        for k in range(len(size_terms)):
            freedom = FREE_FREEDOM + k
            gammas = math.lgamma((freedom + n - 1) / 2) - math.lgamma(freedom / 2)
            size_terms[k] = gammas - k * math.log(2)  # A link has either direction.
    return Model(
        free, n - 1, cov * n, size_terms, np.exp(np.diff(size_terms)), most_parents(n), hyper
    )


@helper
def exponent(model: Model, k: int) -> float:
    return (model.hyper[FREEDOM] + model.n + (k if model.free else 0)) / 2


@helper
def prior_squares(model: Model) -> float:
    return model.hyper[FREEDOM] * model.hyper[SCALE]


@helper
def log_fit(model: Model, k: int, residual: float) -> float:
    """The part of a node's log evidence that depends on its residual sum of squares."""
    return model.size_terms[k] - exponent(model, k) * math.log1p(residual / prior_squares(model))


@helper
def base_odds(model: Model, k: int, residual: float) -> float:
    """The factor in the odds of one more parent, after k, that is the same for all candidates."""
    if not model.free:
        return model.hyper[ODDS]
    return model.hyper[ODDS] * model.size_ratios[k] / math.sqrt(1 + residual / prior_squares(model))


@helper
def fit_ratio(model: Model, k: int, residual: float, other: float) -> float:
    """How much likelier one residual sum of squares is than another, with k parents."""
    prior = prior_squares(model)
    return ((prior + other) / (prior + residual)) ** exponent(model, k)


@helper
def edge_odds(model: Model, k: int, shrinkage: float, without: float, with_it: float) -> float:
    """The odds of one more parent, after k, from the child's residual sum of squares either way.

    `shrinkage` is the ridge over the parent's partial sum of squares, ridge included.
    """
    gain = fit_ratio(model, k + 1, with_it, without)
    return base_odds(model, k, without) * math.sqrt(shrinkage) * gain


@helper
def fit_family(
    gram: Floats, dag: Dag, node: int, ridge: float, centre: float, factor: Floats
) -> tuple[float, float]:
    """The log Occam factor of a node's coefficients, and its residual sum of squares.

    `factor` is left with the Cholesky factor of the k parents, and in row k that of the node.
    """
    k = dag.counts[node]
    occam, residual = 0.0, gram[node, node] + k * ridge * centre * centre
    for a in range(k):
        i = dag.parents[node, a]
        partial, shared = gram[i, i], gram[i, node] + dag.signs[i, node] * ridge * centre
        for b in range(a):
            entry = gram[i, dag.parents[node, b]]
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
def draw_family(
    model: Model, dag: Dag, node: int, factor: Floats, drawn: Floats, rng: np.random.Generator
) -> float:
    """Draw a node's error standard deviation, and into `drawn` its parents' coefficients."""
    k = dag.counts[node]
    _, residual = fit_family(model.gram, dag, node, model.hyper[RIDGE], model.hyper[CENTRE], factor)
    chi_square = 2 * rng.standard_gamma(exponent(model, k))
    deviation = math.sqrt((prior_squares(model) + max(residual, 0.0)) / chi_square)
    for a in range(k - 1, -1, -1):  # back-substitution
        drawn[a] = (factor[k, a] + deviation * rng.standard_normal()) / factor[a, a]
        for b in range(a):
            factor[k, b] -= factor[a, b] * drawn[a]
    return deviation


@helper
def log_density(model: Model, counts: Ints, residuals: Floats) -> float:
    """The log posterior, less the Occam factors, as a density of the hyperparameters' logs."""
    n, p, hyper = model.n, len(counts), model.hyper
    density = -p * n / 2 * math.log(prior_squares(model))
    density += math.log(hyper[ODDS]) - (p * (p - 1) / 2 + 2) * math.log1p(hyper[ODDS])
    per_edge = math.log(hyper[ODDS])
    for node in range(p):
        density += counts[node] * per_edge + log_fit(model, counts[node], residuals[node])
    if model.free:
        return density
    freedom, tau2, mu2 = hyper[FREEDOM], hyper[SCALE] / hyper[RIDGE], hyper[CENTRE] ** 2
    if not FREEDOM_RANGE[0] <= freedom <= FREEDOM_RANGE[1]:
        return -math.inf
    density += math.log(tau2 * mu2) - 2.5 * math.log(tau2 + mu2) - 0.5 / (tau2 + mu2)
    return density + p * (math.lgamma((freedom + n) / 2) - math.lgamma(freedom / 2))
