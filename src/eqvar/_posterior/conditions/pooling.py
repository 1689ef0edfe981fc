"""Give each node the moments of the rows in which it has the control's regression."""

import math

import numpy as np

from eqvar._model.regression import subtract
from eqvar._model.types import Floats, Ints
from eqvar._posterior.conditions.prior import ALTERED, UNCHANGED
from eqvar._posterior.conditions.summaries import Summaries
from eqvar._posterior.score import Further, Moments, set_rows
from eqvar._support.compile import compiled, helper

COVARIATE_RIDGE = 0.01  # A covariate's coefficient has a normal prior of 10 error deviations.


@compiled
def renew(
    moments: Moments,
    further: Further,
    data: Summaries,
    states: Ints,
    nodes: Ints,
    scale: Floats,
    factors: Floats,
) -> None:
    """Give these nodes the moments that their states call for, in the units of the chain.

    The covariates are integrated out, and `factors[node]` keeps their rows of a Cholesky factor.
    """
    gram, sums, p = np.zeros(data.total.shape), np.zeros(len(data.total)), len(scale)
    for node in nodes:
        n = _pool(data, states, node, sums, gram)
        for a in range(len(gram) - 1, p - 1, -1):
            row, pivot = factors[node, a - p], math.sqrt(gram[a, a] + COVARIATE_RIDGE)
            for i in range(a):
                row[i] = gram[a, i] / pivot
            row[a] = pivot
            for i in range(a):
                subtract(gram[i], row[i], row, a)
        for i in range(p):
            for j in range(p):
                moments.grams[node, i, j] = gram[i, j] * scale[i] * scale[j]
        set_rows(moments, node, n)
        further.counts[node] = 0
        for c in range(len(states)):
            if states[c, node] == ALTERED:
                further.altering[node, further.counts[node]] = c
                further.counts[node] += 1


@helper
def _pool(data: Summaries, states: Ints, node: int, sums: Floats, gram: Floats) -> float:
    """Start from all rows, and take out what the node's changes make their own. Returns its n."""
    p, rows, n = len(gram), 0.0, -1.0
    for i in range(p):
        sums[i] = 0
        for j in range(p):
            gram[i, j] = data.total[i, j]
    for c in range(len(states)):
        state, means, weights = states[c, node], data.means[c], data.mean_weights[c]
        rows += weights[state]
        n += data.ns[c] + 1 if state < ALTERED else 0
        subtract(sums, -weights[state], means, p)
        for i in range(0 if state == UNCHANGED else p):
            subtract(gram[i], (weights[UNCHANGED] - weights[state]) * means[i], means, p)
            if state >= ALTERED:
                subtract(gram[i], 1.0, data.grams[c, i], p)
    for i in range(p):
        subtract(gram[i], sums[i] / rows, sums, p)
    return n


def with_covariates(to_errors: Floats, factors: Floats, rng: np.random.Generator) -> Floats:
    """Draw the covariates' coefficients, given the others. `factors` are those of each column."""
    p, count, size = factors.shape
    whole = np.hstack([to_errors, np.zeros((p, count))])
    for a in range(p, size):
        rows = factors[:, a - p]
        whole[:, a] = (rng.standard_normal(p) - (rows * whole).sum(axis=1)) / rows[:, a]
    return whole
