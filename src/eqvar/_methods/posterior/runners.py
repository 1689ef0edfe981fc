"""Advance one chain, on complete data or with missing values, and keep what it visits."""

import numpy as np

from eqvar._core.compile import compiled
from eqvar._core.imputation import Completion
from eqvar._core.sample import Sample
from eqvar._core.types import Floats
from eqvar._methods.posterior.chain import Chain
from eqvar._methods.posterior.draws import Record
from eqvar._methods.posterior.model import Dag, Model, column_units, draw_family
from eqvar._methods.posterior.sampler import new_trace, run

_ROUNDS_TO_SETTLE = 5  # for the means, at the start


class Runner:
    def __init__(self, chain: Chain, rng: np.random.Generator) -> None:
        self.chain, self._rng = chain, rng
        self.forget()

    def forget(self) -> None:
        self.visits, self.record = np.zeros(self.chain.dag.signs.shape), Record()

    def advance(self, attention: Floats, steps: int) -> None:
        trace = new_trace(self.chain, steps)
        run(self.chain, attention, self.visits, trace, self._rng)
        self.record.add(*trace)


class ImputingRunner(Runner):
    """After each step it draws the parameters, and from them the missing cells anew.

    This is data augmentation (Tanner & Wong 1987): the graph moves on completed data.
    """

    def __init__(self, chain: Chain, rng: np.random.Generator, sample: Sample) -> None:
        super().__init__(chain, rng)
        units = column_units(chain.model.free, sample.cov)
        self._completion = Completion(sample.values / units, sample.basis)
        for _ in range(_ROUNDS_TO_SETTLE):
            self._redraw()

    def advance(self, attention: Floats, steps: int) -> None:
        trace = new_trace(self.chain, 1)
        coefficients = np.zeros((steps, *self.visits.shape), np.float32)
        hypers = np.zeros((steps, len(self.chain.model.hyper)))
        for step in range(steps):
            run(self.chain, attention, self.visits, trace, self._rng)
            coefficients[step], hypers[step] = self._redraw(), self.chain.model.hyper
        self.record.add(coefficients, hypers)

    def _redraw(self) -> Floats:
        """Returns the coefficients that it drew."""
        chain = self.chain
        coefficients, deviations = _draw_parameters(chain.model, chain.dag, chain.factor, self._rng)
        self._completion.redraw((np.eye(len(deviations)) - coefficients) / deviations, self._rng)
        chain.model.gram[:] = self._completion.gram()
        return coefficients


@compiled
def _draw_parameters(
    model: Model, dag: Dag, factor: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    p = len(factor)
    coefficients, deviations, drawn = np.zeros((p, p)), np.zeros(p), np.zeros(p)
    for node in range(p):
        deviations[node] = draw_family(model, dag, node, factor, drawn, rng)
        for a in range(dag.counts[node]):
            coefficients[dag.parents[node, a], node] = drawn[a]
    return coefficients, deviations
