"""The two models of docs/posterior.md, and the hyperparameters with which a chain starts."""

from enum import Enum

import numpy as np

from eqvar._model.sample import correlation
from eqvar._model.types import Floats, Graph, Ints
from eqvar._posterior.kernel.evidence import WISHART_FREEDOM
from eqvar._posterior.kernel.state import CENTRE, EVEN, EVENNESS, FREEDOM, ODDS, RIDGE, SCALE

LEAST_FOR_HUBS = 15  # measured nodes. Fewer say too little of α to be worth the DAGs' equal odds.
_OUTLYING = 30  # times the precision that a quarter of the columns stay below


class Model(Enum):
    """The similar model draws a causal order, and learns μ, κ, s² and ν.

    The free model standardises the columns, and has no order. Its prior is Wishart's, in which
    μ = 0, κ = νs², and ν grows by one with each parent.
    """

    SIMILAR = "similar"
    FREE = "free"

    def units(self, cov: Floats) -> Floats:
        """Return what the model divides each column by."""
        return np.sqrt(np.diag(cov)) if self is Model.FREE else np.ones(len(cov))

    def learned(self, hyper: Floats) -> Ints:
        """Return the hyperparameters that a chain moves, in the order of their moves."""
        of_graph = [ODDS] if hyper[EVENNESS] == EVEN else [ODDS, EVENNESS, EVENNESS]
        if self is Model.FREE:
            return np.array([RIDGE, *of_graph])
        return np.array([RIDGE, CENTRE, SCALE, FREEDOM, SCALE, FREEDOM, *of_graph])


def in_units(cov: Floats, units: Floats) -> Floats:
    return cov / units / units[:, np.newaxis]


def first_hyperparameters(
    model: Model, dag: Graph, variances: Floats, coefficients: Floats, n: float, bound: float
) -> Floats:
    """Return values that suit a graph of measured nodes and its errors, in the model's units.

    `bound` is the free model's `least_ridge`.
    """
    scale, pairs = float(np.median(variances)), len(dag) * (len(dag) - 1) / 2
    odds, evenness = (dag.sum() + 1) / (pairs - dag.sum() + 1), _first_evenness(dag)
    if model is Model.FREE:
        ridge = max(scale * WISHART_FREEDOM, bound)
        return np.array([ridge, 0, ridge / WISHART_FREEDOM, WISHART_FREEDOM, odds, bound, evenness])
    freedom = np.clip(2 / max(float(np.log(variances).var()), 1 / n), 1, 1e4)
    sizes = np.append(abs(coefficients), (0, 1))  # two more, for a graph of few edges
    centre, spread = np.median(sizes), np.diff(np.quantile(sizes, [0.16, 0.84]))[0] / 2
    ridge = scale / max(spread, centre / 4) ** 2
    return np.array([ridge, centre, scale, freedom, odds, 0, evenness])


def _first_evenness(dag: Graph) -> float:
    """Return an α that suits the graph: the variance of the nodes' children is λ + λ²/α."""
    if len(dag) < LEAST_FOR_HUBS:
        return EVEN
    counts = dag.sum(axis=1)
    excess = max(counts.var() - counts.mean(), 1e-9)
    return float(np.clip((counts.mean() ** 2 + 1e-3) / excess, 1, 30))


def least_ridge(cov: Floats, n: float, parents: float) -> float:
    """Return a lower bound of the free model's t, which is 0 unless columns nearly repeat others.

    With k parents a node, t comes out near (3 + 2k) over the columns' mean precision. One pair
    with a correlation of 0.9999 would make it tiny, and with it the odds of every other edge. If
    such columns would more than halve t, the bound is the value that the others call for.
    """
    precisions = column_precisions(cov, n)
    limit = _OUTLYING * np.quantile(precisions, 0.25)
    if precisions.mean() < 2 * np.minimum(precisions, limit).mean():
        return 0.0
    return float((WISHART_FREEDOM + 2 * parents) / precisions[precisions < limit].mean())


def column_precisions(cov: Floats, n: float) -> Floats:
    """Return one over the share of each column's variance that the others leave unexplained.

    With few samples they would explain all of it, so only the closest column counts.
    """
    correlations, identity = correlation(cov), np.eye(len(cov))
    if n > 2 * len(cov):
        return np.diag(np.linalg.inv(correlations + 1e-12 * identity))
    return 1 / np.maximum(1 - ((correlations - identity) ** 2).max(axis=0), 1e-12)
