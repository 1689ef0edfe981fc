"""The move that adds and removes edges.

It sweeps the gram on the node's parents. Only the rows of the node and of its parents are kept, so
a change costs O(kp) for k parents, and the odds of all candidates are then at hand.
"""

import math

import numpy as np

from eqvar._model.types import FORBIDDEN, REQUIRED, Floats, Ints
from eqvar._posterior.kernel.evidence import (
    Prior,
    exponent,
    is_altered,
    list_columns,
    own_odds,
    parent_odds,
    sweep,
)
from eqvar._posterior.kernel.graph import has_detour, prior_odds
from eqvar._posterior.kernel.state import (
    BLOCK,
    END,
    FIRST,
    ROWS,
    SCORED,
    SHOWN,
    SWEPT,
    VECTOR,
    Dag,
    Data,
    EdgePrior,
    Stream,
    Workspace,
    uniform,
)
from eqvar._support.compile import helper, inlined


@helper
def update_parents(
    update_chances: Floats,
    is_ordered: bool,
    prior: Prior,
    data: Data,
    dag: Dag,
    edges: EdgePrior,
    work: Workspace,
    stream: Stream,
) -> None:
    """Move the edges into each node, with the node's chance of an update."""
    for node in range(len(update_chances)):
        if uniform(stream) < update_chances[node]:
            _update_node(node, is_ordered, prior, data, dag, edges, work, stream)


@inlined
def _update_node(
    node: int,
    is_ordered: bool,
    prior: Prior,
    data: Data,
    dag: Dag,
    edges: EdgePrior,
    work: Workspace,
    stream: Stream,
) -> None:
    """Take a Gibbs step for each edge into the node that makes no cycle: absent, + or −.

    Most edges are absent and stay so. An edge gets a closer look only with a chance that bounds its
    probability.
    """
    signs, parents, counts, children, order, position = dag
    rules, log_factors, most_parents, odds, groups, group_odds = edges
    (spans, pooled, own, states), (matrices, integers, floats) = data, work
    which = min(node, len(pooled.ns) - 1)
    gram, rows = pooled.grams[which], (pooled.ns[which], pooled.log_gammas[which])
    swept, active, bounds = matrices[SWEPT], integers[ROWS], floats[VECTOR]

    size = width = list_columns(spans[node, FIRST], spans[node, SCORED], active, 0)
    for a in range(width):
        _copy_row(gram, swept, active[a], prior.squares)
    for a in range(counts[node]):
        i = parents[node, a]
        size = _toggle(gram, swept, active, width, size, spans[i], np.int64(signs[i, node]), prior)

    has_own, is_stale = is_altered(states, node), True
    place, limit = -1, position[node] if is_ordered else len(order)
    while True:
        if is_stale:
            _bound_odds(gram, pooled.diagonals[which], swept, active, size, rows, prior, bounds)
            _bound_nodes(bounds, spans, node, width > 1 or has_own)
            is_stale = False
        place, chance = _next_candidate(
            bounds, order, children, odds, groups, group_odds, node, place, limit, uniform(stream)
        )
        if place == limit:
            return
        i = order[place]
        before = np.int64(signs[i, node])
        first, added = spans[i, SHOWN], spans[i, END] - spans[i, SHOWN]
        if not before:
            if counts[node] >= most_parents or rules[i, node] == FORBIDDEN or signs[node, i]:
                continue
            _fill_candidate(gram, swept, active, width, size, first, added, prior.ridge)

        child, others = (active[0], width), size - width - added * abs(before)
        log_odds, share = parent_odds(
            swept, child, (first, added), before, others, rows, prior, matrices[BLOCK]
        )
        if has_own:
            family = parents[node][: counts[node]]
            log_odds += own_odds(node, i, family, spans, own, states, integers, matrices)
        at_first = prior_odds(odds, groups, group_odds, place, children[i] - abs(before), node)
        probability = 1 / (1 + math.exp(-log_odds - log_factors[i, node]) / at_first)
        if rules[i, node] == REQUIRED:
            probability = 1.0
        draw = chance * uniform(stream)
        after = np.int64(1 if draw < probability * share else -1 if draw < probability else 0)
        if after == before:
            continue
        if not (before or is_ordered) and has_detour(signs, parents, counts, node, i, integers):
            continue

        if before:
            size = _toggle(gram, swept, active, width, size, spans[i], before, prior)
            counts[node] = _remove(parents[node], counts[node], i)
        if after:
            size = _toggle(gram, swept, active, width, size, spans[i], after, prior)
            parents[node, counts[node]] = i
            counts[node] += 1
        children[i] += abs(after) - abs(before)
        signs[i, node], is_stale = after, True


