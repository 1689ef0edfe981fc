"""Add hidden causes one at a time, while they pay.

This is structural EM (Friedman 1997): search for a graph on the expected moments, refit, and
repeat. A graph is judged by the likelihood of the measured columns alone.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from eqvar._methods import MOST_HIDDEN
from eqvar._model.constants import LEAST_CHILDREN
from eqvar._model.graphs import topological_order
from eqvar._model.sample import regular_correlation
from eqvar._model.types import FORBIDDEN, OPEN, REQUIRED, Flags, Floats, Graph, Ints, Rules
from eqvar._posterior.hidden.expectation import STEPS, Explained, explained, with_cause
from eqvar._posterior.hidden.guesses import first_guesses
from eqvar._posterior.hidden.rotation import sparsest_rotation
from eqvar._search.order.annealing import anneal, start_at
from eqvar._search.order.moves import choose_parents

MARGIN = 10  # in the score; a longer search without a further cause could gain as much
MOST_AFFORDABLE = 60  # variables. With more, a search takes over a second, so quick tries go first.
_FEW = 25  # variables. With no more, the full search costs too little to be put off.
_PROMISING = 30  # in the score: what a full search may gain over a short one
_HOT, _COLD = (30, 10, 3), (1, 1e-3)  # temperatures
_FEW_STEPS = 5  # of EM
_TOLERANCE = 0.03  # of EM, in the score


class Scope(NamedTuple):
    """The variables among which hidden causes are sought."""

    cov: Floats  # given all other columns
    n: float
    rules: Rules
    may_be_caused: Flags

    def rules_with(self, hidden: int) -> Rules:
        """Return the rules for a graph with so many causes, which have no parents."""
        p, rules = len(self.rules), np.pad(self.rules, (0, hidden), constant_values=FORBIDDEN)
        rules[p:, :p] = np.where(self.may_be_caused, OPEN, FORBIDDEN)
        return rules


class Finder:
    """An edge costs log(max(n, p)), which is twice BIC's price.

    A node of many children may instead pay BIC's own price for each, and once for which they are.
    A measured hub gets the same offer, or else a hidden copy of it would beat it.
    """

    def __init__(self, scope: Scope, n: float, rng: np.random.Generator) -> None:
        """Start a search. The scope counts as n rows."""
        self._n, self._scope, self._rng, p = n, scope, rng, len(scope.cov)
        self._cov, self._penalty = regular_correlation(scope.cov, scope.n), math.log(max(n, p))
        self._margin = MARGIN * (1 + p / n)  # With few rows, many more graphs fit about as well.
        counts = np.arange(p + 1)
        at_once = counts * self._penalty / 2 - betaln(1 + counts, 1 + p - counts)
        self._prices = np.minimum(counts * self._penalty, at_once)  # by the number of children

    def without_causes(self, dag: Graph) -> Explained:
        return self._explained(self._cov, dag, 0)

    def fixed(self, model: Explained, hidden: int) -> Explained:
        """Return a model with this many causes, less those of too few children."""
        if model.hidden:
            model = self._improved(self.searched(model, _COLD))
        while model.hidden < hidden:
            model = self._grown(model)
        while _has_small_cause(model):
            model = self._without_weakest(model)
        return model

    def candidates(self, model: Explained) -> list[Explained]:
        """Return models with ever more causes, of which none has too few children.

        Two causes may pay together though neither pays alone, so one failure does not end it.
        """
        if model.hidden:
            model = self.fixed(model, 0)
        elif model.p > MOST_AFFORDABLE and not self._quick_try_pays(model):
            return [model]
        else:
            model = min(model, self.searched(model, _HOT + _COLD), key=self.score)
            if _FEW < model.p <= MOST_AFFORDABLE and not self._is_promising(model):
                return [model]
        best, found = model, [model]
        while model.hidden < min(best.hidden + 2, MOST_HIDDEN, math.ceil((model.p - 3) / 3)):
            model = self._grown(model)
            if self.score(model) > self.score(best) + MARGIN:
                break
            # The gain may be owed to a better order alone, so fewer causes get that order too.
            found += [m for m in (self._without_weakest(model), model) if not _has_small_cause(m)]
            best = min(found, key=self.handicapped)
        return found

    def score(self, model: Explained) -> float:
        """Return the model's score, where smaller is better."""
        return self._n / 2 * model.deviance + self._prices[model.dag.sum(axis=1)].sum()

    def handicapped(self, model: Explained) -> float:
        """Return the score, with the margin that each cause must gain."""
        if _has_small_cause(model):
            return math.inf
        return self.score(model) + self._margin * model.hidden

    def _explained(self, cov: Floats, dag: Graph, hidden: int, steps: int = STEPS) -> Explained:
        return explained(cov, dag, hidden, 2 * _TOLERANCE / self._n, steps)

    def _quick_try_pays(self, model: Explained) -> bool:
        """Return whether a first guess pays once parents are chosen in the model's own order."""
        plain = self._with_parents_chosen(model, model.dag)
        tries = (self._with_cause(model, *guess, _FEW_STEPS) for guess in first_guesses(model))
        return any(
            self.handicapped(self._with_parents_chosen(tried, model.dag)) < self.score(plain)
            for tried in tries
        )

    def _is_promising(self, model: Explained) -> bool:
        """Return whether a quick try pays, or two passes come close enough for a full search."""
        if self._quick_try_pays(model):
            return True
        tries = (self._with_cause(model, *guess, STEPS) for guess in first_guesses(model))
        searched = (self.searched(self.searched(one, [10], full=1), [1e-3]) for one in tries)
        return any(self.score(one) < self.score(model) + _PROMISING for one in searched)

    def _with_parents_chosen(self, model: Explained, ordering: Graph) -> Explained:
        order, rules = _causes_first(ordering, model.hidden), self._scope.rules_with(model.hidden)
        search = start_at(model.cov, model.dag, order, rules)
        choose_parents(search, 2 * self._penalty / self._n)
        return self._explained(model.cov, search.state.dag, model.hidden, _FEW_STEPS)

    def _with_cause(
        self, model: Explained, weights: Floats, clique: Flags, steps: int
    ) -> Explained:
        dropped = np.outer(clique, clique) & (self._scope.rules != REQUIRED)
        grown = with_cause(model, weights, self._scope.may_be_caused, dropped)
        return self._explained(*grown, model.hidden + 1, steps)

    def _grown(self, model: Explained) -> Explained:
        """Return the best of some tries at one more cause."""
        tries = (self._tried(model, *guess) for guess in first_guesses(model))
        return self._improved(min(tries, key=self.score))

    def _improved(self, best: Explained) -> Explained:
        while True:
            again = min(self._rotated(best), self.searched(best, (*_HOT, 1e-3)), key=self.score)
            if self.score(again) > self.score(best) - 1:
                return best
            best = again

    def _tried(self, model: Explained, weights: Floats, clique: Flags) -> Explained:
        """Return the model with one more cause.

        A new cause keeps all its edges at first, since it pays only once others have gone.
        """
        grown = self._with_cause(model, weights, clique, STEPS)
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
        fewer = self._explained(model.cov[square], model.dag[square], model.hidden - 1)
        return self.searched(fewer, _HOT + _COLD)

    def searched(self, model: Explained, cooling: Iterable[float], full: int = 0) -> Explained:
        """Return the model after a pass over the order and a refit at each temperature.

        The last `full` causes have an edge to every variable.
        """
        p, size = model.p, len(model.dag)
        rules = self._scope.rules_with(model.hidden)
        rules[size - full :, np.flatnonzero(self._scope.may_be_caused)] = REQUIRED
        order = _causes_first(model.dag[:p, :p], model.hidden)
        for temperature in cooling:
            search = start_at(model.cov, model.dag | (rules == REQUIRED), order, rules)
            anneal(search, self._n, self._penalty, [temperature], self._rng)
            order = search.state.order
            model = self._explained(model.cov, search.state.dag, model.hidden)
        return model


def _has_small_cause(model: Explained) -> bool:
    return bool((model.children.sum(axis=1) < LEAST_CHILDREN).any())


def _causes_first(measured: Graph, hidden: int) -> Ints:
    return np.append(len(measured) + np.arange(hidden), topological_order(measured.copy()))
