"""UT-IGSP (Squires, Wang & Uhler 2020), from its authors' package graphical-model-learning.

It searches over causal orders, with tests of independence in the control, and tests of whether a
regression is the same in a condition. It finds targets beyond the named ones.
"""

import conditional_independence as tests
import numpy as np
from graphical_model_learning import unknown_target_igsp

from eqvar._model.types import Floats, Graph, Ints
from eqvar.peers._units import standardised


def learn(
    data: Floats,
    rng: np.random.Generator,
    conditions: Ints,
    targets: list[list[int]],
    alpha: float = 0.01,
    restarts: int = 20,
    alpha_invariance: float = 1e-5,
) -> Graph:
    """Return a DAG.

    Of eight pairs of levels, these made the fewest errors on knock-outs and shifts.
    """
    p, scaled = data.shape[1], standardised(data)
    control, *others = (scaled[conditions == c] for c in range(len(targets)))
    independence = tests.MemoizedCI_Tester(
        tests.partial_correlation_test, tests.partial_correlation_suffstat(control), alpha=alpha
    )
    invariance = tests.MemoizedInvarianceTester(
        tests.gauss_invariance_test,
        tests.gauss_invariance_suffstat(control, others),
        alpha=alpha_invariance,
    )
    settings = [{"known_interventions": named} for named in targets[1:]]
    found, _ = unknown_target_igsp(
        settings, set(range(p)), independence, invariance, nruns=restarts + 1
    )
    dag = np.zeros((p, p), bool)
    for edge in found.arcs:
        dag[edge] = True
    return dag
