"""Keep near-duplicate columns from setting the scale of the free model's prior.

That scale, t, is learned from all columns, and comes out near (3 + 2k) over their mean precision,
where a node has k parents on average. One pair with a correlation of 0.9999 would make t tiny, and
with it the odds of every other edge.
"""

import numpy as np

from eqvar._model.sample import Sample, correlation
from eqvar._model.types import Floats
from eqvar._posterior.model import WISHART_FREEDOM

_OUTLYING = 30  # times the precision that a quarter of the columns stay below


def least_ridge(sample: Sample, edges: int) -> float:
    """The t that the other columns call for, if outlying ones would more than halve t, or else 0.

    `edges` is their number in a good graph.
    """
    precisions = column_precisions(sample)
    limit = _OUTLYING * np.quantile(precisions, 0.25)
    if precisions.mean() < 2 * np.minimum(precisions, limit).mean():
        return 0.0
    return float((WISHART_FREEDOM + 2 * edges / sample.p) / precisions[precisions < limit].mean())


def column_precisions(sample: Sample) -> Floats:
    """One over the share of each column's variance that the other columns leave unexplained.

    With few samples they would explain all of it, so only the closest column counts.
    """
    correlations, identity = correlation(sample.cov), np.eye(len(sample.cov))
    if sample.effective_n > 2 * len(identity):
        return np.diag(np.linalg.inv(correlations + 1e-12 * identity))
    return 1 / np.maximum(1 - ((correlations - identity) ** 2).max(axis=0), 1e-12)
