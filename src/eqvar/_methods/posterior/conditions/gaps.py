"""Draw the missing cells of an experiment, each from the model of its own condition."""

import numpy as np

from eqvar._core.imputation import draw_cells
from eqvar._core.types import Floats, Ints
from eqvar._methods.posterior.conditions.prior import ALTERED, CUT, SHIFT_VARIANCES
from eqvar._methods.posterior.conditions.summaries import Rows, Summaries
from eqvar._methods.posterior.model import WISHART_FREEDOM
from eqvar._methods.posterior.redraws import Parameters


def redraw_gaps(
    rows: Rows,
    data: Summaries,
    control: Parameters,
    intercepts: Floats,
    states: Ints,
    rng: np.random.Generator,
) -> None:
    """`control` and `intercepts` are in the units of the rows."""
    for c, (block, missing) in enumerate(zip(rows.blocks, rows.missing, strict=True)):
        if not missing.any():
            continue
        model = _with_own_regressions(control, data.grams[c], data.ns[c], states[c], rng)
        to_errors = np.eye(len(intercepts)) - model.coefficients
        # The share of a difference from the control's intercept that is the condition's own
        shift_variances = np.array(SHIFT_VARIANCES).take(states[c], mode="clip") * data.sizes[c]
        share = np.where(states[c] < ALTERED, shift_variances / (1 + shift_variances), 1)
        own = intercepts + share * (data.means[c] @ to_errors - intercepts)
        own += rng.normal(0, model.deviations * np.sqrt(share / data.sizes[c]))
        means = np.tile(np.linalg.solve(to_errors.T, own), (len(block), 1))
        draw_cells(block, missing, means, model.root @ model.root.T, rng)


def _with_own_regressions(
    control: Parameters, gram: Floats, n: float, states: Ints, rng: np.random.Generator
) -> Parameters:
    coefficients, deviations = control.coefficients.copy(), control.deviations.copy()
    for node in np.flatnonzero(states >= ALTERED):
        parents = np.flatnonzero(coefficients[:, node] * (states[node] != CUT))
        family, k = np.append(parents, node), len(parents)
        factor = np.linalg.cholesky(gram[np.ix_(family, family)] + np.eye(k + 1))
        deviations[node] = factor[k, k] / np.sqrt(rng.chisquare(WISHART_FREEDOM + k + n))
        drawn = factor[k, :k] + deviations[node] * rng.standard_normal(k)
        coefficients[:, node] = 0
        coefficients[parents, node] = np.linalg.solve(factor[:k, :k].T, drawn)
    return Parameters(coefficients, deviations)
