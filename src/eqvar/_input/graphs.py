"""Read a graph from a file: a square matrix, or a list of edges."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.names import normal, positions
from eqvar._core.types import Floats
from eqvar._core.wording import listed, quoted
from eqvar._input.formats.numerals import parse_comma, parse_point
from eqvar._input.formats.opening import read_cells
from eqvar._input.formats.source import Row

_TRUTH_VALUES = {"true": 1.0, "false": 0.0}


class GraphFile(NamedTuple):
    matrix: Floats  # row → column
    names: list[str] | None
    is_list: bool = False  # A list of edges may leave out nodes that have none.

    def over(self, names: Sequence[str]) -> Floats:
        """The matrix with these nodes, in this order. Without names of its own it stays as is."""
        if not self.is_list and len(self.matrix) != len(names):
            raise DataError(f"The graph has {len(self.matrix)} nodes, not {len(names)}.")
        if self.names is None:
            return self.matrix
        order = positions(names, self.names, "The graph names")
        matrix = np.zeros((len(names), len(names)))
        matrix[np.ix_(order, order)] = self.matrix
        return matrix


def read_graph(path: Path) -> GraphFile:
    """A matrix may have a header and row names. A list has the columns `from` and `to`."""
    rows = [(line, list(map(normal, cells))) for line, cells in read_cells(path)]
    if not rows:
        raise DataError("The file is empty.")
    heads = [cell.lower() for cell in rows[0][1]]
    return _from_list(heads, rows[1:]) if {"from", "to"} <= set(heads) else _from_matrix(rows)


def _from_list(heads: list[str], rows: list[Row]) -> GraphFile:
    if unknown := [head for head in heads if head not in ("", "from", "to", "probability")]:
        raise DataError(
            f"A list of edges has from, to and perhaps probability, not {listed(unknown)}."
        )
    values = {}
    for line, cells in rows:
        edge = dict(zip(heads, cells, strict=False))
        value = _value(edge.get("probability", "")) if "probability" in heads else 1
        if not (edge.get("from") and edge.get("to") and math.isfinite(value)):
            raise DataError(f"Line {line} lacks an end of its edge, or its probability.")
        values[edge["from"], edge["to"]] = value
    places = {
        name: k for k, name in enumerate(dict.fromkeys(end for ends in values for end in ends))
    }
    matrix = np.zeros((len(places), len(places)))
    for (source, target), value in values.items():
        matrix[places[source], places[target]] = value
    return GraphFile(matrix, list(places), is_list=True)


def _from_matrix(rows: list[Row]) -> GraphFile:
    first, width = rows[0][1], len(rows[-1][1])
    has_header = len(rows) == width + 1 or not all(math.isfinite(_value(cell)) for cell in first)
    body = rows[1:] if has_header else rows
    if not (p := len(body)):
        raise DataError("It is no square matrix: it has names, but no rows.")
    for line, cells in body:
        if len(cells) != width or width not in (p, p + 1):
            raise DataError(f"It is no square matrix: of {p} rows, line {line} has {len(cells)}.")
        if bad := [cell for cell in cells[-p:] if not math.isfinite(_value(cell))]:
            raise DataError(f"Line {line} has {quoted(bad[0])}, which is no finite number.")
    matrix = np.array([list(map(_value, cells[-p:])) for _, cells in body]).reshape(p, p)
    labels = [cells[0] for _, cells in body] if width > p else None
    names = first[-p:] if has_header else labels
    if names is None:
        return GraphFile(matrix, None)
    if len(set(names)) != p:
        raise DataError(f"The {p} nodes need {p} different names, and have {listed(names)}.")
    if labels and set(labels) == set(names):
        matrix = matrix[[labels.index(name) for name in names]]
    elif labels and not all(map(str.isdigit, labels)):  # R and pandas number unnamed rows.
        raise DataError(f"The rows, {listed(labels)}, and the columns have different names.")
    return GraphFile(matrix, names)


def _value(cell: str) -> float:
    parse = parse_comma if "," in cell else parse_point
    return _TRUTH_VALUES.get(cell.lower(), parse(cell))
