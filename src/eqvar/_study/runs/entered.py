"""A method that the config enters by its key `function` or `command`."""

import copy
import inspect
import os
import pkgutil
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Floats
from eqvar._study.runs.estimator import Learner, Run, as_seen, unrolled
from eqvar._study.runs.returned import as_estimate, as_matrix
from eqvar._study.runs.worker import in_worker
from eqvar._support.errors import DataError


class Entered(NamedTuple):
    name: str  # in the config
    engine: str  # "function" or "command"
    target: str  # the value of that key
    options: dict[str, Any]
    equal_variances: bool = False  # whether its DAGs are scored with them
    with_conditions: bool | str = False
    with_kinds: bool = False
    with_lags: bool | str = False

    @property
    def honours(self) -> set[str]:
        asked = {
            "conditions": self.with_conditions,
            "labels": self.with_kinds,
            "lags": self.with_lags,
        }
        return {demand for demand, is_asked in asked.items() if is_asked}

    @property
    def arguments(self) -> tuple[str, ...]:
        """What it has asked to get beside the data."""
        asked = dict.fromkeys(("conditions", "targets"), self.with_conditions)
        asked |= {"kinds": self.with_kinds, "lags": self.with_lags}
        return tuple(name for name, is_asked in asked.items() if is_asked)

    @contextmanager
    def started(self, threads: int = 1, timeout: float | None = None) -> Iterator[Learner]:
        """Load it in a process of its own. It gets no made-up data, which may not suit it."""
        with tempfile.TemporaryDirectory(prefix="eqvar-") as folder, ExitStack() as stack:
            try:
                call = stack.enter_context(in_worker(partial(self._load, Path(folder)), timeout))
            except DataError as error:
                raise DataError(f"The method {self.name} cannot be loaded. {error}") from None
            yield partial(self._run, call)

    def _run(self, call: Callable, sample: Sample, rng: np.random.Generator) -> Run:
        if unmet := sample.demands - self.honours:
            raise DataError(f"It cannot honour {' or '.join(sorted(unmet))}.")
        design: dict[str, Any] = {"kinds": _kinds(sample)} if self.with_kinds else {}
        if conditions := as_seen(sample, self.with_conditions).conditions:
            targets = [np.flatnonzero(named).tolist() for named in conditions.named]
            design |= {"conditions": conditions.codes, "targets": targets}
        if self.with_lags:
            design["lags"] = sample.lags
        matrix, seconds = call(unrolled(sample) if sample.lags else sample.values, rng, design)
        estimate = as_estimate(matrix, sample.n)
        is_dag = not (estimate.graph & estimate.graph.T).any()
        return Run(sample, estimate, seconds, is_dag, self.equal_variances and is_dag)

    def _load(self, folder: Path) -> Callable:
        if self.engine == "command":
            from eqvar._study.runs.command import run_command  # slow to import

            return partial(_timed, partial(run_command, self.target, self.options, folder))
        function = _import(self.target)
        keys = [*self.arguments, *self.options]
        try:
            inspect.signature(function).bind("data", "rng", **dict.fromkeys(keys))
        except TypeError as error:
            arguments = ", ".join(["data", "rng", *(f"{key}=..." for key in keys)])
            raise DataError(f"{self.target} must take ({arguments}): {error}.") from None
        return partial(_timed, partial(function, **self.options))


def function_file(target: str) -> Path | None:
    """Return the file of "path.py:name". None for "module:name"."""
    place = target.rpartition(":")[0]
    return Path(place).expanduser() if place.endswith(".py") else None


def _kinds(sample: Sample) -> list[str]:
    kinds = ["number"] * sample.p
    for column, labels in sample.labels.items():
        kinds[column] = "ordered" if labels.is_ordered else "unordered"
    return kinds


def _import(target: str) -> Callable:
    path, (place, _, name) = function_file(target), target.rpartition(":")
    if path is None:
        module = pkgutil.resolve_name(f"{place}:")
    else:
        sys.path.insert(0, str(path.parent.absolute()))  # so that it can import its neighbours
        # Python's cache of bytecode misses an edit of the same size within the same second.
        sys.dont_write_bytecode = True
        spec = spec_from_file_location(f"entered_{path.stem.replace('.', '_')}", path)
        assert spec and spec.loader
        module = sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(module)
    if not callable(getattr(module, name, None)):
        raise DataError(f"{place} has no function {name}.")
    return getattr(module, name)


def _timed(
    function: Callable, data: Floats, rng: np.random.Generator, design: dict[str, Any]
) -> tuple[Floats, float]:
    seed = int(copy.deepcopy(rng).integers(2**32))  # for a function that uses a global generator
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    start = _cpu_seconds()
    result = function(data, rng, **design)
    seconds = _cpu_seconds() - start
    return as_matrix(result, data.shape[1], design.get("lags", 0)), seconds


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
