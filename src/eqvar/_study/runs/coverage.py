"""How often the intervals of effects hold the true ones, beside intervals on a single graph."""

from typing import Any

import numpy as np

from eqvar._effects.one_effect import one_effect
from eqvar._effects.screen import Effects, summarised, total_effects
from eqvar._model.graphs import topological_order
from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Floats, Graph
from eqvar._study.runs import score
from eqvar._study.runs.estimator import Learner, Run
from eqvar._study.runs.replicate import Replicate
from eqvar._support.errors import DataError

LEVEL = 0.95
_ASKED = 10  # effects of a data set; asking for all, one at a time, would take longer than the fit
_DRAWS = 399  # so that 2.5% is a whole number of them, counting the next


def compile_scores(learn: Learner) -> None:
    score.compile_scores(learn)
    rng = np.random.default_rng(0)
    sample = Sample.of(rng.standard_normal((100, 30)))  # wide enough for any fixed `hidden`
    total_effects(learn(sample, rng).estimate.draws, sample.cov, 100, np.arange(3), False, LEVEL)


def against_truth(run: Run, replicate: Replicate) -> dict[str, Any]:
    """Return the scores of the graph and of its effects.

    `effects` counts the true ones other than 0, and the columns after it are about those.
    """
    assert replicate.coefficients is not None
    if run.estimate.shapes:  # Columns that were taken by ranks or with curves have no slopes.
        return score.against_truth(run, replicate)
    sample, dag = run.sample, replicate.dag
    truth = _summed_paths(dag, replicate.coefficients[..., np.newaxis])[..., 0]
    pairs = ~np.eye(sample.p, dtype=bool)
    nonzero = pairs & (truth != 0)
    cov = sample.cov if run.estimate.cov is None else run.estimate.cov
    ours = total_effects(run.estimate.draws, cov, sample.n, np.arange(sample.p), False, LEVEL)
    naive, ideal = (as_if_known(sample, graph) for graph in (run.estimate.graph, dag))
    covered, naive_covered = ((e.low <= truth) & (truth <= e.high) for e in (ours, naive))
    width, ideal_width = ((e.high - e.low)[nonzero].sum() for e in (ours, ideal))
    scores = score.against_truth(run, replicate) | _one_at_a_time(run, truth, nonzero, ours)
    return scores | {
        "pairs_covered": covered[pairs].mean(),
        "effects": nonzero.sum(),
        "effects_covered": covered[nonzero].sum(),
        "naive_covered": naive_covered[nonzero].sum(),
        "relative_width": width / ideal_width if nonzero.any() else None,
    }


def _one_at_a_time(run: Run, truth: Floats, exists: Flags, screen: Effects) -> dict[str, Any]:
    """Score `Fit.effect` on some of the effects that exist, with the screen's widths on the same.

    An effect that gets no interval counts as missed. Widths are in standard deviations, so that
    no column counts more for its unit.
    """
    pairs = np.random.default_rng(0).permutation(np.argwhere(exists))[:_ASKED]
    bounds = [_interval(run, *pair) for pair in pairs]
    (low, high), ends = np.reshape(bounds, (-1, 2)).T, tuple(pairs.T)
    deviations = np.sqrt(np.diag(run.sample.cov))
    units = (deviations[ends[0]] / deviations[ends[1]]) * np.isfinite(low)
    return {
        "asked": len(pairs),
        "asked_covered": ((low <= truth[ends]) & (truth[ends] <= high)).sum(),
        "asked_width": np.nansum((high - low) * units),
        "screen_width": ((screen.high - screen.low)[ends] * units).sum(),
    }


def _interval(run: Run, cause: int, effect: int) -> tuple[float, float]:
    no_tiers = np.full(run.sample.p, np.nan)
    try:
        [found] = one_effect(run.sample, run.estimate, no_tiers, cause, effect, LEVEL).effects
    except DataError:  # too few rows
        return np.nan, np.nan
    return found.interval[1:]


def as_if_known(sample: Sample, dag: Graph) -> Effects:
    """Return the effects from the t distributions of least squares on that graph."""
    rng, cov = np.random.default_rng(0), sample.cov
    coefficients = np.zeros((sample.p, sample.p, _DRAWS))
    for node in np.flatnonzero(dag.any(axis=0)):
        parents = np.flatnonzero(dag[:, node])
        root = np.linalg.inv(np.linalg.cholesky(cov[np.ix_(parents, parents)]))
        explained = root @ cov[parents, node]
        freedom = sample.n - 1 - len(parents)
        errors = np.sqrt((cov[node, node] - explained @ explained) / rng.chisquare(freedom, _DRAWS))
        noise = errors * rng.standard_normal((len(parents), _DRAWS))
        coefficients[parents, node] = root.T @ (explained[:, np.newaxis] + noise)
    return summarised(np.moveaxis(_summed_paths(dag, coefficients), -1, 0), LEVEL)


def _summed_paths(dag: Graph, coefficients: Floats) -> Floats:
    """Return (I − B)⁻¹ for each B along the last axis. It is exactly 0 where there is no path."""
    totals = np.zeros_like(coefficients)
    for node in topological_order(dag):
        totals[node, node] = 1
        for parent in np.flatnonzero(dag[:, node]):
            totals[:, node] += totals[:, parent] * coefficients[parent, node]
    return totals
