"""Where chains start: at the end of short searches over orders."""

import copy
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eqvar._model.graphs import topological_order
from eqvar._model.nodes import MEASURED
from eqvar._model.sample import Sample, regular_correlation
from eqvar._model.types import REQUIRED, Floats, Graph, Ints
from eqvar._posterior.chain import Chain, new_chain
from eqvar._posterior.duplicates import least_ridge
from eqvar._posterior.model import WISHART_FREEDOM, Model, in_units, most_parents
from eqvar._posterior.odds import first_evenness
from eqvar._posterior.schedule import SCHEDULE
from eqvar._posterior.score import Scoring, shared_scoring
from eqvar._posterior.weighing import Fitted, fitted
from eqvar._search.order.annealing import anneal, free_start, reheat, start_at, top_down_start
from eqvar._search.order.moves import Search


class Start(NamedTuple):
    order: Ints
    fit: Fitted
    is_equal: bool  # whether the search for equal variances found it


class Scouted(NamedTuple):
    """What the first chain has found, and the search that the other chains should use."""

    starts: list[Start]
    search: Callable[[np.random.Generator], Start]

    @property
    def best(self) -> Fitted:
        return max((s.fit for s in self.starts), key=lambda fit: max(fit.similar, fit.free))

    def for_chains(
        self, rngs: list[np.random.Generator], parallel_map: Callable
    ) -> list[list[Start]]:
        """The starts that each chain has found."""
        return [self.starts, *([start] for start in parallel_map(self.search, rngs[1:]))]


def scout(
    sample: Sample, free_only: bool, rng: np.random.Generator, given: Graph | None = None
) -> Scouted:
    """Search with equal variances, and then with free ones, unless the graph leaves no doubt.

    The other chains use the first search, which is faster, unless that search did clearly worse.
    The searches with free variances begin at the `given` graph, if there is one.
    """
    sample = sample.heads()._replace(n=sample.effective_n, row_weight=1.0)
    begun, first = _begin_free(sample, rng, given), []
    variances = (begun.state.variances * np.diag(sample.cov))[: sample.p - sample.given]
    if not free_only and variances.max() < SCHEDULE.hopeless * variances.min():
        equal_search = partial(_equal_search, sample, _begin_equal(sample))
        first.append(equal_search(rng))
    if not (first and _leaves_no_doubt(first[0].fit, sample.p - sample.given)):
        first.append(_free_search(sample, SCHEDULE.attempts, begun, rng))

    best = max(first[-1].fit.similar, first[-1].fit.free)
    if first[0].is_equal and first[0].fit.similar > best - SCHEDULE.clearly_better:
        return Scouted(first, equal_search)
    dense = first[-1].fit.dag.sum() > SCHEDULE.dense * (sample.p - sample.given)
    attempts = SCHEDULE.attempts_if_dense if dense else SCHEDULE.attempts
    return Scouted(
        first, lambda rng: _free_search(sample, attempts, _begin_free(sample, rng, given), rng)
    )


def start_chains(sample: Sample, model: Model, found: list[list[Start]]) -> list[Chain]:
    """Each chain takes its own best start, unless another chain found a clearly better one."""
    starts = [max(own, key=lambda start: start.fit.evidence(model)) for own in found]
    best = max(starts, key=lambda start: start.fit.evidence(model))
    least = best.fit.evidence(model) - SCHEDULE.clearly_better - sample.p / 5
    bound = least_ridge(sample.heads(), len(best.fit.coefficients)) if model.wishart else 0.0
    starts = [start if start.fit.evidence(model) > least else best for start in starts]
    return [_chain(sample, model, start, bound) for start in starts]


def _leaves_no_doubt(fit: Fitted, scored: int) -> bool:
    """Whether the similar model wins by far on this graph, with nearly equal error variances.

    Where they are only similar, the search for equal ones may end far from the best graph.
    """
    decisive = SCHEDULE.clearly_better + SCHEDULE.decisive_a_node * scored
    nearly_equal = np.log(fit.variances[:scored]).std() < SCHEDULE.nearly_equal
    return bool(nearly_equal and fit.similar > fit.free + decisive)


