"""How good an estimated graph is."""

from typing import Any

import numpy as np

from eqvar._model.constants import BINS, CONFIDENT
from eqvar._model.graphs import class_given, class_member, edge_count, shd
from eqvar._model.score import bic
from eqvar._model.types import Estimate, Floats, Graph
from eqvar._study.runs.estimator import Learner, Run
from eqvar._study.runs.replicate import Replicate


def compile_scores(learn: Learner) -> None:
    """Compile what scoring calls, so that jobs only read the cache."""
    class_member(np.zeros((2, 2), bool))


def against_truth(run: Run, replicate: Replicate) -> dict[str, Any]:
    """Return the scores of a run.

    Where there is knowledge, a class holds only the DAGs that agree with it.
    """
    graph, rules, lags = run.estimate.graph, run.sample.rules, replicate.sample.lags
    dag = np.pad(replicate.dag, (0, len(graph) - len(replicate.dag)))  # A run may have more lags.
    scores = {
        "shd_dag": shd(graph, dag),
        "shd_cpdag": shd(
            class_given(graph, rules) if run.is_dag else graph, class_given(dag, rules)
        ),
        "bic": None if replicate.is_shaped or lags else own_bic(run),
        "edges": edge_count(graph),
        "varsortability": varsortability(np.diag(run.sample.cov), dag),
        **edge_errors(run.estimate, dag),
        **confident_edges(run.estimate, dag),
        **calibration_sums(run.estimate, dag),
    }
    if replicate.is_shaped:
        scores["class_errors"] = edge_errors(Estimate(class_given(dag, rules)), dag)["errors"]
    if lags:
        scores |= {"lags": lags, "empty_errors": edge_count(dag)}
    if replicate.hidden is not None:
        scores["hidden"] = replicate.hidden
        scores["false_links"] = edge_count((graph | graph.T) & ~(dag | dag.T))
    return scores | _of_experiment(run.estimate, replicate)


def confident_edges(estimate: Estimate, dag: Graph) -> dict[str, Any]:
    """Return the number of confident arrows, and the share that are wrong.

    Without probabilities, every arrow counts.
    """
    graph, probabilities = estimate.graph, estimate.probabilities
    confident = graph & ~graph.T if probabilities is None else probabilities > CONFIDENT
    wrong = float((~dag)[confident].mean()) if confident.any() else None
    return {"confident": int(confident.sum()), "confident_wrong": wrong}


def calibration_sums(estimate: Estimate, dag: Graph) -> dict[str, float]:
    """Return for each fifth of the range its ordered pairs, their probabilities and true edges."""
    if estimate.probabilities is None:
        return {}
    pairs = ~np.eye(len(dag), dtype=bool)
    stated = estimate.probabilities[pairs]
    bins = np.minimum(stated * BINS, BINS - 1).astype(int)
    return {
        f"{name}_{k}": float(total)
        for name, weights in (("pairs", None), ("stated", stated), ("true", dag[pairs]))
        for k, total in enumerate(np.bincount(bins, weights, BINS))
    }


def edge_errors(estimate: Estimate, dag: Graph) -> dict[str, float]:
    """Count the errors and the reversed arrows.

    An error is a false or a missing link, or a reversed arrow. An open direction counts ½.
    """
    links, true_links = estimate.graph | estimate.graph.T, dag | dag.T
    arrows = estimate.graph & ~estimate.graph.T
    if estimate.open is not None:
        arrows &= ~estimate.open
    wrong_links, turned = edge_count(links != true_links), int((arrows & dag.T).sum())
    left_open = edge_count(links & true_links & ~arrows & ~arrows.T)
    return {"errors": wrong_links + turned + left_open / 2, "reversed": turned}


def _of_experiment(estimate: Estimate, replicate: Replicate) -> dict[str, Any]:
    """Count the changes that were claimed and found.

    A change is large if it is a cut, or a shift by the error's standard deviation or more.
    """
    if replicate.sample.conditions is None:
        return {}
    scores = {"conditions": len(replicate.sample.conditions.named)}
    if estimate.changes is not None and (sizes := replicate.change_sizes) is not None:
        claimed = estimate.changes.probabilities > CONFIDENT
        scores |= {
            "changes_claimed": claimed.sum(),
            "changes_real": (claimed & (sizes > 0)).sum(),
            "large_changes": (sizes >= 1).sum(),
            "large_changes_found": (claimed & (sizes >= 1)).sum(),
        }
    return scores


def own_bic(run: Run, ddof: int = 0) -> float | None:
    """Return the score on the method's own model. None where the graph is no valid class."""
    graph = run.estimate.graph
    dag = graph if run.is_dag else run.estimate.member
    if dag is None:
        dag = class_member(graph)
    if dag is None:
        return None
    n, scored = run.sample.effective_n, slice(run.sample.variables)
    if run.estimate.shapes:  # Other columns' scores could not be compared with any other method's.
        return bic(run.sample.cov, n, dag, False, ddof, scored)
    cov = run.sample.cov if run.estimate.cov is None else run.estimate.cov
    of_causes = 0.0 if run.estimate.causes is None else run.estimate.causes.bic
    return bic(cov, n, dag, run.equal_variances, ddof, scored) + of_causes


def varsortability(variances: Floats, dag: Graph) -> float | None:
    """Return the share of directed paths along which the variance grows (Reisach et al. 2021).

    As there, the paths of one length between two nodes count once, and a tie counts half.
    """
    growth = np.sign(np.round(np.log(variances / variances[:, np.newaxis]), 9))
    paths, agreements = dag, []
    while paths.any():
        agreements += list(growth[paths])
        paths = paths.astype(float) @ dag > 0
    return float(np.mean(agreements) + 1) / 2 if agreements else None
