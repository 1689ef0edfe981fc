"""The move that draws the state of each variable in each condition of an experiment.

A node's pooled statistics hold the conditions in which it is unchanged or shifted. The parameters
are integrated out here as in the moves on the graph, so all moves have one target.
"""

import math

from eqvar._model.types import Floats
from eqvar._posterior.kernel.evidence import (
    OWN_PRIOR,
    Prior,
    exponent,
    fill_log_gammas,
    gather,
    list_family,
    log_evidence,
)
from eqvar._posterior.kernel.state import (
    ALTERED,
    COLUMNS,
    CUT,
    FAMILY,
    SCORED,
    SHIFT_VARIANCES,
    SHOWN,
    SIGNS,
    UNSEEN,
    VECTOR,
    Dag,
    Data,
    Experiment,
    Stream,
    Workspace,
    uniform,
)
from eqvar._support.compile import helper, inlined


@helper
def update_states(
    c: int,
    prior: Prior,
    data: Data,
    experiment: Experiment,
    dag: Dag,
    work: Workspace,
    tally: Floats,
    stream: Stream,
) -> None:
    """Draw condition c's profile, and then its states.

    The profile is drawn with the states summed out, so that a whole condition can become a batch
    at once. `tally[node, c, state]` gains the probability of each state.
    """
    states, known, profiles = data.states, experiment.known, experiment.profiles
    likelihoods, weights = experiment.likelihoods, experiment.weights
    for node in range(len(states)):
        if known[node, c] != UNSEEN:
            _weigh_states(node, c, prior, data, experiment, dag, work)
            _exponentiate(likelihoods[node], CUT + 1)

    for profile in range(len(profiles)):
        weights[profile], product = experiment.profile_logs[profile], 1.0
        for node in range(len(states)):
            if known[node, c] != UNSEEN:
                total = 0.0
                for state in range(CUT + 1):
                    total += profiles[profile, known[node, c], state] * likelihoods[node, state]
                product *= total
            if product < 1e-100 or node == len(states) - 1:  # A logarithm for each would be slow.
                weights[profile], product = weights[profile] + math.log(product), 1.0
    _exponentiate(weights, len(profiles))
    profile = _draw(weights, len(profiles), uniform(stream))

    for node in range(len(states)):
        if known[node, c] != UNSEEN:
            for state in range(CUT + 1):
                weights[state] = profiles[profile, known[node, c], state] * likelihoods[node, state]
            drawn = _draw(weights, CUT + 1, uniform(stream))
            for state in range(CUT + 1):
                tally[node, c, state] += weights[state]
            if drawn != states[node, c]:
                _repool(node, c, drawn, data, experiment, work.floats[VECTOR])


@helper
def mean_weight(size: float, state: int) -> float:
    """Return the rows that a condition's mean is worth in the control's regression.

    For a shift, this integrates the shift out.
    """
    return 1 / (1 / size + SHIFT_VARIANCES[state]) if state < ALTERED else 0.0


