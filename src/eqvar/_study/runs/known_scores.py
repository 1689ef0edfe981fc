"""The further measures by which a graph is judged on real data."""

from typing import Any

import gadjid
import numpy as np

from eqvar._model.graphs import cpdag, edge_count, extend, is_dag
from eqvar._model.types import Estimate, Floats, Graph
from eqvar._study.runs.estimator import Run
from eqvar._study.runs.replicate import Replicate
from eqvar._study.runs.score import against_truth


def against_known(run: Run, replicate: Replicate) -> dict[str, Any]:
    """Return the scores on a known graph.

    A share of nothing is None. A truth with cycles has no class, and judges only a ranking.
    """
    graph, dag = run.estimate.graph, replicate.dag
    if lags := replicate.sample.lags:
        return {"lags": lags} | summary_scores(run.estimate, dag)
    if not is_dag(dag):
        ranks = graph if run.estimate.probabilities is None else run.estimate.probabilities
        return {"edges": edge_count(graph), "area": precision_recall_area(ranks, dag)}
    found = edge_count((graph | graph.T) & (dag | dag.T))
    return against_truth(run, replicate) | {
        "empty_shd_cpdag": edge_count(dag),
        "precision": _share(found, edge_count(graph)),
        "recall": _share(found, edge_count(dag)),
        "aid": adjustment_distance(dag, graph),
        "empty_aid": adjustment_distance(dag, np.zeros_like(dag)),
    }


def summary_scores(estimate: Estimate, truth: Graph) -> dict[str, Any]:
    """Score the arrows between different variables at any lag. An open direction claims both."""
    p = len(truth)
    graph = estimate.graph if estimate.open is None else estimate.graph | estimate.open.T
    pairs = ~np.eye(p, dtype=bool)
    arrows = graph[:, :p].reshape(-1, p, p)[:, pairs].any(axis=0)
    claimed, true, right = arrows.sum(), truth[pairs].sum(), (arrows & truth[pairs]).sum()
    return {
        "edges": claimed,
        "precision": _share(right, claimed),
        "recall": _share(right, true),
        "f1": _share(2 * right, claimed + true),
        "all_pairs_f1": _share(2 * true, pairs.sum() + true),
    }


def precision_recall_area(ranks: Floats | Graph, truth: Graph) -> float:
    """Return the area under the curve of the ordered pairs, taken from the largest value down.

    It is the mean, over the true edges, of the precision among the pairs that rank no lower. So the
    order of tied pairs changes nothing.
    """
    pairs = ~np.eye(len(truth), dtype=bool)
    every, true = np.sort(ranks[pairs]), np.sort(ranks[pairs & truth])
    claimed, right = (len(values) - np.searchsorted(values, true) for values in (every, true))
    return float(np.mean(right / claimed))


def adjustment_distance(dag: Graph, graph: Graph) -> float | None:
    """Return the parent-AID between the two classes (Henckel, Würtzen & Weichwald 2024).

    None if no DAG has the graph's arrows and colliders, as happens with PC.
    """
    member = graph.copy()
    if not extend(member):
        return None
    classes = cpdag(dag), cpdag(member)
    truth, guess = (c.astype(np.int8) + (c & c.T) for c in classes)  # 2 marks an undirected edge
    return gadjid.parent_aid(truth, guess, edge_direction="from row to column")[0]


def _share(part: int, whole: int) -> float | None:
    return float(part / whole) if whole else None
