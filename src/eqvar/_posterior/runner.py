"""Advance one chain, redraw whatever else is unknown, and keep what the chain visits."""

import numpy as np

from eqvar._model.nodes import Nodes
from eqvar._model.types import Floats
from eqvar._posterior.chain import Chain
from eqvar._posterior.conditions.experiment import Experiment
from eqvar._posterior.draws import Record
from eqvar._posterior.rows import Rows, draw_parameters
from eqvar._posterior.sampler import new_trace, run
from eqvar._posterior.schedule import SCHEDULE


class Runner:
    """A complete table of one condition needs no rows: its moments never change."""

    def __init__(
        self, chain: Chain, rows: Rows | Experiment | None, nodes: Nodes, rng: np.random.Generator
    ) -> None:
        # A graph's signs and one covariance are too little to draw coefficients from later.
        self.keeps_coefficients = bool(rows) or nodes.are_wide
        self._is_hidden = nodes.hidden_columns
        self.chain, self.rows, self._rng = rows.prepared(chain) if rows else chain, rows, rng
        for _ in range(SCHEDULE.settling_rounds if rows else 0):
            self._redraw()
        self.forget()

    def forget(self) -> None:
        self.visits, self.record = np.zeros(self.chain.dag.signs.shape), Record()
        if self.rows:
            self.rows.forget()

    def advance(self, attention: Floats, steps: int) -> None:
        if not self.keeps_coefficients:  # All steps can then run without returning to Python.
            trace = new_trace(self.chain, steps)
            run(self.chain, attention, self.visits, trace, self._rng)
            self.record.add(*trace, np.zeros((steps, len(self.visits), 0)))
            return
        trace, hidden = new_trace(self.chain, 1), self._is_hidden
        for _ in range(steps):
            run(self.chain, attention, self.visits, trace, self._rng)
            to_errors = self._redraw()
            if self.record.skip():
                continue
            # No path between the other nodes leads through a hidden cause, so effects need none.
            to_errors = to_errors[~hidden]
            own = to_errors[:, ~hidden].diagonal()
            coefficients = np.diag(own) - to_errors[:, ~hidden].T
            np.divide(coefficients, own, out=coefficients, where=own > 0)
            scores = -to_errors[:, hidden] * own[:, np.newaxis]
            self.record.add(coefficients[np.newaxis], trace.hypers, scores[np.newaxis])

    def _redraw(self) -> Floats:
        to_errors = draw_parameters(self.chain, self._rng)
        if self.rows:
            self.rows.redraw(self.chain, to_errors, self._rng)
        return to_errors
