"""A node's evidence, with its coefficients and its error variances integrated out.

docs/posterior.md has the formula for one column, which serves both models. A node of several
columns regresses each on its parents' columns and on its own earlier ones. A condition that has
altered a node adds the evidence of a further regression on the same columns.

A coefficient's prior is normal about +μ or −μ. Given that sign, the prior acts as one more
observation. It adds κ to the parent's sum of squares, ±κμ to the parent's product with the child,
and κμ² to the child's sum of squares.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.nodes import Nodes
from eqvar._model.types import Floats, Ints
from eqvar._posterior.dag import Dag
from eqvar._posterior.model import CENTRE, FREEDOM, RIDGE, SCALE, WISHART_FREEDOM, Model
from eqvar._support.compile import helper, inlined_helper


class Moments(NamedTuple):
    """Some sets of rows, each summed up. The first axis of all arrays but the last counts them."""

    grams: Floats  # the sums of squares and products about the fitted means
    diagonals: Floats  # of the grams
    ns: Floats  # the number of rows, less one for each fitted mean
    size_ratios: Floats  # [set, k]: the part of the odds of one more parent that k and n settle
    of_node: Ints  # the set on which each node is scored


class Room(NamedTuple):
    """The columns of one regression, with the parents' first, and their Cholesky factor."""

    columns: Ints
    signs: Floats  # of the parents' prior means
    factor: Floats
    residuals: Floats  # each column's sum of squares, given the columns before it


class Further(NamedTuple):
    """The further columns and regressions of the nodes."""

    spans: Ints  # as in `Nodes`
    grams: Floats  # of each condition, in units in which the prior's scale is 1
    ns: Floats
    altering: Ints  # row j starts with the conditions in which node j has a regression of its own
    counts: Ints  # of those
    room: Room


class Scoring(NamedTuple):
    """All that the nodes' scores are made from."""

    model: Model
    hyper: Floats
    moments: Moments
    room: Room
    further: Further | None = None  # Most tables have nothing further. Numba then drops that code.


class Score(NamedTuple):
    """One regression's data and prior. Only a helper may get one: its gram holds no reference."""

    gram: Floats
    n: float
    ridge: float  # κ
    centre: float  # μ
    squares: float  # νs²
    freedom: float  # ν without parents
    freedom_a_parent: float  # what each parent adds to ν


def new_room(columns: int) -> Room:
    factor = np.zeros((columns, columns))
    return Room(np.zeros(columns, int), np.zeros(columns), factor, np.zeros(columns))


def new_further(spans: Ints, grams: Floats, ns: Floats, columns: int) -> Further:
    """No node is altered yet."""
    p, room = len(spans) - 1, new_room(columns)
    return Further(spans, grams, ns, np.zeros((p, len(ns)), int), np.zeros(p, int), room)


def new_moments(grams: Floats, of_node: Ints) -> Moments:
    """`set_rows` completes each set."""
    shape = len(grams), len(of_node)
    return Moments(grams, np.zeros(shape), np.zeros(len(grams)), np.ones(shape), of_node)


def shared_scoring(
    model: Model, hyper: Floats, cov: Floats, n: int, nodes: Nodes, weight: float = 1
) -> Scoring:
    """Each node is scored on all n rows, with this weight. `cov` is in the model's units."""
    grams = np.ascontiguousarray(cov[np.newaxis] * (n * weight))
    moments, further = new_moments(grams, np.zeros(len(nodes.roles), int)), None
    set_rows(moments, 0, (n - 1.0) * weight)
    if nodes.are_wide:
        further = new_further(nodes.spans, grams[:0], np.zeros(0), len(cov))
    return Scoring(model, hyper, moments, new_room(len(cov)), further)


@helper
def set_rows(moments: Moments, which: int, n: float) -> None:
    """Renew all that follows from one set's new gram and n."""
    moments.ns[which], half = n, WISHART_FREEDOM / 2
    ratio = math.exp(_log_gammas(half + 0.5, n) - _log_gammas(half, n))
    for k in range(len(moments.of_node)):
        moments.diagonals[which, k] = moments.grams[which, k, k]
        moments.size_ratios[which, k] = ratio
        ratio = (1 + n / (WISHART_FREEDOM + k)) / ratio  # since Γ(x + 1) = x Γ(x)


@inlined_helper
def score_of(scoring: Scoring, node: int) -> Score:
    hyper, moments, which = scoring.hyper, scoring.moments, scoring.moments.of_node[node]
    gram, n, squares = moments.grams[which], moments.ns[which], hyper[FREEDOM] * hyper[SCALE]
    a_parent = 1.0 if scoring.model.wishart else 0.0
    return Score(gram, n, hyper[RIDGE], hyper[CENTRE], squares, hyper[FREEDOM], a_parent)


@inlined_helper
def own_score(further: Further, condition: int) -> Score:
    """Of a regression that holds in one condition alone: Wishart's prior, with the scale 1."""
    gram, n = further.grams[condition], further.ns[condition]
    return Score(gram, n, 1.0, 0.0, 1.0, WISHART_FREEDOM, 1.0)


@inlined_helper
def about_zero(score: Score) -> Score:
    """With one normal about 0 for the coefficients, of the same variance. It needs no signs."""
    gram, n, ridge, centre, squares, freedom, a_parent = score
    ridge = 1 / (1 / ridge + centre * centre * freedom / squares)
    return Score(gram, n, ridge, 0.0, squares, freedom, a_parent)


