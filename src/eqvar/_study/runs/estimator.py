"""A method with its options, and one timed run of it."""

import time
import warnings
from typing import Any, NamedTuple, Self

import numpy as np

from eqvar._core.errors import ConvergenceWarning
from eqvar._core.sample import Sample
from eqvar._core.types import Estimate, Floats
from eqvar._methods import Method


class Run(NamedTuple):
    sample: Sample
    estimate: Estimate
    seconds: float  # of CPU time


class Estimator(NamedTuple):
    """It holds its line of the table of methods, so that a rule reruns when that line changes."""

    name: str  # in the table
    method: Method
    options: dict[str, Any]

    @property
    def engine(self) -> str:
        return self.options.get("engine", self.method.engine)

    def with_threads(self, threads: int) -> Self:
        if "threads" not in self.method.options:
            return self
        return self._replace(options=self.options | {"threads": threads})

    def run(self, data: Floats, rng: np.random.Generator) -> Run:
        function = self.method.load()
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            start = time.process_time()
            sample = Sample.of(data)
            estimate = function(sample, rng, **self.options)
            seconds = time.process_time() - start
        return Run(sample, estimate, seconds)

    def warm_up(self) -> Run:
        """Compile the method, or load it from the cache, so that no timing includes that."""
        rng = np.random.default_rng(0)
        return self.run(rng.standard_normal((20, 3)).cumsum(axis=1), rng)
