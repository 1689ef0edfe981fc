"""Give each node the moments of the rows in which it has the control's regression."""

import numpy as np

from eqvar._core.compile import compiled, helper
from eqvar._core.regression import subtract
from eqvar._core.types import Floats, Ints
from eqvar._methods.posterior.conditions.prior import ALTERED, UNCHANGED, mean_weight
from eqvar._methods.posterior.conditions.summaries import Summaries
from eqvar._methods.posterior.score import Scoring, set_rows


@compiled
def renew(scoring: Scoring, data: Summaries, states: Ints, nodes: Ints, scale: Floats) -> None:
    """Give these nodes the moments that their states call for, in the units of the chain."""
    moments, altered, sums = scoring.moments, scoring.altered, np.zeros(len(scale))
    for node in nodes:
        n = _pool(data, states, node, scale, sums, moments.grams[node])
        set_rows(scoring.model, moments, node, n)
        altered.counts[node] = 0
        for c in range(len(states)):
            if states[c, node] == ALTERED:
                altered.conditions[node, altered.counts[node]] = c
                altered.counts[node] += 1


@helper
def _pool(
    data: Summaries, states: Ints, node: int, scale: Floats, sums: Floats, gram: Floats
) -> float:
    """Start from all rows, and take out what the node's changes make their own. Returns its n."""
    p, rows, n = len(gram), 0.0, -1.0
    for i in range(p):
        sums[i] = 0
        for j in range(p):
            gram[i, j] = data.total[i, j]
    for c in range(len(states)):
        state, means = states[c, node], data.means[c]
        weight = mean_weight(data.sizes[c], state)
        rows += weight
        n += data.ns[c] + 1 if state < ALTERED else 0
        for i in range(p):
            sums[i] += weight * means[i]
            if state != UNCHANGED:
                subtract(gram[i], (data.sizes[c] - weight) * means[i], means)
            if state >= ALTERED:
                subtract(gram[i], 1.0, data.grams[c, i])
    for i in range(p):
        for j in range(p):
            gram[i, j] = (gram[i, j] - sums[i] / rows * sums[j]) * scale[i] * scale[j]
    return n
