"""Set the methods' runs on real data sets side by side."""

from collections.abc import Iterable

import pandas as pd

from eqvar._model.graphs import edge_count
from eqvar._model.types import Graph
from eqvar._study.files import read_pickle

_COLUMNS = ["dataset", "method", "engine", "run", "n", "p", "bic", "edges", "shared", "same_way"]


def list_runs(paths: Iterable[str], reference: str) -> pd.DataFrame:
    """Return a row a run.

    `shared` and `same_way` count the edges that the reference method has too.
    """
    rows = [row for path in paths for row in read_pickle(path)]
    graphs = {(row["dataset"], row["method"]): row["graph"] for row in rows}
    for row in rows:
        if (other := graphs.get((row["dataset"], reference))) is not None:
            row["shared"], row["same_way"] = _overlap(row["graph"], other)
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"bic": float})


def summarise_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row a data set and method, with medians over the runs."""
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
