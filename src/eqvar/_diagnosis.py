"""What speaks against a graph: signs that the data break the model, and unequal variances."""

from typing import NamedTuple

import numpy as np

from eqvar._assumption import Spread, spread
from eqvar._checks.cautions import DISTORT_VARIANCES, find_cautions
from eqvar._checks.problem import Problem
from eqvar._core.sample import Sample
from eqvar._core.scales import looks_rescaled
from eqvar._core.score import bic
from eqvar._core.types import Estimate, Graph
from eqvar._methods import METHODS, Method
from eqvar._methods.sorting import top_down


class Diagnosis(NamedTuple):
    cautions: dict[str, str]  # signs that the data break the model: a heading and a line for each
    rescaled: bool  # whether each column seems to have been scaled by itself
    judged: Graph  # the DAG on which the error variances are judged
    spread: Spread  # of the error variances on that DAG


def diagnose(problem: Problem, estimate: Estimate) -> Diagnosis:
    method, sample = METHODS[problem.method], problem.sample
    uses_variances = method.uses_variances(estimate.similar_variances)
    cautions = find_cautions(problem, estimate.dag, uses_variances)
    rescaled = not cautions.keys() & DISTORT_VARIANCES and looks_rescaled(sample)
    return Diagnosis(cautions, rescaled, *judge_variances(method, sample, estimate))


def judge_variances(method: Method, sample: Sample, estimate: Estimate) -> tuple[Graph, Spread]:
    """A poor search would make equal variances look bad, so a better graph may stand in."""
    cov, n, judged = sample.cov, sample.effective_n, estimate.graph
    trusted = method.trusted_search and method.relies_on_equal_variances(estimate.similar_variances)
    if not trusted and n > sample.p:
        other = top_down(sample._replace(n=n), np.random.default_rng(0)).graph
        if not method.returns_dag or _is_better(sample, other, judged):
            judged = other
    return judged, spread(cov, n, judged)


def _is_better(sample: Sample, dag: Graph, other: Graph) -> bool:
    cov, n = sample.cov, sample.effective_n
    return not np.array_equal(dag, other) and bic(cov, n, dag) < bic(cov, n, other)
