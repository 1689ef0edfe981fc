"""The move that reverses an edge, and deals out the other parents of its two ends anew.

The workspace lists the *pair*: in NODES the m other parents of the two ends, and then the parent
(end 0) and the child (end 1). Row DEALT + end has the sign of each one's edge into that end.
"""

import math

from eqvar._model.types import FORBIDDEN, REQUIRED, Floats, Ints, Rules
from eqvar._posterior.kernel.evidence import (
    Prior,
    about_zero,
    eliminate,
    gather,
    is_altered,
    list_columns,
    list_family,
    log_evidence,
    own_odds,
    parent_odds,
    sweep,
)
from eqvar._posterior.kernel.graph import has_detour, prior_odds, slide_ratio, window
from eqvar._posterior.kernel.state import (
    BLOCK,
    COLUMNS,
    DEALING,
    DEALT,
    END,
    FAMILY,
    FIRST,
    LOG_ODDS,
    NODES,
    PAIR_ODDS,
    QUEUE,
    REGRESSORS,
    ROWS,
    SCORED,
    SHOWN,
    SIGNS,
    STARTS,
    SWEPT,
    Dag,
    Data,
    EdgePrior,
    Signs,
    Stream,
    Workspace,
    uniform,
)
from eqvar._search.order.moves import move
from eqvar._support.compile import helper, inlined


@helper
def reverse_edges(
    update_chances: Floats,
    is_ordered: bool,
    prior: Prior,
    data: Data,
    dag: Dag,
    edges: EdgePrior,
    work: Workspace,
    stream: Stream,
) -> None:
    """Try to reverse an edge for each node.

    Without an order, directions mix more slowly than links, and get twice the tries.
    """
    for node in range(len(update_chances) * (1 if is_ordered else 2)):
        parent = child = -1
        if not is_ordered:
            parent, child = _pick_edge(dag, edges.rules, update_chances, work.integers, stream)
        elif uniform(stream) < update_chances[node]:
            parent, child = _pick_barrier(node, dag, edges, stream)
        if parent >= 0:
            ends = parent, child, node if is_ordered else -1
            _reverse(ends, prior, data, dag, edges, work, stream)


@inlined
def _pick_edge(
    dag: Dag, rules: Rules, update_chances: Floats, integers: Ints, stream: Stream
) -> tuple[int, int]:
    """Return a random parent of a random node, and that node, if the edge can turn. Else −1.

    For the free model. The reverse move starts at the edge's other end, so the update
    chances of both ends count alike.
    """
    signs, parents, counts, _, _, _ = dag
    child = int(uniform(stream) * len(update_chances))
    if counts[child] == 0:
        return -1, -1
    parent = parents[child, int(uniform(stream) * counts[child])]
    if rules[child, parent] == FORBIDDEN:
        return -1, -1
    if uniform(stream) ** 2 >= update_chances[parent] * update_chances[child]:
        return -1, -1
    if has_detour(signs, parents, counts, parent, child, integers):
        return -1, -1
    return parent, child


@inlined
def _pick_barrier(node: int, dag: Dag, edges: EdgePrior, stream: Stream) -> tuple[int, int]:
    """Try a random position for the node, and return an edge that bars its way. Else −1.

    For the similar model. That edge is from its last parent, or to its first child.
    """
    signs, parents, counts, children, order, position = dag
    roots = edges.groups.shape[1]
    first, last = window(signs, parents, counts, position, node, roots)
    slot = first + int(uniform(stream) * (last - first + 1))
    if uniform(stream) < slide_ratio(edges.odds, children, order, position[node], slot):
        move(order, position, node, slot)
    if uniform(stream) < 0.5:
        return (order[first - 1], node) if first > roots else (-1, -1)
    return (node, order[last + 1]) if last + 1 < len(order) else (-1, -1)


