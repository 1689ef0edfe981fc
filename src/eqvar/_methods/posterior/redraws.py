"""What is drawn besides the graph: given the graph, redraw it, and renew the chain's moments.

This is data augmentation (Tanner & Wong 1987). The graph's moves see only the moments.
"""

from typing import NamedTuple, Protocol

import numpy as np

from eqvar._core.compile import compiled
from eqvar._core.imputation import Completion
from eqvar._core.sample import Sample
from eqvar._core.types import Floats
from eqvar._methods.posterior.chain import Chain
from eqvar._methods.posterior.schedule import SCHEDULE
from eqvar._methods.posterior.score import Dag, Scoring, draw_family


class Parameters(NamedTuple):
    """A draw of the model on the chain's graph, in the chain's units."""

    coefficients: Floats  # row → column
    deviations: Floats  # of the errors

    @property
    def root(self) -> Floats:
        """The precision matrix is root · rootᵀ."""
        return (np.eye(len(self.deviations)) - self.coefficients) / self.deviations


class Redraw(Protocol):
    """One kind of unknown, for one chain."""

    work: float  # of one redraw, in the schedule's units
    drag: float  # how much longer it makes a run

    def prepared(self, chain: Chain) -> Chain:
        """The chain with the moments that this kind renews."""

    def forget(self) -> None:
        """Drop what was noted of the draws so far."""

    def redraw(self, chain: Chain, parameters: Parameters, rng: np.random.Generator) -> None: ...


class MissingCells:
    def __init__(self, sample: Sample, units: Floats) -> None:
        self._completion = Completion(sample.values / units, sample.basis)
        self.work = 1e5 + sample.values.size * (8 + sample.p / 4)
        self.drag = SCHEDULE.drag_of_gaps

    def prepared(self, chain: Chain) -> Chain:
        return chain

    def forget(self) -> None:
        pass

    def redraw(self, chain: Chain, parameters: Parameters, rng: np.random.Generator) -> None:
        self._completion.redraw(parameters.root, rng)
        moments, gram = chain.scoring.moments, self._completion.gram()
        moments.grams[0], moments.diagonals[0] = gram, np.diag(gram)


def draw_parameters(chain: Chain, rng: np.random.Generator) -> Parameters:
    return Parameters(*_draw_parameters(chain.scoring, chain.dag, chain.factor, rng))


@compiled
def _draw_parameters(
    scoring: Scoring, dag: Dag, factor: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    p = len(factor)
    coefficients, deviations, drawn = np.zeros((p, p)), np.zeros(p), np.zeros(p)
    for node in range(p):
        deviations[node] = draw_family(scoring, dag, node, factor, drawn, rng)
        for a in range(dag.counts[node]):
            coefficients[dag.parents[node, a], node] = drawn[a]
    return coefficients, deviations