def _begin_equal(sample: Sample) -> Search:
    variances = np.diag(sample.cov)
    ridge = variances * 1e-9 + variances.min() / sample.n
    cov = sample.cov + np.diag(ridge)
    return top_down_start(cov, sample.n, _penalty(sample), sample.rules, sample.given)


def _begin_free(sample: Sample, rng: np.random.Generator, given: Graph | None) -> Search:
    cov, n, penalty = regular_correlation(sample), sample.n, _penalty(sample)
    if given is None:
        return free_start(cov, n, penalty, rng, sample.rules, sample.given)
    search = start_at(cov, given, topological_order(given), sample.rules)
    anneal(search, n, penalty, [1e-3], rng)
    return search


def _equal_search(sample: Sample, begun: Search, rng: np.random.Generator) -> Start:
    """All chains begin alike, so each works on a copy of one beginning."""
    search = copy.deepcopy(begun)
    anneal(search, sample.n, _penalty(sample), SCHEDULE.cooling, rng)
    return _start(sample, search)


def _free_search(sample: Sample, attempts: int, search: Search, rng: np.random.Generator) -> Start:
    reheat(search, sample.n, _penalty(sample), range(attempts), rng)
    return _start(sample, search)


def _start(sample: Sample, search: Search) -> Start:
    state = search.state
    return Start(state.order, fitted(sample, _capped(state.dag, sample)), not state.free)


def _penalty(sample: Sample) -> float:
    """A penalty that grows with p (Foster & George 1994) keeps the graph sparse if p > n."""
    return np.log(max(sample.n, sample.p**2)) / 2


def _capped(dag: Graph, sample: Sample) -> Graph:
    required = sample.rules == REQUIRED
    room = most_parents(sample.n) - required.sum(axis=0)
    return required | dag & ((dag & ~required).cumsum(axis=0) <= room)


def _chain(sample: Sample, model: Model, start: Start, bound: float) -> Chain:
    fit, units, nodes = start.fit, model.units(sample.cov), sample.nodes
    signs = np.zeros(fit.dag.shape, np.int8)
    signs.T[fit.dag.T] = np.where(fit.coefficients > 0, 1, -1)
    measured = nodes.roles == MEASURED
    dag, variances = fit.dag[np.ix_(measured, measured)], fit.variances / units[: sample.p] ** 2
    odds = (dag.sum() + 1) / (len(dag) * (len(dag) - 1) / 2 - dag.sum() + 1)
    of_parameters = _first_hyper(model, fit, variances[measured], sample.n, bound)
    hyper = np.array([*of_parameters, odds, bound, first_evenness(dag)])
    scoring = scoring_of(sample, model, hyper)
    return new_chain(scoring, signs, start.order, sample)


def scoring_of(sample: Sample, model: Model, hyper: Floats) -> Scoring:
    cov = in_units(sample.cov, model.units(sample.cov))
    return shared_scoring(model, hyper, cov, sample.n, sample.nodes, sample.row_weight)


def _first_hyper(model: Model, fit: Fitted, variances: Floats, n: int, bound: float) -> tuple:
    """κ, μ, s² and ν that suit the start. `variances` are its errors', in the model's units."""
    scale = np.median(variances)
    if model.wishart:
        ridge = max(scale * WISHART_FREEDOM, bound)
        return ridge, 0, ridge / WISHART_FREEDOM, WISHART_FREEDOM
    freedom = np.clip(2 / max(np.log(variances).var(), 1 / n), 1, 1e4)
    sizes = np.append(abs(fit.coefficients), (0, 1))  # two more, for a graph of few edges
    centre, spread = np.median(sizes), np.diff(np.quantile(sizes, [0.16, 0.84]))[0] / 2
    return scale / max(spread, centre / 4) ** 2, centre, scale, freedom
