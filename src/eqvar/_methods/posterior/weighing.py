"""How well each model explains the data on one graph, so that the two can be compared.

The similar model holds that the errors' variances are alike, and the free model that the columns'
are, each to a degree that is learned. docs/posterior.md derives these Laplace approximations.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._core.types import Floats, Graph
from eqvar._methods.posterior.model import FREE, Model

_LOG_SPREADS = np.linspace(np.log(1e-3), np.log(1e3), 70)[:, np.newaxis]


class Fitted(NamedTuple):
    """A graph with its least-squares parameters, and its log evidence under either model."""

    dag: Graph
    variances: Floats
    coefficients: Floats  # one for each edge, by child and then by parent
    similar: float
    free: float

    def evidence(self, model: Model) -> float:
        return self.free if model == FREE else self.similar


def similar_probability(graphs: list[Fitted]) -> float:
    """From even odds. Each graph is scored under each model, and a model keeps its best score."""
    log_odds = max(graph.similar for graph in graphs) - max(graph.free for graph in graphs)
    return (1 + math.tanh(round(log_odds, 6) / 2)) / 2  # Without edges they tie exactly.


def fitted(cov: Floats, n: int, dag: Graph, hidden: int) -> Fitted:
    """The last `hidden` columns have no scale of their own, and so say nothing about variances."""
    p = len(dag) - hidden
    children, parents = np.nonzero(dag.T)
    columns = np.diag(cov)
    variances, coefficients, errors, volume = _regressions(cov, n, dag)

    common = volume - (n - 1) / 2 * np.log(variances).sum()
    common += _log_graph_prior(int(dag[:p].sum()), p * (p - 1) / 2)
    similar = _log_variance_prior(variances[:p], n) + _log_coefficient_prior(coefficients, errors)
    to_free = np.sqrt(columns[parents] / variances[children])  # takes the units off a coefficient
    free = _log_variance_prior(columns[:p], n) + np.log(to_free).sum()
    free += _log_coefficient_prior(coefficients * to_free, errors * to_free**2)
    return Fitted(dag, variances, coefficients, common + similar, common + free)


def _regressions(cov: Floats, n: int, dag: Graph) -> tuple[Floats, Floats, Floats, float]:
    """Residual variances, coefficients, their squared standard errors, and their log volume."""
    scale = np.sqrt(np.diag(cov))
    counts, variances = dag.sum(axis=0), np.diag(cov).copy()
    children, parents = np.nonzero(dag.T)
    coefficients, errors, volume = np.zeros(len(parents)), np.zeros(len(parents)), 0.0
    for k in np.unique(counts[counts > 0]):  # all nodes with k parents at once
        nodes, chosen = np.flatnonzero(counts == k), counts[children] == k
        family = parents[chosen].reshape(-1, k)
        block = cov[family[:, :, np.newaxis], family[:, np.newaxis, :]]
        block = block + np.eye(k) * 1e-9 * scale[family][:, np.newaxis] ** 2
        inverse, products = np.linalg.inv(block), cov[family, nodes[:, np.newaxis]]
        solution = np.einsum("jab,jb->ja", inverse, products)
        variances[nodes] -= (solution * products).sum(axis=1)
        variances[nodes] = np.maximum(variances[nodes], 1e-12 * scale[nodes] ** 2)
        spread = inverse * (variances[nodes] / n)[:, np.newaxis, np.newaxis]
        coefficients[chosen] = solution.ravel()
        errors[chosen] = spread.diagonal(axis1=1, axis2=2).ravel()
        volume += np.linalg.slogdet(2 * np.pi * spread)[1].sum() / 2
    return variances, coefficients, errors, volume


def _log_graph_prior(edges: int, pairs: float) -> float:
    """Up to a constant: a uniform rate of links, each with either direction."""
    return math.lgamma(edges + 1) + math.lgamma(pairs - edges + 1) - edges * math.log(2)


def _log_variance_prior(variances: Floats, n: int) -> float:
    """Their logs are normal about a common mean, which has a flat prior."""
    logs = np.log(variances)
    spread = np.exp(2 * _LOG_SPREADS) + 2 / n
    squares = ((logs - logs.mean()) ** 2).sum()
    return _log_mean_exp(-((len(logs) - 1) * np.log(spread) + squares / spread) / 2)


def _log_coefficient_prior(coefficients: Floats, errors: Floats) -> float:
    """They are normal about 0, or t with 2 degrees of freedom, which allows a few huge ones."""
    spread = np.exp(2 * _LOG_SPREADS) + errors
    normal = -(np.log(2 * np.pi * spread) + coefficients**2 / spread) / 2
    heavy = np.log(spread) - 1.5 * np.log(2 * spread + coefficients**2)
    return _log_mean_exp(np.array([normal.sum(axis=1), heavy.sum(axis=1)]))


def _log_mean_exp(values: Floats) -> float:
    return float(values.max() + np.log(np.exp(values - values.max()).mean()))
