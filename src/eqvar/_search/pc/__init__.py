"""The PC algorithm (Spirtes & Glymour 1991), by causal-learn or by the compiled engine."""

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Estimate
from eqvar._search.pc.orienting import oriented
from eqvar._search.pc.skeleton import find_skeleton


def pc(
    sample: Sample, rng: np.random.Generator, *, alpha: float = 0.01, engine: str = "causal-learn"
) -> Estimate:
    """Run the original, order-dependent PC. Of causal-learn's variants it is nearest the paper's.

    Both engines return the same graph.
    """
    if engine == "compiled":
        return Estimate(oriented(*find_skeleton(sample.cov, sample.n, float(alpha))))
    from eqvar._search.pc.reference import causal_learn_pc  # takes about a second to import

    return Estimate(causal_learn_pc(sample, alpha))
