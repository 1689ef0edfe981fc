"""Fit a graph that has hidden causes, by expectation and maximisation (EM)."""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.regression import Regression, dot, new_regression, regress, reset, toggle
from eqvar._model.types import Flags, Floats, Graph
from eqvar._support.compile import inlined, kernel

STEPS = 30
_TRUST = 0.9  # the correlation of a new cause with its first guess


class Guess(NamedTuple):
    """The normal distribution of the hidden causes' values in a row, given its measured values."""

    weights: Floats  # [variable, cause]: the mean is the centred row times these
    doubt: Floats  # the covariance

    @classmethod
    def of(cls, root: Floats, hidden: int) -> "Guess":
        """Return the guess under the model whose precision matrix is root · rootᵀ."""
        p = len(root) - hidden
        precision = root @ root[p:].T
        doubt = np.linalg.inv(precision[p:]).astype(float)
        return cls(-precision[:p] @ doubt, doubt)

    def moments(self, cov: Floats) -> Floats:
        """Return the expected covariance of all columns, for one or more of the measured ones."""
        shared = cov @ self.weights
        of_causes = self.weights.T @ shared + self.doubt
        return np.block([[cov, shared], [shared.swapaxes(-1, -2), of_causes]])


class Explained(NamedTuple):
    """A graph with its parameters. Every column, hidden or not, has the variance 1."""

    dag: Graph
    hidden: int
    cov: Floats  # as expected, given the measured columns
    root: Floats  # of the precision matrix; column j turns a row into node j's standardised error
    deviance: float  # of the measured columns: −2/n times their log-likelihood, less a constant

    @property
    def p(self) -> int:
        return len(self.dag) - self.hidden

    @property
    def children(self) -> Graph:
        """[cause, variable]"""
        return self.dag[self.p :, : self.p]


def explained(
    cov: Floats, dag: Graph, hidden: int, tolerance: float, steps: int = STEPS
) -> Explained:
    """Run EM from these expected moments, until the deviance falls by less than `tolerance`.

    The deviance is the bound that EM minimises, which is exact once EM has converged.
    """
    moments, root = new_regression(cov.copy()), np.zeros(dag.shape)
    precision, dag = new_regression(np.zeros(dag.shape)), np.ascontiguousarray(dag)
    deviance = _run(moments, precision, dag, len(dag) - hidden, tolerance, steps, root)
    return Explained(dag, hidden, moments.cov, root, deviance)


def with_cause(
    model: Explained, weights: Floats, children: Flags, dropped: Graph
) -> tuple[Floats, Graph]:
    """Return the moments and the graph with one more cause, which acts on these children.

    Its first guess is a row times the weights. It takes the place of the `dropped` edges among the
    measured variables.
    """
    cov, dag = np.pad(model.cov, (0, 1), constant_values=1), np.pad(model.dag, (0, 1))
    cov[-1, :-1] = cov[:-1, -1] = _correlations(model.cov, weights)
    dag[-1, : model.p] = children
    dag[: model.p, : model.p] &= ~dropped
    return cov, dag


def _correlations(cov: Floats, weights: Floats) -> Floats:
    """Return each column's correlation with a cause that is guessed as a row times the weights."""
    shared = cov @ weights
    return _TRUST * shared / np.sqrt(weights @ shared)


@kernel
def _run(
    moments: Regression,
    precision: Regression,
    dag: Graph,
    p: int,
    tolerance: float,
    steps: int,
    root: Floats,
) -> float:
    deviance, entropy = math.inf, 0.0
    for step in range(steps + 1):
        if step:
            entropy = _expect(moments.cov, precision, root, p)
        before, deviance = deviance, _maximise(moments, dag, root) - entropy
        if p == len(dag) or (step > 1 and before - deviance < tolerance):
            break
    return deviance


@inlined
def _maximise(moments: Regression, dag: Graph, root: Floats) -> float:
    """Regress each node on its parents. Returns the sum of the logs of the residual variances."""
    total = 0.0
    for node in range(len(dag)):
        regress(moments, node, dag[:, node])
        variance = max(moments.target_row[node], 1e-12)
        root[node, node], total = variance**-0.5, total + math.log(variance)
        for a in range(moments.k[0]):
            parent = moments.parents[a]
            root[parent, node] = -moments.target_row[parent] * root[node, node]
    return total


@inlined
def _expect(cov: Floats, precision: Regression, root: Floats, p: int) -> float:
    """Compute `Guess.moments` in place, with each cause scaled to the variance 1.

    Returns the log determinant of the doubt. Sweeping the precision matrix on the causes leaves
    minus the weights and minus the doubt in their rows.
    """
    size, entropy = len(cov), 0.0
    for cause in range(p, size):
        for i in range(size):
            precision.cov[cause, i] = dot(root[i], root[cause])
        precision.variances[cause] = precision.cov[cause, cause]
    reset(precision, p)
    for cause in range(p, size):
        entropy -= math.log(precision.diagonal[cause])
        toggle(precision, cause)
    for cause in range(p, size):
        swept = precision.rows[cause - p]
        for i in range(cause + 1):
            cov[cause, i] = -dot(cov[i, :p], swept) - (swept[i] if i >= p else 0.0)
    for cause in range(p, size):
        scale = math.sqrt(cov[cause, cause])
        entropy -= 2 * math.log(scale)
        for i in range(cause + 1):
            cov[cause, i] /= scale
        for i in range(size):
            cov[i, cause] = cov[cause, i] if i < cause else cov[i, cause] / scale
    return entropy
