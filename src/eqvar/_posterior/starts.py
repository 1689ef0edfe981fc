"""Where chains start: at the end of short searches over orders."""

import copy
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eqvar._model.graphs import topological_order
from eqvar._model.sample import regular_correlation
from eqvar._model.types import REQUIRED, Graph, Ints
from eqvar._posterior.chain import Start
from eqvar._posterior.models import Model, first_hyperparameters, least_ridge
from eqvar._posterior.moments import Moments
from eqvar._posterior.weighing import Fitted, fitted
from eqvar._search.order.annealing import anneal, free_start, reheat, start_at, top_down_start
from eqvar._search.order.moves import Search

_COOLING = (2.0, 1.0, 0.5)  # With equal variances three passes are enough.
_ATTEMPTS = 2  # With free variances one attempt often ends in a poor optimum,
_ATTEMPTS_IF_DENSE = 8  # and on a dense graph most attempts do.
_DENSE = 4  # parents a node
_HOPELESS = 1000  # Past this ratio of error variances, a search for equal ones finds nothing.
_CLEARLY_BETTER = 10  # in log evidence; a chain can make up a smaller gap by itself
_NEARLY_EQUAL = 0.3  # the standard deviation of the error variances' logs


class Found(NamedTuple):
    """The end of one search."""

    order: Ints
    fit: Fitted


class Scouted(NamedTuple):
    """What the first chain has found, and the search that the other chains should use."""

    found: list[Found]
    search: Callable[[np.random.Generator], Found]

    @property
    def best(self) -> Fitted:
        return max((one.fit for one in self.found), key=lambda fit: max(fit.similar, fit.free))

    def for_chains(
        self, rngs: list[np.random.Generator], parallel_map: Callable
    ) -> list[list[Found]]:
        """Return what each chain has found. The first generator's chain has searched already."""
        return [self.found, *([found] for found in parallel_map(self.search, rngs[1:]))]


def scout(
    moments: Moments, free_only: bool, rng: np.random.Generator, given: Graph | None = None
) -> Scouted:
    """Search with equal variances, and then with free ones, unless the graph leaves no doubt.

    The other chains use the first search, which is faster, unless that search did clearly worse.
    The searches with free variances begin at the `given` graph, if there is one.
    """
    moments = moments.for_search()
    begun, equal = _begin_free(moments, rng, given), None
    variances = (begun.state.variances * np.diag(moments.cov))[: moments.variables]
    if not free_only and variances.max() < _HOPELESS * variances.min():
        equal_search = partial(_equal_search, moments, _begin_equal(moments))
        equal = equal_search(rng)
        if _leaves_no_doubt(equal.fit, moments.variables):
            return Scouted([equal], equal_search)

    free = _free_search(moments, _ATTEMPTS, begun, rng)
    if equal and equal.fit.similar > max(free.fit.similar, free.fit.free) - _CLEARLY_BETTER:
        return Scouted([equal, free], equal_search)
    is_dense = free.fit.dag.sum() > _DENSE * moments.variables
    attempts = _ATTEMPTS_IF_DENSE if is_dense else _ATTEMPTS
    return Scouted(
        [equal, free] if equal else [free],
        lambda rng: _free_search(moments, attempts, _begin_free(moments, rng, given), rng),
    )


def starts_of(moments: Moments, model: Model, found: list[list[Found]]) -> list[Start]:
    """Return each chain's own best start, unless another chain found a clearly better one."""

    def evidence(one: Found) -> float:
        return one.fit.evidence(model)

    own = [max(of_chain, key=evidence) for of_chain in found]
    best, bound = max(own, key=evidence), 0.0
    if model is Model.FREE:
        bound = least_ridge(moments.cov, moments.n, best.fit.dag.sum() / moments.p)
    least = evidence(best) - _CLEARLY_BETTER - moments.p / 5
    return [_start(moments, model, one if evidence(one) > least else best, bound) for one in own]


def edge_price(moments: Moments) -> float:
    """Return the price of an edge. It grows with p (Foster & George 1994), for p > n."""
    return float(np.log(max(moments.n, moments.p**2)) / 2)


def search_work(moments: Moments) -> float:
    """Return about what `scout` and the start of a chain cost, in a chain's units of work."""
    return 1e6 + 2000 * moments.p**2


def _start(moments: Moments, model: Model, found: Found, bound: float) -> Start:
    fit, p = found.fit, moments.variables
    signs = np.zeros(fit.dag.shape, np.int8)
    signs.T[fit.dag.T] = np.where(fit.coefficients > 0, 1, -1)
    variances = (fit.variances / model.units(moments.cov)[moments.firsts] ** 2)[:p]
    dag = fit.dag[:p, :p]
    hyper = first_hyperparameters(model, dag, variances, fit.coefficients, moments.n, bound)
    return Start(signs, found.order, hyper)


def _leaves_no_doubt(fit: Fitted, variables: int) -> bool:
    """Return whether the similar model wins by far on this graph, with nearly equal variances.

    Where they are only similar, the search for equal ones may end far from the best graph. A lead
    of 1 for each node is no accident of a poor search.
    """
    nearly_equal = np.log(fit.variances[:variables]).std() < _NEARLY_EQUAL
    return bool(nearly_equal and fit.similar > fit.free + _CLEARLY_BETTER + variables)


def _begin_equal(moments: Moments) -> Search:
    variances, roots = np.diag(moments.cov), moments.p - moments.variables
    cov = moments.cov + np.diag(variances * 1e-9 + variances.min() / moments.n)
    return top_down_start(cov, moments.n, edge_price(moments), moments.rules, roots)


def _begin_free(moments: Moments, rng: np.random.Generator, given: Graph | None) -> Search:
    n, price, roots = moments.n, edge_price(moments), moments.p - moments.variables
    cov = regular_correlation(moments.cov, n)
    if given is None:
        return free_start(cov, n, price, rng, moments.rules, roots)
    search = start_at(cov, given, topological_order(given), moments.rules, roots)
    anneal(search, n, price, [1e-3], rng)
    return search


def _equal_search(moments: Moments, begun: Search, rng: np.random.Generator) -> Found:
    search = copy.deepcopy(begun)  # All chains begin alike.
    anneal(search, moments.n, edge_price(moments), _COOLING, rng)
    return _found(moments, search)


def _free_search(
    moments: Moments, attempts: int, search: Search, rng: np.random.Generator
) -> Found:
    reheat(search, moments.n, edge_price(moments), range(attempts), rng)
    return _found(moments, search)


def _found(moments: Moments, search: Search) -> Found:
    """Return the search's graph, without the parents that the rows cannot fit."""
    dag, required = search.state.dag, moments.rules == REQUIRED
    room = min(moments.most_parents, moments.n - 2) - required.sum(axis=0)
    capped = required | dag & ((dag & ~required).cumsum(axis=0) <= room)
    return Found(search.state.order, fitted(moments, capped))
