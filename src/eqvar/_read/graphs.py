"""Read a graph from a file: a square matrix, a list of edges, DOT, Tetrad's text or GraphML."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eqvar._model.types import Floats
from eqvar._read import dot, lists, tetrad
from eqvar._read.cells import Row
from eqvar._read.files import format_of, open_unpacked
from eqvar._support.errors import DataError
from eqvar._support.names import normal, positions
from eqvar._support.numerals import TRUTH_VALUES, parse
from eqvar._support.wording import listed, quoted

MAX_NODES = 5000
_FORMS = (
    "A graph may be a square matrix, a list of edges with the columns from and to, DOT, the "
    "text of dagitty or Tetrad, or GraphML. Of the files of eqvar fit --out, give edges.csv."
)
_VALUES = ("link_probability", "probability", "weight", "coefficient")  # The first one counts.
_COLUMNS = {"", "from", "to", "directed", "required", "partial_correlation", "form", *_VALUES}
_TRANSPOSED = re.compile(r"(to|child|effect|target)(\W.*)?", re.IGNORECASE)  # a matrix's corner
_ARROW = re.compile("->|<-")

Pair = tuple[str, str]


class GraphFile(NamedTuple):
    matrix: Floats  # row → column
    names: list[str] | None
    is_list: bool = False  # A list of edges may leave out nodes that have none.
    has_probabilities: bool = False  # by its own word
    names_all: bool = True  # whether it also names the nodes that have no edge
    lines: Sequence[Pair] | None = None  # the undirected edges. In a matrix, all set both ways are.
    hidden_arcs: Sequence[Pair] = ()  # Their hidden ends are not among the names.

    def over(self, names: Sequence[str]) -> Floats:
        """Return the matrix with these nodes, in this order.

        Without names of its own it stays as is.
        """
        if not self.is_list and len(self.matrix) != len(names):
            raise DataError(f"The graph has {len(self.matrix)} nodes, not {len(names)}.")
        if self.names is None:
            return self.matrix
        order = positions(names, self.names, "The graph names")
        matrix = np.zeros((len(names), len(names)))
        matrix[np.ix_(order, order)] = self.matrix
        return matrix


def read_graph(path: Path, variables: Sequence[str] = ()) -> GraphFile:
    """Read a graph in any of its forms.

    An undirected edge is set both ways. A comment that lists the `variables` is a header.
    """
    lines = lists.read_lines(path)
    if format_of(path) == "GraphML":
        return _from_graphml(path)
    if tetrad.is_graph(lines):
        return from_drawing(tetrad.graph(lines))
    if dot.is_dot(text := "\n".join(text for _, text in lines)):
        return from_drawing(dot.read_dot(text, variables))
    if lines and all(_ARROW.search(line) for _, line in lines):  # dagitty's text, without braces
        return from_drawing(dot.read_dot(f"dag {{\n{text}\n}}", variables))._replace(
            names_all=False
        )
    if not (rows := lists.read_cells(path, lines)):
        raise DataError("The file is empty.")
    records = None if _ends_in_matrix(rows) else lists.as_records(rows, lists.EDGES)
    if records is not None:
        return _from_list(records)
    graph = _from_matrix(_without_title(rows))
    comments = [text.lstrip("# ") for _, text in lines if text.startswith("#")]
    comments_split = (re.split(mark, text) for text in comments for mark in (r"[,;\t] *", " +"))
    header = next((names for names in comments_split if sorted(names) == sorted(variables)), None)
    return graph._replace(names=graph.names or header)


def from_pairs(pairs: Iterable[Any], are_directed: Iterable[bool] | None = None) -> GraphFile:
    arcs = [(normal(source), normal(target)) for source, target in pairs]
    lines = [] if are_directed is None else list(compress(arcs, np.logical_not(list(are_directed))))
    return _from_arcs(dict.fromkeys(arcs, 1.0), lines)


def from_networkx(graph: Any) -> GraphFile:
    """Return the graph. An edge may be marked as not `directed`, and a node as `latent`."""
    latent = [node for node, is_latent in graph.nodes(data="latent") if is_latent]
    edges = [
        (normal(source), "->" if is_directed and graph.is_directed() else "--", normal(target))
        for source, target, is_directed in graph.edges(data="directed", default=True)
    ]
    return from_drawing(dot.Drawing(list(map(normal, graph)), list(map(normal, latent)), edges))


def from_drawing(drawing: dot.Drawing) -> GraphFile:
    """Return the graph, with a hidden common cause for each edge that has two heads."""
    arcs, lines, latent = [], [], list(drawing.latent)
    for first, mark, second in drawing.edges:
        if mark == "<->":
            latent.append(f"{first} <-> {second}")
            arcs += [(latent[-1], first), (latent[-1], second)]
        else:
            arcs.append((second, first) if mark == "<-" else (first, second))
            lines += [arcs[-1]] * (mark == "--")
    return _from_arcs(dict.fromkeys(arcs, 1.0), lines, drawing.nodes, latent)


def _ends_in_matrix(rows: list[Row]) -> bool:
    """Return whether the last rows are a matrix.

    Then words such as cause and effect name nodes, or stand in a title.
    """
    width = len(rows[-1][1])
    return any(
        all(
            len(cells) == width and _value(cells[k - p]) == 0
            for k, (_, cells) in enumerate(rows[-p:])
        )
        for p in (width, width - 1)
        if 1 < p <= len(rows)
    )


def _from_list(
    records: list[lists.Record], nodes: Collection[str] = (), latent: Collection[str] = ()
) -> GraphFile:
    heads = {head: None for _, record in records for head in record}
    if unknown := [head for head in heads if head not in _COLUMNS and lists.MORE not in head[:1]]:
        raise DataError(
            "A list of edges has from, to and perhaps probability, weight or directed, not "
            f"{listed(unknown)}. Keep only the rows of edges, and remove that column."
        )
    head = next((head for head in _VALUES if head in heads), None)
    arcs, lines = {}, []
    for line, record in records:
        ends = lists.edge_ends(line, record)
        if _number(line, record.get("directed", "true")):
            arcs[ends] = 1 if head is None else _number(line, record.get(head, ""))
        else:
            lines.append(ends)
    return _from_arcs(arcs, lines, nodes, latent)._replace(has_probabilities="probability" in heads)


def _from_graphml(path: Path) -> GraphFile:
    """Return the graph. A node's label is its name."""
    import networkx as nx  # slow to import

    try:
        with open_unpacked(path) as file:
            graph = nx.read_graphml(file)
    except (SyntaxError, ValueError, KeyError, nx.NetworkXError) as error:
        raise DataError(f"This GraphML file cannot be read ({error}).") from None
    names = {
        node: normal(attributes.get("label", attributes.get("name", node)))
        for node, attributes in graph.nodes(data=True)
    }
    latent = [
        names[n] for n, own in graph.nodes(data="latent") if str(own).lower() in ("true", "1")
    ]
    records = [
        {"directed": str(graph.is_directed())}
        | {head: str(value) for head, value in edge.items() if head in _COLUMNS}
        | {"from": names[source], "to": names[target]}
        for source, target, edge in graph.edges(data=True)
    ]
    return _from_list(list(enumerate(records, 1)), names.values(), latent)


