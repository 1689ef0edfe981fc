"""The prior of the graph: each parent has odds of its own.

A measured node has a rate of children from a gamma distribution of the shape α, which is integrated
out. So the more children it has, the likelier is one more, and the more so the smaller α is. The
edges from the other nodes, the *roots*, come in groups. Each group has a rate that is uniform on
(0, 1), and is drawn.
docs/posterior.md has the formula.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.types import Floats, Graph, Ints
from eqvar._posterior.dag import Dag
from eqvar._posterior.model import EVENNESS, ODDS, Model
from eqvar._support.compile import helper, inlined_helper

EVEN = 1e12  # the α at which all rates are the same
LEAST_FOR_HUBS = 15  # measured nodes. Fewer say too little of α to be worth the DAGs' equal odds.
_EVENNESS_RANGE = (0.1, 1e4)  # where α is learned


class Odds(NamedTuple):
    """For the node at each position of the order. The roots hold the first positions."""

    roots: int
    childless: Floats  # the odds of an edge from it, if it has no other child
    a_child: Floats  # what each other child adds to those
    logs: Floats  # log(1 + λ/α), where λ is the number of children to expect there
    groups: Ints  # [child, position of a root]: the group of that edge
    sizes: Ints  # of each group
    of_group: Floats  # the odds of its edges


def new_odds(groups: Ints, roots: Ints) -> Odds:
    """`groups` is `Sample.edge_groups`, and `roots` lists those in their order."""
    p, of_roots = len(groups), np.ascontiguousarray(groups[roots].T)
    sizes = np.bincount(of_roots.ravel())
    childless, a_child, logs = np.zeros((3, p))
    return Odds(len(roots), childless, a_child, logs, of_roots, sizes, np.zeros(len(sizes)))


def first_evenness(dag: Graph) -> float:
    """An α that suits this graph of measured nodes: the counts' variance is λ + λ²/α."""
    if len(dag) < LEAST_FOR_HUBS:
        return EVEN
    counts = dag.sum(axis=1)
    excess = max(counts.var() - counts.mean(), 1e-9)
    return float(np.clip((counts.mean() ** 2 + 1e-3) / excess, 1, 30))


@inlined_helper
def odds_of(odds: Odds, position: int, other_children: int, child: int) -> float:
    if position < odds.roots:
        return odds.of_group[odds.groups[child, position]]
    return odds.childless[position] + odds.a_child[position] * other_children


@helper
def renew_odds(
    odds: Odds, model: Model, hyper: Floats, dag: Dag, order: Ints, rng: np.random.Generator
) -> None:
    evenness, p, counts = hyper[EVENNESS], len(order), odds.of_group
    for group in range(len(counts)):
        counts[group] = 0
    for position in range(odds.roots):
        for child in range(len(odds.groups)):
            counts[odds.groups[child, position]] += dag.signs[order[position], child] != 0
    for group in range(len(counts)):
        with_edge = rng.standard_gamma(1 + counts[group])
        odds.of_group[group] = with_edge / rng.standard_gamma(1 + odds.sizes[group] - counts[group])
    of_direction = hyper[ODDS] if model.ordered else hyper[ODDS] / 2
    for position in range(odds.roots, p):
        expected = _expected_children(model, hyper, p, odds.roots, position)
        odds.a_child[position] = of_direction / (evenness + expected)
        odds.childless[position] = evenness * odds.a_child[position]
        odds.logs[position] = math.log1p(expected / evenness)


@helper
def log_graph_prior(model: Model, hyper: Floats, dag: Dag, order: Ints, roots: int) -> float:
    """Of the measured nodes' edges, and of the logarithms of their odds and of α."""
    evenness, p = hyper[EVENNESS], len(order)
    if evenness != EVEN and not _EVENNESS_RANGE[0] <= evenness <= _EVENNESS_RANGE[1]:
        return -math.inf
    density, edges, pairs = 0.0, 0, (p - roots) * (p - roots - 1) / 2
    for position in range(roots, p):
        children = dag.children[order[position]]
        expected = _expected_children(model, hyper, p, roots, position)
        density += expected - (evenness + children) * math.log1p(expected / evenness)
        for earlier in range(1, children):
            density += math.log1p(earlier / evenness)
        edges += children
    return density + (edges + 1) * math.log(hyper[ODDS]) - (pairs + 2) * math.log1p(hyper[ODDS])


@helper
def slide_ratio(odds: Odds, dag: Dag, order: Ints, home: int, slot: int) -> float:
    """What moving a node to another position multiplies the prior of an ordered model by."""
    step, own, log_ratio = 1 if slot > home else -1, dag.children[order[home]], 0.0
    for here in range(home, slot, step):
        more = dag.children[order[here + step]] - own
        log_ratio += more * (odds.logs[here + step] - odds.logs[here])
    return math.exp(log_ratio)


@inlined_helper
def _expected_children(model: Model, hyper: Floats, p: int, roots: int, position: int) -> float:
    candidates = p - 1 - position if model.ordered else (p - 1 - roots) / 2
    return candidates * hyper[ODDS] / (1 + hyper[ODDS])
