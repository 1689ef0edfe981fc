"""The minimiser of BIC, with equal or free error variances, by a search over causal orders."""

import numpy as np

from eqvar._model.graphs import class_given, topological_order
from eqvar._model.sample import Sample, correlation
from eqvar._model.score import edge_penalty
from eqvar._model.types import Estimate
from eqvar._search.gds import climb, edge_factor
from eqvar._search.order.annealing import (
    anneal,
    free_start,
    reheat,
    return_to,
    top_down_start,
)
from eqvar._support.progress import track

# Temperatures are in units of the score. The first round is a moderate one.
_PEAKS = (3.0, 30.0, 0.3, 1.0, 10.0, 0.1)
_COOLING = np.array([1, 0.2, 0.04, 1e-6])


def order(
    sample: Sample,
    rng: np.random.Generator,
    *,
    penalty: float | None = None,
    restarts: int | None = None,
) -> Estimate:
    """Return the paper's estimator. Anneal, then reheat the best graph `restarts` times."""
    n, p, penalty = sample.n, sample.p, edge_penalty(sample.n, penalty)
    if restarts is None:
        restarts = int(np.clip(1600 // p - 1, 0, 80))
    search = top_down_start(sample.cov, n, penalty, sample.rules)
    best, factor = np.inf, edge_factor(n, p, penalty)
    for attempt in track(range(restarts + 1), "searching"):
        anneal(search, n, penalty, _PEAKS[attempt % len(_PEAKS)] * _COOLING, rng)
        # The sum over nodes is a tangent to the score. Single edges settle on the score itself.
        score = climb(search.mover.regression, search.state.dag, sample.rules, factor, p, rng)
        if score < best:
            best, dag = score, search.state.dag.copy()
        return_to(search, dag, topological_order(dag))
    return Estimate(dag)


def free_order(
    sample: Sample,
    rng: np.random.Generator,
    *,
    penalty: float | None = None,
    restarts: int | None = None,
) -> Estimate:
    """Search over causal orders with free variances.

    With free variances all DAGs of a class score alike, so this returns the class.
    """
    penalty = edge_penalty(sample.n, penalty)
    if restarts is None:
        restarts = int(np.clip(400 // sample.p, 1, 20))
    search = free_start(correlation(sample.cov), sample.n, penalty, rng, sample.rules)
    reheat(search, sample.n, penalty, track(range(restarts + 1), "searching"), rng)
    dag = search.state.dag
    return Estimate(class_given(dag, sample.rules), member=dag if sample.rules.any() else None)
