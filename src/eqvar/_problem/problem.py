"""All that a fit starts from, checked."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from eqvar._design.lags import Steps, lagged_names
from eqvar._methods import METHODS, check_demands
from eqvar._model.covariates import Covariate
from eqvar._model.sample import Conditions, Labels, Sample
from eqvar._model.types import Floats
from eqvar._problem import arguments
from eqvar._problem.conditions import coded
from eqvar._problem.covariates import as_covariates, in_conditions, split_off
from eqvar._problem.design import Design
from eqvar._problem.kinds import Kind, stated_kinds
from eqvar._problem.knowledge import as_knowledge, check_room
from eqvar._problem.labels import with_indicators
from eqvar._problem.matrices import refuse_covariance
from eqvar._problem.origin import Origin
from eqvar._problem.refusals import check_control, check_observed, check_size, checked_sample
from eqvar._problem.remedies import flag
from eqvar._problem.series import Series, as_panel, checked_names, explained_by_levels, laid_out
from eqvar._problem.variables import as_variables
from eqvar._support.errors import DataError, DataWarning
from eqvar._support.wording import listed


class Problem(NamedTuple):
    method: str
    sample: Sample
    names: pd.Index
    ratios: Floats | None
    adjusted: dict[str, int]  # each covariate's number of labels, or 0 for a number
    origin: Origin
    labels: Sequence[str] = ()  # of the conditions, with the control first
    row_names: pd.Index | None = None
    kinds: Mapping[str, Kind] = {}  # what each covariate was taken as
    tiers: Floats = np.zeros(0)  # each variable's, or NaN
    series: Series = Series()
    design: Design = Design()
    steps: Steps | None = None  # of the rows, if anything was said of time
    adjusted_columns: pd.DataFrame | None = None  # as the user gave them
    old_effects: dict[str, Any] | None = None  # what format version 1 stored in the place of rows

    def as_kept(self, with_rows: bool, with_names: bool) -> Self:
        """Return what a result keeps: the rows if it gives effects, and their names if it must."""
        sample = self.sample
        if not with_rows:
            sample = sample._replace(values=sample.values[:, :0], means=None, covariates=())
        if not sample.values.flags.owndata:  # The user may go on to change the table.
            sample = sample._replace(values=sample.values.copy())
        self = self._replace(sample=sample, adjusted_columns=None)
        if with_names:
            return self._replace(origin=self.origin._replace(left_out=()))
        return self._replace(origin=Origin.unknown(0), row_names=None)

    @property
    def groups(self) -> list[Covariate]:
        """The covariates that are labels."""
        return [covariate for covariate in self.sample.covariates if covariate.labels]

    @property
    def variables(self) -> pd.Index:
        """The table's own. `names` goes on with their lagged copies."""
        own = self.names[: self.sample.variables]
        return own.infer_objects() if self.series.lags else own


def checked_problem(
    data: Any,
    method: str,
    *,
    variance_ratios: Any = None,
    tiers: Any = None,
    forbidden: Any = None,
    required: Any = None,
    adjust: Any = None,
    keep_incomplete: bool = False,
    condition: Any = None,
    control: Any = None,
    targets: Any = None,
    labels: Any = None,
    numbers: Any = None,
    keep_labels: bool = False,
    lags: Any = None,
    time: Any = None,
    subject: Any = None,
    season: Any = None,
    cluster: Any = None,
    weights: Any = None,
    randomised: Any = None,
) -> Problem:
    """The arguments are those of `eqvar.fit`."""
    data = arguments.as_frame(
        data, adjust, condition, labels, numbers, time, subject, cluster, weights
    )
    origin = Origin.of(data)
    design = Design.of(origin, cluster, weights)
    check_demands(method, design.demands)
    data, origin = design.without_weightless(data, origin)
    time = origin.time if time is None else time
    series = Series.checked(lags, time, origin.subject if subject is None else subject, season)
    data = series.with_index_as_columns(data)
    series.check_order(data.index, origin.unordered or series.unordered_index(data))
    variables, columns, treatments = _by_role(data, origin, adjust, condition, series, design)
    _check_roles(method, series, treatments, control is not None or targets is not None)
    said = _stated_kinds(data, origin, labels, numbers)
    stated = {**origin.stated, **said}
    origin = origin._replace(stated=stated, keeps_labels=bool(keep_labels or origin.keeps_labels))
    variables, labelled, notes = as_variables(variables, origin, method, said)
    for note in notes:
        _note(note)
    values, names = arguments.as_values(variables, keep_incomplete)
    refuse_covariance(values)
    if keep_incomplete:
        check_demands(method, ["missing values"])
        check_observed(values, names)
    steps = series.steps(data, origin.rows)
    if steps is not None and series.subject is not None:
        values, names, labelled = _beyond_levels(values, names, labelled, steps)
    check_size(len(values), len(names), method)
    ratios = None if variance_ratios is None else arguments.as_ratios(variance_ratios, names)
    p, names = len(names), checked_names(names, series.lags, len(values))
    knowledge = as_knowledge(
        names, tiers, forbidden, required, [*origin.columns, *data], series.lags, randomised
    )
    if passed_over := [name for name in knowledge.passed_over if name not in origin.declined]:
        _note(f"Passed over the knowledge of {listed(passed_over)}: not in this fit.")
    windows, steps, columns, levels = laid_out(series, steps, data, columns, np.isnan(values))
    stated = _in_every_step(stated, series.lags) | dict.fromkeys(levels, "labels")
    if not np.array_equal(rows := windows[:, 0], np.arange(len(values))):
        values = values[windows].reshape(len(rows), -1)
        origin = origin._replace(rows=origin.rows[rows], left_out=())
        treatments = None if treatments is None else treatments.iloc[rows]
    covariates, kinds = as_covariates(
        columns, _beyond_past(values, labelled, p), stated, treatments
    )
    labelled = {j + p * lag: own for lag in range(series.lags + 1) for j, own in labelled.items()}
    ratios = None if ratios is None else np.tile(ratios, series.lags + 1)

    conditions: list[str] = []
    if treatments is None:
        sample = checked_sample(values, names, ratios, covariates, labelled, series.lags)
    else:
        conditions, codes, named = coded(treatments, control, targets, names, origin.aliases)
        by_condition = Covariate(str(treatments.name), codes, len(conditions))
        sample = checked_sample(values, names, ratios, [*covariates, by_condition], labelled)
        check_control(values, codes == 0, names, conditions[0])
        adjusting = in_conditions(sample.values, covariates, by_condition)
        sample = sample._replace(conditions=Conditions(codes, named, *adjusting))
    sample = sample._replace(
        rules=knowledge.rules,
        uncaused=knowledge.uncaused,
        has_ratios=ratios is not None,
        covariates=covariates,
    )
    sample = sample.with_lags(series.lags)
    if steps is not None and series.subject is not None:
        sample = as_panel(sample, series.subject, steps, "clusters" in METHODS[method].honours)
    sample = design.applied(sample, data, rows)
    check_demands(method, sample.demands)
    check_size(sample.n, sample.p, method)
    check_room(knowledge.rules, names, sample.n)
    adjusted = {covariate.name: covariate.labels for covariate in covariates}
    return Problem(method, sample, names, ratios, adjusted, origin, conditions)._replace(
        row_names=columns.index,
        kinds=kinds,
        tiers=knowledge.tiers,
        series=series,
        design=design,
        steps=steps,
        adjusted_columns=columns,
    )


