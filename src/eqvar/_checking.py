"""From a table and a user's own graph to the tests of that graph."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from eqvar._design.dependence import runs_of_neighbours
from eqvar._effects.check import FITS, LEVEL, MISSING, UNSUPPORTED, WEAK, check_graph, implied_tests
from eqvar._model.graphs import directed
from eqvar._model.types import Graph
from eqvar._posterior.columns import chosen_shapes
from eqvar._problem import arguments
from eqvar._problem.knowledge import as_arrows, find_cycle
from eqvar._problem.problem import checked_problem
from eqvar._read.dot import is_dot, read_dot
from eqvar._read.files import naming_file
from eqvar._read.graphs import GraphFile, from_drawing, from_networkx, from_pairs, read_graph
from eqvar._report.output.summary import aligned, filled
from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import printable

MOST_NODES = 300  # Each pair has a regression.
_MOST_SHOWN = 30
_EXPLAINED = (
    "Strength runs from -1 to 1. It is the correlation of the two variables, with their parents in "
    f"the graph held fixed. An edge is {MISSING} if its strength is at least {WEAK}, and beyond "
    f"chance for so many pairs. It is {UNSUPPORTED} if it is weaker, and its p-value is above "
    f"{LEVEL}. A hidden common cause looks like a missing edge, and so may a reversed arrow nearby."
)


def check_table(data: Any, graph: Any, **roles: Any) -> pd.DataFrame:
    """Return the table of `eqvar.check`. The `roles` name the columns that are no variables."""
    data = arguments.as_frame(data, *roles.values())
    own = _as_graph_file(graph, list(map(normal, data)))
    assert own.names is not None
    problem = checked_problem(data, "posterior", own.names, not own.names_all, **roles)
    sample, names = problem.sample, problem.names
    if sample.p > MOST_NODES:
        raise DataError(
            f"A check takes at most {MOST_NODES} variables, and there are {sample.p:,}."
        )

    tests = implied_tests(_dag(own, names), sample.values)
    if not tests:
        raise DataError(
            "No pair can be tested: each has a hidden common cause, or is never measured together."
        )
    # Gaps that follow another variable distort a column's ranks.
    shapes = chosen_shapes(sample, is_auto=True, favours_lines=sample.observed < 1)
    units = sample.clusters
    if units is None and (runs := runs_of_neighbours(sample, shapes)):
        units = runs.codes
    strengths, p_values, verdicts = check_graph(sample, shapes, units, tests)
    if np.isnan(p_values).any():
        raise DataError(f"Too few samples: {sample.n} cannot test a pair given all its parents.")
    sources, targets, in_graph, *_ = map(list, zip(*tests, strict=True))
    table = pd.DataFrame({"source": names[sources], "target": names[targets], "in_graph": in_graph})
    table = table.assign(strength=strengths, p_value=p_values, verdict=verdicts.astype(object))
    badness = np.where(in_graph, -abs(strengths), abs(strengths))
    worst_first = np.lexsort((-badness, verdicts != MISSING, verdicts == FITS))
    return table.iloc[worst_first].reset_index(drop=True)


def check_summary(table: pd.DataFrame) -> str:
    """Return what the command prints of that table."""
    faults, edges = table[table["verdict"] != FITS], table["in_graph"].sum()
    counts = faults["verdict"].value_counts()
    tested = f"Tested the graph's edges ({edges:,}) and unlinked pairs ({len(table) - edges:,})"
    if faults.empty:
        return (
            f"{tested}: the data contradict none.\n"
            f"  That is no proof. Other graphs fit as well, and a link of a strength below {WEAK} "
            "passes."
        )
    rows = [("pair", "verdict", "strength", "p-value")]
    for row in faults[:_MOST_SHOWN].itertuples():
        pair = f"{printable(row.source)} {'->' if row.in_graph else '--'} {printable(row.target)}"
        rows.append((pair, row.verdict, f"{row.strength:.2f}", f"{row.p_value:.2g}"))
    lines = aligned(rows, texts=2)
    if rest := len(faults[_MOST_SHOWN:]):
        lines.append(f"  and {rest:,} more: see --json or, in Python, eqvar.check")
    found = " and ".join(
        f"{counts.get(verdict, 0):,} {verdict}" for verdict in (MISSING, UNSUPPORTED)
    )
    return "\n".join([f"{tested}: {found}.", "", *lines, "", filled(_EXPLAINED)])


def _as_graph_file(graph: Any, columns: list[str]) -> GraphFile:
    if isinstance(graph, str) and is_dot(graph):
        return from_drawing(read_dot(graph, columns))
    if isinstance(graph, str | os.PathLike):
        with naming_file(graph):
            own = read_graph(Path(graph).expanduser(), columns)
            if own.names is None:
                raise DataError(
                    "The matrix has no names. Put the variables' names in its first row."
                )
            if not own.is_list:
                return own._replace(matrix=arguments.as_graph(own.matrix) * 1.0)
        return own
    if hasattr(graph, "is_directed"):
        return from_networkx(graph)
    if isinstance(graph, np.ndarray) and graph.dtype.kind in "biuf":
        matrix = arguments.as_graph(graph, pd.RangeIndex(len(columns)))
        return GraphFile(matrix * 1.0, columns)
    if isinstance(graph, pd.DataFrame):
        for ends in (["source", "target"], ["from", "to"]):
            if set(ends) <= set(graph) and set(graph.index) != set(graph):
                return from_pairs(graph[ends].to_numpy(), graph.get("directed"))
        return GraphFile(arguments.as_graph(graph) * 1.0, list(map(normal, graph.columns)))
    pairs = list(graph) if isinstance(graph, Iterable) else [graph]
    if not all(is_list_like(pair) and len(pair) == 2 for pair in pairs):
        raise DataError(
            "A graph is a list of (from, to) pairs, a DataFrame such as a fit's .adjacency, a "
            "networkx graph, or the path of a file."
        )
    return from_pairs(pairs)


def _dag(own: GraphFile, names: pd.Index) -> Graph:
    """Return the graph on the variables and then its hidden nodes, with every edge directed."""
    hidden = [node for arc in own.hidden_arcs for node in arc if node not in (own.names or ())]
    nodes = pd.Index([*map(normal, names), *dict.fromkeys(hidden)])
    graph = own._replace(is_list=True).over(list(nodes)) != 0
    for arc in own.hidden_arcs:
        graph[tuple(nodes.get_indexer(arc))] = True
    lines = graph & graph.T & ~np.eye(len(nodes), dtype=bool)
    if own.lines is not None:
        lines &= from_pairs(own.lines, [False] * len(own.lines)).over(list(nodes)) != 0
    if cycle := find_cycle([(i, j) for i, j in np.argwhere(graph & ~lines).tolist()]):
        raise DataError(
            f"The graph has a cycle: {as_arrows(nodes, cycle)}. Drop one of these edges."
        )
    return directed(graph)
