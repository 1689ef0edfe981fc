"""Draw the state of each variable in each condition, given the control's model."""

import math

import numpy as np

from eqvar._model.types import Floats, Ints
from eqvar._posterior.conditions.prior import ALTERED, CUT, UNCHANGED, UNSEEN, Profiles
from eqvar._posterior.conditions.summaries import Summaries
from eqvar._posterior.dag import Dag
from eqvar._posterior.score import Further, load, log_evidence, own_score
from eqvar._support.compile import compiled, helper, inlined_helper

SHIFT, SIZE, SQUARE = range(3, 6)


@compiled
def draw_states(
    data: Summaries,
    profiles: Profiles,
    known: Ints,
    further: Further,
    dag: Dag,
    to_errors: Floats,
    shifts: Floats,
    states: Ints,
    tally: Floats,
    rng: np.random.Generator,
) -> None:
    """Draw each condition's profile, and then its states.

    `to_errors` is the control's model, and `shifts[c, j]` the mean of error j in condition c under
    that model. `tally[c, node]` gains the probability of each kind of change, and then the SHIFT,
    the SIZE and its SQUARE, each times that probability.
    """
    count, p = states.shape
    likelihoods, weights = np.zeros((p, CUT + 1)), np.zeros(CUT + 1)
    sizes = np.zeros((p, 3))
    of_profiles, log_weights = np.zeros(len(profiles.logs)), np.zeros(ALTERED)
    for c in range(1, count):
        for state in range(ALTERED):
            log_weights[state] = math.log(data.mean_weights[c, state])
        for node in range(p):
            if known[c, node] != UNSEEN:
                own = likelihoods[node]
                _weigh(
                    data, further, dag, c, node, to_errors, shifts[c], log_weights, own, sizes[node]
                )
        prior = profiles.states[_draw_profile(profiles, known[c], likelihoods, of_profiles, rng)]
        for node in range(p):
            if known[c, node] == UNSEEN:
                continue
            for state in range(CUT + 1):
                weights[state] = prior[known[c, node], state] * likelihoods[node, state]
            states[c, node] = _draw(weights, rng)
            for state in range(1, CUT + 1):
                tally[c, node, max(state - ALTERED + 1, 0)] += weights[state]
                tally[c, node, SHIFT] += weights[state] * shifts[c, node] / to_errors[node, node]
                size = sizes[node, int(state >= ALTERED)]
                tally[c, node, SIZE] += weights[state] * size
                tally[c, node, SQUARE] += weights[state] * (size * size + sizes[node, 2])


@inlined_helper
def _weigh(
    data: Summaries,
    further: Further,
    dag: Dag,
    c: int,
    node: int,
    to_errors: Floats,
    shifts: Floats,
    log_weights: Floats,
    likelihoods: Floats,
    sizes: Floats,
) -> None:
    """The likelihood of the node's rows in condition c in each state, over the largest of them.

    `sizes` gets the size of a shift, that of another regression, and their sampling variance.
    """
    gram, n, room, own = data.grams[c], data.ns[c], further.room, own_score(further, c)
    first, size = load(room, further, dag, node, dag.counts[node])
    columns, covariates = room.columns, len(gram) - len(to_errors)
    for a in range(covariates):
        columns[size + a] = len(to_errors) + a
    altered = cut = log_evidence(own, room, first, size)
    within, shift, scatter, others, of_own = 0.0, 0.0, 0.0, 0.0, 0.0
    for a in range(first, size):
        j = columns[a]
        squares = _quadratic(gram, to_errors[j], columns[: size + covariates])
        log_peak = math.log(to_errors[j, j] / math.sqrt(2 * math.pi))
        within, of_own = (
            within + n * log_peak - squares / 2,
            of_own + data.log_owns[c, j] - log_peak,
        )
        variance = (squares + 1) / (n + 1)  # of the control's errors here, and then of its own
        noise = (room.residuals[a] * to_errors[j, j] ** 2 + 1) / (n + 1)
        shift, scatter = shift + shifts[j] ** 2, max(scatter, variance)
        others += max(variance - noise, 0.0) + (math.sqrt(noise) - 1) ** 2
    sizes[0], sizes[1] = math.sqrt(shift), math.sqrt(shift + others)
    sizes[2] = scatter / data.mean_weights[c, UNCHANGED]

    # With heavy tails, a few rows can move a mean, a variance or a slope far. So the rows count
    # less, and what is left of each can add no more than about ½ to a log-likelihood.
    # That bound is right for a count that is mostly 0, in a condition where it is always 0.
    weight, width = data.tail_weights[node], size - first
    most = n / 2 * weight / (1 - weight) * others / max(scatter, 1.0) if weight < 1 else math.inf
    shift /= 1 + (1 - weight) * max(scatter - 1, 0.0)
    for state in range(ALTERED):
        likelihoods[state] = (width * log_weights[state] - data.mean_weights[c, state] * shift) / 2
    if first:
        first, size = load(room, further, dag, node, 0)
        cut = log_evidence(own, room, first, size)
    for state, gain in ((ALTERED, altered - within), (CUT, cut - within)):
        likelihoods[state] = of_own + min(gain, weight * gain, most)
    _exponentiate(likelihoods)


@helper
def _quadratic(gram: Floats, weights: Floats, columns: Ints) -> float:
    """The sum of squares of these columns' weighted sum."""
    total = 0.0
    for i in columns:
        product = 0.0
        for j in columns:
            product += gram[i, j] * weights[j]
        total += weights[i] * product
    return total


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
