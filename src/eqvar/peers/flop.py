"""FLOP (Wienöbst, Henckel & Weichwald 2025): a search over orders, with free error variances."""

import flopsearch
import numpy as np

from eqvar._design.transforms import normal_scores
from eqvar._model.types import Floats, Graph
from eqvar.peers._units import standardised

_PENALTY = 2.0  # times BIC's, as its authors recommend


def learn(data: Floats, rng: np.random.Generator, restarts: int = 20) -> Graph:
    """Return a CPDAG. FLOP takes no seed, so its restarts differ from run to run."""
    return flopsearch.flop(data, _PENALTY, restarts=restarts) != 0


def learn_on_scores(
    data: Floats, rng: np.random.Generator, kinds: list[str], restarts: int = 20
) -> Graph:
    """Run FLOP on normal scores. FLOP has one column a variable, so any codes count as ordered."""
    return learn(normal_scores(data), rng, restarts)


def learn_without_components(
    data: Floats, rng: np.random.Generator, hidden: int, restarts: int = 20
) -> Graph:
    """Run FLOP without this many leading principal components of the standardised data.

    They are shrunk to the mean variance of the others. At 0 the columns would be collinear.
    """
    left, sizes, right = np.linalg.svd(standardised(data), full_matrices=False)
    sizes[:hidden] = np.sqrt(np.mean(sizes[hidden:] ** 2))
    return learn(left * sizes @ right, rng, restarts)
