"""causal-learn's PC algorithm, with a compiled Fisher's z test."""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from causallearn.search.ConstraintBased.PC import pc as causal_learn_pc
from causallearn.utils.cit import CIT_Base, register_ci_test

from eqvar._core.compile import compiled
from eqvar._core.sample import Sample
from eqvar._core.types import Estimate, Floats, Ints
from eqvar._methods.causal_learn import from_causal_learn


def pc(sample: Sample, rng: np.random.Generator, *, alpha: float = 0.01) -> Estimate:
    """The original, order-dependent PC. Of causal-learn's variants it is nearest the paper's."""
    result = causal_learn_pc(
        sample.values,
        alpha,
        _FisherZ.method,
        stable=False,
        uc_priority=0,
        show_progress=False,
        cov=sample.cov,  # These two are passed on to the test.
        n=sample.n,
    )
    return Estimate(from_causal_learn(result.G))


class _FisherZ(CIT_Base):
    method = "eqvar_fisherz"

    def __init__(self, data: Floats, cov: Floats, n: int) -> None:
        super().__init__(data)
        self._cov, self._n = cov, n

    def __call__(self, x: int, y: int, given: Iterable[int] = ()) -> float:
        return _p_value(self._cov, self._n, np.array((*given, x, y), np.int64))

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # PC copies its graph, test and data included, at every stage.


register_ci_test(_FisherZ.method, _FisherZ)


@compiled
def _p_value(cov: Floats, n: int, nodes: Ints) -> float:
    """Test the last two nodes for independence, given the others."""
    size = len(nodes)
    partial = np.zeros((size, size))
    for a in range(size):
        for b in range(a + 1):
            partial[a, b] = cov[nodes[a], nodes[b]]
    for pivot in range(size - 2):
        for a in range(pivot + 1, size):
            factor = partial[a, pivot] / partial[pivot, pivot]
            for b in range(pivot + 1, a + 1):
                partial[a, b] -= factor * partial[b, pivot]
    correlation = abs(partial[-1, -2]) / math.sqrt(partial[-1, -1]) / math.sqrt(partial[-2, -2])
    z = math.sqrt(n - size - 1) * math.atanh(min(correlation, 1.0))
    return math.erfc(z / math.sqrt(2))
