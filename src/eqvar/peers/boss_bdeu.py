"""causal-learn's best order score search with the BDeu score, which is for labels."""

import functools
import math

import numpy as np
from causallearn.score.LocalScoreFunctionClass import LocalScoreClass
from scipy.special import gammaln

from eqvar._model.types import Floats, Graph, Ints
from eqvar.peers.boss import best_class


def learn(
    data: Floats,
    rng: np.random.Generator,
    kinds: list[str],
    sample_prior: float = 10,
    bins: int = 3,
    restarts: int = 10,
) -> Graph:
    """Return a CPDAG. Numbers are cut into `bins` of equal counts. `sample_prior` is in rows."""
    codes = np.zeros(data.shape, int, order="F")
    for k, column in enumerate(data.T):
        if kinds[k] == "number":
            column = np.searchsorted(np.quantile(column, np.arange(1, bins) / bins), column)
        codes[:, k] = np.unique(column, return_inverse=True)[1]

    @functools.cache
    def family(node: int, parents: frozenset[int]) -> float:
        return bdeu(codes, node, sorted(parents), sample_prior)

    score = LocalScoreClass(codes, lambda _, node, parents, __: family(node, frozenset(parents)))
    return best_class(score, rng, restarts)


def bdeu(codes: Ints, node: int, parents: list[int], sample_prior: float) -> float:
    """Return causal-learn's score less a constant. Its own code is far too slow.

    Its prior on graphs expects one parent a node, so each parent has the odds 1/(p − 2).
    """
    (n, p), sizes = codes.shape, [int(codes[:, k].max()) + 1 for k in (*parents, node)]
    groups = np.zeros(n, int)
    for parent, size in zip(parents, sizes, strict=False):
        groups = groups * size + codes[:, parent]
        if groups.max() >= n:  # Most combinations do not occur, and would fill the memory.
            groups = np.unique(groups, return_inverse=True)[1]

    def evidence(cells: Ints, possible: int) -> float:
        counts, prior = np.bincount(cells), sample_prior / possible
        return float((gammaln(counts[counts > 0] + prior) - gammaln(prior)).sum())

    together = evidence(groups * sizes[-1] + codes[:, node], math.prod(sizes))
    of_graph = -len(parents) * math.log(max(p - 2, 1))
    return together - evidence(groups, math.prod(sizes[:-1])) + of_graph
