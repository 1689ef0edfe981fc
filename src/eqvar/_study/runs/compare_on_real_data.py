"""Score the graphs of real data sets, on the scale of the paper's Table 3."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from eqvar._core.graphs import edge_count
from eqvar._core.score import covariance
from eqvar._study.runs.score import own_bic

_DDOF = 1  # The authors' residual variances divide by n − 1.
_COLUMNS = ["dataset", "method", "engine", "run", "n", "p", "bic", "edges", "shared", "same_way"]


def score_runs(
    sources: Mapping[str, str], estimates: Mapping[str, Mapping[str, str]], reference: str
) -> pd.DataFrame:
    """A row a run. `shared` and `same_way` count the edges that the reference method has too."""
    rows = []
    for dataset, source in sources.items():
        data = np.load(source)["data"]
        if not data.size:
            continue
        cov, (n, p) = covariance(data), data.shape
        other = np.load(estimates[dataset][reference])["graphs"][0]
        for name, path in estimates[dataset].items():
            saved = np.load(path)
            for run, graph in enumerate(saved["graphs"], start=1):
                score = own_bic(str(saved["method"]), cov, n, graph, _DDOF)
                shared = edge_count((graph | graph.T) & (other | other.T))
                same_way = (graph & ~graph.T & other & ~other.T).sum()
                labels = dataset, name, str(saved["engine"]), run
                rows.append((*labels, n, p, score, edge_count(graph), shared, same_way))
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
