"""The one place that knows how causal-learn stores a graph."""

from typing import Any

import numpy as np

from eqvar._model.types import Graph

_TAIL = -1


def from_causal_learn(graph: Any) -> Graph:
    """Return causal-learn's graph as ours.

    There, ``[i, j]`` is the mark at i. An edge with two arrowheads is read as undirected.
    """
    marks = graph.graph
    return np.ascontiguousarray((marks == _TAIL) | ((marks != 0) & (marks == marks.T)))
