"""The state of a pickled `Fit`, in format version 1.

It is a flat dictionary of numbers, arrays and tables. So private classes may change, and an old
pickle merely lacks some keys. Results that an old pickle has cached are worked out again.
"""

from typing import Any

import numpy as np

from eqvar._effects.pools import Pools
from eqvar._methods import METHODS
from eqvar._model.sample import Conditions, Labels, Sample
from eqvar._model.shapes import Shapes
from eqvar._model.types import Causes, Changes, Estimate
from eqvar._problem.design import Design
from eqvar._problem.origin import Origin
from eqvar._problem.problem import Problem
from eqvar._problem.series import Series
from eqvar._result.diagnosis import Diagnosis, judge_variances, with_member
from eqvar._result.shapes import Profile


def as_state(problem: Problem, estimate: Estimate, diagnosis: Diagnosis) -> dict[str, Any]:
    sample = problem.sample
    return {
        "method": problem.method,
        "n": len(sample.values),
        "similar_variances": estimate.similar_variances,
        "converged": estimate.converged,
        "_names": problem.names,
        "_ratios": problem.ratios,
        "_adjusted": problem.adjusted,
        "_kinds": dict(problem.kinds),
        "_cov": sample.cov,
        "_n_left": sample.n,
        "_rules": sample.rules,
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
        "_pools": _stored_pools(problem.pools, sample),
        "_hubs": estimate.hubs,
        "_shapes": None if estimate.shapes is None else tuple(estimate.shapes),
        "_shapes_decided": estimate.shapes_decided,
        "_variable_labels": {j: tuple(labels) for j, labels in sample.labels.items()},
        "_profiles": list(map(tuple, diagnosis.profiles)),
        "_series": tuple(problem.series),
        "_later_pools": list(map(tuple, problem.later_pools)),
        "_tiers": problem.tiers,
        "_design": tuple(problem.design),
        "_worth": estimate.worth,
        "_resampled": (estimate.resamples, estimate.resampled),
        "_unrelated": estimate.unrelated,
    }


def from_state(state: dict[str, Any]) -> tuple[Problem, Estimate, Diagnosis]:
    sample = Sample(
        values=np.zeros((state["n"], 0)),
        cov=state["_cov"],
        n=state.get("_n_left", state["n"]),
        rules=state.get("_rules", np.zeros(state["_graph"].shape, np.int8)),
        labels={j: Labels(*own) for j, own in state.get("_variable_labels", {}).items()},
        observed=state.get("_observed", 1.0),
        design_effects=state.get("_design_effects"),
    )
    series = Series(*state.get("_series", ()))
    sample = sample.with_lags(series.lags)
    if labels := state.get("_labels", []):
        sample = sample._replace(conditions=Conditions.without_rows(state["_named"]))
    names, ratios, adjusted = state["_names"], state["_ratios"], state.get("_adjusted", {})
    problem = Problem(state["method"], sample, names, ratios, adjusted, Origin.unknown(0), labels)
    estimate = with_member(METHODS[problem.method], _estimate(state, sample))
    judged = judge_variances(METHODS[problem.method], sample, estimate)
    cautions, followed = state.get("_cautions", {}), state.get("_followed", [])
    profiles = [Profile(*profile) for profile in state.get("_profiles", [])]
    diagnosis = Diagnosis(cautions, state["_rescaled"], *judged, followed, profiles)
    problem = problem._replace(
        row_names=state.get("_row_names"),
        kinds=state.get("_kinds", {}),
        tiers=state.get("_tiers", np.full(len(names), np.nan)),
        pools=_pools(state, sample, estimate),
        series=series,
        design=Design(*state.get("_design", ())),
        later_pools=[Pools(*pools) for pools in state.get("_later_pools", ())],
    )
    return problem, estimate, diagnosis


def _stored_pools(pools: Pools | str, sample: Sample) -> tuple | str | None:
    """Return None where the pools only repeat the sample's moments."""
    if isinstance(pools, str):
        return pools
    is_same = np.array_equal(pools.covs, [[sample.cov]]) and pools.ns[0] == sample.n - 1
    return None if is_same and not pools.terms else tuple(pools)


def _pools(state: dict[str, Any], sample: Sample, estimate: Estimate) -> Pools | str:
    if "_pools" not in state and any(draws["has_coefficients"] for draws in estimate.draws):
        return "An earlier version stored this fit, and you would have to fit it again."
    if (stored := state.get("_pools")) is None:
        return Pools.of(sample.cov[np.newaxis], sample.n, np.arange(sample.p), {})
    return stored if isinstance(stored, str) else Pools(*stored)


def _estimate(state: dict[str, Any], sample: Sample) -> Estimate:
    resamples, resampled = state.get("_resampled", (0, "rows"))
    estimate = Estimate(
        graph=state["_graph"],
        probabilities=state["_probabilities"],
        similar_variances=state.get("similar_variances"),
        weighed=state.get("_weighed", False),
        converged=state.get("converged"),
        member=state.get("_member"),
        draws=state.get("_draws", ()),
        open=state.get("_open"),
        changes=Changes(*state["_changes"]) if state.get("_changes") else None,
        causes=Causes(*state["_causes"]) if state.get("_causes") else None,
        hubs=state.get("_hubs", False),
        shapes=Shapes(*state["_shapes"]) if state.get("_shapes") else None,
        shapes_decided=state.get("_shapes_decided", False),
        worth=state.get("_worth"),
        resamples=resamples,
        resampled=resampled,
        unrelated=state.get("_unrelated", ()),
    )
    # The first release knew no open directions, so its fits keep their arrows.
    if "_open" in state or estimate.similar_variances is None:
        return estimate
    from eqvar._posterior.summary import open_directions

    dag, by_class = estimate.graph, estimate.similar_variances <= 0.5
    return estimate._replace(
        open=open_directions(dag, state["_probabilities"], sample.rules, dag & False, by_class)
    )
