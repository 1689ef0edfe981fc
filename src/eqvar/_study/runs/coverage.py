"""How often the intervals of effects hold the true ones, beside intervals on a single graph."""

from typing import Any

import numpy as np

from eqvar._core.graphs import topological_order
from eqvar._core.sample import Sample
from eqvar._core.types import Floats, Graph
from eqvar._methods.posterior.effects import Effects, summarised, total_effects
from eqvar._study.runs import score
from eqvar._study.runs.estimator import Learner, Run
from eqvar._study.runs.replicate import Replicate

LEVEL = 0.95
_DRAWS = 399  # so that 2.5% is a whole number of them, counting the next


def compile_scores(learn: Learner) -> None:
    score.compile_scores(learn)
    rng = np.random.default_rng(0)
    sample = Sample.of(rng.standard_normal((100, 30)))  # wide enough for any fixed `hidden`
    total_effects(learn(sample, rng).estimate.draws, sample.cov, 100, np.arange(3), False, LEVEL)


def against_truth(run: Run, replicate: Replicate) -> dict[str, Any]:
    """`effects` counts the true ones other than 0, and the last three columns are about those."""
    assert replicate.coefficients is not None
    sample, dag = run.sample, replicate.dag
    truth = _summed_paths(dag, replicate.coefficients[..., np.newaxis])[..., 0]
    pairs = ~np.eye(sample.p, dtype=bool)
    nonzero = pairs & (truth != 0)
    ours = total_effects(
        run.estimate.draws, sample.cov, sample.n, np.arange(sample.p), False, LEVEL
    )
    naive, ideal = (as_if_known(sample, graph) for graph in (run.estimate.graph, dag))
    covered, naive_covered = ((e.low <= truth) & (truth <= e.high) for e in (ours, naive))
    width, ideal_width = ((e.high - e.low)[nonzero].sum() for e in (ours, ideal))
    return score.against_truth(run, replicate) | {
        "pairs_covered": covered[pairs].mean(),
        "effects": nonzero.sum(),
        "effects_covered": covered[nonzero].sum(),
        "naive_covered": naive_covered[nonzero].sum(),
        "relative_width": width / ideal_width if nonzero.any() else None,
    }


def as_if_known(sample: Sample, dag: Graph) -> Effects:
    """From the t distributions of least squares on that graph."""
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
    """(I − B)⁻¹ for each B along the last axis. It is exactly 0 where there is no path."""
    totals = np.zeros_like(coefficients)
    for node in topological_order(dag):
        totals[node, node] = 1
        for parent in np.flatnonzero(dag[:, node]):
            totals[:, node] += totals[:, parent] * coefficients[parent, node]
    return totals
