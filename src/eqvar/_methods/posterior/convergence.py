"""Run chains until they agree, or their budget of work is spent. No clock is read."""

import math
from collections.abc import Callable
from functools import partial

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
_LEAST_ATTENTION = 0.1  # the share of the sweeps in which even a settled node moves
_FIXED_SHARE = 0.1  # of the work for a node, which is done whether it moves or not
_WORK_AT_ONCE = 2e8  # so that an interrupt is heard


class Chains:
    """Chains of one model, and how often each has held each edge."""

    def __init__(
        self, chains: list[Chain], rngs: list[np.random.Generator], parallel_map: Callable
    ) -> None:
        self._chains, self._rngs, self._map = chains, rngs, parallel_map
        self._p = len(chains[0].order)
        self._visits = np.zeros((len(chains), self._p, self._p))
        self._attention = np.ones(self._p)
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
        return self._visits.mean(axis=0) / self.sweeps

    def error(self) -> float:
        """The largest standard error of an edge's probability."""
        return float(self._node_errors().max())

    def _node_errors(self) -> Floats:
        """For each node, the largest standard error of an edge into it."""
        parents, children = np.nonzero(self._visits.any(axis=0))
        seen = self._visits[:, parents, children] / self.sweeps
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
            _FOR_A_SAMPLE * np.clip(self._chains[0].model.n, *_SAMPLES_COUNTED),
        )
        return min(budget, _MOST_WORK)

    def _sweep_work(self) -> float:
        counts = np.array([chain.dag.counts for chain in self._chains])
        for_nodes = 12 * self._p + 60 * np.mean((counts + 2) ** 2, axis=0)
        return float((_FIXED_SHARE + (1 - _FIXED_SHARE) * self._attention) @ for_nodes)

    def _burn_in(self, sweeps: float) -> None:
        self._advance(sweeps)
        self._visits[:], self.sweeps = 0, 0

    def _advance(self, sweeps: float) -> None:
        left = math.ceil(sweeps / SWEEPS_A_STEP)
        while left:
            announce(f"sampling, {self.sweeps:,} sweeps")
            steps = min(left, math.ceil(_WORK_AT_ONCE / self._sweep_work() / SWEEPS_A_STEP))
            self._map(partial(self._run, steps), self._chains, self._visits, self._rngs)
            self.sweeps += steps * SWEEPS_A_STEP
            left -= steps

    def _run(self, steps: int, chain: Chain, visits: Floats, rng: np.random.Generator) -> None:
        run(chain, steps, self._attention, visits, rng)
