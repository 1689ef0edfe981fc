"""Set the methods' runs on real data sets side by side."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from eqvar._core.graphs import edge_count
from eqvar._core.types import Graph

_COLUMNS = ["dataset", "method", "engine", "run", "n", "p", "bic", "edges", "shared", "same_way"]


def list_runs(paths: Iterable[str], reference: str) -> pd.DataFrame:
    """A row a run. `shared` and `same_way` count the edges that the reference method has too."""
    files = {(str(saved["dataset"]), str(saved["name"])): saved for saved in map(np.load, paths)}
    rows = []
    for (dataset, name), saved in files.items():
        others = files[dataset, reference]["graphs"] if (dataset, reference) in files else []
        for index, (graph, bic) in enumerate(zip(saved["graphs"], saved["bic"], strict=True)):
            shared, same_way = _overlap(graph, others[0]) if len(others) else (np.nan, np.nan)
            labels = dataset, name, str(saved["engine"]), index + 1, int(saved["n"]), len(graph)
            rows.append((*labels, bic, edge_count(graph), shared, same_way))
    return pd.DataFrame(rows, columns=_COLUMNS)


def summarise_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """A row a data set and method, with medians over the runs."""
    groups = runs.groupby(["dataset", "method", "engine", "n", "p"], sort=False)
    return groups.agg(
        bic=("bic", "median"),
        edges=("edges", "median"),
        runs=("run", "size"),
        bic_min=("bic", "min"),
        bic_max=("bic", "max"),
    ).reset_index()


def _overlap(graph: Graph, other: Graph) -> tuple[float, float]:
    shared = edge_count((graph | graph.T) & (other | other.T))
    return shared, (graph & ~graph.T & other & ~other.T).sum()
