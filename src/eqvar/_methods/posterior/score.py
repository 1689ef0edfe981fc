"""A node's evidence, with its coefficients and its error variance integrated out.

The moves know the data only through a node's `Score`. Each node points at its moments, and nodes
that have the same rows share them. docs/posterior.md has the formula, which serves both models.

A coefficient's prior is normal about +μ or −μ. Given that sign, the prior acts as one more
observation. It adds κ to the parent's sum of squares, ±κμ to the parent's product with the child,
and κμ² to the child's sum of squares.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eqvar._core.compile import helper
from eqvar._core.types import Floats, Ints
from eqvar._methods.posterior.model import (
    CENTRE,
    FREEDOM,
    HIDDEN_ODDS,
    ODDS,
    RIDGE,
    SCALE,
    WISHART_FREEDOM,
    Model,
)


class Dag(NamedTuple):
    signs: NDArray[np.int8]  # [i, j]: the sign of the prior mean of i → j, or 0 without that edge
    parents: Ints  # row j starts with the parents of j
    counts: Ints  # the number of each node's parents


class Moments(NamedTuple):
    """Some sets of rows, each summed up. The first axis of all arrays but the last counts them."""

    grams: Floats  # the sums of squares and products about the fitted means
    diagonals: Floats  # of the grams
    ns: Floats  # the number of rows, less one for each fitted mean
    size_ratios: Floats  # [set, k]: the part of the odds of one more parent that k and n settle
    of_node: Ints  # the set on which each node is scored


class Altered(NamedTuple):
    """The conditions in which a node has a regression of its own, on the same parents."""

    grams: Floats  # of each condition, in units in which the prior's scale is 1
    ns: Floats
    conditions: Ints  # row j starts with those of node j
    counts: Ints


class Scoring(NamedTuple):
    """All that the nodes' scores are made from."""

    model: Model
    hyper: Floats
    moments: Moments
    altered: Altered


class Score(NamedTuple):
    """One node's data and prior."""

    gram: Floats
    diagonal: Floats
    size_ratios: Floats
    n: float
    ridge: float  # κ
    centre: float  # μ
    prior_squares: float  # νs²
    freedom: float  # ν without parents
    freedom_a_parent: float  # what each parent adds to ν
    odds: float  # the prior odds of a link
    hidden_odds: Floats  # and of an edge from each hidden cause


def new_dag(signs: np.ndarray) -> Dag:
    """`signs` has ±1 at [i, j] for each edge i → j."""
    linked = signs.T != 0
    return Dag(signs.astype(np.int8), np.argsort(~linked, kind="stable").copy(), linked.sum(axis=1))


def new_moments(model: Model, grams: Floats, ns: Floats, of_node: Ints) -> Moments:
    shape = len(ns), len(of_node)
    moments = Moments(grams, np.zeros(shape), np.zeros(len(ns)), np.ones(shape), of_node)
    for which, n in enumerate(ns):
        set_rows(model, moments, which, n)
    return moments


def shared_scoring(model: Model, hyper: Floats, cov: Floats, n: int) -> Scoring:
    """Every node is scored on all n rows. `cov` is in the model's units."""
    moments = new_moments(model, cov[np.newaxis] * n, np.array([n - 1.0]), np.zeros(len(cov), int))
    none = np.zeros((0, 0, 0)), np.zeros(0), np.zeros((0, 0), int), np.zeros(len(cov), int)
    return Scoring(model, hyper, moments, Altered(*none))


@helper
def set_rows(model: Model, moments: Moments, which: int, n: float) -> None:
    """Renew all that follows from one set's new gram and n.

    Under Wishart's prior a link also has either direction.
    """
    moments.ns[which] = n
    for i in range(len(moments.of_node)):
        moments.diagonals[which, i] = moments.grams[which, i, i]
    if not model.wishart:
        return
    half = WISHART_FREEDOM / 2
    ratio = math.exp(_log_gammas(half + 0.5, n) - _log_gammas(half, n))
    for k in range(moments.size_ratios.shape[1]):
        moments.size_ratios[which, k] = ratio / 2
        ratio = (1 + n / (WISHART_FREEDOM + k)) / ratio  # since Γ(x + 1) = x Γ(x)


