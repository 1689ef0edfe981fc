"""Draw the state of each variable in each condition, given the control's model."""

import math

import numpy as np

from eqvar._core.compile import allocating_helper, compiled, helper
from eqvar._core.types import Floats, Ints
from eqvar._methods.posterior.conditions.prior import ALTERED, CUT, UNSEEN, Profiles, mean_weight
from eqvar._methods.posterior.conditions.summaries import Summaries
from eqvar._methods.posterior.score import Dag, log_own


@compiled
def draw_states(
    data: Summaries,
    profiles: Profiles,
    known: Ints,
    dag: Dag,
    coefficients: Floats,
    deviations: Floats,
    states: Ints,
    tally: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Draw the intercepts, which it returns, and then each condition's profile and states.

    `tally[condition, node]` gains the probability of each kind of change, and in its last place
    their sum times the shift.
    """
    count, p = states.shape
    levels, own = _levels(data.means, dag, coefficients), np.zeros((p, p))
    intercepts, factor = np.zeros(p), np.zeros((p, p))
    for node in range(p):
        total, rows = 0.0, 0.0
        for c in range(count):
            weight = mean_weight(data.sizes[c], states[c, node])
            total, rows = total + weight * levels[c, node], rows + weight
        intercepts[node] = total / rows + deviations[node] / math.sqrt(rows) * rng.standard_normal()
        for a in range(dag.counts[node]):
            own[node, a] = coefficients[dag.parents[node, a], node]

    likelihoods, weights = np.zeros((p, CUT + 1)), np.zeros(CUT + 1)
    of_profiles = np.zeros(len(profiles.logs))
    for c in range(1, count):
        for node in range(p):
            shift, variance = levels[c, node] - intercepts[node], deviations[node] ** 2
            _weigh(data, dag, c, node, own[node], variance, shift, factor, likelihoods[node])
        prior = profiles.states[_draw_profile(profiles, known[c], likelihoods, of_profiles, rng)]
        for node in range(p):
            if known[c, node] == UNSEEN:
                continue
            for state in range(CUT + 1):
                weights[state] = prior[known[c, node], state] * likelihoods[node, state]
            states[c, node] = _draw(weights, rng)
            for state in range(1, CUT + 1):
                tally[c, node, max(state - ALTERED + 1, 0)] += weights[state]
                tally[c, node, -1] += weights[state] * (levels[c, node] - intercepts[node])
    return intercepts


@allocating_helper
def _levels(means: Floats, dag: Dag, coefficients: Floats) -> Floats:
    """Each node's mean in each condition, less what its parents explain."""
    levels = means.copy()
    for node in range(len(coefficients)):
        for a in range(dag.counts[node]):
            parent = dag.parents[node, a]
            for c in range(len(means)):
                levels[c, node] -= coefficients[parent, node] * means[c, parent]
    return levels


@helper
def _weigh(
    data: Summaries,
    dag: Dag,
    c: int,
    node: int,
    coefficients: Floats,
    variance: float,
    shift: float,
    factor: Floats,
    likelihoods: Floats,
) -> None:
    """The likelihood of the node's rows in condition c in each state, over the largest of them."""
    gram, n, parents = data.grams[c], data.ns[c], dag.parents[node]
    squares = gram[node, node]
    for a in range(dag.counts[node]):
        product = -2 * gram[node, parents[a]]
        for b in range(dag.counts[node]):
            product += coefficients[b] * gram[parents[a], parents[b]]
        squares += coefficients[a] * product
    common = -((n + 1) * math.log(2 * math.pi * variance) + squares / variance) / 2
    for state in range(ALTERED):
        weight = mean_weight(data.sizes[c], state)
        likelihoods[state] = common + (math.log(weight) - weight * shift * shift / variance) / 2
    likelihoods[ALTERED] = data.log_own_means[c, node] + log_own(gram, n, dag, node, factor)
    likelihoods[CUT] = data.log_own_means[c, node] + data.log_cuts[c, node]
    _exponentiate(likelihoods)


@helper
def _draw_profile(
    profiles: Profiles, known: Ints, likelihoods: Floats, weights: Floats, rng: np.random.Generator
) -> int:
    """With the states summed out, so that a whole condition can become a batch at once."""
    for profile in range(len(weights)):
        weights[profile], product = profiles.logs[profile], 1.0
        for node in range(len(known)):
            if known[node] != UNSEEN:
                total = 0.0
                for state in range(CUT + 1):
                    total += profiles.states[profile, known[node], state] * likelihoods[node, state]
                product *= total
            if product < 1e-100 or node == len(known) - 1:  # A logarithm for each would be slow.
                weights[profile], product = weights[profile] + math.log(product), 1.0
    _exponentiate(weights)
    return _draw(weights, rng)


@helper
def _exponentiate(logs: Floats) -> None:
    """In place, so that the largest becomes 1."""
    largest = -math.inf
    for value in logs:
        largest = max(largest, value)
    for k in range(len(logs)):
        logs[k] = math.exp(logs[k] - largest)


@helper
def _draw(weights: Floats, rng: np.random.Generator) -> int:
    """It leaves the weights as probabilities."""
    total = 0.0
    for weight in weights:
        total += weight
    chosen, left = 0, rng.random()
    for k in range(len(weights)):
        weights[k] /= total
        if left >= 0 and weights[k] > 0:
            chosen, left = k, left - weights[k]
    return chosen