@inlined
def _weigh_states(
    node: int, c: int, prior: Prior, data: Data, experiment: Experiment, dag: Dag, work: Workspace
) -> None:
    """Set the node's `likelihoods` to its log evidence with each state in condition c."""
    (spans, pooled, own, states), (matrices, integers, floats) = data, work
    matrix, columns, gap = matrices[FAMILY], integers[COLUMNS], floats[VECTOR]
    logs, scales, rows = experiment.likelihoods[node], experiment.scales, experiment.sizes[node, c]
    width, size = list_family(node, spans, dag.signs, dag.parents, dag.counts, integers)
    for state in range(ALTERED, CUT + 1):
        used = size if state == ALTERED else width
        gather(own.grams[c], columns, used, OWN_PRIOR.ridge, matrix)
        logs[state] = log_evidence(matrix, integers[SIGNS], width, used, own.ns[c], OWN_PRIOR)

    weight = mean_weight(rows, states[node, c])
    rest = experiment.pooled_sizes[node] - weight
    for a in range(size):  # between the condition's means and those of the other pooled ones
        gap[a] = experiment.means[c, columns[a]] - experiment.pooled_means[node, columns[a]]
        gap[a] *= 1 + weight / rest
    n = evidence = 0.0
    for is_pooled in range(2):  # without the condition, and then with all of it but its means
        change = is_pooled - (states[node, c] < ALTERED)
        gather(pooled.grams[node], columns, size, prior.ridge, matrix)
        for a in range(size):
            for b in range(a + 1):
                i, j = columns[a], columns[b]
                matrix[a, b] += change * own.grams[c, i, j] * scales[i] * scales[j]
                matrix[a, b] -= weight * rest / (weight + rest) * gap[a] * gap[b]
        n = pooled.ns[node] + change * (own.ns[c] + 1)
        evidence = log_evidence(matrix, integers[SIGNS], width, size, n, prior)
        if not is_pooled:
            logs[ALTERED] += evidence + experiment.own_logs[node, c]
            logs[CUT] += evidence + experiment.own_logs[node, c]

    # The means add a term of rank one, so the determinant lemma gives the evidence of each shift.
    of_parents = of_node = 0.0
    for pivot in range(size - 1, -1, -1):
        ratio = gap[pivot] / matrix[pivot, pivot]
        if pivot >= width:
            of_parents += ratio * gap[pivot]
        else:
            of_node += ratio * gap[pivot]
        for a in range(pivot):
            gap[a] -= ratio * matrix[pivot, a]
    with_means = spans[node, SCORED] - spans[node, SHOWN]  # The copies of curves have none.
    for state in range(ALTERED):
        precision = 1 / (1 / mean_weight(rows, state) + 1 / rest)
        of_volume = 1 + precision * of_parents
        logs[state] = (
            evidence + (with_means * math.log(precision) - width * math.log(of_volume)) / 2
        )
        logs[state] -= exponent(prior, n, size) * math.log1p(precision * of_node / of_volume)


@inlined
def _repool(node: int, c: int, after: int, data: Data, experiment: Experiment, gap: Floats) -> None:
    """Change the node's state in condition c, and its pooled statistics with it."""
    (_, pooled, own, states), before = data, data.states[node, c]
    gram, means, scales = pooled.grams[node], experiment.pooled_means[node], experiment.scales
    old = mean_weight(experiment.sizes[node, c], before)
    new = mean_weight(experiment.sizes[node, c], after)
    rest, change = experiment.pooled_sizes[node] - old, (after < ALTERED) - (before < ALTERED)
    more = new / (new + rest) - old / (old + rest)  # of the means' share
    for i in range(len(gram)):
        gap[i] = (experiment.means[c, i] - means[i]) * (1 + old / rest)
        means[i] += more * gap[i]
    for i in range(len(gram)):
        of_rows, of_means = change * scales[i], rest * more * gap[i]
        for j in range(len(gram)):
            gram[i, j] += of_rows * scales[j] * own.grams[c, i, j] + of_means * gap[j]
        pooled.diagonals[node, i] = gram[i, i]
    experiment.pooled_sizes[node], states[node, c] = rest + new, after
    if change:
        pooled.ns[node] += change * (own.ns[c] + 1)
        fill_log_gammas(pooled.log_gammas[node], pooled.ns[node])


@helper
def _exponentiate(logs: Floats, count: int) -> None:
    """Exponentiate the first entries in place, so that the largest becomes 1."""
    largest = -math.inf
    for k in range(count):
        largest = max(largest, logs[k])
    for k in range(count):
        logs[k] = math.exp(logs[k] - largest)


@helper
def _draw(weights: Floats, count: int, left: float) -> int:
    """Turn the first weights into probabilities, and return the one that a uniform picks."""
    total, chosen = 0.0, 0
    for k in range(count):
        total += weights[k]
    for k in range(count):
        weights[k] /= total
        if left >= 0 and weights[k] > 0:
            chosen, left = k, left - weights[k]
    return chosen
