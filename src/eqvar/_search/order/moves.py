"""A causal order with each node's parents chosen stepwise, and the moves that improve it.

Either score is a sum over nodes. With v the residual variance, k the number of parents and λ the
penalty, a node costs log(v) + c·k if variances are free, where c = 2λ/n. If they are equal, then
for a fixed σ² it costs v + c·k, where c = 2λσ²/n. All functions here minimise that sum.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.regression import Regression, new_regression, regress, toggle
from eqvar._model.types import OPEN, REQUIRED, Floats, Graph, Ints, Rules
from eqvar._support.compile import helper, inlined, kernel

# A step has to gain this share of the variance, so that rounding cannot make a loop.
_ROUNDING = 1e-10
_MOST_STEPS = 20  # a node. Only rounding, on a singular covariance, would go on for longer.
# A lower penalty lets in a tenth of all candidates, which is slow when there are more than this.
_MOST_TO_PRUNE = 100


class Ordered(NamedTuple):
    free: bool  # whether error variances are
    order: Ints
    position: Ints  # of each node in the order
    dag: Graph
    variances: Floats
    costs: Floats
    wanted: Graph  # [j, i]: whether j would take i as a parent, if the order allowed it
    rules: Rules  # [j, i]: for i → j. The graph always has the required edges.
    given: int  # So many nodes have no parents and no cost, and keep the first positions.


class _Choice(NamedTuple):
    """The parents of one node, while they are being chosen."""

    regression: Regression
    gains: Floats  # positive where adding or dropping that node would lower the cost


class Search(NamedTuple):
    state: Ordered
    mover: _Choice  # for the node that slides along the order
    passed: _Choice  # for a node that it passes
    waiting: Ints  # each node's required parents that have no place in the order yet
    change: Floats  # of the sum, if the mover took each position


def new_search(
    cov: Floats, order: Ints, free: bool, rules: Rules | None = None, given: int = 0
) -> Search:
    """Return a search at the graph of the required edges alone.

    `build_top_down` makes the order agree with them.

    The `given` nodes are the last of `cov`.
    """
    p = len(cov)
    order = order[np.argsort(order < p - given, kind="stable")]
    rules = np.zeros((p, p), np.int8) if rules is None else rules
    state = Ordered(
        free=free,
        order=order,
        position=np.argsort(order),
        dag=rules == REQUIRED,
        variances=np.diag(cov).copy(),
        costs=np.zeros(p),
        wanted=np.ones((p, p), bool),
        rules=rules.T.copy(),
        given=given,
    )
    mover, passed = (_Choice(new_regression(cov), np.zeros(p)) for _ in range(2))
    return Search(state, mover, passed, np.zeros(p, np.int64), np.zeros(p))


@kernel
def improve(search: Search, c: float, temperature: float, uniforms: Floats) -> None:
    """Choose all parents anew. Then reinsert a node for each of the uniform random numbers."""
    _choose_parents(search, c)
    for node in range(len(uniforms)):
        _reinsert(search, node, c, temperature, uniforms[node])


def choose_parents(search: Search, c: float) -> None:
    improve(search, c, 0.0, np.zeros(0))


@inlined
def _choose_parents(search: Search, c: float) -> None:
    state, choice = search.state, search.passed
    for node in range(len(state.order) - state.given):
        limit = state.position[node]
        _stepwise(state, choice, node, limit, c, True)
        _keep(state, choice, node, c)
        if limit > _MOST_TO_PRUNE:
            continue
        # Parents may pay together that do not pay alone: let in more, then prune.
        _stepwise(state, choice, node, limit, c / 3, False)
        _stepwise(state, choice, node, limit, c, False)
        if _cost(state, choice, node, c) < state.costs[node] - _ROUNDING * abs(state.costs[node]):
            _keep(state, choice, node, c)


@kernel
def build_top_down(search: Search, c: float) -> None:
    """Order a new search, so that next comes the node of least variance given those before it.

    A node waits for its required parents.
    """
    state, order, waiting = search.state, search.state.order, search.waiting
    measured = len(order) - state.given
    for node in range(measured):
        for i in range(measured):
            waiting[node] += state.dag[i, node]
        if state.given:
            _stepwise(state, search.passed, node, state.given, c, True)
            _keep(state, search.passed, node, c)
    for placed in range(state.given, len(order)):
        chosen = -1
        for node in order[placed:]:
            if not waiting[node] and (
                chosen < 0 or state.variances[node] < state.variances[chosen]
            ):
                chosen = node
        move(order, state.position, chosen, placed)
        for node in order[placed + 1 :]:
            waiting[node] -= state.rules[node, chosen] == REQUIRED
            if state.wanted[node, chosen]:
                _stepwise(state, search.passed, node, placed + 1, c, True)
                _keep(state, search.passed, node, c)


@inlined
def _reinsert(search: Search, node: int, c: float, temperature: float, uniform: float) -> None:
    """Give the node a new position, with probability ∝ exp(−sum / temperature)."""
    state, change = search.state, search.change
    home = state.position[node]
    first, last = _allowed_positions(state, node)
    for slot in range(len(change)):
        change[slot] = 0 if slot == home else np.inf
    for trip in range(3):  # to either end on trial, and then to the position that is drawn
        end = last if trip else first
        if trip == 2:
            end = max(_draw_slot(change, temperature, uniform), first)
        move(state.order, state.position, node, home)
        _slide(search, node, end, c, trip == 2)


@helper
def move(order: Ints, position: Ints, node: int, slot: int) -> None:
    step = 1 if slot > position[node] else -1
    for here in range(position[node], slot, step):
        order[here] = order[here + step]
        position[order[here]] = here
    order[slot], position[node] = node, slot


@inlined
def _allowed_positions(state: Ordered, node: int) -> tuple[int, int]:
    """Return the first and last position that the node's required edges allow."""
    first, last = state.given, len(state.order) - 1
    for other in range(len(state.order)):
        if state.rules[node, other] == REQUIRED:
            first = max(first, state.position[other] + 1)
        elif state.rules[node, other] != OPEN and state.rules[other, node] == REQUIRED:
            last = min(last, state.position[other] - 1)
    return first, last


