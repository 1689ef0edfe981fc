"""Whether the data bear out equal error variances."""

import math
from contextlib import suppress
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._checks.arguments import named
from eqvar._core.graphs import extend, topological_order
from eqvar._core.score import bic, least_squares
from eqvar._core.types import Flags, Floats, Graph
from eqvar._methods.ges.compiled import OverBudget, search
from eqvar._methods.sorting import with_parents

_LEVEL = 0.01  # the chance that any variable stands out, when all error variances are equal
_FAR = 10  # a factor from the median; the paper's sweep ends at about that
_GES_BUDGET = 1e9  # arithmetic steps, which take about a second


class Spread(NamedTuple):
    """Each node's error variance, as a multiple of the median one."""

    relative: Floats
    margin: Floats  # the factor by which chance alone may move it
    stands_out: Flags

    @property
    def far(self) -> Flags:
        return self.stands_out & (abs(np.log(self.relative)) > math.log(_FAR))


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
    outliers = {str(names[j]): float(relative[j]) for j in _by_extremity(found, found.stands_out)}
    if rescaled or found.far.any():
        verdict = "rejected"
    elif outliers or (ges_bic is not None and ges_bic < equal_bic):
        verdict = "doubtful"
    else:
        verdict = "plausible" if np.median(found.margin) < _FAR else "unknown"
    ratio = float(relative.max() / relative.min())
    return Assumption(verdict, equal_bic, ges_bic, ratio, outliers, rescaled)


def ratio_offset(n: int, ratios: Floats) -> float:
    """What dividing the columns by the square roots of `ratios` takes off either score."""
    return float(n / 2 * np.log(ratios).sum())


def spread_note(found: Spread, names: pd.Index) -> str | None:
    if not found.far.any():
        return None
    return (
        f"The error variances are far from equal, more than {_FAR} times from the median for "
        f"{named(names[_by_extremity(found, found.far)])}, so directions are unreliable. Put all "
        "columns in the same units, leave out any that is computed from others, give known "
        "variance ratios, or use the method ges."
    )


def rescaling_note(values: Floats) -> str | None:
    """Notice moments more alike than even independent samples make them, or ranges of [0, 1]."""
    n, p = values.shape
    errors = np.log(values.var(axis=0, ddof=1)) * math.sqrt(n / 2)  # in standard errors
    # The second test allows for rounding, and for a few rows dropped after standardising.
    from_standard = np.hypot(errors, values.mean(axis=0) * math.sqrt(n)).mean()
    standardised = np.ptp(errors) < 0.01 or from_standard < min(0.08 * p, 0.5)
    unit_range = (values.min(axis=0) == 0).all() and (values.max(axis=0) == 1).all()
    if not (standardised or (unit_range and (values % 1).any())):
        return None
    return (
        "The columns look standardised. Scaling each column destroys equal error variances, so "
        "directions are unreliable. Use the raw measurements, or the method ges."
    )


def _by_extremity(found: Spread, chosen: Flags) -> list[int]:
    return sorted(np.flatnonzero(chosen), key=lambda j: -abs(math.log(found.relative[j])))
