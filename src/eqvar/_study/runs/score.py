"""Score estimated graphs. A row is a data set and a method."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from eqvar._core.graphs import class_member, cpdag, edge_count, shd
from eqvar._core.score import bic, covariance
from eqvar._core.types import Floats, Graph
from eqvar._methods import STUDY_METHODS
from eqvar._study.data.simulated import Setting


def own_bic(method: str, cov: Floats, n: int, graph: Graph, ddof: int = 0) -> float | None:
    """The score on the method's own model. None where the graph is no valid class."""
    equal_variances = STUDY_METHODS[method].equal_variances
    dag = graph if equal_variances else class_member(graph)
    return None if dag is None else bic(cov, n, dag, equal_variances, ddof)


def varsortability(variances: Floats, dag: Graph) -> float | None:
    """The share of directed paths along which the variance grows (Reisach et al. 2021).

    As there, the paths of one length between two nodes count once, and a tie counts half.
    """
    growth = np.sign(np.round(np.log(variances / variances[:, np.newaxis]), 9))
    paths, agreements = dag, []
    while paths.any():
        agreements += list(growth[paths])
        paths = paths.astype(float) @ dag > 0
    return float(np.mean(agreements) + 1) / 2 if agreements else None


def score_batch(
    experiment: str, setting: Setting, source: str, estimates: dict[str, list[str]]
) -> str:
    """CSV text, without pandas, whose import would take most of the job's time."""
    simulation = np.load(source)
    by_method = {name: list(_each_estimate(paths)) for name, paths in estimates.items()}
    rows = []
    truths = zip(simulation["replicates"], simulation["data"], simulation["dags"], strict=True)
    for index, (replicate, data, dag) in enumerate(truths):
        cov, true_class = covariance(data), cpdag(dag)
        sortability = varsortability(np.diag(cov), dag)
        for name, results in by_method.items():
            method, engine, graph, disagreed = results[index]
            returns_dag = STUDY_METHODS[method].equal_variances
            row = {"experiment": experiment, "p": setting.p, "n": setting.n, "a": setting.a}
            row |= {"replicate": replicate, "method": name, "engine": engine}
            row["shd_dag"] = shd(graph, dag)
            row["shd_cpdag"] = shd(cpdag(graph) if returns_dag else graph, true_class)
            row["bic"] = own_bic(method, cov, setting.n, graph)
            row["edges"] = edge_count(graph)
            rows.append(row | {"varsortability": sortability, "disagreed": int(disagreed)})
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _each_estimate(paths: Iterable[str]) -> Iterator[tuple[Any, ...]]:
    for saved in map(np.load, paths):
        labels = str(saved["method"]), str(saved["engine"])
        for graph, disagreed in zip(saved["graphs"], saved["disagreed"], strict=True):
            yield *labels, graph, disagreed