@inlined
def _draw_slot(change: Floats, temperature: float, uniform: float) -> int:
    """Draw a position with probability ∝ exp(−change / temperature). It overwrites `change`."""
    least = np.inf
    for value in change:
        least = min(least, value)
    total, previous, weight = 0.0, np.inf, 0.0
    for slot in range(len(change)):
        if change[slot] != previous:  # Most slots cost the same as their neighbour.
            previous, weight = change[slot], math.exp((least - change[slot]) / temperature)
        total += weight
        change[slot] = total
    slot, draw = 0, uniform * total
    while slot < len(change) - 1 and change[slot] <= draw:
        slot += 1
    return slot


@inlined
def _slide(search: Search, node: int, end: int, c: float, commit: bool) -> None:
    """Swap the node along to `end`, noting how the sum has changed at each position."""
    state, mover, passed = search.state, search.mover, search.passed
    order, position = state.order, state.position
    step = 1 if end > position[node] else -1
    _stepwise(state, mover, node, position[node], c, True)
    own, others = _cost(state, mover, node, c), 0.0
    for slot in range(position[node] + step, end + step, step):
        other = order[slot]
        order[slot - step], position[other] = other, slot - step
        order[slot], position[node] = node, slot
        if step > 0:
            mover_changes, other_changes = mover.gains[other] > 0, state.dag[node, other]
        else:
            mover_changes, other_changes = (
                mover.regression.is_parent[other],
                state.wanted[other, node],
            )
        if mover_changes:
            _stepwise(state, mover, node, slot, c, False)
            own = _cost(state, mover, node, c)
        if other_changes:
            _stepwise(state, passed, other, position[other], c, True)
            others += _cost(state, passed, other, c) - state.costs[other]
            if commit:
                _keep(state, passed, other, c)
        search.change[slot] = others + own - state.costs[node]
    if commit:
        _keep(state, mover, node, c)


@helper
def _stepwise(
    state: Ordered, choice: _Choice, target: int, limit: int, c: float, afresh: bool
) -> None:
    """Add, drop or exchange the best parent until none pays. Parents stand before `limit`.

    It goes on from the choice as it is, or `afresh` from the target's parents in the graph.
    """
    regression, gains, position = choice.regression, choice.gains, state.position
    row, diagonal, rules = regression.target_row, regression.diagonal, state.rules[target]
    if afresh:
        regress(regression, target, state.dag[:, target])
    for a in range(regression.k[0] - 1, -1, -1):
        if position[regression.parents[a]] >= limit:
            toggle(regression, regression.parents[a])
    for _ in range(_MOST_STEPS * len(gains)):
        # What a new parent must take off the variance, and what losing one may add to it.
        price, refund = c, c
        if state.free:
            refund = row[target] * math.expm1(c)
            price = refund / math.exp(c)
        for i in range(len(gains)):
            gains[i] = row[i] * row[i] / diagonal[i] + (
                refund if regression.is_parent[i] else -price
            )
        chosen = _best(gains, rules, position, limit, _ROUNDING * abs(row[target]))
        if chosen < 0:
            _add_exchanges(regression, rules, gains)
            chosen = _best(gains, rules, position, limit, _ROUNDING * abs(row[target]))
        if chosen < 0:
            return
        toggle(regression, chosen)


@inlined
def _add_exchanges(regression: Regression, rules: Rules, gains: Floats) -> None:
    """Raise each node's gain to that of taking a parent's place. The next step drops that one."""
    row, rows, diagonal = regression.target_row, regression.rows, regression.diagonal
    for a in range(regression.k[0]):
        if rules[regression.parents[a]] == REQUIRED:
            continue
        weight, inverse = row[regression.parents[a]], 1 / diagonal[regression.parents[a]]
        for i in range(len(gains)):
            shared = row[i] - weight * rows[a, i] * inverse
            partial = diagonal[i] - rows[a, i] * rows[a, i] * inverse
            gain = shared * shared / partial + weight * weight * inverse
            gains[i] = gain if gain > gains[i] else gains[i]
    for a in range(regression.k[0]):
        gains[regression.parents[a]] = 0


@helper
def _best(gains: Floats, rules: Rules, position: Ints, limit: int, least: float) -> int:
    chosen = -1
    for i in range(len(gains)):
        if gains[i] > least and position[i] < limit and rules[i] == OPEN:
            least, chosen = gains[i], i
    return chosen


@inlined
def _cost(state: Ordered, choice: _Choice, node: int, c: float) -> float:
    variance = choice.regression.target_row[node]
    return (math.log(variance) if state.free else variance) + c * choice.regression.k[0]


@helper
def _keep(state: Ordered, choice: _Choice, node: int, c: float) -> None:
    state.variances[node] = choice.regression.target_row[node]
    state.costs[node] = _cost(state, choice, node, c)
    for i in range(len(state.dag)):
        required, is_open = state.rules[node, i] == REQUIRED, state.rules[node, i] == OPEN
        state.dag[i, node] = choice.regression.is_parent[i] | required
        state.wanted[node, i] = (choice.gains[i] > 0) & is_open | required