@helper
def score_of(scoring: Scoring, node: int) -> Score:
    """Only a helper may call this, since the score's arrays are views that hold no reference."""
    moments, hyper = scoring.moments, scoring.hyper
    which = moments.of_node[node]
    return Score(
        moments.grams[which],
        moments.diagonals[which],
        moments.size_ratios[which],
        moments.ns[which],
        hyper[RIDGE],
        hyper[CENTRE],
        hyper[FREEDOM] * hyper[SCALE],
        hyper[FREEDOM],
        1.0 if scoring.model.wishart else 0.0,
        hyper[ODDS],
        hyper[HIDDEN_ODDS:],
    )


@helper
def exponent(score: Score, k: int) -> float:
    return (score.freedom + score.n + k * score.freedom_a_parent) / 2


@helper
def log_fit(score: Score, k: int, residual: float) -> float:
    """The part of the log evidence that depends on the residual sum of squares, with k parents."""
    return -exponent(score, k) * math.log1p(residual / score.prior_squares)


@helper
def log_constant(score: Score, k: int) -> float:
    """The log evidence is this, plus `log_fit`, plus the log Occam factor of `fit_family`."""
    half = (score.freedom + k * score.freedom_a_parent) / 2
    return _log_gammas(half, score.n) - score.n / 2 * math.log(math.pi * score.prior_squares)


@helper
def _log_gammas(half_freedom: float, n: float) -> float:
    return math.lgamma(half_freedom + n / 2) - math.lgamma(half_freedom)


@helper
def base_odds(score: Score, k: int, residual: float) -> float:
    """The factor in the odds of one more parent, after k, that is the same for all candidates."""
    if not score.freedom_a_parent:
        return score.odds
    return score.odds * score.size_ratios[k] / math.sqrt(1 + residual / score.prior_squares)


@helper
def lift(score: Score, parent: int) -> float:
    """What turns the prior odds of an edge into those of an edge from this parent.

    A hidden cause has a rate of its own, and its edges have only one direction.
    """
    cause = parent - len(score.diagonal) + len(score.hidden_odds)
    if cause < 0:
        return 1.0
    return score.hidden_odds[cause] / score.odds * (1 + score.freedom_a_parent)


@helper
def fit_ratio(score: Score, k: int, residual: float, other: float) -> float:
    """How much likelier one residual sum of squares is than another, with k parents."""
    prior = score.prior_squares
    return ((prior + other) / (prior + residual)) ** exponent(score, k)


@helper
def edge_odds(score: Score, k: int, shrinkage: float, without: float, with_it: float) -> float:
    """The odds of one more parent, after k, from the child's residual sum of squares either way.

    `shrinkage` is the ridge over the parent's partial sum of squares, ridge included.
    """
    gain = fit_ratio(score, k + 1, with_it, without)
    return base_odds(score, k, without) * math.sqrt(shrinkage) * gain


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
def log_altered(altered: Altered, dag: Dag, node: int, factor: Floats) -> float:
    """What the conditions in which the node is altered add to its log evidence."""
    total = 0.0
    for a in range(altered.counts[node]):
        condition = altered.conditions[node, a]
        total += log_own(altered.grams[condition], altered.ns[condition], dag, node, factor)
    return total


@helper
def log_own(gram: Floats, n: float, dag: Dag, node: int, factor: Floats) -> float:
    """The log evidence of a regression under Wishart's prior with the scale 1."""
    occam, residual = fit_family(gram, dag, node, 1.0, 0.0, factor)
    half = (WISHART_FREEDOM + dag.counts[node]) / 2
    constant = _log_gammas(half, n) - n / 2 * math.log(math.pi)
    return constant + occam - (half + n / 2) * math.log1p(residual)


@helper
def draw_family(
    scoring: Scoring, dag: Dag, node: int, factor: Floats, drawn: Floats, rng: np.random.Generator
) -> float:
    """Draw a node's error standard deviation, and into `drawn` its parents' coefficients."""
    score, k = score_of(scoring, node), dag.counts[node]
    _, residual = fit_family(score.gram, dag, node, score.ridge, score.centre, factor)
    chi_square = 2 * rng.standard_gamma(exponent(score, k))
    deviation = math.sqrt((score.prior_squares + max(residual, 0.0)) / chi_square)
    for a in range(k - 1, -1, -1):  # back-substitution
        drawn[a] = (factor[k, a] + deviation * rng.standard_normal()) / factor[a, a]
        for b in range(a):
            factor[k, b] -= factor[a, b] * drawn[a]
    return deviation
