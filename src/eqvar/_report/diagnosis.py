"""What speaks against a graph: signs that the data break the model, and unequal variances."""

from typing import NamedTuple

import numpy as np

from eqvar._design.lags import innovations
from eqvar._methods import METHODS, Method
from eqvar._model.graphs import class_member
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample
from eqvar._model.score import bic_of, edge_penalty
from eqvar._model.types import Estimate, Graph, Ints
from eqvar._problem.left_out import followed_column
from eqvar._problem.problem import Problem
from eqvar._report.assumption import Spread, spread
from eqvar._report.notes import CODE, DERIVED, OUTLIERS, find_notes
from eqvar._report.shapes import Profile, profiles
from eqvar._search.order.annealing import reheat, top_down_start
from eqvar._search.sorting import top_down

DISTORT_VARIANCES = {OUTLIERS, DERIVED, CODE}  # which then need no note of their own


class Diagnosis(NamedTuple):
    cautions: dict[str, str]  # signs that the data break the model: a heading and a line for each
    rescaled: bool  # whether each column seems to have been scaled by itself
    judged: Graph  # the DAG on which the error variances are judged, without unrelated variables
    spread: Spread  # of the error variances on that DAG
    followed: list[str | None]  # for each hidden cause, any left-out column that it follows
    profiles: list[Profile]


def with_member(method: Method, estimate: Estimate) -> Estimate:
    """Return the estimate with the DAG on which it is fitted and judged, if there is one."""
    if estimate.member is not None:
        return estimate
    graph = estimate.graph
    return estimate._replace(member=graph if method.returns_dag else class_member(graph))


def diagnose(problem: Problem, estimate: Estimate, looks_rescaled: bool) -> Diagnosis:
    method, sample = METHODS[problem.method], problem.sample
    cautions = find_notes(problem, estimate)
    rescaled = not cautions.keys() & DISTORT_VARIANCES and looks_rescaled
    judged = judge_variances(method, sample, estimate)
    causes = () if estimate.causes is None else estimate.causes.values.T
    followed = [followed_column(values, problem.origin.unused) for values in causes]
    edges = profiles(sample, estimate.shapes, estimate) if estimate.shapes else []
    return Diagnosis(cautions, rescaled, *judged, followed, edges)


def compared(sample: Sample, estimate: Estimate) -> tuple[Sample, Ints]:
    """Return the moments of the variables whose error variances are compared, and their places."""
    sample = innovations(sample, estimate.dag)
    places = np.setdiff1d(np.arange(sample.p), estimate.unrelated)
    square = np.ix_(places, places)
    return sample._replace(cov=sample.cov[square], rules=sample.rules[square]), places


def judge_variances(method: Method, sample: Sample, estimate: Estimate) -> tuple[Graph, Spread]:
    """Return a DAG, and the spread of the error variances on it.

    A poor search would make equal variances look bad, so a better graph may stand in.
    """
    sample, places = compared(sample, estimate)
    cov, n, dag = sample.cov, sample.effective_n, estimate.dag[np.ix_(places, places)]
    if not estimate.is_linear:  # Labels, ranks and curves have no error variances to compare.
        return dag, spread(np.ones(len(cov)), n, np.zeros_like(dag))
    trusted = method.trusted_search and method.relies_on_equal_variances(estimate.similar_variances)
    fits = [(dag, least_squares(cov, dag).variances)]
    if not trusted and n > sample.p:
        other = _quick_equal_dag(sample._replace(n=n))
        fits = [*(fits if method.returns_dag else ()), (other, least_squares(cov, other).variances)]
    judged, variances = min(fits, key=lambda fit: bic_of(fit[1], n, fit[0]))
    return judged, spread(variances, n, judged)


def _quick_equal_dag(sample: Sample) -> Graph:
    """Return a good DAG for equal variances.

    It keeps to any knowledge, which sorting by variance alone cannot.
    """
    n, penalty, rng = sample.n, edge_penalty(sample.n), np.random.default_rng(0)
    if not sample.rules.any():
        return top_down(sample, rng).graph
    search = top_down_start(sample.cov, n, penalty, sample.rules)
    reheat(search, n, penalty, range(1), rng)
    return search.state.dag
