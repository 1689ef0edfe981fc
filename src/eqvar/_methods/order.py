"""The paper's estimator, the minimiser of equal-variance BIC, by a search over causal orders."""

from collections.abc import Iterable

import numpy as np

from eqvar._methods.gds import climb, edge_factor
from eqvar._methods.ordered import (
    Ordered,
    build_top_down,
    choose_parents,
    new_ordered,
    reinsert_all,
)
from eqvar._progress import track
from eqvar._score import covariance, edge_penalty
from eqvar._types import Estimate, Floats

# In units of the score. The last passes are greedy, with ties broken at random.
COOLING = (4.0, 3.0, 2.0, 1.5, 1.0, 0.5, 0.25, 1e-6, 1e-6)


def order(
    data: Floats,
    rng: np.random.Generator,
    *,
    penalty: float | None = None,
    restarts: int | None = None,
) -> Estimate:
    """Anneal `restarts` + 1 times, more often by default on small graphs; the best score wins."""
    n, p = data.shape
    penalty = edge_penalty(n, penalty)
    if restarts is None:
        restarts = min(200 // p, 16)
    state = top_down_start(covariance(data), n, penalty)
    results = []
    for _ in range(restarts + 1):
        anneal(state, n, penalty, track(COOLING, "searching"), rng)
        # The sum over nodes is a tangent to the score. Single edges settle on the score itself.
        dag = state.dag.copy()
        results.append((climb(state.mover, dag, edge_factor(n, p, penalty), p, rng), dag))
    return Estimate(min(results, key=lambda result: result[0])[1])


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
