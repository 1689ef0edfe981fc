"""causal-learn's best order score search (Andrews et al. 2023), with free error variances."""

import numpy as np
from causallearn.search.PermutationBased.BOSS import boss

from eqvar._core.types import Floats, Graph
from eqvar._methods.causal_learn import from_causal_learn


def learn(data: Floats, rng: np.random.Generator, penalty_discount: float = 2) -> Graph:
    """A CPDAG. An edge costs `penalty_discount` times what it does in BIC; its authors use 2.

    BOSS draws from Python's `random`, which the workflow seeds.
    """
    parameters = {"lambda_value": penalty_discount / 2}  # causal-learn's BIC is at ½
    return from_causal_learn(boss(data, parameters=parameters, verbose=False))
