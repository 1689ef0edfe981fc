"""One Markov chain on fixed moments, and what it has visited."""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.sample import correlation
from eqvar._model.types import Floats, Ints
from eqvar._posterior.experiments import pooled_statistics
from eqvar._posterior.kernel.evidence import statistics_of
from eqvar._posterior.kernel.run import SWEEPS_A_STEP, Trace, run
from eqvar._posterior.kernel.state import (
    ALTERED,
    CUT,
    Dag,
    Data,
    EdgePrior,
    Experiment,
    Hidden,
    Statistics,
    new_workspace,
)
from eqvar._posterior.models import Model, in_units
from eqvar._posterior.moments import Moments
from eqvar._support.progress import announce

_WORK_AT_ONCE = 2e8  # so that an interrupt is heard within a second
_MOST_TRACED = 100  # graphs in one call of the kernel


class Start(NamedTuple):
    signs: np.ndarray  # ±1 at [i, j] for each edge i → j
    order: Ints  # with the roots first
    hyper: Floats


class Visited(NamedTuple):
    """A graph that a chain has held."""

    edges: np.ndarray  # i·p + j for i → j
    signs: np.ndarray
    hyper: Floats


class Chain:
    """Work is counted, in units of a few nanoseconds, so that no result depends on a clock."""

    def __init__(self, model: Model, start: Start, rng: np.random.Generator) -> None:
        """Start a chain. It must `see` moments before it can advance."""
        self.model, self.hyper, self.dag = model, start.hyper.copy(), _new_dag(start)
        self._stream = rng.integers(2**63, size=1).astype(np.uint64)
        self.spent = 0.0

    def see(self, moments: Moments, spans: Ints, own: Statistics) -> None:
        """Go on from the present graph with these moments, spans and `own_statistics`."""
        self.moments, units = moments, self.model.units(moments.cov)
        if moments.conditions is None:
            gram = in_units(moments.cov, units)[np.newaxis] * moments.n
            pooled, self._experiment = (
                statistics_of(gram, np.array([moments.n - 1])),
                Experiment.none(),
            )
            states = np.zeros((moments.variables, 0), np.int64)
        else:
            pooled, self._experiment, states = pooled_statistics(moments, spans, units)
        self.data, self._hidden = Data(spans, pooled, own, states), _hidden(pooled, moments.drawn)
        self._edges, self._work = _edge_prior(moments, self.dag), new_workspace(len(units))
        self.forget()

    def forget(self) -> None:
        """Drop what the chain has visited so far."""
        self.sweeps, self.visits = 0, np.zeros(self.dag.signs.shape, np.int32)
        self._tally = np.zeros((*self.data.states.shape, CUT + 1))
        self._visited: list[Visited] = []
        self._times: list[float] = []  # in sweeps, of each visited graph

    def advance(self, sweeps: float, update_chances: Floats | None = None) -> None:
        """Run at least so many sweeps. Each moves a node with its chance of an update."""
        if update_chances is None:
            update_chances = np.ones(self.moments.variables)
        left = math.ceil(sweeps / SWEEPS_A_STEP)
        work = self.sweep_work(update_chances) * SWEEPS_A_STEP
        self.spent += left * work
        while left:
            announce(f"sampling, {self.sweeps:,} sweeps")
            steps = min(left, math.ceil(_WORK_AT_ONCE / work))
            self._run(steps, update_chances)
            left -= steps

    def state_probabilities(self) -> Floats:
        """Return the probability of each state, as [variable, condition, state]."""
        return self._tally * (SWEEPS_A_STEP / self.sweeps)

    def visited(self, most: int) -> list[Visited]:
        """Return graphs from evenly spaced times."""
        count = min(most, len(self._visited))
        times = (np.arange(count) + 0.999) * self.sweeps / count
        return [self._visited[place] for place in np.searchsorted(self._times, times)]

    def sweep_work(self, update_chances: Floats) -> float:
        """Return the work of one sweep, from measured costs."""
        (p, conditions), widths = self.data.states.shape, np.bincount(self.moments.owners)
        columns, counts = len(self.moments.cov), self.dag.counts[:p]
        sizes = (counts + 1) * columns / len(widths) + 1  # of the families, in columns
        work = 12 * columns + 60 * sizes**2
        # These get no bound, so that each candidate is weighed.
        is_wide, altered = widths[:p] > 1, (self.data.states == ALTERED).sum(axis=1)
        unbounded = np.where(is_wide | (altered > 0), len(widths), (widths > 1).sum())
        work = work + (unbounded + 12 * counts) * (40 * is_wide + altered * (40 + sizes**2))
        of_states = conditions * (200 + 8 * sizes**2).sum() / SWEEPS_A_STEP
        of_causes = self.moments.drawn * (columns**2 + 20 * (sizes**2).sum())
        shares = 0.1 + 0.9 * update_chances  # A node at rest costs a tenth.
        return float(shares @ work + of_states + of_causes)

    def _run(self, steps: int, update_chances: Floats) -> None:
        count, p = min(steps, _MOST_TRACED), len(self.visits)
        signs, hypers = np.zeros((count, p, p), np.int8), np.zeros((count, len(self.hyper)))
        run(
            steps,
            update_chances,
            self.model is Model.SIMILAR,
            self.hyper,
            self.model.learned(self.hyper),
            self.data,
            self._experiment,
            self._hidden,
            self.dag,
            self._edges,
            self._work,
            Trace(self.visits, self._tally, signs, hypers),
            self._stream,
        )
        for place, (graph, hyper) in enumerate(zip(signs.reshape(count, -1), hypers, strict=True)):
            edges = np.flatnonzero(graph != 0).astype(np.int32)
            self._visited.append(Visited(edges, graph[edges], hyper))
            self._times.append(self.sweeps + (place + 1) * steps * SWEEPS_A_STEP / count)
        self.sweeps += steps * SWEEPS_A_STEP


def _hidden(pooled: Statistics, count: int) -> Hidden:
    """Return what the last so many columns are drawn from."""
    if not count:
        return Hidden(np.zeros((0, 0)), np.zeros(0))
    [gram], [n] = pooled.grams, pooled.ns
    measured = gram[:-count, :-count]
    sizes, directions = np.linalg.eigh(correlation(measured))
    rows = (directions * np.sqrt(sizes.clip(0))).T[sizes > 1e-12] * np.sqrt(np.diag(measured))
    return Hidden(np.ascontiguousarray(np.pad(rows, (0, count))), np.diag(gram)[-count:] / n)


def _new_dag(start: Start) -> Dag:
    linked = np.ascontiguousarray(start.signs.T != 0)
    return Dag(
        signs=start.signs.astype(np.int8, "C"),
        parents=np.argsort(~linked, kind="stable"),
        counts=linked.sum(axis=1),
        children=linked.sum(axis=0),
        order=start.order.copy(),
        position=np.argsort(start.order),
    )


def _edge_prior(moments: Moments, dag: Dag) -> EdgePrior:
    """Return the prior. Each group of the roots' edges starts with the odds that it has."""
    variables = moments.variables
    roots = dag.order[: moments.p - variables]
    groups = np.ascontiguousarray(moments.groups[:, roots - variables])
    present = np.bincount(groups.ravel(), dag.signs[roots, :variables].T.ravel() != 0)
    group_odds = (present + 1.0) / (np.bincount(groups.ravel()) - present + 1)
    rules, odds = np.ascontiguousarray(moments.rules), np.zeros((3, moments.p))
    return EdgePrior(rules, moments.log_factors, moments.most_parents, odds, groups, group_odds)
