"""Where chains start: at the end of short searches over orders."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eqvar._core.sample import Sample, correlation
from eqvar._core.types import REQUIRED, Graph, Ints
from eqvar._methods.order.annealing import anneal, free_start, reheat, top_down_start
from eqvar._methods.posterior.chain import Chain, new_chain
from eqvar._methods.posterior.model import FREE_FREEDOM, most_parents, new_model
from eqvar._methods.posterior.weighing import Fitted, fitted

_COOLING = (2.0, 1.0, 0.5)
# Past this ratio of error variances a search for equal ones finds nothing, and takes long to.
_HOPELESS = 1000
_DENSE = 4  # parents a node
_CLEARLY_BETTER = 10  # in log evidence


class Start(NamedTuple):
    order: Ints
    fit: Fitted


def find_starts(
    sample: Sample, free_only: bool, rngs: list[np.random.Generator], parallel_map: Callable
) -> list[list[Start]]:
    """The starts that each chain has found.

    The first tries both kinds of search. The others use that for equal variances, which is the
    faster, unless it did clearly worse.
    """
    sample = sample._replace(n=sample.effective_n)
    free = _free_search(sample, rngs[0])
    # Searches of dense graphs often end in a poor optimum, so they get more attempts.
    attempts = 8 if free.fit.dag.sum() > _DENSE * sample.p else 2
    first = [free]
    search: Callable = partial(_free_search, attempts=attempts)
    if not free_only and free.fit.variances.max() < _HOPELESS * free.fit.variances.min():
        equal = _equal_search(sample, rngs[0])
        first.append(equal)
        if equal.fit.similar > max(free.fit.similar, free.fit.free) - _CLEARLY_BETTER:
            search = _equal_search
    return [first, *([start] for start in parallel_map(partial(search, sample), rngs[1:]))]


def start_chains(sample: Sample, free: bool, found: list[list[Start]]) -> list[Chain]:
    """Each from its own best start, unless its search clearly failed where another did not."""
    starts = [max(own, key=lambda start: start.fit.evidence(free)) for own in found]
    best = max(starts, key=lambda start: start.fit.evidence(free))
    least = best.fit.evidence(free) - _CLEARLY_BETTER - sample.p / 5
    return [_chain(sample, free, s if s.fit.evidence(free) > least else best) for s in starts]


def _equal_search(sample: Sample, rng: np.random.Generator) -> Start:
    n, penalty, variances = sample.n, _penalty(sample), np.diag(sample.cov)
    ridge = variances * 1e-9 + variances.min() / n
    search = top_down_start(sample.cov + np.diag(ridge), n, penalty, sample.rules)
    anneal(search, n, penalty, _COOLING, rng)
    return Start(search.state.order, fitted(sample.cov, n, _capped(search.state.dag, sample)))


def _free_search(sample: Sample, rng: np.random.Generator, attempts: int = 2) -> Start:
    n, penalty = sample.n, _penalty(sample)
    ridge = 1e-9 if n > 2 * sample.p else 1 / n  # With few samples some fits would be perfect.
    search = free_start(
        correlation(sample.cov) + ridge * np.eye(sample.p), n, penalty, rng, sample.rules
    )
    reheat(search, n, penalty, range(attempts), rng)
    return Start(search.state.order, fitted(sample.cov, n, _capped(search.state.dag, sample)))


def _penalty(sample: Sample) -> float:
    """One that grows with p (Foster & George 1994) keeps the graph sparse if p > n."""
    return np.log(max(sample.n, sample.p**2)) / 2


def _capped(dag: Graph, sample: Sample) -> Graph:
    required = sample.rules == REQUIRED
    room = most_parents(sample.n) - required.sum(axis=0)
    return required | dag & ((dag & ~required).cumsum(axis=0) <= room)


def _chain(sample: Sample, free: bool, start: Start) -> Chain:
    n, p, fit = sample.n, sample.p, start.fit
    edges = len(fit.coefficients)
    odds = (edges + 1) / (p * (p - 1) / 2 - edges + 1)
    signs = np.zeros((p, p), np.int8)
    signs.T[fit.dag.T] = np.where(fit.coefficients > 0, 1, -1)
    if free:
        scale = np.median(fit.variances / np.diag(sample.cov))
        hyper = np.array([scale * FREE_FREEDOM, 0, scale, FREE_FREEDOM, odds])
        return new_chain(new_model(True, sample.cov, n, hyper), signs, start.order, sample.rules)
    scale = np.median(fit.variances)
    freedom = np.clip(2 / max(np.log(fit.variances).var(), 1 / n), 1, 1e4)
    sizes = np.append(abs(fit.coefficients), (0, 1))  # two more, for a graph of few edges
    centre, spread = np.median(sizes), np.diff(np.quantile(sizes, [0.16, 0.84]))[0] / 2
    hyper = np.array([scale / max(spread, centre / 4) ** 2, centre, scale, freedom, odds])
    return new_chain(new_model(False, sample.cov, n, hyper), signs, start.order, sample.rules)