PROBLEM_KEYS = tuple(checked_problem.__kwdefaults__ or ())


def _by_role(
    data: pd.DataFrame, origin: Origin, adjust: Any, condition: Any, series: Series, design: Design
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series | None]:
    """The variables, the columns to adjust for, and any column of conditions."""
    variables, columns = split_off(data, adjust, "adjust")
    taken = set(map(str, columns))
    for option, name in (
        {"time": series.time, "subject": series.subject} | design._asdict()
    ).items():
        if name is not None and name not in taken:
            variables, _ = split_off(variables, [name], option)
            taken.add(name)
    if adjust is None and origin.adjusted:
        raise DataError(f"The table was read with adjust={origin.adjusted}. Give that to fit too.")
    if condition is None and origin.condition in list(variables):
        condition = origin.condition
    if condition is None:
        return variables, columns, None
    if str(condition) in taken:
        other = "adjust" if str(condition) in map(str, columns) else "another option"
        raise DataError(
            f"{listed([condition])} is named by both {other} and condition. Choose one."
        )
    variables, treatments = split_off(variables, [condition], "condition")
    return variables, columns, treatments.iloc[:, 0]


def _check_roles(
    method: str, series: Series, treatments: pd.Series | None, needs_conditions: bool
) -> None:
    check_demands(method, ["lags"] * bool(series.lags) + ["conditions"] * (treatments is not None))
    if treatments is None and needs_conditions:
        raise DataError(
            "A control and targets need a column of conditions (--condition, condition=). A column "
            "that is adjusted for cannot be one."
        )
    if treatments is not None and series.lags:
        raise DataError(
            f"Lags cannot be combined with conditions. If {listed([treatments.name])} names "
            f"separate series, pass {flag('--subject', [treatments.name], split=False)} "
            "(subject=) in the place of any --condition."
        )


def _stated_kinds(data: pd.DataFrame, origin: Origin, labels: Any, numbers: Any) -> dict[str, Kind]:
    """The reader may have left out a column of labels already."""
    gone = set(origin.columns) - set(map(str, data))
    named = [
        [str(name) for name in split_off(data, wanted, option, gone)[1]]
        for wanted, option in ((labels, "labels"), (numbers, "numbers"))
    ]
    return stated_kinds(*named)


def _in_every_step(stated: Mapping[str, Kind], lags: int) -> dict[str, Kind]:
    return {copy: kind for name, kind in stated.items() for copy in lagged_names([name], lags)}


def _beyond_levels(
    values: Floats, names: pd.Index, labels: dict[int, Labels], steps: Steps
) -> tuple[Floats, pd.Index, dict[int, Labels]]:
    """Return a panel's variables, without those that its levels explain."""
    if not (fixed := explained_by_levels(values, steps)).any():
        return values, names, labels
    _note(
        f"Left out {listed(names[fixed])}: no change within a subject, or only one that all "
        "subjects share. The levels allow for that."
    )
    kept = np.flatnonzero(~fixed).tolist()
    return values[:, kept], names[kept], {kept.index(j): labels[j] for j in labels if j in kept}


def _beyond_past(values: Floats, labels: Mapping[int, Labels], p: int) -> Floats:
    """The variables, as the tests of what a covariate does need them: with independent errors."""
    present = with_indicators(values[:, :p], labels)
    if values.shape[1] == p:
        return present
    past = values[:, p:] - values[:, p:].mean(axis=0)
    return present - past @ np.linalg.lstsq(past.T @ past, past.T @ present)[0]


def _note(text: str) -> None:
    warnings.warn(text, DataWarning, stacklevel=5)
