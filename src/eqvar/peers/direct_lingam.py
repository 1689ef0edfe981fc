"""causal-learn's DirectLiNGAM (Shimizu et al. 2011), which needs errors that are not Gaussian."""

import numpy as np
from causallearn.search.FCMBased.lingam import DirectLiNGAM

from eqvar._model.types import Floats, Graph
from eqvar.peers._units import standardised


def learn(data: Floats, rng: np.random.Generator) -> Graph:
    """Return a DAG by its authors' defaults: pairwise likelihood ratios, then adaptive lasso.

    The lasso's thresholds depend on the units, so the columns are standardised first.
    """
    return DirectLiNGAM().fit(standardised(data)).adjacency_matrix_.T != 0  # It is column → row.
