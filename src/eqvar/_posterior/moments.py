"""All that a chain sees of a table: fixed moments, and the number of rows that they are worth."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Floats, Ints, Rules

_AMPLE = 10  # rows a node, from which the control alone serves the starts and the weighing


class ConditionMoments(NamedTuple):
    """The moments of each condition of an experiment. The control is number 0."""

    covs: Floats  # about each condition's own means
    ns: Floats  # the rows that those are worth, less the fitted means
    means: Floats  # [condition, column], less the control's
    sizes: Floats  # [variable, condition]: the rows that such a mean is worth
    known: Ints  # [variable, condition]: UNNAMED, NAMED or UNSEEN
    named: Flags  # [variable, condition]: whether it is a target, be it measured there or not
    prices: Floats  # [variable, condition]: what an own regression costs in log prior odds


class Moments(NamedTuple):
    """The nodes are the measured variables, and then the roots: lagged copies or hidden causes."""

    cov: Floats  # of all columns, about the fitted means
    n: float  # the independent, complete rows that it is worth
    owners: Ints  # the node of each column, in rising order
    is_curved: Flags  # whether a node's further columns are functions of its first
    rules: Rules
    most_parents: int
    groups: Ints  # [variable, root]: the edges of a group share a rate
    log_factors: NDArray[np.float32]  # what each link adds to its log prior odds
    conditions: ConditionMoments | None = None
    drawn: int = 0  # So many last nodes are hidden causes whose moments a chain draws anew.

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """Return the moments of a sample's own columns, without its conditions.

        Each lag has two groups of edges: the variables' own pasts, and all the rest.
        """
        p, variables = sample.p, sample.variables
        targets, sources = np.indices((variables, p - variables))
        return cls(
            cov=sample.cov,
            n=float(sample.effective_n),
            owners=np.arange(p),
            is_curved=np.zeros(p, bool),
            rules=sample.rules,
            most_parents=sample.n - 2,  # With an intercept, that leaves a residual.
            groups=2 * (sources // variables) + (sources % variables == targets),
            log_factors=np.zeros((p, p), np.float32),
        )

    @property
    def p(self) -> int:
        """The number of nodes."""
        return len(self.rules)

    @property
    def variables(self) -> int:
        return len(self.groups)

    @property
    def firsts(self) -> Ints:
        """Each node's first column."""
        return np.searchsorted(self.owners, np.arange(self.p))

    @property
    def is_curve(self) -> Flags:
        """Whether a column is a function of its node's first."""
        return self.is_curved[self.owners] & (np.diff(self.owners, prepend=-1) == 0)

    def for_search(self) -> Self:
        """Return the moments on which starts are sought: those of each node's first column.

        Changes distort the error variances, so a control of enough rows stands for an experiment.
        """
        cov, n = self.cov, self.n
        if (conditions := self.conditions) is not None:
            is_like_all = (np.diag(conditions.covs[0]) > 1e-6 * np.diag(cov)).all()
            if conditions.ns[0] + 1 >= _AMPLE * self.p and is_like_all:
                cov, n = conditions.covs[0], conditions.ns[0] + 1
        if len(cov) > self.p:
            cov = cov[np.ix_(self.firsts, self.firsts)]
        return self._replace(cov=cov, n=n, owners=np.arange(self.p), conditions=None)

    def lighter(self, share: float) -> Self:
        """Return the same moments, as if of this share of the rows."""
        if (conditions := self.conditions) is not None:
            ns, sizes = conditions.ns * share, conditions.sizes * share
            conditions = conditions._replace(ns=ns, sizes=sizes)
        return self._replace(n=1 + (self.n - 1) * share, conditions=conditions)
