"""A setting of a simulation, and the data and seeds of its replicates."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eqvar._design.lags import series_sample
from eqvar._model import simulation
from eqvar._model.sample import Sample
from eqvar._model.simulation.experiments import Design, Experiment, run_experiment
from eqvar._model.simulation.nonlinear import KINDS, labelled_sample, shaped_sample
from eqvar._model.simulation.series import random_series, series_values
from eqvar._model.types import Floats, Graph
from eqvar._study.runs.replicate import Replicate

# X2 = −X1 + N2 and X3 = X1 + X2 + N3, so that the two paths from X1 to X3 cancel.
NONFAITHFUL = np.array([[0.0, -1, 1], [0, 0, 1], [0, 0, 0]])
_DATA, _METHOD = range(2)


class Setting(NamedTuple):
    """A tuple, because Snakemake notices a changed parameter only if it is of a built-in type."""

    p: int
    n: int
    a: float = 0.0
    graph: str = "random"
    edge_probability: float = 1.0
    coefficient_range: tuple[float, float] = (0.1, 1.0)
    noise: str = "gaussian"
    transform: str = "none"
    error_spread: float = 0.0
    coefficients: str = "uniform"
    design: Design | None = None  # of an experiment, whose control has the n rows
    hidden: simulation.Confounding | None = None
    kind: str | None = None  # of a table that is not linear, or holds more than numbers
    lags: int = 0  # of a series in time, which has n steps

    @property
    def expected_edges(self) -> float:
        return round(self.edge_probability * self.p * (self.p - 1) / 2, 9)

    @property
    def rows(self) -> int:
        return self.n + (self.design.conditions * self.design.rows if self.design else 0)

    @property
    def demands(self) -> set[str]:
        """What a method must be able to honour."""
        if self.lags:
            return {"lags"}
        if self.kind and KINDS[self.kind].labelled:
            return {"labels"}
        return {"conditions"} if self.design else set()

    def rng(self, seed: int, replicate: int, purpose: int) -> np.random.Generator:
        """Return a stream of its own. Settings that differ only in `transform` share their data."""
        identity = self._asdict() | {"transform": None}
        # These came later, and their defaults move no seed.
        for field in ("error_spread", "coefficients", "design", "hidden", "kind", "lags"):
            if identity[field] == self._field_defaults[field]:
                del identity[field]
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).digest()
        number = int.from_bytes(digest[:16])
        return np.random.default_rng([number, replicate, purpose, seed])

    def simulate(self, seed: int, replicate: int) -> tuple[Floats, Floats]:
        """Return the data, and the true coefficients in their units."""
        rng = self.rng(seed, replicate, _DATA)
        return simulation.sample(
            rng,
            self._coefficients(rng),
            n=self.n,
            a=self.a,
            error_spread=self.error_spread,
            noise=self.noise,
            transform=self.transform,
            hidden=self.hidden,
        )

    def experiment(self, seed: int, replicate: int) -> tuple[Experiment, Floats]:
        """Draw as `simulate` does, for a setting that has a design."""
        assert self.design is not None
        rng, spread = self.rng(seed, replicate, _DATA), (self.a, self.error_spread)
        model = simulation.with_deviations(rng, self._coefficients(rng), *spread, self.transform)
        drawn = run_experiment(rng, *model, self.n, self.noise, self.design)
        data, coefficients = simulation.transformed(rng, drawn.data, model[0], self.transform)
        return drawn._replace(data=data), coefficients

    def shaped(self, seed: int, replicate: int) -> tuple[Sample, Graph]:
        """Draw a sample and its graph, for a setting that has a kind.

        Its edges have no coefficients in the data's units.
        """
        assert self.kind is not None
        rng, spread = self.rng(seed, replicate, _DATA), (self.a, self.error_spread)
        weights, deviations = simulation.with_deviations(
            rng, self._coefficients(rng), *spread, self.transform
        )
        errors = deviations * simulation.NOISES[self.noise](rng, (self.n, self.p))
        values, labels = shaped_sample(rng, weights, errors, KINDS[self.kind])
        data, _ = simulation.transformed(rng, values, weights, self.transform)
        data[:, list(labels)] = values[:, list(labels)]  # Codes have no unit.
        return labelled_sample(data, labels), weights != 0

    def series(self, seed: int, replicate: int) -> tuple[Sample, Graph]:
        """Draw a sample and its graph, for a setting that has lags.

        The graph is over the variables and their lagged copies.
        """
        rng, p = self.rng(seed, replicate, _DATA), self.p
        coefficients = random_series(rng, p, self.lags)
        values = series_values(rng, coefficients, self.n, self.noise)
        data, _ = simulation.transformed(rng, values, coefficients[:p], self.transform)
        return series_sample(data, self.lags), np.pad(
            coefficients != 0, [(0, 0), (0, p * self.lags)]
        )

    def _coefficients(self, rng: np.random.Generator) -> Floats:
        if self.graph == "nonfaithful":
            return NONFAITHFUL
        if self.graph == "regulators":
            dag = simulation.regulator_dag(rng, self.p, self.expected_edges / self.p)
        else:
            dag = simulation.random_dag(rng, self.p, self.edge_probability, self.graph == "hubs")
        return simulation.random_coefficients(rng, dag, *self.coefficient_range, self.coefficients)


def replicates(
    experiment: str, settings: Iterable[Setting], seed: int, batch: str
) -> Iterator[Replicate]:
    """Draw the data sets of a batch that is named like 101-200, one at a time."""
    first, last = map(int, batch.split("-"))
    for setting in settings:
        labels = {"experiment": experiment, "p": setting.p, "n": setting.n, "a": setting.a}
        for number in range(first, last + 1):
            rng, row = setting.rng(seed, number, _METHOD), labels | {"replicate": number}
            if setting.kind:
                yield Replicate(row, *setting.shaped(seed, number), rng, is_shaped=True)
                continue
            if setting.lags:
                yield Replicate(row, *setting.series(seed, number), rng)
                continue
            if setting.design is None:
                data, coefficients = setting.simulate(seed, number)
                sample, sizes = Sample.of(data), None
            else:
                (data, codes, named, sizes), coefficients = setting.experiment(seed, number)
                sample = Sample.of_experiment(data, codes, named)
            causes = setting.hidden.causes if setting.hidden else None
            yield Replicate(row, sample, coefficients != 0, rng, coefficients, sizes, causes)