def _from_arcs(
    arcs: Mapping[Pair, float],
    lines: Sequence[Pair],
    nodes: Collection[str] = (),
    latent: Collection[str] = (),
) -> GraphFile:
    arcs, latent = (
        {**arcs, **{ends: 1 for line in lines for ends in (line, line[::-1])}},
        set(latent),
    )
    named = dict.fromkeys([*nodes, *(end for ends in arcs for end in ends)])
    if len(named) > MAX_NODES:
        raise DataError(f"The graph has {len(named):,} nodes, and {MAX_NODES:,} are the limit.")
    places = {name: place for place, name in enumerate(n for n in named if n not in latent)}
    matrix, hidden = np.zeros((len(places), len(places))), []
    for (source, target), value in arcs.items():
        if latent.isdisjoint((source, target)):
            matrix[places[source], places[target]] = value
        else:
            hidden.append((source, target))
    return GraphFile(matrix, list(places), True, False, bool(nodes), lines, hidden)


def _without_title(rows: list[Row]) -> list[Row]:
    """Return the rows below any title.

    A title has text, and is too short or too long for a header, or stands above one.
    """
    width = len(rows[-1][1])
    for top, ((_, cells), (_, below)) in enumerate(pairwise(rows)):
        fits = max(width - 1, 2) <= len(cells) <= width and all(map(_is_number, below[1:]))
        if fits or all(map(_is_number, cells)):
            return rows[top:]
    return rows


def _from_matrix(rows: list[Row]) -> GraphFile:
    first, width = rows[0][1], len(rows[-1][1])
    has_header = len(rows) == width + 1 or not all(map(_is_number, first[len(rows) < width :]))
    body = rows[1:] if has_header else rows
    if not (p := len(body)):
        raise DataError(f"It is no square matrix: it has names, but no rows. {_FORMS}")
    for line, cells in body:
        if len(cells) != width or width not in (p, p + 1):
            raise DataError(
                f"It is no square matrix: of {p} rows, line {line} has {len(cells)}. {_FORMS}"
            )
    if not _is_number(rows[-1][1][-1]):
        raise DataError(f"It is neither a matrix of numbers nor a list with a header. {_FORMS}")
    if has_header and len(first) > p and _TRANSPOSED.fullmatch(first[0]):
        raise DataError(
            f"Its corner, {quoted(first[0])}, says that the rows are the effects. Transpose the "
            "matrix, so that it reads row → column."
        )
    matrix = np.array([[_number(line, cell) for cell in cells[-p:]] for line, cells in body])
    labels = [lists.as_name(cells[0]) for _, cells in body] if width > p else None
    names = list(map(lists.as_name, first[-p:])) if has_header else labels
    if names is None:
        return GraphFile(matrix, None)
    if len(set(names)) != p:
        raise DataError(f"The {p} nodes need {p} different names, and have {listed(names)}.")
    if labels and set(labels) == set(names):
        matrix = matrix[[labels.index(name) for name in names]]
    elif labels and not all(map(str.isdigit, labels)):  # R and pandas number unnamed rows.
        raise DataError(f"The rows, {listed(labels)}, and the columns have different names.")
    return GraphFile(matrix, names)


def _number(line: int, cell: str) -> float:
    if not math.isfinite(value := _value(cell)):
        raise DataError(f"Line {line} has {quoted(cell)}, which is no finite number.")
    return value


def _is_number(cell: str) -> bool:
    return math.isfinite(_value(cell))


def _value(cell: str) -> float:
    return float(TRUTH_VALUES.get(cell.lower(), parse(cell, "," if "," in cell else ".")))