@inlined
def _reverse(
    ends: tuple[int, int, int],
    prior: Prior,
    data: Data,
    dag: Dag,
    edges: EdgePrior,
    work: Workspace,
    stream: Stream,
) -> None:
    """Take a Metropolis–Hastings step that reverses an edge.

    `ends` are its parent, its child, and the one that passes the other in the order, or else −1.
    """
    parent, child, mover = ends
    signs, parents, counts, children, order, position = dag
    integers, roots = work.integers, edges.groups.shape[1]
    m = _list_pair(parent, child, dag, edges, integers, work.floats)
    log_ratio = _propose(m, about_zero(prior), data, edges, work, stream)
    ratio, slot, choices = math.exp(log_ratio), 0, counts[child]
    if mover >= 0:
        first, last = window(signs, parents, counts, position, mover, roots)
        choices = last - first + 1
    _exchange(m, signs, parents, counts, children, integers)
    if mover >= 0:
        first, last = window(signs, parents, counts, position, mover, roots)
        slot = first + int(uniform(stream) * (last - first + 1))
        ratio *= slide_ratio(edges.odds, children, order, position[mover], slot)
        ratio *= (last - first + 1) / choices
    else:
        ratio *= choices / counts[parent]
    is_accepted = uniform(stream) < ratio and _is_allowed(m, signs, counts, edges, integers)
    if is_accepted and mover >= 0:
        is_accepted = _passes_with_signs(m, prior, data, dag, work, stream)
        if is_accepted:
            move(order, position, mover, slot)
    if not is_accepted:
        _exchange(m, signs, parents, counts, children, integers)


@inlined
def _list_pair(
    parent: int, child: int, dag: Dag, edges: EdgePrior, integers: Ints, floats: Floats
) -> int:
    """List the pair of this edge, with its edges as they are, and return its m.

    Row PAIR_ODDS + end gets the prior odds of each one's edge into that end, if it has an edge
    into the other end or is that end.
    """
    signs, parents, counts, children, _, position = dag
    _, _, _, odds, groups, group_odds = edges
    nodes, m = integers[NODES], 0
    for node in (parent, child):
        for a in range(counts[node]):
            i = parents[node, a]
            if i != parent and (node == parent or not signs[i, parent]):
                slot = m  # They are kept sorted, so that the way back deals in the same order.
                while slot and nodes[slot - 1] > i:
                    nodes[slot] = nodes[slot - 1]
                    slot -= 1
                nodes[slot] = i
                m += 1
    nodes[m], nodes[m + 1] = parent, child
    for a in range(m + 2):
        i = nodes[a]
        others = children[i] - abs(signs[i, parent]) - abs(signs[i, child]) + (a < m)
        for end in range(2):
            node = nodes[m + end]
            integers[DEALT + end, a] = signs[i, node]
            floats[PAIR_ODDS + end, a] = prior_odds(
                odds, groups, group_odds, position[i], others, node
            )
    return m


@inlined
def _propose(
    m: int, prior: Prior, data: Data, edges: EdgePrior, work: Workspace, stream: Stream
) -> float:
    """Deal the edges of the reversed pair into DEALT, and return the log acceptance ratio."""
    (spans, pooled, _, _), (matrices, integers, _) = data, work
    nodes, starts, columns = integers[NODES], integers[STARTS], integers[COLUMNS]
    for a in range(m + 2):
        first = spans[nodes[a], SHOWN if a < m else FIRST]
        starts[a + 1] = list_columns(first, spans[nodes[a], END], columns, starts[a])
    size, sets = starts[m + 2], len(pooled.ns)
    for a in range(size):
        integers[ROWS, a] = a
    for end in range(min(sets, 2)):  # Both ends start with all m parents.
        gram, swept = pooled.grams[min(nodes[m + end], sets - 1)], matrices[SWEPT + end]
        gather(gram, columns, size, prior.ridge, swept)
        for column in range(starts[m]):
            sweep(swept, integers[ROWS], size, size, column)
    log_ratio = 0.0
    for top in range(2):
        log_weight = _deal(top, m, prior, data, edges, work, stream)
        log_ratio = log_weight - log_ratio
    return log_ratio


