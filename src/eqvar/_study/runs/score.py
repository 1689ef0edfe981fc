"""How good an estimated graph is."""

from typing import Any

import numpy as np

from eqvar._core.graphs import class_member, cpdag, edge_count, shd
from eqvar._core.score import bic
from eqvar._core.types import Floats, Graph
from eqvar._methods import Method
from eqvar._study.runs.estimator import Run


def against_truth(method: Method, run: Run, dag: Graph) -> dict[str, Any]:
    graph = run.estimate.graph
    return {
        "shd_dag": shd(graph, dag),
        "shd_cpdag": shd(cpdag(graph) if method.returns_dag else graph, cpdag(dag)),
        "bic": own_bic(method, run),
        "edges": edge_count(graph),
        "varsortability": varsortability(np.diag(run.sample.cov), dag),
    }


def own_bic(method: Method, run: Run, ddof: int = 0) -> float | None:
    """The score on the method's own model. None where the graph is no valid class."""
    graph = run.estimate.graph
    dag = graph if method.returns_dag else class_member(graph)
    if dag is None:
        return None
    equal_variances = method.relies_on_equal_variances(run.estimate.similar_variances)
    return bic(run.sample.cov, run.sample.n, dag, equal_variances, ddof)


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
