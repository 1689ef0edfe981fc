"""The state of a pickled `Fit`, in format version 2.

It is a flat dictionary of numbers, arrays and tables, so that private classes may change. A fit
that gives effects holds its rows.
"""

from typing import Any

import numpy as np

from eqvar._design.lags import Steps
from eqvar._methods import METHODS
from eqvar._model.covariates import Covariate, Means
from eqvar._model.sample import Conditions, Labels, Sample
from eqvar._model.shapes import Shapes
from eqvar._model.types import Causes, Changes, Estimate
from eqvar._problem.origin import Origin
from eqvar._problem.problem import Problem
from eqvar._problem.series import Series
from eqvar._problem.survey_design import Design
from eqvar._report.diagnosis import Diagnosis, judge_variances, with_member
from eqvar._report.shapes import Profile


def as_state(problem: Problem, estimate: Estimate, diagnosis: Diagnosis) -> dict[str, Any]:
    sample = problem.sample
    return {
        "_format_version": 2,
        "method": problem.method,
        "n": len(sample.values),
        "similar_variances": estimate.similar_variances,
        "converged": estimate.converged,
        "_names": problem.names,
        "_ratios": problem.ratios,
        "_adjusted": problem.adjusted,
        "_kinds": dict(problem.kinds),
        "_rows": _rows(problem, estimate) if sample.values.size else None,
        "_cov": sample.cov,
        "_n_left": sample.n,
        "_rules": sample.rules,
        "_uncaused": sample.uncaused,
        "_observed": sample.observed,
        "_design_effects": sample.design_effects,
        "_graph": estimate.graph,
        "_probabilities": estimate.probabilities,
        "_weighed": estimate.weighed,
        "_member": estimate.member,
        "_draws": estimate.draws,
        "_open": estimate.open,
        "_labels": list(problem.labels),
        "_named": None if sample.conditions is None else sample.conditions.named,
        "_changes": None if estimate.changes is None else tuple(estimate.changes),
        "_causes": None if estimate.causes is None else tuple(estimate.causes),
        "_followed": diagnosis.followed,
        "_row_names": problem.row_names,
        "_cautions": diagnosis.cautions,
        "_rescaled": diagnosis.rescaled,
        "_hubs": estimate.hubs,
        "_shapes": None if estimate.shapes is None else tuple(estimate.shapes),
        "_variable_labels": {j: tuple(labels) for j, labels in sample.labels.items()},
        "_profiles": list(map(tuple, diagnosis.profiles)),
        "_series": tuple(problem.series),
        "_tiers": problem.tiers,
        "_left_out": dict(problem.left_out),
        "_logged": list(problem.origin.logged),
        "_design": tuple(problem.design),
        "_worth": estimate.worth,
        "_resampled": (estimate.resamples, estimate.resampled),
        "_unrelated": estimate.unrelated,
        "_old_effects": problem.old_effects,
    }


def from_state(state: dict[str, Any]) -> tuple[Problem, Estimate, Diagnosis]:
    method, series, rows = METHODS[state["method"]], Series(*state["_series"]), state["_rows"]
    sample = Sample(
        values=np.zeros((state["n"], 0)),
        cov=state["_cov"],
        n=state["_n_left"],
        rules=state["_rules"],
        observed=state["_observed"],
        conditions=Conditions.without_rows(state["_named"]) if state["_labels"] else None,
        labels={j: Labels(*own) for j, own in state["_variable_labels"].items()},
        design_effects=state["_design_effects"],
        uncaused=state["_uncaused"],
    ).with_lags(series.lags)
    problem = Problem(
        method=state["method"],
        sample=_with_rows(sample, rows) if rows else sample,
        names=state["_names"],
        ratios=state["_ratios"],
        adjusted=state["_adjusted"],
        origin=Origin("row", np.zeros(0), logged=state["_logged"]),
        labels=state["_labels"],
        row_names=state["_row_names"],
        kinds=state["_kinds"],
        tiers=state["_tiers"],
        series=series,
        design=Design(*state["_design"]),
        steps=Steps(*rows["steps"]) if rows and rows["steps"] else None,
        left_out=state["_left_out"],
        old_effects=state["_old_effects"],
    )
    estimate = Estimate(
        graph=state["_graph"],
        probabilities=state["_probabilities"],
        similar_variances=state["similar_variances"],
        weighed=state["_weighed"],
        converged=state["converged"],
        member=state["_member"],
        draws=tuple(state["_draws"]),
        open=state["_open"],
        changes=Changes(*state["_changes"]) if state["_changes"] else None,
        cov=sample.cov,
        causes=Causes(*state["_causes"]) if state["_causes"] else None,
        hubs=state["_hubs"],
        shapes=Shapes(*state["_shapes"]) if state["_shapes"] else None,
        worth=state["_worth"],
        resamples=state["_resampled"][0],
        resampled=state["_resampled"][1],
        unrelated=state["_unrelated"],
        units=rows["units"] if rows else None,
    )
    estimate = with_member(method, estimate)
    judged = judge_variances(method, sample, estimate)
    profiles = [Profile(*profile) for profile in state["_profiles"]]
    diagnosis = Diagnosis(
        state["_cautions"], state["_rescaled"], *judged, state["_followed"], profiles
    )
    return problem, estimate, diagnosis


def _rows(problem: Problem, estimate: Estimate) -> dict[str, Any]:
    sample = problem.sample
    return {
        "values": sample.values,
        "weights": sample.weights,
        "clusters": sample.clusters,
        "subjects": None if sample.subjects is None else sample.subjects.name,
        "spells": sample.spells,
        "units": estimate.units,
        "covariates": list(map(tuple, sample.covariates)),
        "conditions": None if sample.conditions is None else sample.conditions.codes,
        "steps": None if problem.steps is None else tuple(problem.steps),
    }


def _with_rows(sample: Sample, rows: dict[str, Any]) -> Sample:
    covariates, conditions = [Covariate(*own) for own in rows["covariates"]], sample.conditions
    means = covariates
    if conditions is not None:
        conditions = conditions._replace(codes=rows["conditions"])
        means = [*covariates, Covariate("", conditions.codes, len(conditions.named))]
    return sample._replace(
        **{key: rows[key] for key in ("values", "weights", "clusters", "spells")},
        subjects=next((own for own in covariates if own.name == rows["subjects"]), None),
        means=Means(len(rows["values"]), means) if means else None,
        covariates=covariates,
        conditions=conditions,
    )
