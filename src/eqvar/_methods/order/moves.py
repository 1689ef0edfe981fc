"""A causal order with each node's parents chosen stepwise, and the search that improves it.

For a fixed σ² the equal-variance score is a sum over nodes of v + c·k, with v the residual
variance, k the number of parents and c = 2λσ²/n. All functions here minimise that sum.
"""

from typing import NamedTuple

import numpy as np

from eqvar._core.compile import compiled, helper
from eqvar._core.regression import Regression, new_regression, regress, toggle
from eqvar._core.types import Floats, Graph, Ints

# A step has to gain this share of the variance, so that rounding cannot make a loop.
_ROUNDING = 1e-10
# A lower penalty lets in a tenth of all candidates, which is slow when there are more than this.
_MOST_TO_PRUNE = 100


class _Choice(NamedTuple):
    """The parents of one node, while they are being chosen."""

    regression: Regression
    gains: Floats  # by how much each node, as a new parent, would lower the cost


class Ordered(NamedTuple):
    order: Ints
    position: Ints  # of each node in the order
    dag: Graph
    variances: Floats
    costs: Floats  # v + c·k
    gains: Floats  # row j is that of j's last choice
    mover: _Choice
    passed: _Choice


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
        gains=np.full((p, p), np.inf),
        mover=_Choice(new_regression(cov), np.zeros(p)),
        passed=_Choice(new_regression(cov), np.zeros(p)),
    )


@compiled
def choose_parents(state: Ordered, c: float) -> None:
    for node in range(len(state.order)):
        limit = state.position[node]
        _refit(state, state.passed, node, limit, c)
        _keep(state, state.passed, node, c)
        if limit > _MOST_TO_PRUNE:
            continue
        # Parents may pay together that do not pay alone: let in more, then prune.
        _stepwise(state.passed, node, state.position, limit, c / 3)
        _stepwise(state.passed, node, state.position, limit, c)
        if _cost(state.passed, node, c) < state.costs[node] * (1 - _ROUNDING):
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
            if state.gains[node, chosen] > 0:
                _refit(state, state.passed, node, placed + 1, c)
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
    _refit(state, mover, node, position[node], c)
    others = 0.0
    for slot in range(position[node] + step, end + step, step):
        other = order[slot]
        move(order, position, node, slot)
        if mover.gains[other] > 0 if step > 0 else mover.regression.is_parent[other]:
            _stepwise(mover, node, position, slot, c)
        if dag[node, other] if step > 0 else gains[other, node] > 0:
            _refit(state, passed, other, position[other], c)
            others += _cost(passed, other, c) - costs[other]
            if commit:
                _keep(state, passed, other, c)
        change[slot] = others + _cost(mover, node, c) - costs[node]
    if commit:
        _keep(state, mover, node, c)


@helper
def _refit(state: Ordered, choice: _Choice, node: int, limit: int, c: float) -> None:
    regress(choice.regression, node, state.dag[:, node])
    _stepwise(choice, node, state.position, limit, c)


@helper
def _stepwise(choice: _Choice, target: int, position: Ints, limit: int, c: float) -> None:
    """Add, drop or exchange the best parent until none pays. Parents stand before `limit`."""
    regression, gains = choice
    _, is_parent, parents, k, rows, row, diagonal = regression
    p = len(position)
    for a in range(k[0] - 1, -1, -1):
        if position[parents[a]] >= limit:
            toggle(regression, parents[a])
    while True:
        for i in range(p):
            gains[i] = row[i] * row[i] / diagonal[i] + (c if is_parent[i] else -c)
        chosen = _best(gains, position, limit, _ROUNDING * abs(row[target]))
        if chosen < 0:
            # An exchange adds the new parent now, and the next step drops the old one.
            for a in range(k[0]):
                weight, inverse = row[parents[a]], 1 / diagonal[parents[a]]
                for i in range(p):
                    shared = row[i] - weight * rows[a, i] * inverse
                    partial = diagonal[i] - rows[a, i] * rows[a, i] * inverse
                    gain = shared * shared / partial + weight * weight * inverse
                    gains[i] = gain if gain > gains[i] else gains[i]
            for a in range(k[0]):
                gains[parents[a]] = 0
            chosen = _best(gains, position, limit, _ROUNDING * abs(row[target]))
        if chosen < 0:
            return
        toggle(regression, chosen)


@helper
def _best(gains: Floats, position: Ints, limit: int, least: float) -> int:
    chosen = -1
    for i in range(len(gains)):
        if gains[i] > least and position[i] < limit:
            least, chosen = gains[i], i
    return chosen


@helper
def _cost(choice: _Choice, node: int, c: float) -> float:
    return choice.regression.target_row[node] + c * choice.regression.k[0]


@helper
def _keep(state: Ordered, choice: _Choice, node: int, c: float) -> None:
    state.variances[node] = choice.regression.target_row[node]
    state.costs[node] = _cost(choice, node, c)
    for i in range(len(state.dag)):
        state.dag[i, node] = choice.regression.is_parent[i]
        state.gains[node, i] = choice.gains[i]
