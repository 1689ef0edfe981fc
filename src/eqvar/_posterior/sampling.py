"""Run chains until their edge probabilities are steady, or until their budget of work is spent.

There are two ways: a few long chains on the whole table, or a short one on each of many resamples,
whose posteriors are averaged (Huggins & Miller 2019). None of the numbers here changes either
target.
"""

import functools
import math
from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from eqvar._model.types import Floats
from eqvar._posterior.chain import Chain, Start, Visited
from eqvar._posterior.experiments import own_statistics, with_neutral_curves
from eqvar._posterior.models import Model
from eqvar._posterior.moments import Moments
from eqvar._support.progress import announce
from eqvar._support.remedies import option

TOLERANCE = 0.065  # of a probability's standard error; two runs then agree within 0.25
_KEPT_GRAPHS = 1200  # which is enough for the 1000 draws of an effect
_DROPPED = 0.3  # of a run whose length the user has set
_SECONDS_A_UNIT = 3e-9  # of work, on one core; only messages use it

# Long chains
_FIRST_UPDATES = 2400  # of nodes in the first round; small graphs are cheap to sweep
_FIRST_SWEEPS = (60, 400)  # Fewer would give too coarse a probability.
_BURN_IN = 0.6  # of the first round; short, since the chains start near a mode
_GROWTH = 0.5  # of each round over all before it, so that few checks are needed
_LEAST_GROWTH = 0.05  # A smaller last round would change nothing.
_LEAST_UPDATE_CHANCE = 0.1  # Even a settled node moves, since its neighbours may need it to.
_CHAINS_COUNTED = 4  # in the error. Many chains that are stuck would shrink it too.
_APART = 0.98  # One chain always has some edge, and another never.
_LEAST_ADVISED = 1000  # sweeps; a shorter run says too little of how its error would fall
# The budget of one chain is the largest of three.
_FOR_A_NODE = 1e6  # On a sharp posterior more sweeps hardly change the graph.
_FOR_A_NODE_IF_ALL_IS_OPEN = 6e9  # On a wide one the chains do come to agree in time.
_FOR_A_ROW = 6e4  # More rows raise the barriers between graphs,
_ROWS_COUNTED = (1000, 20_000)  # until no budget would cross them.
_MOST_WORK = 1.5e10  # about a minute for four chains on two cores
_FOR_STATES = 3  # times the budget, since states and edges hold each other in place
_FOR_CAUSES = 2  # times the budget and the first round, since drawn causes echo the graph

# Resamples
_STEADY = 0.7  # of the tolerance. Many resamples tell their error better than four chains do.
_SHORT = 10  # sweeps that are dropped, and then so many that are kept
_FIRST_RESAMPLES = 6  # for each chain
_WORK_OF_RESAMPLES = 3.5e8  # for each chain

# With many rows, an edge and the states of its ends hold each other in place. So the chains of an
# experiment first run as if there were fewer. So do those whose nodes have several columns, since
# their starts were sought on one column each.
_MANY_ROWS = 200
_CONDITIONS_AS_ONE = 25  # So many small ones hold a graph as firmly as large ones do.
_FEWEST_ROWS = 10
_HEAVIER = 4  # from each such run to the next


class Sampled(NamedTuple):
    """What the chains of one model have found."""

    probabilities: Floats
    states: Floats  # their probabilities, as [variable, condition, state]
    visited: list[Visited]
    error: float  # the largest standard error of an edge's probability
    is_stuck: bool  # whether the chains have kept to different graphs throughout
    sweeps: float  # of each chain
    work: float  # of all chains
    resamples: int = 0


class Run(NamedTuple):
    model: Model
    weight: float  # the model's probability
    sampled: Sampled


