"""causal-learn's VARLiNGAM (Hyvärinen et al. 2010), which needs errors that are not Gaussian."""

import numpy as np
from causallearn.search.FCMBased.lingam import VARLiNGAM

from eqvar._model.types import Floats, Graph
from eqvar.peers._units import standardised


def learn(data: Floats, rng: np.random.Generator, lags: int, threshold: float = 0.05) -> Graph:
    """Return the edges that its adaptive lasso keeps with a large standardised coefficient.

    Of six thresholds from 0 to 0.2, this one made the fewest errors on other series with t errors.
    """
    model = VARLiNGAM(lags, criterion=None, prune=True).fit(standardised(data))
    sizes = abs(np.hstack(model.adjacency_matrices_)).T  # Each lag's matrix is column → row.
    return sizes > threshold
