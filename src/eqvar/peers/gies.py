"""Greedy interventional equivalence search (Hauser & Bühlmann 2012), from the package gies.

It takes each named target to be cut off from its parents, and all else to be unchanged.
"""

import gies
import numpy as np

from eqvar._core.types import Floats, Graph, Ints


def learn(
    data: Floats, rng: np.random.Generator, conditions: Ints, targets: list[list[int]]
) -> Graph:
    """The class of DAGs that such experiments cannot tell apart."""
    scaled = (data - data.mean(axis=0)) / data.std(axis=0)
    blocks = [scaled[conditions == c] for c in range(len(targets))]
    return gies.fit_bic(blocks, targets)[0] != 0
