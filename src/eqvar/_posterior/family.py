"""A node's score while its parents come and go. The moves know the data only through this.

A family gives the odds of one more parent, or one fewer. The sweep operator has those odds at hand
for one regression on the nodes' first columns. What further columns and regressions add is worked
out with and without the parent.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.regression import Regression, copy_onto, reset, toggle
from eqvar._model.types import Flags, Floats, Ints
from eqvar._posterior.score import (
    Further,
    Score,
    Scoring,
    about_zero,
    exponent,
    log_evidence,
    own_score,
    score_of,
    with_columns,
)
from eqvar._support.compile import helper, inlined_helper

_SLOTS = 4  # A reversal holds each end twice.


class Slots(NamedTuple):
    """Room for some families. The first axis counts them, except in `nodes`."""

    grams: Floats
    is_parent: Flags
    integers: Ints  # [slot, 0] lists the parents, [slot, 1] has their signs, and [slot, 2, 0] is k
    rows: Floats
    vectors: Floats  # the gram's diagonal, the target's row, the swept diagonal, and `known`
    nodes: Ints  # [0] lists all nodes, and [1] those of a reversal


class Family(NamedTuple):
    """It calls a node by its place in `nodes`. As with a score, only a helper may get one."""

    score: Score  # on all columns
    size_ratios: Floats
    regression: Regression
    signs: Ints  # at each parent's place
    target: int
    nodes: Ints
    known: Floats  # [0] is what the further parts add to the log evidence, or NaN


def new_slots(p: int) -> Slots:
    return Slots(
        grams=np.zeros((2, p, p)),
        is_parent=np.zeros((_SLOTS, p), bool),
        integers=np.zeros((_SLOTS, 3, p), int),
        rows=np.zeros((_SLOTS, p, p)),
        vectors=np.zeros((_SLOTS, 4, p)),
        nodes=np.tile(np.arange(p), (2, 1)),
    )


@inlined_helper
def family_among_all(scoring: Scoring, slots: Slots, node: int) -> Family:
    """A node's place is its number. `start` must come next."""
    score, diagonal = (
        score_of(scoring, node),
        scoring.moments.diagonals[scoring.moments.of_node[node]],
    )
    return _family(scoring, slots, 0, slots.nodes[0], node, score, score.gram, diagonal)


@inlined_helper
def family_in_pair(scoring: Scoring, slots: Slots, m: int, end: int, slot: int) -> Family:
    """Of either end of an edge, among its m other nodes and both ends. It needs no signs."""
    nodes, of_node = slots.nodes[1][: m + 2], scoring.moments.of_node
    block = end if of_node[nodes[m]] != of_node[nodes[m + 1]] else 0
    gram, diagonal = slots.grams[block], slots.vectors[block, 0]
    score = about_zero(score_of(scoring, nodes[m + end]))
    return _family(scoring, slots, slot, nodes, m + end, score, gram, diagonal)


@inlined_helper
def _family(
    scoring: Scoring,
    slots: Slots,
    slot: int,
    nodes: Ints,
    target: int,
    score: Score,
    gram: Floats,
    diagonal: Floats,
) -> Family:
    integers, vectors, which = slots.integers, slots.vectors, scoring.moments.of_node[nodes[target]]
    regression = Regression(
        gram,
        diagonal,
        slots.is_parent[slot],
        integers[slot, 0],
        integers[slot, 2],
        slots.rows[slot],
        vectors[slot, 1],
        vectors[slot, 2][: len(nodes)],
    )
    ratios, signs = scoring.moments.size_ratios[which], integers[slot, 1]
    return Family(score, ratios, regression, signs, target, nodes, vectors[slot, 3])


@helper
def start(family: Family) -> None:
    """Without parents."""
    reset(family.regression, family.target, family.score.ridge)
    family.known[0] = math.nan


@helper
def start_in_pair(family: Family) -> None:
    """With all nodes but the two ends as parents."""
    regression, nodes = family.regression, family.nodes
    for a in range(len(nodes)):
        regression.variances[a] = family.score.gram[nodes[a], nodes[a]]
        for b in range(len(nodes)):
            regression.cov[a, b] = family.score.gram[nodes[a], nodes[b]]
    start(family)
    for a in range(len(nodes) - 2):
        toggle(regression, a)


@helper
def start_like(family: Family, other: Family) -> None:
    """With the parents of another family that has the same moments."""
    copy_onto(other.regression, family.regression, family.target)
    family.known[0] = math.nan


@helper
def set_parent(family: Family, i: int, sign: int) -> None:
    """Add a parent with this sign, or drop one with the sign 0."""
    regression, pull = family.regression, family.score.ridge * family.score.centre
    row, to_squares = regression.target_row, pull * family.score.centre
    row[i] += sign * pull
    residual = row[family.target] - row[i] * row[i] / regression.diagonal[i]
    toggle(regression, i)
    row[family.target] = residual + (to_squares if sign else -to_squares)
    if not sign:
        row[i] -= family.signs[i] * pull
    family.signs[i], family.known[0] = sign, math.nan


