"""What to adjust an effect for: what the user has put before the cause, and what the graphs add.

A graph asks for the parents of the cause, of the effect and of the variables between them, less
all that the cause moves. The cause's parents would do, and so would the others. Taking both guards
against an edge that the graph has missed (Belloni, Chernozhukov & Hansen 2014).

Hidden causes are numbered after the table's nodes.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from eqvar._model.constants import CONFIDENT
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample, regular_correlation
from eqvar._model.shapes import Shapes
from eqvar._model.types import FORBIDDEN, REQUIRED, Estimate, Flags, Floats, Graph
from eqvar._posterior.draws import Draws

_GRAPHS = 400  # which gives a probability to about 0.03
_POSSIBLE = 0.05  # A place that fewer graphs give a variable is ruled out.
_ROWS_A_COLUMN = 4  # that the regression needs
_STANDS_OUT = 3  # standard deviations
_MOST_MOVES = 6  # of measured variables, since each costs a regression on the rows
_WORTH_TRYING = 0.5  # standard errors, by which a move must shift the slope in the fit's moments


class Graphs(NamedTuple):
    """Many graphs on the same nodes, as one sparse matrix. Node j of graph k is k·p + j."""

    edges: sparse.csr_array
    p: int

    @classmethod
    def of(cls, drawn: list[Draws], p: int) -> Self:
        """Return the graphs on the nodes, of which each has its first column in their place."""
        edges = abs(sparse.block_diag([draws.side_by_side() for draws in drawn], "csr"))
        firsts = np.flatnonzero(np.arange(edges.shape[0]) % len(drawn[0].units) < p)
        return cls(edges[firsts][:, firsts], p)

    @classmethod
    def sampled(cls, estimate: Estimate, shapes: Shapes) -> Self:
        drawn = [Draws.restored(stored) for stored in estimate.draws]
        return cls.of([own.evenly(round(_GRAPHS * own.weight)) for own in drawn], len(shapes.kinds))

    def everywhere(self, nodes: int | list[int]) -> Flags:
        """Return flags, as [graph, node], that mark these nodes in each graph."""
        return np.tile(np.isin(np.arange(self.p), nodes), (self.edges.shape[0] // self.p, 1))

    def parents(self, nodes: Flags) -> Flags:
        return (self.edges @ nodes.ravel() > 0).reshape(nodes.shape)

    def descendants(self, nodes: Flags) -> Flags:
        """Return the nodes and all that they lead to."""
        return _reached(self.edges, nodes)

    def ancestors(self, nodes: Flags) -> Flags:
        """Return the nodes and all that lead to them."""
        return _reached(self.edges.T, nodes)

    def single(self, graph: int) -> Graph:
        own = slice(graph * self.p, (graph + 1) * self.p)
        return self.edges[own, own].toarray() > 0


class Known(NamedTuple):
    """Where the user's knowledge puts each variable, seen from a cause."""

    before: Flags  # The cause cannot move it.
    after: Flags  # It cannot move the cause.

    @classmethod
    def of(cls, sample: Sample, tiers: Floats, cause: int) -> Self:
        is_cause = np.arange(sample.p) == cause
        allowed, required = sample.rules != FORBIDDEN, sample.rules == REQUIRED
        before = ~_reached(allowed, is_cause) | _reached(required.T, is_cause)
        after = ~_reached(allowed.T, is_cause) | _reached(required, is_cause)
        return cls((before | (tiers < tiers[cause])) & ~is_cause, after | (tiers > tiers[cause]))


class Adjustment(NamedTuple):
    variables: list[int]
    moves: dict[int, list[int]]  # for each variable in doubt, the set if it had its other place
    on_the_way: Flags  # the effect, and the variables that may lie between it and the cause
    graph: Graph  # the sampled graph that agrees best with all this
    backwards: float  # the probability that the effect causes the cause


