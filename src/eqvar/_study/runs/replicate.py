"""A data set whose graph is known."""

from typing import Any, NamedTuple

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Floats, Graph


class Replicate(NamedTuple):
    labels: dict[str, Any]  # the first columns of its row of scores
    sample: Sample
    dag: Graph
    rng: np.random.Generator  # for the method
    coefficients: Floats | None = None  # of a simulation
    change_sizes: Floats | None = None  # of a simulated experiment
    hidden: int | None = None  # the true number of hidden causes, in a set made to test for them
    is_shaped: bool = False  # made to test labels, skew or curves, so that no linear model holds

    @property
    def description(self) -> str:
        setting = "{experiment}, p = {p}, n = {n}" + (", a = {a}" if self.labels["a"] else "")
        return f"{setting}, replicate {{replicate}}".format_map(self.labels)
