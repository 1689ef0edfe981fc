"""Whether the data bear out equal error variances."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._model.graphs import topological_order
from eqvar._model.sample import Sample, correlation
from eqvar._model.score import bic, edge_penalty
from eqvar._model.types import Flags, Floats, Graph
from eqvar._search.order.annealing import anneal, free_start, reheat, return_to, top_down_start
from eqvar._support.remedies import option
from eqvar._support.wording import listed

_LEVEL = 0.01  # the chance that any variable stands out, when all error variances are equal
FAR = 10  # a factor from the median; the paper's sweep ends at about that
_MOST_TO_COMPARE = 100  # variables; with more, two searches at BIC's own penalty take long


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
    ges_bic: float | None  # with free variances; None if p ≥ n or p > 100
    spread: float  # the largest error variance over the smallest
    outliers: dict[str, float]  # error variance over the median, most extreme first
    rescaled: bool  # whether each column seems to have been scaled by itself


def spread(variances: Floats, n: int, dag: Graph) -> Spread:
    """Return how far the residual variances on the DAG differ."""
    p = len(dag)
    freedom = np.maximum(n - 1 - dag.sum(axis=0), 1)
    variances = variances / freedom
    relative = variances / np.exp(np.median(np.log(variances)))
    # The lower tail of χ² is the longer one (Wilson & Hilferty 1931). The median has error too.
    z = NormalDist().inv_cdf(1 - _LEVEL / (2 * p)) * math.sqrt(1 + math.pi / (2 * p))
    margin = np.maximum(1 - z * np.sqrt(2 / (9 * freedom)), 0.01) ** -3
    return Spread(relative, margin, abs(np.log(relative)) > np.log(margin))


def assess(
    sample: Sample, dag: Graph, found: Spread, names: pd.Index, ratios: Floats, rescaled: bool
) -> Assumption:
    """Judge an equal-variance DAG by its spread, and by the best scores with and without them.

    The sample's columns were divided by the square roots of `ratios`.
    """
    cov, n = sample.cov, sample.effective_n
    offset = ratio_offset(n, ratios)
    equal_bic, free_bic = bic(cov, n, dag) + offset, None
    if len(cov) < n and len(cov) <= _MOST_TO_COMPARE:
        equal_bic, free_bic = (score + offset for score in _best_scores(sample, dag))

    relative = found.relative
    outliers = {
        str(names[j]): float(relative[j]) for j in found.most_extreme_first(found.stands_out)
    }
    if rescaled or found.far.any():
        verdict = "rejected"
    elif outliers or (free_bic is not None and free_bic < equal_bic):
        verdict = "doubtful"
    else:
        verdict = "plausible" if np.median(found.margin) < FAR else "unknown"
    ratio = float(relative.max() / relative.min())
    return Assumption(verdict, equal_bic, free_bic, ratio, outliers, rescaled)


def _best_scores(sample: Sample, dag: Graph) -> tuple[float, float]:
    """Return the best BIC with equal and with free variances, within the knowledge.

    One search runs as long on either, from its own start and from the DAG's order, and either
    score may use the graphs of both.
    """
    cov, n, rules = sample.cov, sample.effective_n, sample.rules
    rng, penalty, order = np.random.default_rng(0), edge_penalty(n), topological_order(dag)
    dags, regular = [dag], cov + np.diag(1e-9 * np.diag(cov))  # Two columns may have equal ranks.
    for search in (
        top_down_start(regular, n, penalty, rules),
        free_start(correlation(regular), n, penalty, rng, rules),
    ):
        reheat(search, n, penalty, range(int(np.clip(150 // len(cov), 1, 6))), rng)
        dags.append(search.state.dag.copy())
        return_to(search, dag, order)
        anneal(search, n, penalty, (1e-3, 1e-3), rng)
        dags.append(search.state.dag)
    equal = min(bic(cov, n, found) for found in dags)
    return equal, min(bic(cov, n, found, equal_variances=False) for found in dags)


def ratio_offset(n: int, ratios: Floats) -> float:
    """Return what dividing the columns by the square roots of `ratios` takes off either score."""
    return float(n / 2 * np.log(ratios).sum())


def variance_notes(found: Spread, names: pd.Index, rescaled: bool) -> list[str]:
    """Return what speaks strongly against the equal error variances on which a graph rests."""
    if rescaled:
        cause = "The columns look standardised, which destroys equal error variances"
    elif found.far.any():
        far = listed(names[found.most_extreme_first(found.far)])
        cause = (
            f"The error variances are far from equal, over {FAR} times from the median for {far}"
        )
    else:
        return []
    return [
        f"{cause}, so directions are unreliable. Use raw measurements in one unit, give "
        f"{option('variance_ratios')}, or use posterior with {option('variances', 'free')}."
    ]
