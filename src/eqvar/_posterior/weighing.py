"""How well each model explains the data on one graph, so that the two can be compared.

The similar model holds that the errors' variances are alike, and the free model that the columns'
are, each to a degree that is learned. docs/posterior.md has the priors of these
Laplace approximations.
"""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.regression import least_squares
from eqvar._model.types import Floats, Graph
from eqvar._posterior.models import Model
from eqvar._posterior.moments import Moments

_LOG_SPREADS = np.linspace(np.log(1e-3), np.log(1e3), 70)[:, np.newaxis]


class Fitted(NamedTuple):
    """A graph with its least-squares parameters, and its log evidence under either model."""

    dag: Graph
    variances: Floats
    coefficients: Floats  # one for each edge, by child and then by parent
    similar: float
    free: float

    def evidence(self, model: Model) -> float:
        return self.free if model is Model.FREE else self.similar


def similar_probability(graphs: list[Fitted]) -> float:
    """Return the similar model's probability, from even odds.

    Each graph is scored under each model, and a model keeps its best score.
    """
    log_odds = max(graph.similar for graph in graphs) - max(graph.free for graph in graphs)
    return (1 + math.tanh(round(log_odds, 6) / 2)) / 2  # Without edges they tie exactly.


def fitted(moments: Moments, dag: Graph) -> Fitted:
    """Fit the graph to nodes of one column each. Only the measured ones tell of the variances."""
    n, columns, measured = moments.n, np.diag(moments.cov), np.arange(moments.p) < moments.variables
    (children, parents), p = np.nonzero(dag.T), measured.sum()
    matrix, variances, inflations, log_determinants = least_squares(moments.cov, dag)
    coefficients = matrix[parents, children]
    errors = inflations[parents, children] * variances[children] / n
    volume = (np.log(2 * np.pi * variances[children] / n).sum() - log_determinants.sum()) / 2

    common = volume - (n - 1) / 2 * np.log(variances).sum()
    common += _log_graph_prior(int(measured[parents].sum()), p * (p - 1) / 2)
    similar = _log_variance_prior(variances[measured], n)
    similar += _log_coefficient_prior(coefficients, errors)
    to_free = np.sqrt(columns[parents] / variances[children])  # takes the units off a coefficient
    free = _log_variance_prior(columns[measured], n) + np.log(to_free).sum()
    free += _log_coefficient_prior(coefficients * to_free, errors * to_free**2)
    return Fitted(dag, variances, coefficients, common + similar, common + free)


def _log_graph_prior(edges: int, pairs: float) -> float:
    """Return the log prior of a uniform rate of links, up to a constant."""
    return math.lgamma(edges + 1) + math.lgamma(pairs - edges + 1) - edges * math.log(2)


def _log_variance_prior(variances: Floats, n: float) -> float:
    """Return the log density of variances whose logs are normal about a common, unknown mean."""
    logs = np.log(variances)
    spread = np.exp(2 * _LOG_SPREADS) + 2 / n
    squares = ((logs - logs.mean()) ** 2).sum()
    return _log_mean_exp(-((len(logs) - 1) * np.log(spread) + squares / spread) / 2)


def _log_coefficient_prior(coefficients: Floats, errors: Floats) -> float:
    """Return the log density of the coefficients.

    They are normal about 0, or t with 2 degrees of freedom, which allows a few huge ones.
    """
    spread = np.exp(2 * _LOG_SPREADS) + errors
    normal = -(np.log(2 * np.pi * spread) + coefficients**2 / spread) / 2
    heavy = np.log(spread) - 1.5 * np.log(2 * spread + coefficients**2)
    return _log_mean_exp(np.array([normal.sum(axis=1), heavy.sum(axis=1)]))


def _log_mean_exp(values: Floats) -> float:
    return float(values.max() + np.log(np.exp(values - values.max()).mean()))