@inlined
def _deal(
    top: int, m: int, prior: Prior, data: Data, edges: EdgePrior, work: Workspace, stream: Stream
) -> float:
    """Link the end `top` to the other, and let each of the m parents keep both edges or lose one.

    If that link is the reversed edge, the deal is drawn into DEALT, and otherwise it is read from
    there. Return log(posterior / probability of proposing), up to a term common to both links.
    """
    (spans, pooled, own, states), (matrices, integers, floats) = data, work
    nodes, starts, sets = integers[NODES], integers[STARTS], len(pooled.ns)
    regressors, log_odds = integers[REGRESSORS], floats[LOG_ODDS]  # of each end
    for end in range(2):
        _copy_family(end, end != top, m, spans, matrices, min(end, sets - 1), integers)
        matrices[DEALING + end, 0, 0] += prior.squares - prior.ridge
        regressors[end] = starts[m]
    if top:
        integers[DEALT, m + 1], integers[DEALT + 1, m] = 1, 0

    log_weight = 0.0
    for place in range(m, -1, -1):  # the link, and then each parent
        is_link = place == m
        a = m + top if is_link else place
        i = nodes[a]
        added = spans[i, END] - spans[i, SHOWN]
        for end in range(2):
            if is_link and end == top:
                continue
            node, sign = nodes[m + end], 0 if is_link else 1
            which, width = min(node, sets - 1), spans[node, SCORED] - spans[node, FIRST]
            rows = pooled.ns[which], pooled.log_gammas[which]
            candidate = width + starts[place], added
            rest, matrix = regressors[end] - sign * added, matrices[DEALING + end]
            log_odds[end] = parent_odds(
                matrix, (0, width), candidate, sign, rest, rows, prior, matrices[BLOCK]
            )[0]
            if is_altered(states, node):
                family = _dealt_parents(end, place, m, integers)
                log_odds[end] += own_odds(node, i, family, spans, own, states, integers, matrices)
            log_odds[end] += edges.log_factors[i, node]

        if is_link:
            log_weight += log_odds[1 - top] + math.log(floats[PAIR_ODDS + 1 - top, a])
        else:  # The odds of leaving either end. A block's could overflow without the largest.
            largest = max(0.0, -log_odds[0], -log_odds[1])
            first = math.exp(-log_odds[0] - largest) / floats[PAIR_ODDS, a]
            second = math.exp(-log_odds[1] - largest) / floats[PAIR_ODDS + 1, a]
            total = first + second + (math.exp(-largest) if largest else 1.0)
            log_weight += largest + math.log(total)
            if top:
                choice = uniform(stream) * total
                integers[DEALT, a] = choice >= first
                integers[DEALT + 1, a] = not first <= choice < first + second
        for end in range(2):
            if end != top if is_link else not integers[DEALT + end, a]:
                kept = spans[nodes[m + end], SCORED] - spans[nodes[m + end], FIRST] + starts[place]
                eliminate(matrices[DEALING + end], kept + added, kept)
                regressors[end] += added if is_link else -added
    return log_weight


@inlined
def _copy_family(
    end: int, with_link: bool, m: int, spans: Ints, matrices: Floats, source: int, integers: Ints
) -> None:
    """Copy the swept pair for one end: its scored columns, the m parents, and the other end."""
    starts, places = integers[STARTS], integers[ROWS]
    node, other = integers[NODES, m + end], integers[NODES, m + 1 - end]
    first, last = starts[m + end], starts[m + 2 - end]
    size = list_columns(first, first + spans[node, SCORED] - spans[node, FIRST], places, 0)
    size = list_columns(0, starts[m], places, size)
    if with_link:
        size = list_columns(last - spans[other, END] + spans[other, SHOWN], last, places, size)
    gather(matrices[SWEPT + source], places, size, 0.0, matrices[DEALING + end])


