"""Run one method on many data sets, or many times on one."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from eqvar._model.graphs import edge_count
from eqvar._model.sample import Sample
from eqvar._study.runs.estimator import Learner, Run
from eqvar._study.runs.replicate import Replicate
from eqvar._study.runs.score import against_truth, own_bic
from eqvar._support.errors import DataError

_DDOF = 1  # On real data the authors' residual variances divide by n − 1.


def estimate_batch(
    name: str,
    engine: str,
    learn: Learner,
    replicates: Iterable[Replicate],
    score: Callable[[Run, Replicate], dict[str, Any]] = against_truth,
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Return a row of scores for each replicate, and the graphs as arrays."""
    rows = []
    arrays: dict[str, list] = defaultdict(list)
    for replicate in replicates:
        run = _run(name, replicate.description, learn, replicate.sample, replicate.rng)
        row = replicate.labels | {"method": name, "engine": engine} | score(run, replicate)
        if run.estimate.causes is not None:
            row["hidden_found"] = run.estimate.causes.effects.shape[1]
        row["disagreed"] = int(run.estimate.converged is False)
        row["similar_variances"] = run.estimate.similar_variances
        rows.append(row | {"seconds": run.seconds})
        arrays["dags"].append(replicate.dag)
        arrays["graphs"].append(run.estimate.graph)
        if run.estimate.probabilities is not None:
            arrays["probabilities"].append(run.estimate.probabilities)
    labels = {key: [row[key] for row in rows] for key in ("experiment", "n")}
    return rows, {"name": name, **labels, **arrays}


def estimate_real(
    name: str, engine: str, learn: Learner, dataset: str, sample: Sample, seed: int, count: int
) -> list[dict[str, Any]]:
    """Return a row for each of `count` runs, with its graph. Scores are on the scale of Table 3."""
    rows = []
    for k in range(count):
        run = _run(name, f"{dataset}, run {k + 1}", learn, sample, np.random.default_rng([k, seed]))
        row = {"dataset": dataset, "method": name, "engine": engine, "run": k + 1}
        row |= {"n": len(sample.values), "p": sample.variables, "bic": own_bic(run, _DDOF)}
        row |= {"edges": edge_count(graph := run.estimate.graph), "graph": graph, "seed": [k, seed]}
        rows.append(row)
    return rows


def _run(name: str, where: str, learn: Learner, sample: Sample, rng: np.random.Generator) -> Run:
    try:
        return learn(sample, rng)
    except DataError as error:
        raise DataError(f"The method {name} failed on {where}. {error}") from None
