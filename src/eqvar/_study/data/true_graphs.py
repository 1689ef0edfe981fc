"""The true graph of a user's own table."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._model.graphs import is_dag
from eqvar._model.types import Floats, Graph
from eqvar._problem.knowledge import as_arrows, find_cycle
from eqvar._problem.problem import Problem
from eqvar._read.graphs import GraphFile, read_graph
from eqvar._support.errors import DataError
from eqvar._support.wording import listed


def with_true_graph(problem: Problem, path: str) -> dict[str, Any]:
    """Return a table that has been read, in the form of a public set whose graph is known."""
    sample, names = problem.sample, list(problem.variables)
    notes: list[str] = []
    try:
        if sample.n <= sample.p:
            raise DataError("To judge the methods, the table needs more samples than variables.")
        read = true_graph if sample.lags else true_dag  # Series may feed back on each other.
        dag = read(Path(path), names, list(problem.origin.columns), notes)
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    for note in notes:
        print(f"{path}: {note}", file=sys.__stderr__)
    return {"names": names, "dag": dag, "sample": sample}


def true_graph(path: Path, names: list[str], columns: list[str], notes: list[str]) -> Graph:
    """Read a user's true graph.

    `columns` are those of the data file, whose order a matrix without names follows.
    """
    graph = read_graph(path, names)
    if _is_unnamed(graph, columns) and len(graph.matrix) == len(names):
        graph = graph._replace(names=sorted(names, key=columns.index))
        notes.append(
            "The matrix has no names. It was read as row → column, in the order of the data file: "
            f"{listed(graph.names or ())}."
        )
    return _edges(graph.over(names), graph.has_probabilities, notes)


def true_dag(path: Path, names: list[str], columns: list[str], notes: list[str]) -> Graph:
    dag = true_graph(path, names, columns, notes)
    if not is_dag(dag):
        cycle = find_cycle([(i, j) for i, j in np.argwhere(dag).tolist()])
        fault = "an undirected edge" if len(cycle) == 2 else "a cycle"
        arrows = as_arrows(pd.Index(names), cycle)
        raise DataError(f"A true graph must be a DAG, and this one has {fault}: {arrows}.")
    return dag


def _is_unnamed(graph: GraphFile, columns: list[str]) -> bool:
    """Return whether the nodes have no names but those that R and pandas give a bare matrix."""
    if graph.names is None:
        return True
    counted = (
        [f"{stem}{first + k}" for k in range(len(graph.names))]
        for stem in ("", "V", "X")
        for first in (0, 1)
    )
    return not graph.is_list and set(graph.names).isdisjoint(columns) and graph.names in counted


def _edges(matrix: Floats, has_probabilities: bool, notes: list[str]) -> Graph:
    """Return the edges that a matrix stands for.

    Unless the file says so, fractions are probabilities only if no DAG has them all.
    """
    found = matrix != 0
    if np.isin(matrix, (0, 1)).all():
        return found
    if ((matrix == -1) & found.T).any():
        raise DataError("This looks like causal-learn's encoding. Save str(graph) instead.")
    may_be = ((matrix >= 0) & (matrix <= 1)).all()
    if has_probabilities and not may_be:
        raise DataError("Its probabilities must be from 0 to 1.")
    if has_probabilities or (may_be and not is_dag(found)):
        likely = matrix > 0.5
        notes.append(
            f"Of {found.sum()} edges with a probability, the {likely.sum()} above ½ count as true."
        )
        return likely
    notes.append(
        f"Its numbers were taken as coefficients, so that all {found.sum()} count as true edges, "
        f"down to {abs(matrix[found]).min():.3g}. If they are probabilities, set them to 0 or 1."
    )
    return found
