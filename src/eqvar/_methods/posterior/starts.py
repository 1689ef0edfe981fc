"""Where chains start: at the end of short searches over orders."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eqvar._core.sample import Sample, correlation
from eqvar._core.types import REQUIRED, Floats, Graph, Ints
from eqvar._methods.order.annealing import anneal, free_start, reheat, top_down_start
from eqvar._methods.posterior.chain import Chain, new_chain
from eqvar._methods.posterior.model import WISHART_FREEDOM, Model, most_parents
from eqvar._methods.posterior.schedule import SCHEDULE
from eqvar._methods.posterior.score import shared_scoring
from eqvar._methods.posterior.units import in_units
from eqvar._methods.posterior.weighing import Fitted, fitted


class Start(NamedTuple):
    order: Ints
    fit: Fitted


def find_starts(
    sample: Sample, free_only: bool, rngs: list[np.random.Generator], parallel_map: Callable
) -> list[list[Start]]:
    """The starts that each chain has found.

    The first chain tries both kinds of search. The others use the search for equal variances,
    which is faster, unless that search did clearly worse.
    """
    sample = sample._replace(n=sample.effective_n)
    free = _free_search(sample, rngs[0])
    dense = free.fit.dag.sum() > SCHEDULE.dense * sample.p
    attempts = SCHEDULE.attempts_if_dense if dense else SCHEDULE.attempts
    first = [free]
    search: Callable = partial(_free_search, attempts=attempts)
    if not free_only and free.fit.variances.max() < SCHEDULE.hopeless * free.fit.variances.min():
        equal = _equal_search(sample, rngs[0])
        first.append(equal)
        if equal.fit.similar > max(free.fit.similar, free.fit.free) - SCHEDULE.clearly_better:
            search = _equal_search
    return [first, *([start] for start in parallel_map(partial(search, sample), rngs[1:]))]


def start_chains(
    sample: Sample, model: Model, units: Floats, found: list[list[Start]]
) -> list[Chain]:
    """Each chain takes its own best start, unless another chain found a clearly better one."""
    starts = [max(own, key=lambda start: start.fit.evidence(model)) for own in found]
    best = max(starts, key=lambda start: start.fit.evidence(model))
    least = best.fit.evidence(model) - SCHEDULE.clearly_better - sample.p / 5
    return [
        _chain(sample, model, units, s if s.fit.evidence(model) > least else best) for s in starts
    ]


def _equal_search(sample: Sample, rng: np.random.Generator) -> Start:
    n, penalty, variances = sample.n, _penalty(sample), np.diag(sample.cov)
    ridge = variances * 1e-9 + variances.min() / n
    search = top_down_start(sample.cov + np.diag(ridge), n, penalty, sample.rules)
    anneal(search, n, penalty, SCHEDULE.cooling, rng)
    return Start(search.state.order, fitted(sample.cov, n, _capped(search.state.dag, sample)))


def _free_search(
    sample: Sample, rng: np.random.Generator, attempts: int = SCHEDULE.attempts
) -> Start:
    n, penalty = sample.n, _penalty(sample)
    ridge = 1e-9 if n > 2 * sample.p else 1 / n  # With few samples some fits would be perfect.
    search = free_start(
        correlation(sample.cov) + ridge * np.eye(sample.p), n, penalty, rng, sample.rules
    )
    reheat(search, n, penalty, range(attempts), rng)
    return Start(search.state.order, fitted(sample.cov, n, _capped(search.state.dag, sample)))


def _penalty(sample: Sample) -> float:
    """A penalty that grows with p (Foster & George 1994) keeps the graph sparse if p > n."""
    return np.log(max(sample.n, sample.p**2)) / 2


def _capped(dag: Graph, sample: Sample) -> Graph:
    required = sample.rules == REQUIRED
    room = most_parents(sample.n) - required.sum(axis=0)
    return required | dag & ((dag & ~required).cumsum(axis=0) <= room)


def _chain(sample: Sample, model: Model, units: Floats, start: Start) -> Chain:
    fit = start.fit
    signs = np.zeros(fit.dag.shape, np.int8)
    signs.T[fit.dag.T] = np.where(fit.coefficients > 0, 1, -1)
    hyper = _first_hyper(model, fit, fit.variances / units**2, sample.n)
    scoring = shared_scoring(model, hyper, in_units(sample.cov, units), sample.n)
    return new_chain(scoring, signs, start.order, sample.rules, sample.n)


def _first_hyper(model: Model, fit: Fitted, variances: Floats, n: int) -> Floats:
    """Hyperparameters that suit the start. `variances` are its errors', in the model's units."""
    p, edges, scale = len(variances), len(fit.coefficients), np.median(variances)
    odds = (edges + 1) / (p * (p - 1) / 2 - edges + 1)
    if model.wishart:
        return np.array([scale * WISHART_FREEDOM, 0, scale, WISHART_FREEDOM, odds])
    freedom = np.clip(2 / max(np.log(variances).var(), 1 / n), 1, 1e4)
    sizes = np.append(abs(fit.coefficients), (0, 1))  # two more, for a graph of few edges
    centre, spread = np.median(sizes), np.diff(np.quantile(sizes, [0.16, 0.84]))[0] / 2
    return np.array([scale / max(spread, centre / 4) ** 2, centre, scale, freedom, odds])