@inlined_helper
def parent_odds(family: Family, further: Further | None, i: int) -> tuple[float, float]:
    """The log of the evidence with this parent over that without it, and the share of the sign +.

    The other parents stay as they are.
    """
    score, regression = family.score, family.regression
    pull, k = score.ridge * score.centre, regression.k[0]
    partial, shared = regression.diagonal[i], regression.target_row[i]
    without = score.squares + regression.target_row[family.target]
    if regression.is_parent[i]:
        partial, k = -1 / partial, k - 1
        without += shared * shared * partial - pull * score.centre
        shared = shared * partial - family.signs[i] * pull
    # The sum of squares with this parent, if its sign is that of its coefficient
    along = without + pull * score.centre - (abs(shared) + pull) ** 2 / partial
    power, share = exponent(score, k + 1), 1.0
    square = _squared_factor(family, k, without) / partial
    if pull:
        against = (along / (along + 4 * abs(shared) * pull / partial)) ** power
        square *= (1 + against) ** 2 / 4
        share = (1 if shared > 0 else against) / (1 + against)
    log_odds = power * math.log(without / along) + math.log(square) / 2
    if further is not None:
        is_plain = _is_plain(family, further) and _is_narrow(further, family.nodes[i])
        log_odds += 0.0 if is_plain else _further_odds(family, further, i)
    return log_odds, share


@inlined_helper
def _squared_factor(family: Family, k: int, without: float) -> float:
    """Of the part of the odds of one more parent, after k, that is the same for all candidates."""
    score = family.score
    if not score.freedom_a_parent:
        return score.ridge
    return score.ridge * family.size_ratios[k] ** 2 * score.squares / without


@helper
def bound_odds(family: Family, further: Further | None, bounds: Floats) -> None:
    """An upper bound of each node's odds, which for a parent is infinite.

    It needs no power, since the gain in fit is at most eˣ, and eˣ ≤ (1 − x/8)⁻⁸.
    """
    score, regression = family.score, family.regression
    row, diagonal, k = regression.target_row, regression.diagonal, regression.k[0]
    pull, without = score.ridge * score.centre, score.squares + row[family.target]
    square, power = _squared_factor(family, k, without), exponent(score, k + 1) / 8
    for i in range(len(bounds)):  # without a branch, so that several are done at once
        drop = (abs(row[i]) + pull) ** 2 - pull * score.centre * diagonal[i]
        root = 1 - power * drop / (without * diagonal[i] - drop)
        bound = np.sqrt(square / (diagonal[i] * root**16))  # Uncompiled, math.sqrt would raise.
        bounds[i] = bound if (root > 0) & (diagonal[i] > 0) else math.inf
    if further is not None:
        is_plain = _is_plain(family, further)
        for i in range(len(bounds)):
            if not is_plain or not _is_narrow(further, i):
                bounds[i] = math.inf
    bounds[family.target] = 0


@inlined_helper
def _is_plain(family: Family, further: Further) -> bool:
    """Whether the node and its parents have one column each, and it has one regression."""
    node, regression = family.nodes[family.target], family.regression
    is_plain = not further.counts[node] and _is_narrow(further, node)
    for a in range(regression.k[0]):
        is_plain &= _is_narrow(further, family.nodes[regression.parents[a]])
    return is_plain


@inlined_helper
def _is_narrow(further: Further, node: int) -> bool:
    return further.spans[node] == further.spans[node + 1]


@helper
def _further_odds(family: Family, further: Further, i: int) -> float:
    if math.isnan(family.known[0]):
        family.known[0] = _log_further(family, further, -1)
    change = _log_further(family, further, i) - family.known[0]
    return -change if family.regression.is_parent[i] else change


@helper
def _log_further(family: Family, further: Further, toggled: int) -> float:
    """What the further parts add to the log evidence, were the node at that place added or dropped.

    Only a prior without signs can have further columns.
    """
    regression, nodes, room = family.regression, family.nodes, further.room
    node, k, total = nodes[family.target], 0, 0.0
    for a in range(regression.k[0]):
        room.columns[k] = nodes[regression.parents[a]]
        k += regression.parents[a] != toggled
    if toggled >= 0 and not regression.is_parent[toggled]:
        room.columns[k] = nodes[toggled]
        k += 1
    first, size = with_columns(room.columns, further, node, k)
    for a in range(further.counts[node]):
        total += log_evidence(own_score(further, further.altering[node, a]), room, first, size)
    if size > k + 1:
        total += log_evidence(family.score, room, first, size)
        room.columns[k] = node
        total -= log_evidence(family.score, room, k, k + 1)
    return total
