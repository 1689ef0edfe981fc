"""The move that adds and removes edges."""

import numpy as np

from eqvar._core.compile import helper
from eqvar._core.regression import Regression, on_moments, reset, toggle
from eqvar._core.types import FORBIDDEN, REQUIRED
from eqvar._methods.posterior.chain import Chain, has_detour
from eqvar._methods.posterior.score import (
    Score,
    base_odds,
    edge_odds,
    exponent,
    fit_ratio,
    score_of,
)


@helper
def update_parents(chain: Chain, node: int, rng: np.random.Generator) -> None:
    """A Gibbs step for each edge into the node that makes no cycle: absent, + or −."""
    model, dag, score = chain.scoring.model, chain.dag, score_of(chain.scoring, node)
    regression = on_moments(chain.regression, score.gram, score.diagonal)
    row, ridge, prior = regression.target_row, score.ridge, score.prior_squares
    # What a prior mean adds to the product with the child, and to the child's sum of squares.
    to_product, to_squares = ridge * score.centre, ridge * score.centre**2
    reset(regression, node, ridge)
    residual = row[node]  # kept apart: the regression's own lacks the prior means' terms
    for a in range(dag.counts[node]):
        i = dag.parents[node, a]
        residual += _add_parent(score, regression, i, dag.signs[i, node])

    base, power = base_odds(score, regression.k[0], residual), exponent(score, regression.k[0] + 1)
    for place in range(chain.position[node] if model.ordered else len(row)):
        i = chain.order[place]
        if i == node:
            continue
        k, draw = regression.k[0], rng.random()
        before, partial, shared, without = 0, regression.diagonal[i], row[i], residual
        if regression.is_parent[i]:
            before, partial, k = dag.signs[i, node], -1 / partial, k - 1
            without += shared * shared * partial - to_squares
            shared = shared * partial - before * to_product
        # The residual sum of squares with this parent, if its sign is that of its coefficient.
        along = without + to_squares - (abs(shared) + to_product) ** 2 / partial
        if not before:
            # Most edges are turned down by a bound on their odds, which needs no power:
            # fit_ratio ≤ eˣ ≤ (1 − x/8)⁻⁸.
            x = power * (without - along) / (prior + along)
            if (draw * max(1 - x / 8, 0.0) ** 8) ** 2 * partial > base * base * ridge:
                continue
            if k >= chain.most_parents or dag.signs[node, i] or chain.rules[i, node] == FORBIDDEN:
                continue

        odds = edge_odds(score, k, ridge / partial, without, along)
        against = 1.0  # the odds of the other sign, against those of this one
        if not model.wishart:
            against = fit_ratio(score, k + 1, along + 4 * abs(shared) * to_product / partial, along)
        probability = 1 / (1 + 2 / (odds * (1 + against)))
        if chain.rules[i, node] == REQUIRED:
            probability = 1.0
        after = 0
        if draw < probability:
            after = 1 if shared > 0 else -1
            if draw * (1 + against) >= probability:
                after = -after
        if after == before or (model.wishart and after and before):  # With μ = 0 no sign counts.
            continue
        if after and not model.ordered and has_detour(dag, chain.walk, node, i):
            continue

        dag.signs[i, node] = after
        if before:
            toggle(regression, i)
            row[i] -= before * to_product
            residual = without
        if after:
            residual += _add_parent(score, regression, i, after)
        base = base_odds(score, regression.k[0], residual)
        power = exponent(score, regression.k[0] + 1)

    dag.counts[node] = regression.k[0]
    for a in range(regression.k[0]):
        dag.parents[node, a] = regression.parents[a]


@helper
def _add_parent(score: Score, regression: Regression, i: int, sign: int) -> float:
    """Returns the change in the residual sum of squares."""
    ridge, centre, row = score.ridge, score.centre, regression.target_row
    row[i] += sign * ridge * centre
    change = ridge * centre * centre - row[i] * row[i] / regression.diagonal[i]
    toggle(regression, i)
    return change