@inlined
def _dealt_parents(end: int, place: int, m: int, integers: Ints) -> Ints:
    """Return an end's parents, while those before this place are still to be dealt."""
    count = 0
    for a in range(m + 2):
        integers[QUEUE, count] = integers[NODES, a]
        count += a < place or integers[DEALT + end, a] != 0
    return integers[QUEUE][:count]


@helper
def _exchange(
    m: int, signs: Signs, parents: Ints, counts: Ints, children: Ints, integers: Ints
) -> None:
    """Swap the graph's edges into both ends with those in DEALT."""
    for end in range(2):
        node, count = integers[NODES, m + end], 0
        for a in range(m + 2):
            i, sign = integers[NODES, a], integers[DEALT + end, a]
            integers[DEALT + end, a] = signs[i, node]
            children[i] += abs(sign) - abs(signs[i, node])
            signs[i, node], parents[node, count] = sign, i
            count += abs(sign)
        counts[node] = count


@inlined
def _is_allowed(m: int, signs: Signs, counts: Ints, edges: EdgePrior, integers: Ints) -> bool:
    """Return whether the edges into both ends keep to the rules, and to what the rows can fit."""
    nodes, allowed = integers[NODES], True
    for end in range(m, m + 2):
        allowed &= counts[nodes[end]] <= edges.most_parents
        for a in range(m + 2):
            broken = FORBIDDEN if signs[nodes[a], nodes[end]] else REQUIRED
            allowed &= edges.rules[nodes[a], nodes[end]] != broken
    return allowed


@helper
def _passes_with_signs(
    m: int, prior: Prior, data: Data, dag: Dag, work: Workspace, stream: Stream
) -> bool:
    """Give the new edges their signs, and test the reversal again (Christen & Fox 2005).

    The deal was weighed as if the coefficients' prior were one normal about 0. This second test
    corrects for the true prior. The new edges are in the graph, and the old ones in DEALT.
    """
    signs, parents, counts, children, _, _ = dag
    (spans, pooled, _, _), (matrices, integers, _) = data, work
    matrix, log_ratio = matrices[FAMILY], 0.0
    for side in range(2):
        log_ratio, is_new = -log_ratio, side == 0
        for end in range(2):
            node = integers[NODES, m + end]
            which = min(node, len(pooled.ns) - 1)
            width, size = list_family(node, spans, signs, parents, counts, integers)
            for is_signed in range(2):
                used = prior if is_signed else about_zero(prior)
                gather(pooled.grams[which], integers[COLUMNS], size, used.ridge, matrix)
                evidence = log_evidence(
                    matrix, integers[SIGNS], width, size, pooled.ns[which], used
                )
                if is_signed:
                    log_ratio += evidence
                else:
                    chance = _propose_signs(matrix, integers[SIGNS], size, is_new, prior, stream)
                    log_ratio -= evidence + chance
            for a in range(counts[node]):
                signs[parents[node, a], node] = integers[SIGNS, a]
        _exchange(m, signs, parents, counts, children, integers)
    return uniform(stream) < math.exp(-log_ratio)


@helper
def _propose_signs(
    matrix: Floats, signs: Ints, size: int, is_drawn: bool, prior: Prior, stream: Stream
) -> float:
    """Return the log probability of proposing the signs, over their prior probability.

    If `is_drawn`, they are first drawn: most likely as those of the coefficients in the eliminated
    matrix.
    """
    log_chance = 0.0
    for a in range(1, size):  # forward substitution
        coefficient = matrix[a, 0] / matrix[a, a]
        for b in range(a + 1, size):
            matrix[b, 0] -= matrix[b, a] * coefficient
        variance = prior.squares / prior.freedom * (1 / prior.ridge + 1 / matrix[a, a])
        log_odds = 2 * prior.centre * coefficient / variance
        if is_drawn:
            signs[a - 1] = 1 if uniform(stream) * (1 + math.exp(-log_odds)) < 1 else -1
        log_chance -= math.log((1 + math.exp(-signs[a - 1] * log_odds)) / 2)
    return log_chance
