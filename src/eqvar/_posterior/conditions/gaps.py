"""Draw the missing cells of an experiment, each from the model of its own condition."""

import math

import numpy as np

from eqvar._design.missing import Table, draw_gaps
from eqvar._model.regression import dot
from eqvar._model.types import Floats, Ints
from eqvar._posterior.conditions.prior import ALTERED, CUT, UNCHANGED
from eqvar._posterior.conditions.summaries import Summaries
from eqvar._posterior.dag import Dag
from eqvar._posterior.score import Further, draw_errors, load, own_score
from eqvar._support.compile import compiled, helper


@compiled
def redraw_gaps(
    table: Table,
    data: Summaries,
    further: Further,
    dag: Dag,
    control: Floats,
    intercepts: Floats,
    states: Ints,
    rng: np.random.Generator,
) -> None:
    """`control` turns a row into its errors, whose means in the control are the `intercepts`."""
    to_errors, levels = np.zeros(control.shape), np.zeros((1, len(control)))
    for c in range(len(states)):
        if table.starts[c] < table.starts[c + 1]:
            _draw_model(
                data, further, dag, control, intercepts, c, states[c], to_errors, levels[0], rng
            )
            draw_gaps(table, c, to_errors, levels, rng)


@helper
def _draw_model(
    data: Summaries,
    further: Further,
    dag: Dag,
    control: Floats,
    intercepts: Floats,
    c: int,
    states: Ints,
    to_errors: Floats,
    levels: Floats,
    rng: np.random.Generator,
) -> None:
    """Fill in condition c's own `to_errors`, and the means of those errors."""
    room, size, means = further.room, data.mean_weights[c, UNCHANGED], data.means[c]
    for node, state in enumerate(states):
        first, end = load(room, further, dag, node, 0 if state == CUT else dag.counts[node])
        for j in room.columns[first:end]:
            for i in range(len(means)):
                to_errors[j, i] = control[j, i] if state < ALTERED else 0.0
        if state >= ALTERED:
            draw_errors(own_score(further, c), room, first, end, to_errors, rng)
            for j in room.columns[first:end]:
                _draw_covariates(data.to_covariates[c], to_errors[j], rng)
        for j in room.columns[first:end]:
            levels[j] = intercepts[j]
            if state != UNCHANGED:
                # This share of a difference from the control's intercept is the condition's own.
                share = 1 - data.mean_weights[c, state] / size
                difference = dot(to_errors[j], means) - intercepts[j]
                levels[j] += share * difference + math.sqrt(share / size) * rng.standard_normal()


@helper
def _draw_covariates(to_covariates: Floats, row: Floats, rng: np.random.Generator) -> None:
    """Into the row's last places. A covariate's draw needs no noise from before its own."""
    first = len(row) - len(to_covariates)
    for a in range(first, len(row)):
        row[a] = rng.standard_normal()
    for a in range(first, len(row)):
        row[a] = dot(to_covariates[a - first], row)
