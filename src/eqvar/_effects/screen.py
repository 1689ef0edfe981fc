"""Total effects, over the graphs that the chains visited and their coefficients."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eqvar._model.types import Floats, Ints
from eqvar._posterior.draws import Draws
from eqvar._support.compile import compiled

_DRAWS = 1000
_MOST_VALUES = 10_000_000  # held at once


class Effects(NamedTuple):
    estimate: Floats  # the median
    low: Floats
    high: Floats
    probability: Floats  # that it is not 0
    estimate_if_any: Floats  # the median of the draws that are not 0, or NaN if all are


def total_effects(
    draws: Sequence[dict[str, Any]], cov: Floats, n: float, ends: Ints, incoming: bool, level: float
) -> Effects:
    """Return the total effects over the drawn graphs.

    [k, j] is the effect of `ends[k]` on node j, or with `incoming` that of j on `ends[k]`.

    Every call makes the same draws, so a pair gets the same answer however it is asked for.
    """
    rng, drawn = np.random.default_rng(0), []
    for kept in map(Draws.restored, draws):
        drawn.append(kept.evenly(round(_DRAWS * kept.weight)).with_coefficients(cov, n, rng))
    parts, size = [], max(_MOST_VALUES // (_DRAWS * len(cov)), 1)
    for first in range(0, len(ends), size):
        effects = [_of_model(kept, ends[first : first + size], incoming) for kept in drawn]
        parts.append(summarised(np.concatenate(effects), level))
    return Effects(*map(np.concatenate, zip(*parts, strict=True)))


def summarised(drawn: np.ndarray, level: float) -> Effects:
    """Return the medians and intervals over the first axis.

    A further draw would lie in the interval with probability `level`.
    """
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


def _of_model(draws: Draws, ends: Ints, incoming: bool) -> np.ndarray:
    """Return the effects as [graph, end, node], in the columns' own units."""
    p, count, graphs = len(draws.units), len(draws.hypers), draws.side_by_side()
    graphs = graphs.T.tocsr() if incoming else graphs
    effects = np.zeros((count, p, len(ends)), np.float32)
    effects[:, ends, np.arange(len(ends))] = 1
    waiting = np.bincount(graphs.indices, minlength=count * p)
    starts, targets = graphs.indptr.astype(np.int64), graphs.indices.astype(np.int64)
    _propagate(starts, targets, graphs.data, waiting, effects.reshape(count * p, len(ends)))
    factors = (draws.units[:, np.newaxis] / draws.units[ends]) ** (-1 if incoming else 1)
    return (effects * factors).swapaxes(1, 2)


@compiled
def _propagate(
    starts: Ints, targets: Ints, weights: np.ndarray, waiting: Ints, totals: np.ndarray
) -> None:
    """Sum the products along all paths of a sparse DAG. A node waits for so many parents."""
    ready = [node for node in range(len(waiting)) if not waiting[node]]
    while ready:
        node = ready.pop()
        for edge in range(starts[node], starts[node + 1]):
            target = targets[edge]
            for k in range(totals.shape[1]):
                totals[target, k] += weights[edge] * totals[node, k]
            waiting[target] -= 1
            if not waiting[target]:
                ready.append(target)
