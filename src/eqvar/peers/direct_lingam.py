"""causal-learn's DirectLiNGAM (Shimizu et al. 2011), which needs errors that are not Gaussian."""

import numpy as np
from causallearn.search.FCMBased.lingam import DirectLiNGAM

from eqvar._core.types import Floats, Graph


def learn(data: Floats, rng: np.random.Generator) -> Graph:
    """A DAG, with its authors' defaults: pairwise likelihood ratios, then the adaptive lasso."""
    return DirectLiNGAM().fit(data).adjacency_matrix_.T != 0  # Its matrix is column → row.
