"""Hold the compiled GES to causal-learn's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.graphs import edge_count, shd
from eqvar._core.types import Floats
from eqvar._methods import METHODS
from eqvar._study.runs.estimator import Estimator

COLUMNS = ["data", "replicate", "edges", "shd_between_engines"]
_ENGINES = [Estimator("ges", METHODS["ges"], {"engine": e}) for e in ("compiled", "causal-learn")]


def audit(name: str, tables: Iterable[Floats]) -> list[dict[str, Any]]:
    """A row for each table, with the seconds of both engines. A difference is an error."""
    for engine in _ENGINES:
        engine.warm_up()
    rows = []
    for number, data in enumerate(tables, start=1):
        ours, theirs = (engine.run(data, np.random.default_rng(0)) for engine in _ENGINES)
        if distance := shd(ours.estimate.graph, theirs.estimate.graph):
            raise DataError(f"The GES engines differ by {distance} on {name}, replicate {number}.")
        values = name, number, edge_count(ours.estimate.graph), distance
        row = dict(zip(COLUMNS, values, strict=True))
        rows.append(row | {"seconds": ours.seconds + theirs.seconds})
    return rows
