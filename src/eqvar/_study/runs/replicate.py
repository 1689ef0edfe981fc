"""A data set whose graph is known."""

from typing import Any, NamedTuple

import numpy as np

from eqvar._core.types import Floats, Graph


class Replicate(NamedTuple):
    labels: dict[str, Any]  # the first columns of its row of scores
    data: Floats
    dag: Graph
    rng: np.random.Generator  # for the method
