"""Run one method on many data sets."""

import time
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from eqvar._core.errors import ConvergenceWarning
from eqvar._core.types import Floats
from eqvar._methods import STUDY_METHODS
from eqvar._study.data.simulated import DATA, METHOD, Setting, replicates
from eqvar._study.files import write_arrays, write_text

Estimator = tuple[str, dict[str, Any]]  # a method's name, and its options
_ENGINES = {"pc": "causal-learn", "flop": "flopsearch"}


def warm_up(estimator: Estimator) -> None:
    """Compile the method, or load it from the cache, so that no timing includes that."""
    method, options = estimator
    setting = Setting(p=3, n=20)
    STUDY_METHODS[method].load()(setting.simulate(0, 0)[0], setting.rng(0, 0, DATA), **options)


def estimate_batch(
    estimator: Estimator, setting: Setting, seed: int, part: str, source: str
) -> tuple[dict[str, Any], list[float]]:
    """Run on the replicates that `part` names, out of a batch that holds them."""
    batch = np.load(source)
    data = dict(zip(batch["replicates"], batch["data"], strict=True))
    tasks = ((data[r], setting.rng(seed, r, METHOD)) for r in replicates(part))
    return _estimate(estimator, tasks)


def estimate_real(
    estimator: Estimator, seed: int, runs: int, source: str
) -> tuple[dict[str, Any], list[float]]:
    """Several runs on one table. There are none if the table is empty, for a missing data set."""
    data = np.load(source)["data"]
    tasks = [(data, np.random.default_rng([run, seed])) for run in range(runs) if data.size]
    return _estimate(estimator, tasks)


def save(arrays: dict[str, Any], seconds: list[float], estimates: str, timings: str) -> None:
    write_arrays(estimates, **arrays)
    write_text(timings, "".join(f"{value:.6f}\n" for value in seconds))


def _estimate(
    estimator: Estimator, tasks: Iterable[tuple[Floats, np.random.Generator]]
) -> tuple[dict[str, Any], list[float]]:
    method, options = estimator
    function = STUDY_METHODS[method].load()
    warm_up(estimator)
    estimates, disagreed, seconds = [], [], []
    for data, rng in tasks:
        with warnings.catch_warnings(record=True, action="always") as caught:
            start = time.process_time()
            estimates.append(function(data, rng, **options))
            seconds.append(time.process_time() - start)
        disagreed.append(any(warning.category is ConvergenceWarning for warning in caught))
    arrays = {
        "method": method,
        "engine": options.get("engine", _ENGINES.get(method, "compiled")),
        "graphs": [graph for graph, _ in estimates],
        "probabilities": [matrix for _, matrix in estimates if matrix is not None],
        "disagreed": disagreed,
    }
    return arrays, seconds
