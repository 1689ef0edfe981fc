"""Run chains until they agree, or their budget of work is spent. No clock is read."""

import math
from collections.abc import Callable
from functools import partial
from operator import methodcaller

import numpy as np

from eqvar._core.progress import announce
from eqvar._core.sample import Sample
from eqvar._core.types import Floats
from eqvar._methods.posterior.chain import Chain
from eqvar._methods.posterior.draws import Draws, gather
from eqvar._methods.posterior.runners import ImputingRunner, Runner
from eqvar._methods.posterior.sampler import SWEEPS_A_STEP

# Chains agree if no edge's probability has a larger standard error, judged by their spread.
TOLERANCE = 0.065
# The budget of one chain, in units of work that take about a nanosecond.
_FOR_A_NODE = 1.5e6
_FOR_A_NODE_IF_ALL_IS_OPEN = 6e9
_FOR_A_SAMPLE, _SAMPLES_COUNTED = 6e4, (1000, 20_000)
_MOST_WORK = 1.5e10
_LEAST_ATTENTION = 0.1  # the share of the sweeps in which even a settled node moves
_FIXED_SHARE = 0.1  # of the work for a node, which is done whether it moves or not
# Drawn cells hold a chain back, and its effects can use only one draw of coefficients a step.
_LONGER_IF_INCOMPLETE, _MORE_IF_INCOMPLETE = 3, 6  # its first run, and its budget
_TO_IMPUTE = 1e5  # the part of that work which does not grow with the table
_WORK_AT_ONCE = 2e8  # so that an interrupt is heard


class Chains:
    """Chains of one model, and how often each has held each edge."""

    def __init__(
        self,
        sample: Sample,
        chains: list[Chain],
        rngs: list[np.random.Generator],
        parallel_map: Callable,
    ) -> None:
        self._incomplete = sample.observed < 1
        runner = partial(ImputingRunner, sample=sample) if self._incomplete else Runner
        self._runners: list[Runner] = parallel_map(runner, chains, rngs)
        self._sample, self._p, self._map = sample, sample.p, parallel_map
        self._attention = np.ones(sample.p)
        self.sweeps = 0  # counted by each chain

    def run_for(self, sweeps: int) -> None:
        """The first 30% are dropped."""
        self._burn_in(0.3 * sweeps)
        self._advance(0.7 * sweeps)

    def run_to_agreement(self, tolerance: float) -> None:
        """Grow by half at a time, until they agree twice in a row."""
        first = np.clip(2400 / self._p, 60, 400)
        if self._incomplete:
            first *= _LONGER_IF_INCOMPLETE
        self._burn_in(0.6 * first)
        self._advance(first)
        agreed, spent = False, self.sweeps * self._sweep_work()
        while True:
            agreed_before, agreed = agreed, self.error() <= tolerance
            left = self._budget() - spent
            if (agreed and agreed_before) or left < spent / 20:
                return
            self._attend(tolerance)
            work = min(spent / 2, left)
            self._advance(work / self._sweep_work())
            spent += work

    def probabilities(self) -> Floats:
        return np.mean([runner.visits for runner in self._runners], axis=0) / self.sweeps

    def draws(self, weight: float) -> Draws:
        free = self._runners[0].chain.model.free
        return gather([runner.record for runner in self._runners], free, weight, self._incomplete)

    def error(self) -> float:
        """The largest standard error of an edge's probability."""
        return float(self._node_errors().max())

    def _node_errors(self) -> Floats:
        """For each node, the largest standard error of an edge into it."""
        parents, children = np.nonzero(self.probabilities())
        visits = [runner.visits[parents, children] for runner in self._runners]
        seen = np.array(visits) / self.sweeps
        errors = np.zeros(self._p)
        np.maximum.at(errors, children, seen.std(axis=0, ddof=1) / math.sqrt(len(seen)))
        return errors

    def _attend(self, tolerance: float) -> None:
        """Spend the work on the nodes about which the chains differ most."""
        errors = self._node_errors()
        if errors.max() > tolerance:
            self._attention = np.maximum((errors / errors.max()) ** 2, _LEAST_ATTENTION)

    def _budget(self) -> float:
        """It grows with p and n, and steeply with the share of the links that the data leave open.

        Chains that differ on a wide posterior come to agree in time. On a sharp one they differ on
        a few edges, and more sweeps hardly change the graph. More samples raise the barriers
        between graphs.
        """
        links = self.probabilities()
        links = links + links.T
        open_share = (links * (1 - links)).sum() / max(links.sum(), 1)
        budget = max(
            _FOR_A_NODE * self._p,
            _FOR_A_NODE_IF_ALL_IS_OPEN * self._p * open_share**4,
            _FOR_A_SAMPLE * np.clip(self._sample.n - 1, *_SAMPLES_COUNTED),
        )
        return min(budget * (_MORE_IF_INCOMPLETE if self._incomplete else 1), _MOST_WORK)

    def _sweep_work(self) -> float:
        counts = np.array([runner.chain.dag.counts for runner in self._runners])
        for_nodes = 12 * self._p + 60 * np.mean((counts + 2) ** 2, axis=0)
        work = float((_FIXED_SHARE + (1 - _FIXED_SHARE) * self._attention) @ for_nodes)
        if self._incomplete:
            work += (_TO_IMPUTE + self._sample.values.size * (8 + self._p / 4)) / SWEEPS_A_STEP
        return work

    def _burn_in(self, sweeps: float) -> None:
        self._advance(sweeps)
        for runner in self._runners:
            runner.forget()
        self.sweeps = 0

    def _advance(self, sweeps: float) -> None:
        left = math.ceil(sweeps / SWEEPS_A_STEP)
        while left:
            announce(f"sampling, {self.sweeps:,} sweeps")
            steps = min(left, math.ceil(_WORK_AT_ONCE / self._sweep_work() / SWEEPS_A_STEP))
            self._map(methodcaller("advance", self._attention, steps), self._runners)
            self.sweeps += steps * SWEEPS_A_STEP
            left -= steps
