"""Greedy interventional equivalence search (Hauser & Bühlmann 2012), from the package gies.

It takes each named target to be cut off from its parents.
"""

import gies
import numpy as np
from gies.scores.gauss_int_l0_pen import GaussIntL0Pen

from eqvar._model.types import Floats, Graph, Ints
from eqvar.peers._units import standardised


class PooledScore(GaussIntL0Pen):
    """BIC with one intercept for all rows in which a variable is no target, as in R's pcalg.

    The package's own score centres each condition by itself. That forgives batches and unnamed
    targets, but discards what a treatment does to the means of its target's descendants.
    """

    def __init__(self, blocks: list[Floats], targets: list[list[int]], penalty: float) -> None:
        super().__init__(blocks, targets, penalty)
        for node in range(self.p):
            rows = [b for b, named in zip(blocks, targets, strict=True) if node not in named]
            self.part_sample_cov[node] = np.cov(np.vstack(rows), rowvar=False, ddof=0)


def learn(
    data: Floats,
    rng: np.random.Generator,
    conditions: Ints,
    targets: list[list[int]],
    pooled: bool = False,
    penalty_discount: float = 2,
) -> Graph:
    """Return the class of DAGs that such experiments cannot tell apart.

    Each condition has intercepts of its own, unless `pooled`. An edge costs `penalty_discount`
    times what it does in BIC; FLOP and BOSS get 2.
    """
    scaled = standardised(data)
    blocks = [scaled[conditions == c] for c in range(len(targets))]
    score = PooledScore if pooled else GaussIntL0Pen
    penalty = penalty_discount * np.log(len(data)) / 2
    return gies.fit(score(blocks, targets, penalty))[0] != 0
