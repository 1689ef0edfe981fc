"""How good an estimated graph is."""

from typing import Any

import numpy as np

from eqvar._core.graphs import class_member, edge_count, shd
from eqvar._core.knowledge import class_given
from eqvar._core.score import bic
from eqvar._core.types import Floats, Graph
from eqvar._study.runs.estimator import Learner, Run
from eqvar._study.runs.replicate import Replicate


def compile_scores(learn: Learner) -> None:
    """Compile what scoring calls, so that jobs only read the cache."""
    class_member(np.zeros((2, 2), bool))


def against_truth(run: Run, replicate: Replicate) -> dict[str, Any]:
    """Where there is knowledge, a class holds only the DAGs that agree with it."""
    graph, dag, rules = run.estimate.graph, replicate.dag, run.sample.rules
    return {
        "shd_dag": shd(graph, dag),
        "shd_cpdag": shd(
            class_given(graph, rules) if run.is_dag else graph, class_given(dag, rules)
        ),
        "bic": own_bic(run),
        "edges": edge_count(graph),
        "varsortability": varsortability(np.diag(run.sample.cov), dag),
    }


def own_bic(run: Run, ddof: int = 0) -> float | None:
    """The score on the method's own model. None where the graph is no valid class."""
    graph = run.estimate.graph
    dag = graph if run.is_dag else run.estimate.member
    if dag is None:
        dag = class_member(graph)
    if dag is None:
        return None
    return bic(run.sample.cov, run.sample.effective_n, dag, run.equal_variances, ddof)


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
