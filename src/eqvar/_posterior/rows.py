"""A chain's table of rows, whose gaps and hidden causes are drawn along with the graph.

This is data augmentation (Tanner & Wong 1987): draw the parameters given the graph, then all that
is unknown in the rows, and renew the moments. The graph's moves see only the moments.
"""

import copy
from typing import Self

import numpy as np

from eqvar._design.missing import Table, bartlett
from eqvar._model.nodes import GIVEN
from eqvar._model.sample import Sample, correlation
from eqvar._model.types import Flags, Floats, Ints
from eqvar._posterior.chain import Chain
from eqvar._posterior.dag import Dag
from eqvar._posterior.schedule import SCHEDULE
from eqvar._posterior.score import Scoring, draw_node
from eqvar._support.compile import compiled


class Rows:
    """Those of one condition, on which all nodes are scored. An `Experiment` has several."""

    def __init__(self, sample: Sample, units: Floats) -> None:
        self._hidden, self._zero_rows = sample.nodes.hidden_columns, 0
        self._weight = sample.row_weight
        if sample.observed < 1:
            self._table = Table.centred(sample.values / units, sample.basis)
        else:
            rows = _rotated(sample, self._hidden) / units
            self._table = Table.of(rows, np.broadcast_to(self._hidden, rows.shape), rows[:, :0])
            self._zero_rows = sample.n - 1 - len(rows)
        self.work, self.drag = 1e5 + self._table.work, SCHEDULE.drag_of_gaps

    @classmethod
    def for_chains(cls, sample: Sample, units: Floats, count: int) -> list[Self]:
        rows = cls(sample, units)
        return [rows, *(copy.deepcopy(rows) for _ in range(count - 1))]

    def prepared(self, chain: Chain) -> Chain:
        """The chain with the moments that `redraw` renews."""
        return chain

    def forget(self) -> None:
        """Drop what was noted of the draws so far."""

    def redraw(self, chain: Chain, to_errors: Floats, rng: np.random.Generator) -> None:
        gram, moments = self._table.redraw(to_errors, rng), chain.scoring.moments
        if self._zero_rows:
            loadings = to_errors[:, self._hidden]
            factor = np.linalg.cholesky(loadings.T @ loadings)
            noise = np.linalg.solve(factor.T, bartlett(self._zero_rows, len(factor), rng).T)
            gram[np.ix_(self._hidden, self._hidden)] += noise @ noise.T
        gram *= self._weight
        moments.grams[0], moments.diagonals[0] = gram, gram.diagonal()[: len(chain.order)]


def _rotated(sample: Sample, hidden: Flags) -> Floats:
    """At most p rows that have a complete table's sums of squares and products.

    Rotating the rows keeps those sums, and can make all other rows zero in the measured columns.
    Of the hidden values in such rows only the sums are drawn, at a cost that does not grow with n.
    """
    cov = sample.cov[np.ix_(~hidden, ~hidden)]
    sizes, directions = np.linalg.eigh(correlation(cov))
    measured = (directions * np.sqrt(sizes.clip(0))).T[-(sample.n - 1) :]
    rows = np.zeros((len(measured), len(hidden)))
    rows[:, ~hidden] = measured * np.sqrt(sample.n * np.diag(cov))
    return rows


def draw_parameters(chain: Chain, rng: np.random.Generator) -> Floats:
    """The matrix whose row j turns a row of the table into the standard error of column j."""
    to_errors = np.zeros(chain.scoring.moments.grams.shape[1:])
    _draw_parameters(chain.scoring, chain.dag, chain.roles, to_errors, rng)
    return to_errors


@compiled
def _draw_parameters(
    scoring: Scoring, dag: Dag, roles: Ints, to_errors: Floats, rng: np.random.Generator
) -> None:
    for node in range(len(roles)):
        if roles[node] != GIVEN:
            draw_node(scoring, dag, node, to_errors, rng)
