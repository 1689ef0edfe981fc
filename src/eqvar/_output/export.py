"""A fit's files."""

import tempfile
import warnings
from pathlib import Path

import networkx as nx

from eqvar._core.errors import DataWarning
from eqvar._output.drawing import graph_figure, variance_figure
from eqvar._output.names import printable, spreadsheet_text
from eqvar._output.result import Result, as_networkx


def export(result: Result, summary_json: str, folder: Path) -> None:
    """Write all files aside, then move them into the folder, so that none is ever half written."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".eqvar-", dir=folder) as aside:
        _write(result, summary_json, Path(aside))
        for path in Path(aside).iterdir():
            path.replace(folder / path.name)


def _write(result: Result, summary_json: str, folder: Path) -> None:
    edges = result.edges.copy()
    edges[["source", "target"]] = edges[["source", "target"]].map(spreadsheet_text)
    edges.to_csv(folder / "edges.csv", index=False)
    adjacency = result.adjacency.rename(index=spreadsheet_text, columns=spreadsheet_text)
    adjacency.to_csv(folder / "adjacency.csv")
    graph = as_networkx(result.adjacency.columns, result.edges)
    nx.write_graphml(nx.relabel_nodes(_with_both_arcs(graph), printable), folder / "graph.graphml")
    (folder / "summary.json").write_text(summary_json + "\n", encoding="utf-8")

    with warnings.catch_warnings(record=True, action="always") as caught:
        graph_figure(graph).savefig(folder / "graph.png", dpi=150)
        variances = variance_figure(list(graph), *result.spread)
        variances.savefig(folder / "error_variances.png", dpi=150)
    if any("missing from font" in str(warning.message) for warning in caught):
        note = "The pictures' font lacks some letters of the names. The other files have them."
        warnings.warn(note, DataWarning, stacklevel=2)


def _with_both_arcs(graph: nx.DiGraph) -> nx.DiGraph:
    """A viewer would show one arc as a firm arrow, so an open direction gets the other as well."""
    both = graph.copy()
    for source, target, edge in graph.edges(data=True):
        if not edge["directed"] and "link_probability" in edge:
            link = edge["link_probability"]
            other = {"probability": link - edge["probability"], "link_probability": link}
            both.add_edge(target, source, directed=False, **other)
    return both
