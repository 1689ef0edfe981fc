"""The redrawing step of an experiment, and what its draws say at the end."""

import copy
from typing import Self

import numpy as np

from eqvar._model.nodes import GIVEN, MEASURED, Nodes
from eqvar._model.sample import Sample
from eqvar._model.types import Changes, Flags, Floats, Graph
from eqvar._posterior.chain import Chain
from eqvar._posterior.conditions import prior
from eqvar._posterior.conditions.gaps import redraw_gaps
from eqvar._posterior.conditions.pooling import renew, with_covariates
from eqvar._posterior.conditions.states import SHIFT, SQUARE, draw_states
from eqvar._posterior.conditions.summaries import Blocks, Summaries
from eqvar._posterior.schedule import SCHEDULE
from eqvar._posterior.score import new_further, new_moments
from eqvar._support.errors import DataError

_AMPLE = 10  # rows a variable, from which the control alone serves the starts and the weighing
_MOST_NUMBERS = 1_000_000_000  # in all chains, which is 8 GB


def check_memory(sample: Sample, chains: int) -> None:
    """A chain holds moments for each variable, and with missing cells for each condition too."""
    if sample.conditions is None:
        return
    sets = sample.p + (2 * len(sample.conditions.named) if sample.has_gaps else 0)
    if chains > (most := max(_MOST_NUMBERS // (sets * sample.cov.size), 2)):
        raise DataError(
            f"{chains} chains on so large an experiment would need over 8 GB. Use --chains {most} "
            "(chains=), or fewer variables."
        )


def undisturbed(sample: Sample) -> Sample:
    """The rows on which the chains' starts are sought and the models weighed.

    That is the control, if it is large enough, since changes distort the error variances.
    Otherwise it is all rows, about their conditions' means.
    """
    if sample.conditions is None or sample.observed < 1:
        return sample
    codes, _, offsets, *_ = sample.conditions
    control = (sample.values - offsets)[codes == 0]
    own = Sample.of(control)._replace(
        rules=sample.rules, nodes=sample.nodes, labels=sample.labels, row_weight=sample.row_weight
    )
    is_like_all = (np.diag(own.cov) > 1e-6 * np.diag(sample.cov)).all()
    return own if len(control) >= _AMPLE * sample.p and is_like_all else sample


class Experiment:
    """One chain's rows in several conditions, and the state of each node in each.

    It serves as `Rows` does, but each node gets moments of its own.
    """

    def __init__(
        self, blocks: Blocks, named: Flags, nodes: Nodes, units: Floats, weight: float = 1
    ) -> None:
        """The chain sees the columns in these units, and each row counts with this weight."""
        self._blocks, self._nodes, self._owners, self._weight = blocks, nodes, nodes.owners, weight
        self._data, self._scale = Summaries.of(blocks, weight), blocks.units / units
        unseen, size = blocks.unseen | (nodes.roles == GIVEN), len(self._data.total)
        known = np.where(unseen, prior.UNSEEN, np.where(named, prior.NAMED, prior.UNNAMED))
        self._known, self._taken_as_cut = np.ascontiguousarray(known), unseen & named
        fixed = np.where(self._taken_as_cut, prior.CUT, prior.UNCHANGED)
        self.states = np.ascontiguousarray(np.where(unseen, fixed, prior.LARGE_SHIFT))
        self.states[0] = prior.UNCHANGED
        self._profiles = prior.profiles(int((nodes.roles == MEASURED).sum()))
        self._factors = np.zeros((len(nodes.roles), size - len(units), size))
        self._has_gaps = len(blocks.table.values) > 0
        self.work, self.drag = 1e5 + 300 * named.size, SCHEDULE.drag_of_states
        if self._has_gaps:
            self.work += blocks.table.work + 3 * self._data.grams.size + 2 * size**3
            self.drag = SCHEDULE.drag_of_gaps
        self.forget()

    @classmethod
    def for_chains(cls, sample: Sample, units: Floats, dag: Graph, count: int) -> list[Self]:
        """Without gaps the chains share the rows and the summaries, which then never change."""
        assert sample.conditions is not None
        first = cls(
            Blocks.of(sample, dag), sample.conditions.named, sample.nodes, units, sample.row_weight
        )
        shared = (
            {} if first._has_gaps else {id(part): part for part in (first._blocks, first._data)}
        )
        return [first, *(copy.deepcopy(first, dict(shared)) for _ in range(count - 1))]

    def prepared(self, chain: Chain) -> Chain:
        p, size = len(self._nodes.roles), len(self._scale)
        moments = new_moments(np.zeros((p, size, size)), np.arange(p))
        further = new_further(
            self._nodes.spans, self._data.own_grams, self._data.ns, len(self._data.total)
        )
        renew(moments, further, self._data, self.states, np.arange(p), self._scale, self._factors)
        return chain._replace(scoring=chain.scoring._replace(moments=moments, further=further))

    def forget(self) -> None:
        self._tally, self._steps = np.zeros((*self.states.shape, SQUARE + 1)), 0

    def redraw(self, chain: Chain, to_errors: Floats, rng: np.random.Generator) -> None:
        data, states, before, owners = self._data, self.states, self.states.copy(), self._owners
        moments, further, dag = chain.scoring.moments, chain.scoring.further, chain.dag
        assert further is not None
        control = with_covariates(to_errors * self._scale, self._factors[owners], rng)
        levels, weights = data.means @ control.T, np.take_along_axis(data.mean_weights, states, 1)
        weights, rows = weights[:, owners], weights.sum(axis=0)[owners]
        intercepts = rng.normal((weights * levels).sum(axis=0) / rows, rows**-0.5)
        model = further, dag, control
        draw_states(
            data, self._profiles, self._known, *model, levels - intercepts, states, self._tally, rng
        )
        self._steps += 1
        if self._has_gaps:
            redraw_gaps(self._blocks.table, data, *model, intercepts, states, rng)
            data.renew(self._blocks, self._weight)
        stale = np.flatnonzero((before != states).any(axis=0) | self._has_gaps)
        renew(moments, further, data, states, stale, self._scale, self._factors)

    def mean_tally(self) -> Floats:
        """As `draw_states` keeps it, with the shifts in the sample's units."""
        tally = self._tally / self._steps
        tally[..., SHIFT] *= self._blocks.units[: tally.shape[1]]
        tally[self._taken_as_cut] = 0, 0, 1, np.nan, np.nan, np.nan
        return tally

    def control_cov(self, dag: Graph, changes: Changes) -> Floats:
        """The covariance that the DAG implies in the control.

        Each node is regressed on its parents in the rows in which it most likely kept its
        regression. A likely shift has a mean of its own.
        """
        data, graph, p = self._data, self._nodes.column_graph(dag), len(self._owners)
        to_errors, variances, covariates = np.eye(p), np.zeros(p), np.arange(p, len(data.total))
        for j, node in enumerate(self._owners):
            family = np.r_[covariates, np.flatnonzero(graph[:, j]), j]
            kept, unchanged = ~changes.altered[:, node], changes.probabilities[:, node] < 0.5
            sizes, means = self._blocks.sizes[unchanged], data.means[unchanged][:, family]
            means = means - sizes @ means / sizes.sum()
            gram = data.grams[np.ix_(kept, family, family)].sum(axis=0) + means.T * sizes @ means
            row = np.linalg.inv(gram + 1e-3 * np.eye(len(family)))[-1, len(covariates) :]
            to_errors[family[len(covariates) :], j] = row / row[-1]
            variances[j] = 1 / row[-1] / (data.ns[kept].sum() + unchanged.sum())
        loadings = np.linalg.inv(to_errors) * self._blocks.units
        return loadings.T * variances @ loadings


def as_changes(tally: Floats) -> Changes:
    kinds, sums = tally[..., :SHIFT], np.moveaxis(tally[..., SHIFT:], -1, 0)
    shifts, sizes, squares = sums / np.maximum(kinds.sum(axis=2), 1e-300)
    return Changes(kinds, shifts, sizes, np.sqrt(np.maximum(squares - sizes**2, 0)))
