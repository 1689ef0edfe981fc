"""Where chains start: at the end of short searches over orders."""

import copy
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eqvar._core.sample import Sample, correlation
from eqvar._core.types import REQUIRED, Floats, Graph, Ints
from eqvar._methods.order.annealing import anneal, free_start, reheat, top_down_start
from eqvar._methods.order.moves import Search
from eqvar._methods.posterior.chain import Chain, new_chain
from eqvar._methods.posterior.duplicates import least_ridge
from eqvar._methods.posterior.model import WISHART_FREEDOM, Model, most_parents
from eqvar._methods.posterior.schedule import SCHEDULE
from eqvar._methods.posterior.score import shared_scoring
from eqvar._methods.posterior.units import in_units
from eqvar._methods.posterior.weighing import Fitted, fitted


class Start(NamedTuple):
    order: Ints
    fit: Fitted
    is_equal: bool  # whether the search for equal variances found it


def find_starts(
    sample: Sample, free_only: bool, rngs: list[np.random.Generator], parallel_map: Callable
) -> list[list[Start]]:
    """The starts that each chain has found.

    The first chain tries the search for equal variances, and then that for free ones, unless its
    graph leaves no doubt. The others use the first search, which is faster, unless that search did
    clearly worse.
    """
    sample = sample._replace(n=sample.effective_n)
    begun, first = _begin_free(sample, rngs[0]), []
    variances = begun.state.variances * np.diag(sample.cov)
    if not free_only and variances.max() < SCHEDULE.hopeless * variances.min():
        equal_search = partial(_equal_search, sample, _begin_equal(sample))
        first.append(equal_search(rngs[0]))
    if not (first and _leaves_no_doubt(first[0].fit)):
        first.append(_free_search(sample, SCHEDULE.attempts, rngs[0], begun))

    best = max(first[-1].fit.similar, first[-1].fit.free)
    dense = first[-1].fit.dag.sum() > SCHEDULE.dense * sample.p
    search = partial(
        _free_search, sample, SCHEDULE.attempts_if_dense if dense else SCHEDULE.attempts
    )
    if first[0].is_equal and first[0].fit.similar > best - SCHEDULE.clearly_better:
        search = equal_search
    return [first, *([start] for start in parallel_map(search, rngs[1:]))]


def start_chains(
    sample: Sample, model: Model, units: Floats, found: list[list[Start]]
) -> list[Chain]:
    """Each chain takes its own best start, unless another chain found a clearly better one."""
    starts = [max(own, key=lambda start: start.fit.evidence(model)) for own in found]
    best = max(starts, key=lambda start: start.fit.evidence(model))
    least = best.fit.evidence(model) - SCHEDULE.clearly_better - sample.p / 5
    bound = least_ridge(sample, len(best.fit.coefficients)) if model.wishart else 0.0
    starts = [start if start.fit.evidence(model) > least else best for start in starts]
    return [_chain(sample, model, units, start, bound) for start in starts]


def _leaves_no_doubt(fit: Fitted) -> bool:
    """Whether the similar model wins by far on this graph, with nearly equal error variances.

    Where they are only similar, the search for equal ones may end far from the best graph.
    """
    decisive = SCHEDULE.clearly_better + SCHEDULE.decisive_a_node * len(fit.dag)
    nearly_equal = np.log(fit.variances).std() < SCHEDULE.nearly_equal
    return bool(nearly_equal and fit.similar > fit.free + decisive)


def _begin_equal(sample: Sample) -> Search:
    variances = np.diag(sample.cov)
    ridge = variances * 1e-9 + variances.min() / sample.n
    return top_down_start(sample.cov + np.diag(ridge), sample.n, _penalty(sample), sample.rules)


def _begin_free(sample: Sample, rng: np.random.Generator) -> Search:
    n = sample.n
    ridge = 1e-9 if n > 2 * sample.p else 1 / n  # With few samples some fits would be perfect.
    cov = correlation(sample.cov) + ridge * np.eye(sample.p)
    return free_start(cov, n, _penalty(sample), rng, sample.rules)


def _equal_search(sample: Sample, begun: Search, rng: np.random.Generator) -> Start:
    """All chains begin alike, so each works on a copy of one beginning."""
    search = copy.deepcopy(begun)
    anneal(search, sample.n, _penalty(sample), SCHEDULE.cooling, rng)
    return _start(sample, search)


def _free_search(
    sample: Sample, attempts: int, rng: np.random.Generator, begun: Search | None = None
) -> Start:
    search = begun or _begin_free(sample, rng)
    reheat(search, sample.n, _penalty(sample), range(attempts), rng)
    return _start(sample, search)


def _start(sample: Sample, search: Search) -> Start:
    state = search.state
    return Start(
        state.order, fitted(sample.cov, sample.n, _capped(state.dag, sample)), not state.free
    )


def _penalty(sample: Sample) -> float:
    """A penalty that grows with p (Foster & George 1994) keeps the graph sparse if p > n."""
    return np.log(max(sample.n, sample.p**2)) / 2


def _capped(dag: Graph, sample: Sample) -> Graph:
    required = sample.rules == REQUIRED
    room = most_parents(sample.n) - required.sum(axis=0)
    return required | dag & ((dag & ~required).cumsum(axis=0) <= room)


def _chain(sample: Sample, model: Model, units: Floats, start: Start, bound: float) -> Chain:
    fit = start.fit
    signs = np.zeros(fit.dag.shape, np.int8)
    signs.T[fit.dag.T] = np.where(fit.coefficients > 0, 1, -1)
    hyper = _first_hyper(model, fit, fit.variances / units**2, sample.n, bound)
    scoring = shared_scoring(model, hyper, in_units(sample.cov, units), sample.n)
    return new_chain(scoring, signs, start.order, sample.rules, sample.n)


def _first_hyper(model: Model, fit: Fitted, variances: Floats, n: int, bound: float) -> Floats:
    """Hyperparameters that suit the start. `variances` are its errors', in the model's units."""
    p, edges, scale = len(variances), len(fit.coefficients), np.median(variances)
    odds = (edges + 1) / (p * (p - 1) / 2 - edges + 1)
    if model.wishart:
        ridge = max(scale * WISHART_FREEDOM, bound)
        return np.array([ridge, 0, ridge / WISHART_FREEDOM, WISHART_FREEDOM, odds, bound])
    freedom = np.clip(2 / max(np.log(variances).var(), 1 / n), 1, 1e4)
    sizes = np.append(abs(fit.coefficients), (0, 1))  # two more, for a graph of few edges
    centre, spread = np.median(sizes), np.diff(np.quantile(sizes, [0.16, 0.84]))[0] / 2
    return np.array([scale / max(spread, centre / 4) ** 2, centre, scale, freedom, odds, bound])
