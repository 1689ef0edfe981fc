"""A causal order with each node's parents chosen stepwise, and the search that improves it.

For a fixed σ² the equal-variance score is a sum over nodes of v + c·k, with v the residual
variance, k the number of parents and c = 2λσ²/n. All functions here minimise that sum.
"""

from typing import NamedTuple

import numpy as np

from eqvar._compile import compiled, helper
from eqvar._regression import Regression, new_regression, regress, toggle, toggled_variance
from eqvar._types import Floats, Graph, Ints

# A step has to gain this share of the variance, so that rounding cannot make a loop.
_ROUNDING = 1e-10


class Ordered(NamedTuple):
    order: Ints
    position: Ints  # of each node in the order
    dag: Graph
    variances: Floats
    costs: Floats  # v + c·k
    gains: Floats  # [j, i]: by how much i, as a new parent, would lower the variance of j
    mover: Regression
    passed: Regression


def new_ordered(cov: Floats, order: Ints) -> Ordered:
    """The empty graph on the given order."""
    p = len(cov)
    variances = np.diag(cov)
    return Ordered(
        order=order.copy(),
        position=np.argsort(order),
        dag=np.zeros((p, p), bool),
        variances=variances.copy(),
        costs=variances.copy(),
        gains=cov / variances * cov,
        mover=new_regression(cov),
        passed=new_regression(cov),
    )


@compiled
def choose_parents(state: Ordered, c: float) -> None:
    for node in range(len(state.order)):
        _refit(state, node, state.position[node], c)
        _keep(state, state.passed, node, c)


@compiled
def build_top_down(state: Ordered, c: float) -> None:
    """From the empty graph: next comes the node that those before it leave the least variance."""
    order, position = state.order, state.position
    for placed in range(len(order)):
        chosen = order[placed]
        for node in order[placed:]:
            if state.variances[node] < state.variances[chosen]:
                chosen = node
        move(order, position, chosen, placed)
        for node in order[placed + 1 :]:
            if state.gains[node, chosen] > c:
                _refit(state, node, placed + 1, c)
                _keep(state, state.passed, node, c)


@compiled
def reinsert_all(state: Ordered, c: float, temperature: float, rng: np.random.Generator) -> None:
    """Give each node in turn a new position, with probability ∝ exp(−sum / temperature)."""
    p = len(state.order)
    change = np.zeros(p)
    for node in range(p):
        home = state.position[node]
        change[home] = 0
        for end in (0, p - 1):
            _slide(state, node, end, c, change, False)
            move(state.order, state.position, node, home)
        best, chosen = np.inf, home
        for slot in range(p):
            value = change[slot] + temperature * np.log(-np.log(rng.random()))  # Gumbel noise
            if value < best:
                best, chosen = value, slot
        _slide(state, node, chosen, c, change, True)


@helper
def move(order: Ints, position: Ints, node: int, slot: int) -> None:
    step = 1 if slot > position[node] else -1
    for here in range(position[node], slot, step):
        order[here] = order[here + step]
        position[order[here]] = here
    order[slot], position[node] = node, slot


@helper
def _slide(state: Ordered, node: int, end: int, c: float, change: Floats, commit: bool) -> None:
    """Swap the node along to `end`, noting how the sum has changed at each position."""
    order, position, dag, _, costs, gains, mover, passed = state
    step = 1 if end > position[node] else -1
    regress(mover, node, dag[:, node])
    others = 0.0
    for slot in range(position[node] + step, end + step, step):
        other = order[slot]
        move(order, position, node, slot)
        gain = mover.target_row[node] - toggled_variance(mover, node, other)
        if gain > c if step > 0 else mover.is_parent[other]:
            _stepwise(mover, node, position, slot, c)
        if dag[node, other] if step > 0 else gains[other, node] > c:
            _refit(state, other, position[other], c)
            others += _cost(passed, other, c) - costs[other]
            if commit:
                _keep(state, passed, other, c)
        change[slot] = others + _cost(mover, node, c) - costs[node]
    if commit:
        _keep(state, mover, node, c)


@helper
def _refit(state: Ordered, node: int, limit: int, c: float) -> None:
    regress(state.passed, node, state.dag[:, node])
    _stepwise(state.passed, node, state.position, limit, c)


@helper
def _stepwise(regression: Regression, target: int, position: Ints, limit: int, c: float) -> None:
    """Add or drop the best parent until none pays. Parents must stand before `limit`."""
    is_parent, row, diagonal = regression.is_parent, regression.target_row, regression.diagonal
    while True:
        best, chosen = _ROUNDING * abs(row[target]), -1
        for i in range(len(position)):
            if position[i] < limit:
                gain = row[i] * row[i] / diagonal[i] + (c if is_parent[i] else -c)
                if gain > best:
                    best, chosen = gain, i
            elif is_parent[i]:
                best, chosen = np.inf, i
        if chosen < 0:
            return
        toggle(regression, chosen)


@helper
def _cost(regression: Regression, node: int, c: float) -> float:
    return regression.target_row[node] + c * regression.k[0]


@helper
def _keep(state: Ordered, regression: Regression, node: int, c: float) -> None:
    _, _, dag, variances, costs, gains, _, _ = state
    variances[node] = regression.target_row[node]
    costs[node] = _cost(regression, node, c)
    for i in range(len(dag)):
        dag[i, node] = regression.is_parent[i]
        gains[node, i] = variances[node] - toggled_variance(regression, node, i)
