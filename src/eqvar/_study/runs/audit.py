"""Hold the compiled GES to causal-learn's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.graphs import edge_count, shd
from eqvar._core.sample import Sample
from eqvar._core.types import Floats
from eqvar._methods import METHODS
from eqvar._study.runs.estimator import Estimator

COLUMNS = ["data", "replicate", "edges", "shd_between_engines"]
_COMPILED, _REFERENCE = (
    Estimator("ges", METHODS["ges"], {"engine": engine}) for engine in ("compiled", "causal-learn")
)


def audit(name: str, tables: Iterable[Floats]) -> list[dict[str, Any]]:
    """A row for each table, with the seconds of both engines. A difference is an error."""
    rows = []
    with _COMPILED.started() as compiled, _REFERENCE.started() as reference:
        for number, data in enumerate(tables, start=1):
            sample, rng = Sample.of(data), np.random.default_rng(0)
            ours, theirs = compiled(sample, rng), reference(sample, rng)
            if distance := shd(ours.estimate.graph, theirs.estimate.graph):
                where = f"{name}, replicate {number}"
                raise DataError(f"The GES engines differ by {distance} on {where}.")
            values = name, number, edge_count(ours.estimate.graph), distance
            row = dict(zip(COLUMNS, values, strict=True))
            rows.append(row | {"seconds": ours.seconds + theirs.seconds})
    return rows
