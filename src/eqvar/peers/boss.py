"""causal-learn's best order score search (Andrews et al. 2023), with free error variances."""

import numpy as np
from causallearn.score.LocalScoreFunction import local_score_BIC_from_cov
from causallearn.score.LocalScoreFunctionClass import LocalScoreClass
from causallearn.search.PermutationBased.BOSS import better_mutation
from causallearn.search.PermutationBased.gst import GST

from eqvar._model.graphs import cpdag
from eqvar._model.types import Floats, Graph


def learn(
    data: Floats,
    rng: np.random.Generator,
    penalty_discount: float = 2,
    restarts: int | None = None,
) -> Graph:
    """Return the best CPDAG of a search from the columns' order, and `restarts` random ones.

    By default it restarts 20 times, as FLOP does. Above 20 variables that would take too long, so
    the default is 20 · (20/p)³, rounded down: 2 at p = 40.

    An edge costs `penalty_discount` times what it does in BIC; the authors of BOSS use 2. The
    searches share causal-learn's trees of scores, which makes a restart cheaper than a new call.
    """
    p = data.shape[1]
    if restarts is None:
        restarts = min(20, 20**4 // p**3)
    parameters = {"lambda_value": penalty_discount / 2}  # causal-learn's BIC is at ½
    return best_class(LocalScoreClass(data, local_score_BIC_from_cov, parameters), rng, restarts)


def best_class(score: LocalScoreClass, rng: np.random.Generator, restarts: int) -> Graph:
    p = score.data.shape[1]
    trees = [GST(node, score) for node in range(p)]
    found = [_search(list(range(p)), trees, rng)]
    found += [_search(rng.permutation(p).tolist(), trees, rng) for _ in range(restarts)]
    _, dag = max(found, key=lambda result: result[0])
    return cpdag(dag)


def _search(order: list[int], trees: list[GST], rng: np.random.Generator) -> tuple[float, Graph]:
    """Move each node to its best place until none moves. Returns the score and the DAG."""
    p = len(order)
    while sum(better_mutation(node, order, trees) for node in rng.permutation(p).tolist()):
        pass
    score, dag = 0.0, np.zeros((p, p), bool)
    for place, node in enumerate(order):
        parents: list[int] = []
        score += trees[node].trace(order[:place], parents)
        dag[parents, node] = True
    return score, dag


cpdag(np.zeros((2, 2), bool))  # Compile on import, so that no timing includes it.
