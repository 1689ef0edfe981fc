"""Hold the compiled GES to causal-learn's."""

from collections.abc import Iterable

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.graphs import edge_count, shd
from eqvar._core.types import Floats
from eqvar._methods.ges import ges


def audit(name: str, tables: Iterable[Floats]) -> str:
    """A line of CSV for each table: name, number, edges, distance. A difference is an error."""
    lines = []
    for number, data in enumerate(tables, start=1):
        rng = np.random.default_rng(0)
        graph, reference = (ges(data, rng, engine=e).graph for e in ("compiled", "causal-learn"))
        if distance := shd(graph, reference):
            raise DataError(f"The GES engines differ by {distance} on {name}, replicate {number}.")
        lines.append(f"{name},{number},{edge_count(graph)},{distance}\n")
    return "".join(lines)
