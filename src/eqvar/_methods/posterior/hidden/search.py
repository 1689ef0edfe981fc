"""Add hidden causes one at a time, while they pay.

This is structural EM (Friedman 1997): search for a graph on the expected moments, refit, and
repeat. A graph is judged by the likelihood of the measured columns alone.
"""

import math
from collections.abc import Iterable

import numpy as np

from eqvar._core.graphs import topological_order
from eqvar._core.levels import LEAST_CHILDREN
from eqvar._core.sample import Sample, regular_correlation, with_roots
from eqvar._core.types import REQUIRED, Flags, Floats, Graph, Ints
from eqvar._methods import MOST_HIDDEN
from eqvar._methods.order.annealing import anneal, start_at
from eqvar._methods.order.moves import choose_parents
from eqvar._methods.posterior.hidden.expectation import Explained, explained, with_cause
from eqvar._methods.posterior.hidden.rotation import sparsest_rotation
from eqvar._methods.posterior.hidden.signs import first_guesses, has_triangles, leading

_MARGIN = 10  # in the score; a longer search without a further cause could gain as much
_HOT, _COLD = (30, 10, 3), (1, 1e-3)  # temperatures
_FEW_STEPS = 6  # of EM


class Finder:
    """Every edge costs log(max(n, p)), which is twice BIC's price.

    With cheaper edges of its own, a hidden copy of a measured hub would beat that hub.
    """

    def __init__(self, sample: Sample, rng: np.random.Generator) -> None:
        self._n, self._rules, self._rng = sample.effective_n, sample.rules, rng
        self._cov = regular_correlation(sample._replace(n=self._n))
        self._penalty = math.log(max(self._n, sample.p))

    def fixed(self, dag: Graph, hidden: int) -> Explained:
        """A graph with this many causes, less those of too few children.

        `dag` is a good graph without any.
        """
        model = explained(self._cov, dag, 0)
        for _ in range(hidden):
            model = self._grown(model)
        while _has_small_cause(model):
            model = self._without_weakest(model)
        return model

    def chosen(self, dag: Graph) -> Explained:
        """As `fixed`, with the number that the data call for.

        Two causes may pay together though neither pays alone, so one failure does not end it.
        """
        best = model = explained(self._cov, dag, 0)
        while model.hidden < min(best.hidden + 2, MOST_HIDDEN):
            last_one_paid = model.hidden == best.hidden > 0
            if not (last_one_paid or has_triangles(model) or self._quick_try_pays(model)):
                break
            if not model.hidden:
                best = model = min(model, self.searched(model, _HOT + _COLD), key=self.score)
            model = self._grown(model)
            if self.score(model) > self.score(best) + _MARGIN:
                break
            # The gain may be owed to a better order alone, so fewer causes get that order too.
            best = min(best, self._without_weakest(model), model, key=self._handicapped)
        return best

    def score(self, model: Explained) -> float:
        """Smaller is better."""
        return self._n / 2 * model.misfit + self._penalty * model.dag.sum()

    def _handicapped(self, model: Explained) -> float:
        return math.inf if _has_small_cause(model) else self.score(model) + _MARGIN * model.hidden

    def _quick_try_pays(self, model: Explained) -> bool:
        """With few samples a wide cause leaves no triangles, but it is the leading component.

        Fit it in the place of all measured edges, and choose parents once, in the graph's order.
        """
        weights = np.pad(leading(model.cov[: model.p, : model.p]), (0, model.hidden))
        alone = with_cause(model, weights, self._rules != REQUIRED, _FEW_STEPS)
        order = _causes_first(model.dag[: model.p, : model.p], alone.hidden)
        search = start_at(alone.cov, alone.dag, order, with_roots(self._rules, alone.hidden))
        choose_parents(search, 2 * self._penalty / self._n)
        tried = explained(alone.cov, search.state.dag, alone.hidden, _FEW_STEPS)
        return not _has_small_cause(tried) and self.score(tried) < self.score(model)

    def _grown(self, model: Explained) -> Explained:
        """The best of some tries at one more cause, improved for as long as that pays."""
        best = min((self._tried(model, *guess) for guess in first_guesses(model)), key=self.score)
        while True:
            again = min(self._rotated(best), self.searched(best, (*_HOT, 1e-3)), key=self.score)
            if self.score(again) > self.score(best) - 1:
                return best
            best = again

    def _tried(self, model: Explained, weights: Floats, clique: Flags) -> Explained:
        """A new cause keeps all its edges at first, since it pays only once others have gone."""
        grown = with_cause(model, weights, np.outer(clique, clique) & (self._rules != REQUIRED))
        return self.searched(self.searched(grown, _HOT, full=1), _COLD)

    def _rotated(self, model: Explained) -> Explained:
        """Give all causes all edges, turn them, and drop the edges that then do not pay."""
        model = self.searched(model, _HOT, full=model.hidden)
        p, cov = model.p, model.cov.copy()
        rotation = sparsest_rotation(model.root[p:, :p].T * math.sqrt(self._n))
        cov[:, p:] = cov[:, p:] @ rotation
        cov[p:] = rotation.T @ cov[p:]
        return self.searched(model._replace(cov=cov), _COLD)

    def _without_weakest(self, model: Explained) -> Explained:
        kept = np.arange(len(model.dag)) != model.p + model.children.sum(axis=1).argmin()
        square = np.ix_(kept, kept)
        fewer = explained(model.cov[square], model.dag[square], model.hidden - 1)
        return self.searched(fewer, _HOT + _COLD)

    def searched(self, model: Explained, cooling: Iterable[float], full: int = 0) -> Explained:
        """A pass over the order and a refit at each temperature.

        The last `full` causes have an edge to every variable.
        """
        p, size = model.p, len(model.dag)
        rules = with_roots(self._rules, model.hidden)
        rules[size - full :, :p] = REQUIRED
        order = _causes_first(model.dag[:p, :p], model.hidden)
        for temperature in cooling:
            search = start_at(model.cov, model.dag | (rules == REQUIRED), order, rules)
            anneal(search, self._n, self._penalty, [temperature], self._rng)
            order, model = search.state.order, explained(model.cov, search.state.dag, model.hidden)
        return model


def _has_small_cause(model: Explained) -> bool:
    return bool((model.children.sum(axis=1) < LEAST_CHILDREN).any())


def _causes_first(measured: Graph, hidden: int) -> Ints:
    return np.append(len(measured) + np.arange(hidden), topological_order(measured.copy()))
