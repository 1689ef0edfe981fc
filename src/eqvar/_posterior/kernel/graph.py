"""A chain's graph: its prior, and what keeps it acyclic.

A measured node has a rate of children from a gamma distribution of the shape α, which is integrated
out. So the more children it has, the likelier is one more, and the more so the smaller α is. The
edges from the roots come in groups, each with a rate that is uniform on (0, 1). docs/posterior.md
has the formula.

A chain of the similar model keeps its edges in line with its causal order. The free model has no
order, since a uniform order would favour some DAGs of a class. Its chains search for paths instead.
"""

import math

from eqvar._model.types import Floats, Ints
from eqvar._posterior.kernel.state import EVEN, EVENNESS, ODDS, QUEUE, SEEN, Signs
from eqvar._support.compile import helper, inlined

_EVENNESS_RANGE = (0.1, 1e4)  # where α is learned


@inlined
def prior_odds(
    odds: Floats, groups: Ints, group_odds: Floats, position: int, other_children: int, child: int
) -> float:
    """Return the prior odds of an edge to the child from the node at this position."""
    if position < groups.shape[1]:
        return group_odds[groups[child, position]]
    return odds[0, position] + odds[1, position] * other_children


@inlined
def fill_odds(odds: Floats, hyper: Floats, is_ordered: bool, roots: int) -> None:
    """Work out `EdgePrior.odds` from the hyperparameters."""
    evenness, p = hyper[EVENNESS], odds.shape[1]
    of_direction = hyper[ODDS] if is_ordered else hyper[ODDS] / 2
    for position in range(roots, p):
        expected = _expected_children(hyper[ODDS], is_ordered, p, roots, position)
        odds[1, position] = of_direction / (evenness + expected)
        odds[0, position] = evenness * odds[1, position]
        odds[2, position] = math.log1p(expected / evenness)


@inlined
def log_graph_prior(
    hyper: Floats, is_ordered: bool, children: Ints, order: Ints, roots: int
) -> float:
    """Return the log density of the measured nodes' edges, their log odds and log α."""
    evenness, p = hyper[EVENNESS], len(order)
    if evenness != EVEN and not _EVENNESS_RANGE[0] <= evenness <= _EVENNESS_RANGE[1]:
        return -math.inf
    density, edges, pairs = 0.0, 0, (p - roots) * (p - roots - 1) // 2
    for position in range(roots, p):
        count = children[order[position]]
        expected = _expected_children(hyper[ODDS], is_ordered, p, roots, position)
        density += expected - (evenness + count) * math.log1p(expected / evenness)
        for earlier in range(1, count):
            density += math.log1p(earlier / evenness)
        edges += count
    return density + log_odds_density(hyper[ODDS], edges, pairs)


@helper
def log_odds_density(odds: float, edges: int, possible: int) -> float:
    """Return the log density of some edges and of their log odds, if their rate is uniform."""
    return (edges + 1) * math.log(odds) - (possible + 2) * math.log1p(odds)


@helper
def _expected_children(odds: float, is_ordered: bool, p: int, roots: int, position: int) -> float:
    candidates = p - 1 - position if is_ordered else (p - 1 - roots) / 2
    return candidates * odds / (1 + odds)


@helper
def slide_ratio(odds: Floats, children: Ints, order: Ints, home: int, slot: int) -> float:
    """Return the factor by which moving a node to another position changes the prior."""
    step, own, log_ratio = 1 if slot > home else -1, children[order[home]], 0.0
    while home != slot:
        more = children[order[home + step]] - own
        log_ratio += more * (odds[2, home + step] - odds[2, home])
        home += step
    return math.exp(log_ratio)


@helper
def window(
    signs: Signs, parents: Ints, counts: Ints, position: Ints, node: int, roots: int
) -> tuple[int, int]:
    """Return the first and last position that the node can take with no edge pointing back."""
    p, home = len(position), position[node]
    first, last = roots, p - 1
    for a in range(counts[node]):
        place = position[parents[node, a]]
        first = max(first, place + 1 if place < home else place)
    for child in range(p):  # without a branch, so that several are done at once
        place = position[child] - (position[child] > home)
        last = min(last, place + p * (signs[node, child] == 0))
    return first, last


@helper
def has_detour(
    signs: Signs, parents: Ints, counts: Ints, source: int, target: int, integers: Ints
) -> bool:
    """Return whether a path of at least two edges leads from the source to the target.

    The walk goes up from the target, and never past the source.
    """
    queue, seen = integers[QUEUE], integers[SEEN]
    queue[0], size, done = target, 1, 0
    seen[source], found = 1, False
    while done < size and not found:
        node = queue[done]
        found = done > 0 and signs[source, node] != 0
        done += 1
        for a in range(counts[node]):  # without a branch, which would be hard to predict
            parent = parents[node, a]
            queue[size] = parent
            size += 1 - seen[parent]
            seen[parent] = 1
    for a in range(size):
        seen[queue[a]] = 0
    seen[source] = 0
    return found
