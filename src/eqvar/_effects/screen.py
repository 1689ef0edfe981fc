"""Total effects, over the graphs that the chains visited and their coefficients."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eqvar._model.graphs import topological_order
from eqvar._model.nodes import Nodes
from eqvar._model.types import Floats, Graph, Ints
from eqvar._posterior.dag import Dag, new_dag
from eqvar._posterior.draws import Draws
from eqvar._posterior.model import in_units
from eqvar._posterior.score import Scoring, draw_node, shared_scoring
from eqvar._support.compile import compiled, helper

_DRAWS = 1000
_MOST_VALUES = 10_000_000  # held at once


class Effects(NamedTuple):
    estimate: Floats  # the median
    low: Floats
    high: Floats
    probability: Floats  # that it is not 0
    estimate_if_any: Floats  # the median of the draws that are not 0, or NaN if all are


def total_effects(
    draws: Sequence[dict[str, Any]], cov: Floats, n: int, ends: Ints, incoming: bool, level: float
) -> Effects:
    """[k, j] is the effect of `ends[k]` on node j, or with `incoming` that of j on `ends[k]`.

    Every call makes the same draws, so a pair gets the same answer however it is asked for.
    """
    parts, size = [], max(_MOST_VALUES // (_DRAWS * len(cov)), 1)
    for first in range(0, len(ends), size):
        block, rng = ends[first : first + size], np.random.default_rng(0)
        drawn = [
            _of_model(Draws.restored(kept, cov), cov, n, block, incoming, rng) for kept in draws
        ]
        parts.append(summarised(np.concatenate(drawn), level))
    return Effects(*map(np.concatenate, zip(*parts, strict=True)))


def summarised(drawn: np.ndarray, level: float) -> Effects:
    """Over the first axis. A further draw would lie in the interval with probability `level`."""
    ranked = np.moveaxis(drawn, 0, -1).copy()
    ranked.sort()
    tail = max(int((len(drawn) + 1) * (1 - level) / 2), 1)
    bounds = ranked[..., [len(drawn) // 2, tail - 1, -tail]].astype(float)
    negative, nonzero = (ranked < 0).sum(axis=-1), (ranked != 0).sum(axis=-1)
    middle = nonzero // 2  # If that is no negative draw, the zeros stand before it.
    middle = np.where(middle < negative, middle, middle + len(drawn) - nonzero)
    if_any = np.take_along_axis(ranked, middle[..., np.newaxis] % len(drawn), axis=-1)[..., 0]
    if_any = np.where(nonzero > 0, if_any.astype(float), np.nan)
    return Effects(bounds[..., 0], bounds[..., 1], bounds[..., 2], nonzero / len(drawn), if_any)


def _of_model(
    draws: Draws, cov: Floats, n: int, ends: Ints, incoming: bool, rng: np.random.Generator
) -> np.ndarray:
    p, count = len(cov), round(_DRAWS * draws.weight)
    hyper, cov = draws.hypers[0].copy(), in_units(cov, draws.units)
    scoring = shared_scoring(draws.model, hyper, cov, n, Nodes.plain(p))
    dag = new_dag(np.zeros((p, p)))
    picks = np.arange(count) * len(draws.hypers) // count
    effects = np.zeros((count, p, len(ends)), np.float32)
    _draw_effects(scoring, dag, draws, picks, ends, incoming, effects, rng)
    factors = (draws.units[:, np.newaxis] / draws.units[ends]) ** (-1 if incoming else 1)
    return (effects * factors).swapaxes(1, 2)


@compiled
def _draw_effects(
    scoring: Scoring,
    dag: Dag,
    draws: Draws,
    picks: Ints,
    ends: Ints,
    incoming: bool,
    effects: np.ndarray,
    rng: np.random.Generator,
) -> None:
    p = len(dag.counts)
    graph, weights, to_errors = np.zeros((p, p), np.bool_), np.zeros((p, p)), np.zeros((p, p))
    order = np.zeros(p, np.int64)
    for draw in range(len(picks)):
        if draw == 0 or picks[draw] != picks[draw - 1]:
            _load(draws, picks[draw], scoring.hyper, dag, graph, weights)
            order = topological_order(graph)
        for node in range(0 if draws.has_coefficients else p):
            if dag.counts[node]:
                draw_node(scoring, dag, node, to_errors, rng)
            for a in range(dag.counts[node]):
                weights[node, a] = -to_errors[node, dag.parents[node, a]] / to_errors[node, node]
        for k in range(len(ends)):
            effects[draw, ends[k], k] = 1
        _propagate(dag, weights, order, incoming, effects[draw])


@helper
def _load(draws: Draws, pick: int, hyper: Floats, dag: Dag, graph: Graph, weights: Floats) -> None:
    """Make a kept graph the current one. `weights[j, a]` is for the a-th parent of j."""
    p = len(graph)
    for node in range(p):
        for a in range(dag.counts[node]):
            graph[dag.parents[node, a], node] = False
        dag.counts[node] = 0
    for place in range(draws.starts[pick], draws.starts[pick + 1]):
        i, node = divmod(draws.edges[place], p)
        graph[i, node], dag.signs[i, node] = True, 1 if draws.values[place] > 0 else -1
        dag.parents[node, dag.counts[node]] = i
        weights[node, dag.counts[node]] = draws.values[place]
        dag.counts[node] += 1
    for which in range(len(hyper)):
        hyper[which] = draws.hypers[pick, which]


@helper
def _propagate(dag: Dag, weights: Floats, order: Ints, incoming: bool, totals: np.ndarray) -> None:
    """Sum the products along all paths: down the order, or up it for incoming effects."""
    for step in range(len(order)):
        node = order[-1 - step if incoming else step]
        for a in range(dag.counts[node]):
            parent, weight = dag.parents[node, a], np.float32(weights[node, a])
            source, target = (node, parent) if incoming else (parent, node)
            for k in range(totals.shape[1]):
                totals[target, k] += weight * totals[source, k]