def find_adjustment(
    sample: Sample, estimate: Estimate, shapes: Shapes, known: Known, cause: int, effect: int
) -> Adjustment | None:
    """Return what to adjust for, or None if the knowledge or all graphs put the effect first.

    Where the linear model fits the table, a variable's place is in doubt if the graphs disagree on
    it. On any other table their directions are weak evidence, and only the user can settle a place.
    """
    graphs = Graphs.sampled(estimate, shapes)
    is_cause, is_effect = graphs.everywhere(cause), graphs.everywhere(effect)
    is_forward = ~graphs.descendants(is_effect)[:, cause]
    if known.before[effect] or not is_forward.any():
        return None

    def share(flags: Flags) -> Floats:
        return flags[is_forward].mean(axis=0)

    moved = graphs.descendants(is_cause)
    on_the_way = moved & graphs.ancestors(is_effect) & ~is_cause | is_effect
    asked_for = graphs.parents(on_the_way | is_cause) & ~moved
    needed, is_end = share(asked_for), (is_cause | is_effect)[0]
    is_free = ~(known.before | known.after | is_end)
    chosen = known.before & ~is_end | is_free & (needed > np.maximum(share(moved), _POSSIBLE))
    chosen = _as_rows_allow(sample, shapes, chosen, needed, [cause, effect])

    def without(nodes: list[int]) -> Flags:
        """Return the set if these nodes came after the cause, and with them their descendants."""
        follows = share(graphs.descendants(graphs.everywhere(nodes))) > 0.5
        return chosen & ~(follows & is_free)

    is_weak = estimate.resamples > 0 and estimate.changes is None
    in_doubt = is_free & (is_weak | (np.minimum(needed, share(moved)) >= _POSSIBLE))
    sets = {
        node: without([node]) if chosen[node] else chosen | (np.arange(sample.p) == node)
        for node in np.flatnonzero(in_doubt).tolist()
    }
    sets = _that_shift_most(sample, shapes, chosen, sets, cause, effect)
    between = (share(on_the_way) >= _POSSIBLE) & ~chosen

    # A hidden cause of the cause fits as well as a hidden step from it, unless the cause has
    # measured parents too. Where directions are weak evidence, it may be no more than misfit.
    children = np.zeros((0, sample.p), bool)
    if estimate.causes is not None and cause not in sample.uncaused:
        children = estimate.causes.effects.T != 0
    hidden = [sample.p + k for k, own in enumerate(children) if (own & between).any()]
    always = [] if is_weak else hidden
    variables = _listed(chosen) + always
    moves = {node: _listed(own) + always for node, own in sets.items()}
    has_no_parents = graphs.parents(is_cause).sum(axis=1) == 0
    may_be_root = (
        bool(hidden)
        and share(has_no_parents) >= _POSSIBLE
        and _has_a_roots_variance(estimate, cause)
    )
    for node in hidden:
        own = children[node - sample.p]
        if is_weak:
            moves[node] = [*variables, node]
        elif own[cause] and may_be_root and not (own & known.before).any():
            moves[node] = _listed(without(_listed(own))) + [k for k in hidden if k != node]

    differences = (asked_for != chosen).sum(axis=1) + (on_the_way != between).sum(axis=1)
    closest = graphs.single(int(np.where(is_forward, differences, np.inf).argmin()))
    return Adjustment(variables, moves, between, closest, float(1 - is_forward.mean()))


def _has_a_roots_variance(estimate: Estimate, node: int) -> bool:
    """Return whether a child of hidden causes alone could have no cause at all.

    Its whole variance would then be that of an error, which similar error variances may rule out.
    """
    assert estimate.causes is not None and estimate.cov is not None
    if (estimate.similar_variances or 0) < CONFIDENT:
        return True
    errors = np.log(least_squares(estimate.cov, estimate.dag).variances)
    others, shared = np.delete(errors, [node, *estimate.unrelated]), estimate.causes.effects[node]
    whole = np.log(np.exp(errors[node]) + shared @ shared)
    return bool(whole < others.mean() + _STANDS_OUT * others.std())


def _as_rows_allow(
    sample: Sample, shapes: Shapes, chosen: Flags, needed: Floats, ends: list[int]
) -> Flags:
    """Return the set without those of its last variables for which the rows have no room.

    Those that most graphs need always stay. The others rank by their correlations with the ends.
    """
    correlations = regular_correlation(shapes.cov, np.inf)[ends, : sample.p]
    order = np.argsort(-needed - abs(correlations).sum(axis=0), kind="stable")
    fits = (shapes.widths * chosen)[order].cumsum() <= sample.n * sample.observed / _ROWS_A_COLUMN
    return chosen & (fits[np.argsort(order)] | (needed > 0.5))


def _that_shift_most(
    sample: Sample, shapes: Shapes, chosen: Flags, sets: dict[int, Flags], cause: int, effect: int
) -> dict[int, Flags]:
    """Return the few sets that shift the slope most, as judged quickly on the fit's moments."""
    cov, owners = regular_correlation(shapes.cov, np.inf), shapes.owners

    def slopes(variables: Flags) -> tuple[Floats, Floats]:
        """Return those of the effect's columns on the cause's first, and their standard errors."""
        columns, targets = np.append(cause, np.flatnonzero(variables[owners])), owners == effect
        inverse, shared = np.linalg.inv(cov[np.ix_(columns, columns)]), cov[columns][:, targets]
        left = (1 - (shared * (inverse @ shared)).sum(axis=0)).clip(1e-12)
        return inverse[0] @ shared, np.sqrt(left * inverse[0, 0] / sample.n)

    (first, errors), shifts = slopes(chosen), {}
    for node, variables in sets.items():
        other, own_errors = slopes(variables)
        shifts[node] = (abs(other - first) / np.minimum(errors, own_errors)).max()
    ranked = sorted(sets, key=lambda node: -shifts[node])[:_MOST_MOVES]
    return {node: sets[node] for node in ranked if shifts[node] > _WORTH_TRYING}


def _reached(edges: Graph | sparse.sparray, starts: Flags) -> Flags:
    if not starts.any():
        return starts
    distances = dijkstra(sparse.csr_array(edges), indices=np.flatnonzero(starts), min_only=True)
    return np.isfinite(distances).reshape(starts.shape)


def _listed(flags: Flags) -> list[int]:
    return np.flatnonzero(flags).tolist()
