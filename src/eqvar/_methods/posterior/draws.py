"""Keep evenly spaced graphs of the chains, from which effects can be worked out later."""

from typing import NamedTuple

import numpy as np

from eqvar._core.types import Floats, Ints

_MOST_OF_A_CHAIN = 300


class Draws(NamedTuple):
    """Graphs of one model. Graph k has the edges from `starts[k]` to `starts[k + 1]`."""

    free: bool
    weight: float  # the model's probability
    hypers: Floats  # a row for each graph
    starts: Ints
    edges: np.ndarray  # i·p + j for i → j
    values: np.ndarray  # the signs of the edges' prior means, or their coefficients
    has_coefficients: bool  # With missing values they cannot be drawn afterwards.


class _Piece(NamedTuple):
    steps: Ints
    hypers: Floats
    counts: Ints  # of the edges at each step
    edges: np.ndarray
    values: np.ndarray


class Record:
    """Every `stride`-th state of a chain. The stride doubles as the chain grows."""

    def __init__(self) -> None:
        self._pieces: list[_Piece] = []
        self._steps, self._stride = 0, 1

    def add(self, matrices: np.ndarray, hypers: Floats) -> None:
        """Take the next states: a p × p matrix of values and the hyperparameters of each."""
        steps = self._steps + np.arange(len(hypers))
        self._steps += len(hypers)
        while self._steps > _MOST_OF_A_CHAIN * self._stride:
            self._stride *= 2
        kept = steps % self._stride == 0
        if kept.any():
            chosen = matrices[kept].ravel()
            places = np.flatnonzero(chosen != 0)
            graphs, edges = np.divmod(places, matrices[0].size)
            counts = np.bincount(graphs, minlength=kept.sum())
            values = chosen[places].astype(np.float32)
            piece = _Piece(steps[kept], hypers[kept], counts, edges.astype(np.int32), values)
            self._pieces.append(piece)

    def thinned(self) -> _Piece:
        whole = _joined(self._pieces)
        kept = whole.steps % self._stride == 0
        of_kept = np.repeat(kept, whole.counts)
        by_step = whole.steps[kept], whole.hypers[kept], whole.counts[kept]
        return _Piece(*by_step, whole.edges[of_kept], whole.values[of_kept])


def gather(records: list[Record], free: bool, weight: float, has_coefficients: bool) -> Draws:
    whole = _joined([record.thinned() for record in records])
    starts = np.append(0, whole.counts.cumsum())
    return Draws(free, weight, whole.hypers, starts, whole.edges, whole.values, has_coefficients)


def _joined(pieces: list[_Piece]) -> _Piece:
    return _Piece(*map(np.concatenate, zip(*pieces, strict=True)))
