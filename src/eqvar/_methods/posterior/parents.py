"""The move that adds and removes edges."""

import math

import numpy as np

from eqvar._core.compile import helper
from eqvar._core.regression import on_moments, reset, toggle
from eqvar._core.types import FORBIDDEN, REQUIRED, Floats, Ints
from eqvar._methods.posterior.chain import Chain, has_detour
from eqvar._methods.posterior.score import (
    Altered,
    Dag,
    Score,
    base_odds,
    edge_odds,
    exponent,
    fit_ratio,
    lift,
    log_altered,
    score_of,
)


@helper
def update_parents(chain: Chain, node: int, rng: np.random.Generator) -> None:
    """A Gibbs step for each edge into the node that makes no cycle: absent, + or −."""
    scoring, dag, order, position, room, factor, walk, _, rules, most_parents = chain
    model, altered, score = scoring.model, scoring.altered, score_of(scoring, node)
    regression = on_moments(room, score.gram, score.diagonal)
    diagonal, is_parent, parents, count = (
        regression.diagonal,
        regression.is_parent,
        regression.parents,
        regression.k,
    )
    row, ridge, prior = regression.target_row, score.ridge, score.prior_squares
    # What a prior mean adds to the product with the child, and to the child's sum of squares.
    to_product, to_squares = ridge * score.centre, ridge * score.centre**2
    reset(regression, node, ridge)
    residual = row[node]  # kept apart: the regression's own lacks the prior means' terms
    for a in range(dag.counts[node]):
        i = dag.parents[node, a]
        residual += _add_prior_mean(score, row, diagonal, i, dag.signs[i, node])
        toggle(regression, i)

    is_altered = altered.counts[node] > 0
    # The quick bound below knows neither altered regressions nor a hidden cause's own odds.
    bounded = 0 if is_altered else len(row) - len(score.hidden_odds)
    base, power = base_odds(score, count[0], residual), exponent(score, count[0] + 1)
    for place in range(position[node] if model.ordered else len(row)):
        i = order[place]
        if i == node:
            continue
        k, draw = count[0], rng.random()
        before, partial, shared, without = 0, diagonal[i], row[i], residual
        if is_parent[i]:
            before, partial, k = dag.signs[i, node], -1 / partial, k - 1
            without += shared * shared * partial - to_squares
            shared = shared * partial - before * to_product
        # The residual sum of squares with this parent, if its sign is that of its coefficient.
        along = without + to_squares - (abs(shared) + to_product) ** 2 / partial
        if not before:
            # Most edges are turned down by a bound on their odds, which needs no power:
            # fit_ratio ≤ eˣ ≤ (1 − x/8)⁻⁸.
            x = power * (without - along) / (prior + along)
            least = (draw * max(1 - x / 8, 0.0) ** 8) ** 2 * partial
            if least > base * base * ridge and i < bounded:
                continue
            if k >= most_parents or dag.signs[node, i] or rules[i, node] == FORBIDDEN:
                continue

        odds = edge_odds(score, k, ridge / partial, without, along) * lift(score, i)
        if is_altered:
            odds *= _altered_odds(altered, dag, node, parents[: count[0]], i, factor)
        against = 1.0  # the odds of the other sign, against those of this one
        if not model.wishart:
            against = fit_ratio(score, k + 1, along + 4 * abs(shared) * to_product / partial, along)
        probability = 1 / (1 + 2 / (odds * (1 + against)))
        if rules[i, node] == REQUIRED:
            probability = 1.0
        after = 0
        if draw < probability:
            after = 1 if shared > 0 else -1
            if draw * (1 + against) >= probability:
                after = -after
        if after == before or (model.wishart and after and before):  # With μ = 0 no sign counts.
            continue
        if after and not model.ordered and has_detour(dag, walk, node, i):
            continue

        dag.signs[i, node] = after
        if before:
            toggle(regression, i)
            row[i] -= before * to_product
            residual = without
        if after:
            residual += _add_prior_mean(score, row, diagonal, i, after)
            toggle(regression, i)
        base = base_odds(score, count[0], residual)
        power = exponent(score, count[0] + 1)

    dag.counts[node] = count[0]
    for a in range(count[0]):
        dag.parents[node, a] = parents[a]


@helper
def _altered_odds(
    altered: Altered, dag: Dag, node: int, parents: Ints, i: int, factor: Floats
) -> float:
    """The factor in the odds of i → node that comes from the conditions that altered the node.

    It uses the node's list of parents as room, which `update_parents` writes anew at its end.
    """
    k = 0
    for a in range(len(parents)):
        dag.parents[node, k] = parents[a]
        k += parents[a] != i
    dag.parents[node, k], dag.counts[node] = i, k + 1
    with_it = log_altered(altered, dag, node, factor)
    dag.counts[node] = k
    return math.exp(with_it - log_altered(altered, dag, node, factor))


@helper
def _add_prior_mean(score: Score, row: Floats, diagonal: Floats, i: int, sign: int) -> float:
    """Prepare to add the parent i. Returns what it will change in the residual sum of squares."""
    ridge, centre = score.ridge, score.centre
    row[i] += sign * ridge * centre
    return ridge * centre * centre - row[i] * row[i] / diagonal[i]
