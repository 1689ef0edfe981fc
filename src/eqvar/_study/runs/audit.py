"""Hold the compiled engines of GES and PC to causal-learn's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from eqvar._methods import ENGINES
from eqvar._model.graphs import edge_count, shd
from eqvar._model.sample import Sample
from eqvar._model.types import Floats
from eqvar._study.runs.estimator import Estimator
from eqvar._support.errors import DataError

COLUMNS = ["data", "replicate", "edges", "shd_between_engines", "method"]


def audit(
    methods: dict[str, Estimator], tables: Iterable[tuple[tuple[str, int], Floats]]
) -> list[dict[str, Any]]:
    """Return a row for each table and method. A difference is an error.

    Each table comes with the name of its setting and the number of its replicate.
    """
    rows = []
    for (name, number), data in tables:
        for method, estimator in methods.items():
            sample, rng = Sample.of(data), np.random.default_rng(0)
            ours, theirs = (estimator.with_engine(engine).run(sample, rng) for engine in ENGINES)
            if distance := shd(ours.estimate.graph, theirs.estimate.graph):
                where = f"{name}, replicate {number}"
                raise DataError(f"The {method.upper()} engines differ by {distance} on {where}.")
            values = name, number, edge_count(ours.estimate.graph), distance, method
            rows.append(dict(zip(COLUMNS, values, strict=True)))
    return rows
