"""Run chains until they agree, or their budget of work is spent. No clock is read."""

import math
from collections.abc import Callable

import numpy as np

from eqvar._core.progress import announce
from eqvar._core.types import Floats
from eqvar._methods.posterior.chain import Chain
from eqvar._methods.posterior.sampler import SWEEPS_A_STEP, run

# Chains agree if no edge's probability has a larger standard error, judged by their spread.
TOLERANCE = 0.065
# The budget of one chain, in units of work that take about a nanosecond.
_FOR_A_NODE = 1.5e6
_FOR_A_NODE_IF_ALL_IS_OPEN = 6e9
_FOR_A_SAMPLE, _SAMPLES_COUNTED = 6e4, (1000, 20_000)
_MOST_WORK = 1.5e10
_WORK_AT_ONCE = 2e8  # so that an interrupt is heard


class Chains:
    """Chains of one model, and how often each has held each edge."""

    def __init__(
        self, chains: list[Chain], rngs: list[np.random.Generator], parallel_map: Callable
    ) -> None:
        self._chains, self._rngs, self._map = chains, rngs, parallel_map
        self._p = len(chains[0].order)
        self._visits = np.zeros((len(chains), self._p, self._p))
        self.sweeps = 0  # counted by each chain

    def run_for(self, sweeps: int) -> None:
        """The first 30% are dropped."""
        self._burn_in(0.3 * sweeps)
        self._advance(0.7 * sweeps)

    def run_to_agreement(self, tolerance: float) -> None:
        """Grow by half at a time, until they agree twice in a row."""
        first = np.clip(2400 / self._p, 60, 400)
        self._burn_in(0.6 * first)
        self._advance(first)
        agreed = False
        while True:
            agreed_before, agreed = agreed, self.error() <= tolerance
            left = self._budget() / self._sweep_work() - self.sweeps
            if (agreed and agreed_before) or left < self.sweeps / 20:
                return
            self._advance(min(self.sweeps / 2, left))

    def probabilities(self) -> Floats:
        return self._visits.mean(axis=0) / self.sweeps

    def error(self) -> float:
        """The largest standard error of an edge's probability."""
        seen = self._visits[:, self._visits.any(axis=0)] / self.sweeps
        return float(seen.std(axis=0, ddof=1).max(initial=0) / math.sqrt(len(seen)))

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
            _FOR_A_SAMPLE * np.clip(self._chains[0].model.n, *_SAMPLES_COUNTED),
        )
        return min(budget, _MOST_WORK)

    def _sweep_work(self) -> float:
        counts = np.array([chain.dag.counts for chain in self._chains])
        return float(self._p * (12 * self._p + 60 * np.mean((counts + 2) ** 2)))

    def _burn_in(self, sweeps: float) -> None:
        self._advance(sweeps)
        self._visits[:], self.sweeps = 0, 0

    def _advance(self, sweeps: float) -> None:
        left = math.ceil(sweeps / SWEEPS_A_STEP)
        while left:
            announce(f"sampling, {self.sweeps:,} sweeps")
            steps = min(left, math.ceil(_WORK_AT_ONCE / self._sweep_work() / SWEEPS_A_STEP))
            self._map(run, self._chains, [steps] * len(self._chains), self._visits, self._rngs)
            self.sweeps += steps * SWEEPS_A_STEP
            left -= steps
