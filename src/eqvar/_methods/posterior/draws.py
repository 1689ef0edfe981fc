"""Keep evenly spaced graphs of the chains, from which effects can be worked out later."""

from typing import Any, NamedTuple, Self

import numpy as np

from eqvar._core.types import Floats, Ints
from eqvar._methods.posterior.model import FREE, SIMILAR, Model
from eqvar._methods.posterior.schedule import SCHEDULE


class Draws(NamedTuple):
    """Graphs of one model. Graph k has the edges from `starts[k]` to `starts[k + 1]`."""

    weight: float  # the model's probability
    hypers: Floats  # a row for each graph
    starts: Ints
    edges: np.ndarray  # i·p + j for i → j
    values: np.ndarray  # the signs of the edges' prior means, or their coefficients
    has_coefficients: bool  # If the moments were redrawn, they cannot be drawn afterwards.
    units: Floats  # of the columns, as the model saw them
    model: Model

    def stored(self) -> dict[str, Any]:
        """As numbers and arrays alone, which a pickle or a file can hold in any later version."""
        fields = self._asdict()
        return {"free": fields.pop("model") == FREE} | fields

    @classmethod
    def restored(cls, stored: dict[str, Any], cov: Floats) -> Self:
        """Version 0.1 stored no units. Its free model divided by the standard deviations."""
        fields = dict(stored)
        model = FREE if fields.pop("free") else SIMILAR
        fields.setdefault("units", np.sqrt(np.diag(cov)) ** model.standardised)
        return cls(**fields, model=model)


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
        while self._steps > SCHEDULE.kept_graphs * self._stride:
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


def gather(
    records: list[Record], model: Model, units: Floats, weight: float, has_coefficients: bool
) -> Draws:
    whole = _joined([record.thinned() for record in records])
    starts = np.append(0, whole.counts.cumsum())
    return Draws(
        weight, whole.hypers, starts, whole.edges, whole.values, has_coefficients, units, model
    )


def _joined(pieces: list[_Piece]) -> _Piece:
    return _Piece(*map(np.concatenate, zip(*pieces, strict=True)))
