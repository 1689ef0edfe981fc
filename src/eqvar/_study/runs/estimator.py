"""One of the library's methods with its options, and one timed run of it."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from eqvar._design.lags import series_sample
from eqvar._methods import Method, check_demands
from eqvar._model.covariates import Covariate
from eqvar._model.sample import Sample
from eqvar._model.types import Estimate, Floats
from eqvar._support.errors import ConvergenceWarning


class Run(NamedTuple):
    sample: Sample
    estimate: Estimate
    seconds: float  # of CPU time
    is_dag: bool  # or else a class
    equal_variances: bool  # whether the graph rests on them


Learner: TypeAlias = Callable[[Sample, np.random.Generator], Run]


def as_seen(sample: Sample, with_conditions: bool | str) -> Sample:
    """Return the sample as an entry gets it.

    An entry may be kept from the names of the targets, or be made to adjust for conditions.
    """
    if (conditions := sample.conditions) is None:
        return sample
    if with_conditions == "adjust":
        covariate = Covariate("condition", conditions.codes, len(conditions.named))
        return sample._replace(conditions=None, covariates=[*sample.covariates, covariate])
    if with_conditions == "unnamed":
        return sample._replace(conditions=conditions._replace(named=conditions.named & False))
    return sample


def unrolled(sample: Sample) -> Floats:
    """Return the rows that `series_sample` was given."""
    first = sample.values[0].reshape(sample.lags + 1, -1)
    return np.vstack([first[::-1], sample.values[1:, : sample.variables]])


class Estimator(NamedTuple):
    """One of the library's methods, with its options."""

    name: str  # in the table
    method: Method
    options: dict[str, Any]
    with_conditions: bool | str = False
    with_lags: bool | str = False

    @property
    def engine(self) -> str:
        return self.options.get("engine", self.method.engine)

    def with_engine(self, engine: str) -> Self:
        return self._replace(options=self.options | {"engine": engine})

    @contextmanager
    def started(self, threads: int = 1, timeout: float | None = None) -> Iterator[Learner]:
        """Compile the method, or load it from the cache, so that no timing includes that.

        The library's own methods have no time limit.
        """
        if "threads" in self.method.options:
            self = self._replace(options=self.options | {"threads": threads})
        rng = np.random.default_rng(0)
        values = rng.standard_normal((200, 6)) + rng.standard_normal((200, 1))  # one hidden cause
        trial = self
        if "hidden" in self.method.options:
            trial = self._replace(options=self.options | {"hidden": 1, "sweeps": 10})
        trial.run(Sample.of(values), rng)
        yield self.run

    def run(self, sample: Sample, rng: np.random.Generator) -> Run:
        sample = as_seen(sample, self.with_conditions)
        if self.with_lags == "twice":
            sample = series_sample(unrolled(sample), 2 * sample.lags)
        check_demands(self.name, sample.demands)
        function = self.method.load()
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            start = time.process_time()
            estimate = function(sample, rng, **self.options)
            seconds = time.process_time() - start
        equal_variances = self.method.relies_on_equal_variances(estimate.similar_variances)
        return Run(sample, estimate, seconds, self.method.returns_dag, equal_variances)
