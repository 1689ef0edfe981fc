"""A fit's files."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path

import networkx as nx
import pandas as pd

from eqvar._report.effects import Asked
from eqvar._report.output import ALL_FILES, SUMMARY
from eqvar._report.output.folder import checksums, sealed
from eqvar._report.output.fonts import can_write
from eqvar._report.output.graph_formats import for_graphml, to_dagitty, to_dot
from eqvar._report.output.page import page, pictures
from eqvar._report.output.sentences import caveats
from eqvar._report.result import Result
from eqvar._support.errors import DataWarning
from eqvar._support.wording import listed, printable, spreadsheet_text


def export(
    result: Result,
    summary_json: str,
    notes: Sequence[str],
    asked: Asked,
    folder: Path,
) -> list[str]:
    """Write the files into an empty folder, and return the names of those that are to be kept."""
    _write_tables(result, asked, folder)
    _write_graphs(result, folder)
    _write_pictures(result, notes, asked, folder)
    (folder / SUMMARY).write_bytes(sealed(json.loads(summary_json) | {"files": checksums(folder)}))
    return [name for name in ALL_FILES if (folder / name).exists()]


def _write_tables(result: Result, asked: Asked, folder: Path) -> None:
    effect, changes = asked.effect, result.changes
    if effect is not None:
        for column in ("adjusted_for", "depends_on"):
            lists = ("; ".join(map(str, names)) for names in effect[column])
            effect = effect.assign(**{column: list(map(spreadsheet_text, lists))})
    tables = {"edges": result.edges, "effect": effect, "effects": asked.effects, "changes": changes}
    for name, table in (tables | {"lagged_edges": result.lagged_edges}).items():
        if table is not None:
            ends = {column: table[column].map(spreadsheet_text) for column in table.columns[:2]}
            table.assign(**ends).to_csv(folder / f"{name}.csv", index=False)
    for name, matrix in (
        ("adjacency", result.adjacency),
        ("edge_probabilities", result.probabilities),
        ("hidden", result.hidden),
    ):
        if matrix is not None and matrix.size:
            safe = matrix.rename(index=spreadsheet_text, columns=spreadsheet_text)
            safe.to_csv(folder / f"{name}.csv", float_format="%.6g")
    if result.hidden.size:
        origin = result.problem.origin
        rows = pd.Index(map(spreadsheet_text, origin.rows), name=origin.noun)
        values = result.hidden_values.set_axis(rows)
        values.to_csv(folder / "hidden_values.csv", float_format="%.6g")


def _write_graphs(result: Result, folder: Path) -> None:
    graph = result.whole_graph
    nx.write_graphml(for_graphml(graph), folder / "graph.graphml")
    (folder / "graph.dot").write_text(to_dot(graph, caveats(result)), encoding="utf-8")
    (folder / "dagitty.txt").write_text(to_dagitty(graph), encoding="utf-8")


def _write_pictures(result: Result, notes: Sequence[str], asked: Asked, folder: Path) -> None:
    drawn = pictures(result, asked)
    for name, png in drawn.items():
        (folder / f"{name}.png").write_bytes(png)
    (folder / "report.html").write_text(page(result, notes, asked, drawn), encoding="utf-8")
    if unwritable := [name for name in result.adjacency if not can_write(printable(name))]:
        note = (
            f"No installed font has the letters of {listed(unwritable, 3)}, so the pictures call "
            "such variables by their position. The other files have the names."
        )
        warnings.warn(note, DataWarning, stacklevel=2)