@inlined_helper
def exponent(score: Score, k: int) -> float:
    """Minus the power of the residual sum of squares in the evidence, with k parents."""
    return (score.freedom + score.n + k * score.freedom_a_parent) / 2


@helper
def _log_gammas(half_freedom: float, n: float) -> float:
    return math.lgamma(half_freedom + n / 2) - math.lgamma(half_freedom)


@helper
def load(room: Room, further: Further | None, dag: Dag, node: int, k: int) -> tuple[int, int]:
    """Put the node and its first k parents into the room. Returns as `with_columns`."""
    for a in range(k):
        room.columns[a] = i = dag.parents[node, a]
        room.signs[a] = dag.signs[i, node]
    return with_columns(room.columns, further, node, k)


@helper
def with_columns(columns: Ints, further: Further | None, node: int, k: int) -> tuple[int, int]:
    """To k parents, add their further columns and the node's own.

    Returns the number of the parents' columns, and that of all.
    """
    first = k
    if further is not None:
        for a in range(k):
            first = _append_span(columns, first, further.spans, columns[a])
    columns[first], size = node, first + 1
    if further is not None:
        size = _append_span(columns, size, further.spans, node)
    return first, size


@helper
def _append_span(columns: Ints, size: int, spans: Ints, node: int) -> int:
    for column in range(spans[node], spans[node + 1]):
        columns[size] = column
        size += 1
    return size


@helper
def _factorise(score: Score, room: Room, first: int, size: int) -> None:
    """The column at `first` is the one whose coefficients have prior means."""
    (columns, signs, factor, residuals), gram = room, score.gram
    for a in range(size):
        i, pull = columns[a], score.ridge * score.centre if a == first else 0.0
        left = gram[i, i] + a * pull * score.centre
        for b in range(a):
            entry = gram[i, columns[b]] + signs[b] * pull
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            factor[a, b] = entry / factor[b, b]
            left -= factor[a, b] ** 2
        residuals[a] = max(left, 0.0)
        factor[a, a] = math.sqrt(residuals[a] + score.ridge)


@helper
def log_evidence(score: Score, room: Room, first: int, size: int) -> float:
    """Of the room's columns from `first` on, each given those before it. It leaves their factor."""
    _, n, ridge, _, squares, freedom, a_parent = score
    _factorise(score, room, first, size)
    evidence, log_volume, volume = 0.0, n * math.log(math.pi * squares), 1.0
    for a in range(size):
        if a >= first or volume > 1e100:  # A logarithm for each parent would be slow.
            log_volume, volume = log_volume + math.log(volume), 1.0
        if a >= first:
            evidence += _log_gammas((freedom + a * a_parent) / 2, n) - log_volume / 2
            evidence -= exponent(score, a) * math.log1p(room.residuals[a] / squares)
        volume *= 1 + room.residuals[a] / ridge
    return evidence


@helper
def draw_errors(
    score: Score,
    room: Room,
    first: int,
    size: int,
    to_errors: Floats,
    rng: np.random.Generator,
) -> None:
    """Draw the parameters of the room's columns from `first` on, into their rows of `to_errors`.

    Such a row has 1/σ at its own column and −β/σ at a parent's. Its other entries stay as they are.
    """
    columns, _, factor, residuals = room
    _factorise(score, room, first, size)
    for a in range(size - 1, first - 1, -1):
        chi_square = 2 * rng.standard_gamma(exponent(score, a))
        deviation = math.sqrt((score.squares + residuals[a]) / chi_square)
        to_errors[columns[a], columns[a]] = 1 / deviation
        for b in range(a - 1, -1, -1):  # back-substitution
            coefficient = (factor[a, b] + deviation * rng.standard_normal()) / factor[b, b]
            to_errors[columns[a], columns[b]] = -coefficient / deviation
            for c in range(b):
                factor[a, c] -= factor[b, c] * coefficient


@helper
def draw_node(
    scoring: Scoring, dag: Dag, node: int, to_errors: Floats, rng: np.random.Generator
) -> None:
    """`draw_errors` for a node and its parents."""
    first, size = load(scoring.room, scoring.further, dag, node, dag.counts[node])
    draw_errors(score_of(scoring, node), scoring.room, first, size, to_errors, rng)


@helper
def log_weight_of_signs(
    score: Score, room: Room, k: int, draw: bool, rng: np.random.Generator
) -> float:
    """log(evidence / evidence `about_zero` / probability of proposing the k parents' signs).

    The signs are drawn anew if `draw` is set, most likely as those of the fitted coefficients.
    """
    _, signs, factor, _ = room
    log_weight = -log_evidence(about_zero(score), room, k, k + 1)
    for a in range(k - 1, -1, -1):  # back-substitution
        coefficient = factor[k, a] / factor[a, a]
        for b in range(a):
            factor[k, b] -= factor[a, b] * coefficient
        variance = score.squares / score.freedom * (1 / score.ridge + 1 / factor[a, a] ** 2)
        log_odds = 2 * score.centre * coefficient / variance
        if draw:
            signs[a] = 1 if rng.random() * (1 + math.exp(-log_odds)) < 1 else -1
        log_weight += math.log((1 + math.exp(-signs[a] * log_odds)) / 2)
    return log_weight + log_evidence(score, room, k, k + 1)
