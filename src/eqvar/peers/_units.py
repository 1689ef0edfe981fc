"""For the peers whose results depend on the units or the distributions of the columns."""

import numpy as np
from scipy.special import ndtri

from eqvar._model.types import Floats


def standardised(data: Floats) -> Floats:
    return (data - data.mean(axis=0)) / data.std(axis=0)


def normal_scores(data: Floats) -> Floats:
    """Return the normal scores of each column.

    Each value becomes the mean of the normal distribution over the ranks that it shares.
    """
    scores = np.zeros(data.shape)
    for k, column in enumerate(data.T):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        bounds = ndtri(np.append(0, counts.cumsum()) / len(column))
        density = np.exp(-(bounds**2) / 2) / np.sqrt(2 * np.pi)
        scores[:, k] = (-np.diff(density) * len(column) / counts)[position]
    return scores