@helper
def _next_candidate(
    bounds: Floats,
    order: Ints,
    children: Ints,
    odds: Floats,
    groups: Ints,
    group_odds: Floats,
    node: int,
    place: int,
    limit: int,
    threshold: float,
) -> tuple[int, float]:
    """Return the next position that gets a closer look, or the limit, and its chance of that.

    One random number, the threshold, serves all the positions that are passed.
    """
    passed = 1.0
    for later in range(place + 1, limit):
        i = order[later]
        chance = min(bounds[i] * prior_odds(odds, groups, group_odds, later, children[i], node), 1)
        passed *= 1 - chance
        if passed <= threshold:
            return later, chance
    return limit, 0.0


@inlined
def _bound_odds(
    gram: Floats,
    diagonal: Floats,
    swept: Floats,
    active: Ints,
    size: int,
    rows: tuple[float, Floats],
    prior: Prior,
    bounds: Floats,
) -> None:
    """Bound each column's odds as a further parent of a node of one column, or set infinity.

    The bound needs no power, since the gain in fit is at most eˣ, and eˣ ≤ (1 − x/8)⁻⁸.
    """
    (ridge, centre, squares, _, per_column), (n, log_gammas) = prior, rows
    for i in range(len(gram)):  # what the parents leave of each column
        bounds[i] = diagonal[i] + ridge
    for a in range(1, size):
        parent = active[a]
        for i in range(len(gram)):
            bounds[i] -= gram[parent, i] * swept[parent, i]
    row, pull, factor = swept[active[0]], ridge * centre, ridge
    without, power = row[active[0]], exponent(prior, n, size + 1) / 8
    if per_column:
        gammas = log_gammas[size + 1] - 2 * log_gammas[size] + log_gammas[size - 1]
        factor *= math.exp(2 * gammas) * squares / without
    for i in range(len(gram)):  # without a branch, so that several are done at once
        partial = bounds[i]
        drop = (abs(row[i]) + pull) ** 2 - pull * centre * partial
        root = 1 - power * drop / (without * partial - drop)
        bound = np.sqrt(factor / (partial * root**16))  # Uncompiled, math.sqrt would raise.
        bounds[i] = bound if (root > 0) & (partial > 0) else math.inf
    for a in range(size):
        bounds[active[a]] = math.inf


@inlined
def _bound_nodes(bounds: Floats, spans: Ints, node: int, is_unbounded: bool) -> None:
    """Turn the columns' bounds into the nodes'. A node of several columns has none."""
    if is_unbounded or len(bounds) > len(spans):
        for i in range(len(spans)):
            is_wide = spans[i, END] > spans[i, SHOWN] + 1
            bounds[i] = math.inf if is_unbounded or is_wide else bounds[spans[i, SHOWN]]
    bounds[node] = 0


@inlined
def _fill_candidate(
    gram: Floats,
    swept: Floats,
    active: Ints,
    width: int,
    size: int,
    first: int,
    added: int,
    ridge: float,
) -> None:
    """Fill in the entries of a candidate's rows that its odds need."""
    for column in range(first, first + added):
        for other in range(first, column + 1):
            entry = gram[column, other] + (ridge if other == column else 0.0)
            for a in range(width, size):
                entry -= gram[active[a], column] * swept[active[a], other]
            swept[column, other] = entry
        for a in range(width):
            swept[column, active[a]] = swept[active[a], column]


@helper
def _toggle(
    gram: Floats,
    swept: Floats,
    active: Ints,
    width: int,
    size: int,
    span: Ints,
    sign: np.int64,
    prior: Prior,
) -> int:
    """Add a parent with this sign, or drop it if it is one. Return the new number of active rows.

    The first `width` active rows are the child's.
    """
    j, pull = active[0], prior.ridge * prior.centre
    for column in range(span[SHOWN], span[END]):
        fewer = _remove(active, size, column)
        if fewer == size:
            _copy_row(gram, swept, column, prior.ridge)
            for a in range(width, size):
                parent, factor = active[a], gram[column, active[a]]
                for i in range(len(gram)):
                    swept[column, i] -= factor * swept[parent, i]
            for a in range(width, size):
                swept[column, active[a]] = swept[active[a], column]
            swept[column, j] = swept[j, column] = swept[j, column] + sign * pull
            swept[j, j] += pull * prior.centre
        sweep(swept, active, fewer, len(gram), column)
        if fewer == size:
            active[size] = column
            size += 1
        else:
            swept[j, column] -= sign * pull
            swept[j, j] -= pull * prior.centre
            size = fewer
    return size


@helper
def _copy_row(gram: Floats, swept: Floats, row: int, ridge: float) -> None:
    for i in range(len(gram)):
        swept[row, i] = gram[row, i]
    swept[row, row] += ridge


@helper
def _remove(items: Ints, count: int, item: int) -> int:
    """Take the item out of the list, if it is there, and return the list's new length."""
    for a in range(count):
        if items[a] == item:
            items[a] = items[count - 1]
            return count - 1
    return count
