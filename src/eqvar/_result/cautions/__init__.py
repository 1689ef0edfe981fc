"""Signs that the data break the model: linear, Gaussian, with independent samples.

Each check gives a line that names the place, the harm and the remedy. Each is a test at a level of
about 0.2% for the whole table, and passes over what is too slight to change a graph.
"""

import numpy as np

from eqvar._model.types import Estimate
from eqvar._problem.problem import Problem
from eqvar._result.cautions import (
    codes,
    dependence,
    derived,
    extremes,
    groups,
    series,
    shapes,
    tiers,
)
from eqvar._result.cautions.view import View

_CODE, _OUTLIERS, _IDENTIFIER = "A code for missing values", "Outliers", "An identifier of groups"
_DERIVED = "A derived column"
DISTORT_VARIANCES = {_CODE, _OUTLIERS, _IDENTIFIER, _DERIVED}  # which then need no note


def find_cautions(
    problem: Problem, estimate: Estimate, uses_variances: bool
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Each line under a heading, the worst first, and the long lists that the lines refer to.

    If one problem explains another, only the first is reported.
    """
    view, is_linear = View(problem, estimate), not estimate.shapes_decided
    labelled = np.isin(np.arange(view.p), list(problem.sample.labels))
    identifiers = groups.identifiers(view) & ~labelled
    coarse = labelled | shapes.coarse_columns(view) & ~identifiers
    code_line, coded = codes.codes(view, identifiers)
    derived_line, is_derived = derived.derived_columns(view, labelled)
    skewed = shapes.skewed_columns(view) & ~(identifiers | coarse | coded)
    explained = identifiers | coarse | coded | skewed | is_derived
    grouped = identifiers.any() or bool(problem.origin.cautions)
    is_clustered = problem.sample.clusters is not None and not problem.series.lags
    dependent = None if grouped or is_clustered else dependence.dependent_rows(problem, view)
    curved = []
    if is_linear and not (grouped or dependent):
        curved = shapes.curved_edges(problem.sample, estimate.dag, explained)
    bent = np.isin(np.arange(view.p), curved) | ~view.shapes.is_straight[: view.p]
    # Where the data decided the shapes, those that remain as they are do no harm. But a hidden
    # cause links all pairs, and then no single relation shows its bend.
    skewed &= is_linear or (estimate.causes is not None and not estimate.shapes)
    coarse = coarse & ~labelled & ~np.isin(np.arange(view.p), estimate.unrelated) & uses_variances
    lines = {
        "Too few samples": shapes.too_few_samples(problem.sample, view),
        _CODE: code_line,
        _DERIVED: derived_line,
        _OUTLIERS: extremes.outliers(view, explained | bent | view.dag[bent].any(axis=0)),
        _IDENTIFIER: groups.identifier_line(view.names[identifiers]),
        **problem.origin.cautions,
        "Groups that differ in more than their means": None
        if explained.any() or dependent
        else groups.unlike_groups(problem, view),
        "Dependent rows": dependent,
        "A hidden common cause": series.HIDDEN_CAUSE if estimate.is_confounded else None,
        "Skewed columns": shapes.skew_line(view, skewed),
        "Columns of few values": shapes.coarse_line(view.names[coarse]),
        "Curved relations": shapes.curve_line(view.names, curved),
        "Small counts": shapes.count_line(view, labelled | coded),
        "Knowledge that the data contradict": tiers.contradictions(problem, estimate),
        "An effect against the tiers": tiers.path_against_tiers(
            view.names, problem.tiers[: view.p], view.dag
        ),
    }
    return {heading: line for heading, line in lines.items() if line}, view.lists
