"""Run one method on many data sets, or many times on one."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from eqvar._core.types import Estimate, Floats
from eqvar._study.runs.estimator import Estimator
from eqvar._study.runs.replicate import Replicate
from eqvar._study.runs.score import against_truth, own_bic

_DDOF = 1  # On real data the authors' residual variances divide by n − 1.


def compile_ahead(estimator: Estimator) -> None:
    """Compile all that a job of this method calls."""
    run = estimator.warm_up()
    against_truth(estimator.method, run, np.zeros_like(run.estimate.graph))


def estimate_batch(
    name: str, estimator: Estimator, replicates: Iterable[Replicate]
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """A row of scores for each replicate, and the graphs as arrays."""
    estimator.warm_up()
    rows, estimates, dags = [], [], []
    for replicate in replicates:
        run = estimator.run(replicate.data, replicate.rng)
        row = replicate.labels | {"method": name, "engine": estimator.engine}
        row |= against_truth(estimator.method, run, replicate.dag)
        row["disagreed"] = int(run.estimate.converged is False)
        row["similar_variances"] = run.estimate.similar_variances
        rows.append(row | {"seconds": run.seconds})
        estimates.append(run.estimate)
        dags.append(replicate.dag)
    labels = {key: [row[key] for row in rows] for key in ("experiment", "n")}
    return rows, labels | {"name": name, "dags": dags} | _stacked(estimates)


def estimate_real(estimator: Estimator, data: Floats, seed: int, count: int) -> dict[str, Any]:
    """Arrays with an entry for each of `count` runs. Scores are on the scale of Table 3."""
    estimator.warm_up()
    runs = [estimator.run(data, np.random.default_rng([number, seed])) for number in range(count)]
    return _stacked([run.estimate for run in runs]) | {
        "method": estimator.name,
        "engine": estimator.engine,
        "n": len(data),
        "bic": np.array([own_bic(estimator.method, run, _DDOF) for run in runs], float),
        "disagreed": [run.estimate.converged is False for run in runs],
        "similar_variances": np.array([run.estimate.similar_variances for run in runs], float),
        "weighed": runs[0].estimate.weighed,
        "seconds": [run.seconds for run in runs],
    }


def _stacked(estimates: list[Estimate]) -> dict[str, Any]:
    return {
        "graphs": [estimate.graph for estimate in estimates],
        "probabilities": [e.probabilities for e in estimates if e.probabilities is not None],
    }
