"""The paper's estimator, the minimiser of equal-variance BIC, by a search over causal orders."""

from collections.abc import Iterable

import numpy as np

from eqvar._core.graphs import topological_order
from eqvar._core.progress import track
from eqvar._core.sample import Sample
from eqvar._core.score import edge_penalty
from eqvar._core.types import Estimate, Floats
from eqvar._methods.gds import climb, edge_factor
from eqvar._methods.order.moves import (
    Ordered,
    build_top_down,
    choose_parents,
    new_ordered,
    reinsert_all,
)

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
    """Anneal, then reheat the best graph `restarts` times; small graphs get more by default."""
    n, p = sample.n, sample.p
    penalty = edge_penalty(n, penalty)
    if restarts is None:
        restarts = int(np.clip(1600 // p - 1, 0, 80))
    state = top_down_start(sample.cov, n, penalty)
    regression, best = state.mover.regression, np.inf
    for attempt in track(range(restarts + 1), "searching"):
        anneal(state, n, penalty, _PEAKS[attempt % len(_PEAKS)] * _COOLING, rng)
        # The sum over nodes is a tangent to the score. Single edges settle on the score itself.
        score = climb(regression, state.dag, edge_factor(n, p, penalty), p, rng)
        if score < best:
            best, dag = score, state.dag.copy()
        state.dag[:] = dag
        state.order[:] = topological_order(dag)
        state.position[:] = np.argsort(state.order)
    return Estimate(dag)


def top_down_start(cov: Floats, n: int, penalty: float) -> Ordered:
    state = new_ordered(cov, np.arange(len(cov)))
    build_top_down(state, 2 * penalty * state.variances.min() / n)  # a root's variance is σ²
    return state


def anneal(
    state: Ordered, n: int, penalty: float, cooling: Iterable[float], rng: np.random.Generator
) -> None:
    """One pass of reinsertions at each temperature, with σ² estimated anew for each."""
    for temperature in cooling:
        unit = 2 * state.variances.mean() / n
        choose_parents(state, penalty * unit)
        reinsert_all(state, penalty * unit, temperature * unit, rng)
