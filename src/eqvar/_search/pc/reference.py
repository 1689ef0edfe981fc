"""causal-learn's PC, with our compiled test of independence."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT_Base, register_ci_test

from eqvar._model.sample import Sample
from eqvar._model.types import Floats, Graph
from eqvar._search.causal_learn import from_causal_learn
from eqvar._search.pc.skeleton import p_value


def causal_learn_pc(sample: Sample, alpha: float) -> Graph:
    result = pc(
        sample.values,
        alpha,
        _FisherZ.method,
        stable=False,
        uc_priority=0,
        show_progress=False,
        cov=sample.cov,  # These two are passed on to the test.
        n=sample.n,
    )
    return from_causal_learn(result.G)


class _FisherZ(CIT_Base):
    method = "eqvar_fisherz"

    def __init__(self, data: Floats, cov: Floats, n: int) -> None:
        super().__init__(data)
        self._cov, self._n, self._workspace = cov, n, np.zeros(cov.shape)

    def __call__(self, x: int, y: int, given: Iterable[int] = ()) -> float:
        return p_value(self._cov, self._n, np.array((*given, x, y), np.int64), self._workspace)

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # PC copies its graph, test and data included, at every stage.


register_ci_test(_FisherZ.method, _FisherZ)
