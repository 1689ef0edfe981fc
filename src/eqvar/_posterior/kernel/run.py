"""The loop over the moves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eqvar._model.types import Floats, Ints
from eqvar._posterior.kernel.causes import update_causes
from eqvar._posterior.kernel.changes import update_states
from eqvar._posterior.kernel.evidence import prior_of
from eqvar._posterior.kernel.graph import fill_odds
from eqvar._posterior.kernel.hyperparameters import update_group_odds, update_hyperparameters
from eqvar._posterior.kernel.parents import update_parents
from eqvar._posterior.kernel.reversal import reverse_edges
from eqvar._posterior.kernel.state import (
    Dag,
    Data,
    EdgePrior,
    Experiment,
    Hidden,
    Signs,
    Stream,
    Workspace,
)
from eqvar._support.compile import inlined, kernel

SWEEPS_A_STEP = 5  # Hyperparameters and states move easily, so they move only once a step.


class Trace(NamedTuple):
    """What a chain has visited."""

    visits: NDArray[np.int32]  # [i, j] counts the sweeps that ended with i → j
    tally: Floats  # [node, condition, state] sums that state's probability over the steps
    signs: Signs  # the graphs after some evenly spaced steps
    hypers: Floats  # and their hyperparameters


@kernel
def run(
    steps: int,
    update_chances: Floats,
    is_similar: bool,
    hyper: Floats,
    learned: Ints,
    data: Data,
    experiment: Experiment,
    hidden: Hidden,
    dag: Dag,
    edges: EdgePrior,
    work: Workspace,
    trace: Trace,
    stream: Stream,
) -> None:
    """Advance a chain by some steps.

    A sweep moves each measured node with the probability `update_chances[node]`.
    """
    p, roots = len(update_chances), edges.groups.shape[1]
    for step in range(steps):
        prior = prior_of(hyper, is_similar)
        fill_odds(edges.odds, hyper, is_similar, roots)
        for c in range(1, len(data.own.ns)):
            update_states(c, prior, data, experiment, dag, work, trace.tally, stream)
        for _ in range(SWEEPS_A_STEP):
            if len(hidden.variances):
                update_causes(prior, data, hidden, dag, work, stream)
            update_parents(update_chances, is_similar, prior, data, dag, edges, work, stream)
            reverse_edges(update_chances, is_similar, prior, data, dag, edges, work, stream)
            for node in range(p):
                for a in range(dag.counts[node]):
                    trace.visits[dag.parents[node, a], node] += 1
        update_hyperparameters(hyper, learned, is_similar, data, dag, roots, work, stream)
        update_group_odds(dag, edges, stream)
        kept = len(trace.hypers)
        if (step + 1) * kept // steps > step * kept // steps:
            _record(step * kept // steps, dag, hyper, trace)


@inlined
def _record(place: int, dag: Dag, hyper: Floats, trace: Trace) -> None:
    for node in range(len(dag.counts)):
        for a in range(dag.counts[node]):
            i = dag.parents[node, a]
            trace.signs[place, i, node] = dag.signs[i, node]
    for which in range(len(hyper)):
        trace.hypers[place, which] = hyper[which]
