"""FLOP (Wienöbst, Henckel & Weichwald 2025): a search over orders, with free error variances."""

import flopsearch
import numpy as np

from eqvar._core.sample import Sample
from eqvar._core.types import Estimate

_BIC = 2.0  # FLOP's own recommendation for its penalty, which is twice the standard one


def flop(sample: Sample, rng: np.random.Generator, *, restarts: int = 20) -> Estimate:
    """FLOP takes no seed, so its restarts differ from run to run."""
    marks = flopsearch.flop(sample.values, _BIC, restarts=restarts)
    return Estimate(np.ascontiguousarray(marks != 0))
