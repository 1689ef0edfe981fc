"""Run chains until they agree, or until their budget of work is spent."""

import math
from collections.abc import Callable
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from eqvar._model.nodes import MEASURED
from eqvar._model.types import Floats
from eqvar._posterior.chain import sweep_work
from eqvar._posterior.runner import Runner
from eqvar._posterior.schedule import SCHEDULE
from eqvar._support.progress import announce

_APART = 0.98  # One chain always has some edge, and another never.
_LEAST_ADVISED = 1000  # sweeps; a shorter run says too little of how its error would fall


class Agreement(NamedTuple):
    error: float  # the largest standard error of an edge's probability
    is_stuck: bool  # whether the chains have kept to different graphs throughout
    sweeps: int
    work: float  # of one sweep of all chains


def advice(runs: list[tuple[float, Agreement]], is_set_length: bool) -> str:
    """What to do about chains that disagree. Each model's chains come with its weight."""
    weight, worst = max(runs, key=lambda run: run[0] * run[1].error)
    error = weight * worst.error
    found = (
        f"The chains disagree: some edge probabilities have a standard error of {error:.2f}, so "
        "take them as rough."
    )
    if worst.is_stuck and is_set_length and worst.sweeps < SCHEDULE.first_sweeps[1]:
        return f"{found} Leave out --sweeps (sweeps= in Python), and they run until they agree."
    if worst.is_stuck:
        return (
            f"{found} They have kept to different graphs throughout, so no length is known to "
            "help. Knowledge of directions may, and so may fewer variables."
        )
    # The error falls with the root of the length. Four chains tell it only roughly, hence the 2.
    needed = 2 * worst.sweeps * (error / SCHEDULE.tolerance) ** 2 / (1 - SCHEDULE.dropped)
    needed = max(needed, _LEAST_ADVISED)
    sweeps = int(float(f"{needed:.2g}"))
    seconds = sweeps * sum(run.work for _, run in runs) * SCHEDULE.seconds_a_unit
    return (
        f"{found} They will probably agree with --sweeps {sweeps} (sweeps= in Python), which takes "
        f"{_duration(seconds)} on one core."
    )


def _duration(seconds: float) -> str:
    for unit, size in (("hours", 3600), ("minutes", 60), ("seconds", 1)):
        if seconds >= 2 * size:
            return f"about {float(f'{seconds / size:.1g}'):.0f} {unit}"
    return "a second or two"


class Chains:
    """Chains of one model, and how often each has held each edge."""

    def __init__(self, runners: list[Runner], n: int, parallel_map: Callable) -> None:
        self.runners, self._n, self._map = runners, n, parallel_map
        self._attention = np.ones(len(runners[0].visits))
        self.sweeps = 0  # counted by each chain

    def run_for(self, sweeps: int) -> None:
        self._burn_in(SCHEDULE.dropped * sweeps)
        self._advance((1 - SCHEDULE.dropped) * sweeps)

    def run_to_agreement(self, tolerance: float) -> None:
        """Run ever longer rounds, until the chains agree after two in a row."""
        drag = rows.drag if (rows := self.runners[0].rows) else 1
        first = SCHEDULE.first_round(len(self._attention), drag)
        measured = np.ix_(*[self.runners[0].chain.roles == MEASURED] * 2)
        self._burn_in(SCHEDULE.burn_in * first)
        self._advance(first)
        agreed, spent = False, self.sweeps * self._sweep_work()
        while True:
            errors = self._node_errors()
            agreed_before, agreed = agreed, errors.max() <= tolerance
            left = SCHEDULE.budget(self.probabilities()[measured], self._n, drag) - spent
            if (agreed and agreed_before) or left < SCHEDULE.least_growth * spent:
                return
            if not agreed:  # Spend the work on the nodes about which the chains differ most.
                self._attention = np.maximum((errors / errors.max()) ** 2, SCHEDULE.least_attention)
            work = min(SCHEDULE.growth * spent, left)
            self._advance(work / self._sweep_work())
            spent += work

    def probabilities(self) -> Floats:
        return np.mean([runner.visits for runner in self.runners], axis=0) / self.sweeps

    def agreement(self) -> Agreement:
        visits = [runner.visits for runner in self.runners]
        apart = (np.max(visits, axis=0) - np.min(visits, axis=0)).max() / self.sweeps
        self._attention[:] = 1  # as in a run of a set length
        work = len(self.runners) * self._sweep_work()
        return Agreement(float(self._node_errors().max()), apart > _APART, self.sweeps, work)

    def _node_errors(self) -> Floats:
        """For each node, the largest standard error of an edge into it.

        Only a few chains count, so the error is small only if each chain by itself has mixed.
        """
        parents, children = np.nonzero(self.probabilities())
        seen = np.array([runner.visits[parents, children] for runner in self.runners]) / self.sweeps
        errors = np.zeros(len(self._attention))
        np.maximum.at(errors, children, seen.std(axis=0, ddof=1))
        return errors / math.sqrt(min(len(seen), SCHEDULE.chains_counted))

    def _sweep_work(self) -> float:
        rows, chains = self.runners[0].rows, [runner.chain for runner in self.runners]
        redrawing = rows.work / SCHEDULE.sweeps_a_step if rows else 0
        return float(np.mean([sweep_work(chain, self._attention) for chain in chains])) + redrawing

    def _burn_in(self, sweeps: float) -> None:
        self._advance(sweeps)
        for runner in self.runners:
            runner.forget()
        self.sweeps = 0

    def _advance(self, sweeps: float) -> None:
        a_step = SCHEDULE.sweeps_a_step
        left = math.ceil(sweeps / a_step)
        while left:
            announce(f"sampling, {self.sweeps:,} sweeps")
            steps = min(left, math.ceil(SCHEDULE.work_at_once / self._sweep_work() / a_step))
            self._map(methodcaller("advance", self._attention, steps), self.runners)
            self.sweeps += steps * a_step
            left -= steps
