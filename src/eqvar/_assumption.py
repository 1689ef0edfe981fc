"""Whether the data bear out equal error variances."""

import math
from contextlib import suppress
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._core.graphs import extend, topological_order
from eqvar._core.score import bic, least_squares
from eqvar._core.types import Flags, Floats, Graph
from eqvar._methods.ges.compiled import OverBudget, search
from eqvar._methods.sorting import with_parents

_LEVEL = 0.01  # the chance that any variable stands out, when all error variances are equal
FAR = 10  # a factor from the median; the paper's sweep ends at about that
_GES_BUDGET = 1e9  # arithmetic steps, which take about a second


class Spread(NamedTuple):
    """Each node's error variance, as a multiple of the median one."""

    relative: Floats
    margin: Floats  # the factor by which chance alone may move it
    stands_out: Flags

    @property
    def far(self) -> Flags:
        return self.stands_out & (abs(np.log(self.relative)) > math.log(FAR))

    def most_extreme_first(self, chosen: Flags) -> list[int]:
        return sorted(np.flatnonzero(chosen), key=lambda j: -abs(math.log(self.relative[j])))


class Assumption(NamedTuple):
    """The verdict on equal error variances. Both scores are BIC: smaller is better."""

    verdict: str  # "plausible", "doubtful", "rejected" or "unknown"
    equal_bic: float
    ges_bic: float | None  # None where p ≥ n, or where GES would take long
    spread: float  # the largest error variance over the smallest
    outliers: dict[str, float]  # error variance over the median, most extreme first
    rescaled: bool  # whether each column seems to have been scaled by itself


def spread(cov: Floats, n: int, dag: Graph) -> Spread:
    p = len(dag)
    freedom = np.maximum(n - 1 - dag.sum(axis=0), 1)
    variances = least_squares(cov, dag)[1] / freedom
    relative = variances / np.exp(np.median(np.log(variances)))
    # The lower tail of χ² is the longer one (Wilson & Hilferty 1931). The median has error too.
    z = NormalDist().inv_cdf(1 - _LEVEL / (2 * p)) * math.sqrt(1 + math.pi / (2 * p))
    margin = np.maximum(1 - z * np.sqrt(2 / (9 * freedom)), 0.01) ** -3
    return Spread(relative, margin, abs(np.log(relative)) > np.log(margin))


def assess(
    cov: Floats, n: int, dag: Graph, names: pd.Index, ratios: Floats, rescaled: bool
) -> Assumption:
    """Judge an equal-variance DAG by the paper's comparison with GES, and by its spread.

    `cov` is that of the data divided by the square roots of `ratios`.
    """
    offset = ratio_offset(n, ratios)
    equal_bic, ges_bic = bic(cov, n, dag) + offset, None
    if len(cov) < n:
        # GES seeks the best BIC and `posterior` does not, so choose parents by BIC here too.
        refitted = with_parents(cov, n, topological_order(dag)).graph
        equal_bic = min(equal_bic, bic(cov, n, refitted) + offset)
        with suppress(OverBudget):
            member = search(cov, n, turning=False, budget=_GES_BUDGET)
            extend(member)
            ges_bic = bic(cov, n, member, equal_variances=False) + offset

    found = spread(cov, n, dag)
    relative = found.relative
    outliers = {
        str(names[j]): float(relative[j]) for j in found.most_extreme_first(found.stands_out)
    }
    if rescaled or found.far.any():
        verdict = "rejected"
    elif outliers or (ges_bic is not None and ges_bic < equal_bic):
        verdict = "doubtful"
    else:
        verdict = "plausible" if np.median(found.margin) < FAR else "unknown"
    ratio = float(relative.max() / relative.min())
    return Assumption(verdict, equal_bic, ges_bic, ratio, outliers, rescaled)


def ratio_offset(n: int, ratios: Floats) -> float:
    """What dividing the columns by the square roots of `ratios` takes off either score."""
    return float(n / 2 * np.log(ratios).sum())
