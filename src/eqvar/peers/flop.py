"""FLOP (Wienöbst, Henckel & Weichwald 2025): a search over orders, with free error variances."""

import flopsearch
import numpy as np

from eqvar._core.types import Floats, Graph

_PENALTY = 2.0  # times BIC's, as its authors recommend


def learn(data: Floats, rng: np.random.Generator, restarts: int = 20) -> Graph:
    """A CPDAG. FLOP takes no seed, so its restarts differ from run to run."""
    return flopsearch.flop(data, _PENALTY, restarts=restarts) != 0
