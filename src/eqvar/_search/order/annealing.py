"""Start a search over orders, and anneal it. Temperatures are in units of the score."""

from collections.abc import Iterable

import numpy as np

from eqvar._model.types import Floats, Graph, Ints, Rules
from eqvar._search.order.moves import (
    Search,
    build_top_down,
    improve,
    new_search,
)

_PEAKS = (30.0, 10.0, 100.0)
_COOLING = np.array([1, 0.3, 0.1, 0.001])


def top_down_start(
    cov: Floats, n: float, penalty: float, rules: Rules | None = None, given: int = 0
) -> Search:
    """Start a search for equal variances, where the node of least variance is a root."""
    search = new_search(cov, np.arange(len(cov)), free=False, rules=rules, given=given)
    build_top_down(search, 2 * penalty * np.diag(cov).min() / n)
    return search


def free_start(
    correlation: Floats,
    n: float,
    penalty: float,
    rng: np.random.Generator,
    rules: Rules | None = None,
    given: int = 0,
) -> Search:
    """Start a search for free variances.

    From a random node on, next comes the one that is best explained by those before it.

    FLOP starts like this (Wienöbst, Henckel & Weichwald 2025).
    """
    search = new_search(correlation, rng.permutation(len(correlation)), True, rules, given)
    build_top_down(search, 2 * penalty / n)
    return search


def start_at(correlation: Floats, dag: Graph, order: Ints, rules: Rules, given: int = 0) -> Search:
    """Start a search with free variances at a graph and an order that agrees with it."""
    search = new_search(correlation, order, True, rules, given)
    search.state.dag[:] = dag
    return search


def anneal(
    search: Search, n: float, penalty: float, cooling: Iterable[float], rng: np.random.Generator
) -> None:
    """Make one pass of reinsertions at each temperature. A common σ² is estimated anew for each."""
    for temperature in cooling:
        unit = 2 / n if search.state.free else 2 * _scored(search).mean() / n
        uniforms = rng.random(len(_scored(search)))
        improve(search, penalty * unit, temperature * unit, uniforms)


def reheat(
    search: Search, n: float, penalty: float, attempts: Iterable[int], rng: np.random.Generator
) -> None:
    """Anneal the best graph so far once for each attempt, and end on the best graph and order."""
    state, best = search.state, np.inf
    dag, order = state.dag.copy(), state.order.copy()
    for attempt in attempts:
        anneal(search, n, penalty, _PEAKS[attempt % len(_PEAKS)] * _COOLING, rng)
        variances = _scored(search)
        log_variance = np.log(variances if state.free else variances.mean()).mean()
        score = n * len(variances) / 2 * log_variance + penalty * state.dag.sum()
        if score < best:
            best, dag, order = score, state.dag.copy(), state.order.copy()
        return_to(search, dag, order)


def _scored(search: Search) -> Floats:
    """Return the error variances of the nodes that are not given."""
    return search.state.variances[: len(search.state.order) - search.state.given]


def return_to(search: Search, dag: Graph, order: Ints) -> None:
    search.state.dag[:] = dag
    search.state.order[:] = order
    search.state.position[:] = np.argsort(order)
