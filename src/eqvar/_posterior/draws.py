"""Keep evenly spaced graphs of the chains, from which effects can be worked out later."""

from typing import Any, NamedTuple, Self

import numpy as np

from eqvar._model.types import Floats, Ints
from eqvar._posterior.model import MODELS, Model
from eqvar._posterior.schedule import SCHEDULE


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
    # [graph, variable, hidden cause]: the cause's coefficient, over the variable's error variance
    hidden_scores: np.ndarray

    def thinned(self, most: int) -> Self:
        """Evenly spaced graphs."""
        count, counts = len(self.hypers), np.diff(self.starts)
        kept = np.isin(np.arange(count), np.arange(most) * count // most)
        edges = np.repeat(kept, counts)
        return self._replace(
            hypers=self.hypers[kept],
            starts=np.append(0, counts[kept].cumsum()),
            edges=self.edges[edges],
            values=self.values[edges],
            hidden_scores=self.hidden_scores[kept],
        )

    def side_by_side(self) -> Any:
        """All graphs as one sparse matrix of their values. Node j of graph k is k·p + j."""
        from scipy import sparse  # slow to import

        p, count = len(self.units), len(self.hypers)
        ends = np.divmod(self.edges, p) + np.repeat(np.arange(count) * p, np.diff(self.starts))
        return sparse.csr_array((self.values, ends.astype(np.int32)), (count * p, count * p))

    def stored(self) -> dict[str, Any]:
        """As numbers and arrays alone, which a pickle or a file can hold in any later version."""
        [name] = (name for name, model in MODELS.items() if model == self.model)
        return self._asdict() | {"model": name}

    @classmethod
    def restored(cls, stored: dict[str, Any], cov: Floats) -> Self:
        """Earlier versions stored fewer fields, and only whether the model was the free one."""
        fields = dict(stored)
        model = MODELS[fields.pop("model", "free" if fields.pop("free", False) else "similar")]
        fields["weight"] = float(fields["weight"])  # An integer would be compiled for anew.
        fields.setdefault("units", model.units(cov))
        shape = len(fields["hypers"]), len(cov), 0
        fields.setdefault("hidden_scores", np.zeros(shape, np.float32))
        return cls(**fields, model=model)


class _Piece(NamedTuple):
    steps: Ints
    hypers: Floats
    hidden_scores: np.ndarray
    counts: Ints  # of the edges at each step
    edges: np.ndarray
    values: np.ndarray


class Record:
    """Every `stride`-th state of a chain. The stride doubles as the chain grows."""

    def __init__(self) -> None:
        self._pieces: list[_Piece] = []
        self._steps, self._stride = 0, 1

    def skip(self) -> bool:
        """Pass over the next state, unless it is one to keep. Say whether that was done."""
        if self._steps % self._stride == 0:
            return False
        self._steps += 1
        return True

    def add(self, matrices: np.ndarray, hypers: Floats, hidden_scores: np.ndarray) -> None:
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
            by_step = steps[kept], hypers[kept], hidden_scores[kept].astype(np.float32), counts
            self._pieces.append(_Piece(*by_step, edges.astype(np.int32), values))

    def thinned(self) -> _Piece:
        whole = _joined(self._pieces)
        kept = whole.steps % self._stride == 0
        of_kept = np.repeat(kept, whole.counts)
        by_step = (
            whole.steps[kept],
            whole.hypers[kept],
            whole.hidden_scores[kept],
            whole.counts[kept],
        )
        return _Piece(*by_step, whole.edges[of_kept], whole.values[of_kept])


def gather(
    records: list[Record], model: Model, units: Floats, weight: float, has_coefficients: bool
) -> Draws:
    whole = _joined([record.thinned() for record in records])
    starts = np.append(0, whole.counts.cumsum())
    return Draws(
        weight,
        whole.hypers,
        starts,
        whole.edges,
        whole.values,
        has_coefficients,
        units,
        model,
        whole.hidden_scores,
    )


def _joined(pieces: list[_Piece]) -> _Piece:
    return _Piece(*map(np.concatenate, zip(*pieces, strict=True)))