def sample_whole(
    model: Model,
    starts: Sequence[tuple[Moments, Start]],
    rngs: Sequence[np.random.Generator],
    sweeps: int | None,
    tolerance: float,
    parallel_map: Callable,
) -> Sampled:
    """Run a chain from each start, for so many sweeps or else until they agree."""
    chains = [Chain(model, start, rng) for (_, start), rng in zip(starts, rngs, strict=True)]
    moments = [own for own, _ in starts]
    first = float(np.clip(_FIRST_UPDATES / moments[0].p, *_FIRST_SWEEPS))
    first *= _FOR_CAUSES if moments[0].drawn else 1
    for share in _warm_up(moments[0]):
        _show(chains, moments, share)
        parallel_map(methodcaller("advance", first), chains)
    _show(chains, moments, 1)
    burn_in, first = (
        (_BURN_IN * first, first)
        if sweeps is None
        else (_DROPPED * sweeps, (1 - _DROPPED) * sweeps)
    )
    parallel_map(methodcaller("advance", burn_in), chains)
    for chain in chains:
        chain.forget()
    parallel_map(methodcaller("advance", first), chains)
    if sweeps is None:
        _run_to_agreement(chains, tolerance, parallel_map)

    seen, everywhere = _seen(chains)[1], np.ones(moments[0].variables)
    return Sampled(
        probabilities=_mean_probabilities(chains),
        states=np.mean([chain.state_probabilities() for chain in chains], axis=0),
        visited=[graph for c in chains for graph in c.visited(_KEPT_GRAPHS // len(chains))],
        error=float(_node_errors(chains).max()),
        is_stuck=bool(np.ptp(seen, axis=0).max(initial=0) > _APART),
        sweeps=chains[0].sweeps,
        work=sum(chain.sweep_work(everywhere) * chain.sweeps for chain in chains),
    )


def _show(chains: list[Chain], moments: list[Moments], share: float) -> None:
    """Give each chain its moments, with this share of the rows. Equal ones are shared."""
    for whole in {id(own): own for own in moments}.values():
        lighter, spans = with_neutral_curves(whole.lighter(share))
        statistics = own_statistics(lighter)
        for chain, own in zip(chains, moments, strict=True):
            if own is whole:
                chain.see(lighter, spans, statistics)


def _warm_up(moments: Moments) -> list[float]:
    """Return the share of the rows in each run before the real one."""
    rows = moments.n / _HEAVIER * (len(moments.cov) > moments.p)
    if moments.conditions is not None:
        sizes = moments.conditions.ns + 1
        rows = max(rows, float(np.median(sizes)), sizes.sum() / _CONDITIONS_AS_ONE)
    if rows < _MANY_ROWS:
        return []
    count = int(np.log(rows / _FEWEST_ROWS) / np.log(_HEAVIER))
    return [_HEAVIER**-step for step in range(count, 0, -1)]


def _run_to_agreement(chains: list[Chain], tolerance: float, parallel_map: Callable) -> None:
    """Run ever longer rounds, until the chains agree after two in a row."""
    moments, agreed = chains[0].moments, False
    update_chances = np.ones(moments.variables)
    spent = chains[0].sweeps * _sweep_work(chains, update_chances)
    while True:
        errors = _node_errors(chains)
        agreed_before, agreed = agreed, errors.max() <= tolerance
        left = _budget(_mean_probabilities(chains), moments) - spent
        if (agreed and agreed_before) or left < _LEAST_GROWTH * spent:
            return
        if not agreed:  # Spend the work on the nodes about which the chains differ most.
            update_chances = np.maximum((errors / errors.max()) ** 2, _LEAST_UPDATE_CHANCE)
        work = min(_GROWTH * spent, left)
        sweeps = work / _sweep_work(chains, update_chances)
        parallel_map(methodcaller("advance", sweeps, update_chances), chains)
        spent += work


def _budget(probabilities: Floats, moments: Moments) -> float:
    """Return a chain's work. It grows with p and n, and steeply with the share of open links."""
    p = moments.variables
    links = probabilities[:p, :p] + probabilities[:p, :p].T
    open_share = (links * (1 - links)).sum() / max(links.sum(), 1)
    budget = max(
        _FOR_A_NODE * p,
        _FOR_A_NODE_IF_ALL_IS_OPEN * p * open_share**4,
        _FOR_A_ROW * np.clip(moments.n - 1, *_ROWS_COUNTED),
    )
    budget *= _FOR_CAUSES if moments.drawn else 1 if moments.conditions is None else _FOR_STATES
    return min(budget, _MOST_WORK)


def _sweep_work(chains: list[Chain], update_chances: Floats) -> float:
    return float(np.mean([chain.sweep_work(update_chances) for chain in chains]))


def _visits(chains: list[Chain]) -> np.ndarray:
    return functools.reduce(np.add, (chain.visits for chain in chains))


def _mean_probabilities(chains: list[Chain]) -> Floats:
    return _visits(chains) / (len(chains) * chains[0].sweeps)


def _seen(chains: list[Chain]) -> tuple[np.ndarray, Floats]:
    """Return the child of each edge that was ever held, and each chain's probability of it."""
    parents, children = np.nonzero(_visits(chains))
    return children, np.array([chain.visits[parents, children] / chain.sweeps for chain in chains])


def _node_errors(chains: list[Chain]) -> Floats:
    """Return for each node the largest standard error of an edge into it.

    Only a few chains count, so the error is small only if each chain by itself has mixed.
    """
    (children, seen), errors = _seen(chains), np.zeros(chains[0].moments.variables)
    np.maximum.at(errors, children, seen.std(axis=0, ddof=1))
    return errors / math.sqrt(min(len(seen), _CHAINS_COUNTED))


def short_chain(model: Model, moments: Moments, start: Start, rng: np.random.Generator) -> Chain:
    """Return a chain that has just found its way from the start, and visited a few graphs."""
    chain = Chain(model, start, rng)
    for share in _warm_up(moments)[-2:]:
        _show([chain], [moments], share)
        chain.advance(_SHORT / 2)
    _show([chain], [moments], 1)
    chain.advance(_SHORT)
    chain.forget()
    chain.advance(_SHORT)
    return chain


def sample_resamples(
    model: Model,
    started: Callable[[np.random.Generator], tuple[Moments, Start, float]],
    rngs: Sequence[np.random.Generator],
    sweeps: int | None,
    tolerance: float,
    parallel_map: Callable,
) -> Sampled:
    """Average short chains on resamples, for so many sweeps a generator or else until steady.

    `started` returns a resample's moments, a start on them, and the work that those took.
    """

    def run(rng: np.random.Generator) -> Sampled:
        moments, start, work = started(rng)
        chain = short_chain(model, moments, start, rng)
        found = chain.visits / chain.sweeps, chain.state_probabilities(), chain.visited(2)
        return Sampled(*found, 0.0, False, 0, work + chain.spent)

    length = 2 * _SHORT
    least = _FIRST_RESAMPLES if sweeps is None else math.ceil(sweeps / length)
    sums = squares = states = np.zeros(())
    visited: list[Visited] = []
    count, work = 0, 0.0
    while True:
        announce(f"sampling, {count:,} resamples")
        for one in parallel_map(run, rngs):
            sums, squares = sums + one.probabilities, squares + one.probabilities**2
            states, work, count = states + one.states, work + one.work, count + 1
            visited += one.visited
        variance = max((squares - sums**2 / count).max(), 0) / (count - 1)
        error = math.sqrt(variance / count)
        is_over = error <= _STEADY * tolerance or work > _WORK_OF_RESAMPLES * len(rngs)
        if count >= least * len(rngs) and (sweeps is not None or is_over):
            visited = visited[:: math.ceil(len(visited) / _KEPT_GRAPHS)]
            each = count / len(rngs) * length * (1 - _DROPPED)
            return Sampled(sums / count, states / count, visited, error, False, each, work, count)


def advice(runs: list[Run], is_set_length: bool) -> str:
    """Return what to do about chains that disagree."""
    _, weight, worst = max(runs, key=lambda run: run.weight * run.sampled.error)
    error = weight * worst.error
    found = (
        f"The chains disagree: some edge probabilities have a standard error of {error:.2f}, so "
        "take them as rough."
    )
    if worst.is_stuck and is_set_length and worst.sweeps < _FIRST_SWEEPS[1]:
        return f"{found} Leave out {option('sweeps')}, and they run until they agree."
    if worst.is_stuck:
        return (
            f"{found} They have kept to different graphs throughout, so no length is known to "
            "help. Knowledge of directions may, and so may fewer variables."
        )
    # The error falls with the root of the length. Four chains tell it only roughly, hence the 2.
    needed = 2 * worst.sweeps * (error / TOLERANCE) ** 2 / (1 - _DROPPED)
    sweeps = int(float(f"{max(needed, _LEAST_ADVISED):.2g}"))
    seconds = sweeps * sum(own.work / own.sweeps for _, _, own in runs) * _SECONDS_A_UNIT
    return (
        f"{found} They will probably agree with {option('sweeps', sweeps)}, which takes "
        f"{_duration(seconds)} on one core."
    )


def _duration(seconds: float) -> str:
    for unit, size in (("hours", 3600), ("minutes", 60), ("seconds", 1)):
        if seconds >= 2 * size:
            return f"about {float(f'{seconds / size:.1g}'):.0f} {unit}"
    return "a second or two"
