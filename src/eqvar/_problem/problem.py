"""All that a fit starts from, checked."""

import warnings
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from eqvar._design.lags import Steps, lagged_names
from eqvar._methods import METHODS, check_demands
from eqvar._model.covariates import Covariate
from eqvar._model.sample import Conditions, Labels, Sample
from eqvar._model.types import Floats
from eqvar._problem import arguments
from eqvar._problem.codes import without_codes
from eqvar._problem.columns import ends_in_totals, plain, typed
from eqvar._problem.conditions import coded
from eqvar._problem.covariates import as_covariates, in_conditions
from eqvar._problem.knowledge import Stated, as_knowledge, check_room
from eqvar._problem.labels import with_codes, with_indicators
from eqvar._problem.origin import Origin
from eqvar._problem.refusals import check_control, check_size, checked_sample, refuse_covariance
from eqvar._problem.roles import (
    ANNOTATIONS,
    COPY,
    DATES,
    GROUPS,
    INDICATOR,
    LABELS,
    ROWS,
    Roles,
    find_roles,
)
from eqvar._problem.series import Series, as_panel, checked_names, explained_by_levels, laid_out
from eqvar._problem.survey_design import Design
from eqvar._support.errors import DataError, DataWarning
from eqvar._support.names import normal, positions
from eqvar._support.remedies import flag, option
from eqvar._support.wording import listed, quoted

_FAR_TOO_MANY = 4000  # columns
_OF_LEVELS = "no change within a subject, or only one that all subjects share"
_SINGLE = ("condition", "time", "subject", "cluster", "weights")  # the roles of one column each

Named = dict[str, list[str]]  # the columns that each option names


class Problem(NamedTuple):
    method: str
    sample: Sample
    names: pd.Index
    ratios: Floats | None
    adjusted: dict[str, int]  # each covariate's number of labels, or 0 for a number
    origin: Origin
    labels: Sequence[str] = ()  # of the conditions, with the control first
    row_names: pd.Index | None = None
    kinds: Mapping[str, str] = {}  # what each covariate was taken as
    tiers: Floats = np.zeros(0)  # each variable's, or NaN
    series: Series = Series()
    design: Design = Design()
    steps: Steps | None = None  # of the rows, if anything was said of time
    left_out: Mapping[str, str] = {}  # the columns that the user did not leave out, with reasons
    old_effects: dict[str, Any] | None = None  # what format version 1 stored in the place of rows

    def as_kept(self, with_rows: bool, with_names: bool) -> Self:
        """Return what a result keeps: the rows if it gives effects, and their names if it must."""
        sample = self.sample
        if not with_rows:
            sample = sample._replace(values=sample.values[:, :0], means=None, covariates=())
        if not sample.values.flags.owndata:  # The user may go on to change the table.
            sample = sample._replace(values=sample.values.copy())
        if with_names:
            return self._replace(sample=sample, origin=self.origin._replace(unused=()))
        origin = Origin("row", np.zeros(0), logged=self.origin.logged)
        return self._replace(sample=sample, origin=origin, row_names=None)

    @property
    def variables(self) -> pd.Index:
        """The table's own. `names` goes on with their lagged copies."""
        if not self.series.lags:
            return self.names
        return self.names[: self.sample.variables].infer_objects()


def checked_problem(
    data: Any,
    method: str,
    ends: Collection[Hashable] = (),
    keeps_others: bool = True,
    *,
    variance_ratios: Any = None,
    tiers: Any = None,
    forbidden: Any = None,
    required: Any = None,
    randomised: Any = None,
    keep_incomplete: bool | None = None,
    keep_labels: bool | None = None,
    control: Any = None,
    targets: Any = None,
    lags: Any = None,
    season: Any = None,
    **options: Any,
) -> Problem:
    """Return the problem. The keywords are those of `eqvar.fit`, and `options` name columns.

    The `ends` of the user's questions must be variables. Unless it `keeps_others`, no others are.
    """
    honours = METHODS[method].honours
    check_demands(
        method, ["labels"] * bool(keep_labels) + ["missing values"] * bool(keep_incomplete)
    )
    keeps_gaps = "missing values" in honours if keep_incomplete is None else keep_incomplete
    data = arguments.as_frame(data, *options.values())
    if data.shape[1] > _FAR_TOO_MANY:  # To look at each would take long.
        check_size(len(data), len(data.columns), method)
    origin = Origin.of(data)
    data, named = _named_columns(data, origin, options)
    role = {key: next(iter(named[key]), None) for key in _SINGLE}
    series = Series.checked(lags, role["time"], role["subject"], season)
    design = Design(role["cluster"], role["weights"])
    _check_roles(method, named, series, design, control is not None or targets is not None)

    data, origin = _usable_rows(data, origin, named, design, keeps_gaps)
    columns = {
        str(name): column for name, column in data.loc[:, _marks(data, _in_roles(named))].items()
    }
    stated = Stated.checked(tiers, forbidden, required, randomised)
    asked = {*map(str, ends), *stated.names, *origin.named.get("columns", ())}
    roles = _roles(data, origin, named, asked, keep_labels is not False and "labels" in honours)
    groups, dates = (
        [n for n, own in roles.left_out.items() if own == why] for why in (GROUPS, DATES)
    )
    series.check_order(data, [] if role["cluster"] else groups, dates)
    if roles.cluster is not None and design.cluster is None and series.subject is None:
        design = design._replace(cluster=str(roles.cluster), is_detected=True)
        design = design if "clusters" in honours else Design()
        columns[str(roles.cluster)] = data[roles.cluster]

    steps = series.steps(columns, origin.rows)
    if steps is not None and series.subject is not None:
        fixed = explained_by_levels(roles.variables, steps)
        if fixed:
            _note(f"Left out {listed(fixed)}: {_OF_LEVELS}.")
        roles = roles.without(fixed, _OF_LEVELS)
    left_out = {**origin.omitted, **{str(name): why for name, why in roles.left_out.items()}}
    variables = _with_ends(roles.variables, ends, keeps_others, left_out)
    variables, labelled = with_codes(variables)
    values, names = arguments.as_values(variables, keeps_gaps)
    check_size(len(values), len(names), method, left_out)
    ratios = None if variance_ratios is None else arguments.as_ratios(variance_ratios, names)
    p, names = len(names), checked_names(names, series.lags, len(values))
    knowledge = as_knowledge(names, stated, [*origin.columns, *data], series.lags)
    declined = {*origin.columns} - {*map(str, data), *origin.omitted}
    for name in sorted((asked & left_out.keys() | {*knowledge.passed_over}) - declined):
        _note(f"Passed over {quoted(name)}: {left_out.get(name, 'it is no variable of this fit')}.")

    adjusted = pd.DataFrame({name: columns[name].array for name in named["adjust"]}, data.index)
    windows, steps, adjusted, levels = laid_out(series, steps, columns, adjusted, np.isnan(values))
    if not np.array_equal(rows := windows[:, 0], np.arange(len(values))):
        values, origin = values[windows].reshape(len(rows), -1), origin.of_rows(rows)
        columns = {name: column.iloc[rows] for name, column in columns.items()}
    treatments = columns.get(role["condition"] or "")
    kinds = {
        c: kind
        for kind in ("labels", "numbers")
        for n in named[kind]
        for c in lagged_names([n], series.lags)
    }
    covariates, kinds = as_covariates(
        adjusted,
        _beyond_past(values, labelled, p),
        kinds | dict.fromkeys(levels, "labels"),
        treatments,
    )
    labelled = {j + p * lag: own for lag in range(series.lags + 1) for j, own in labelled.items()}
    ratios = None if ratios is None else np.tile(ratios, series.lags + 1)

    conditions: list[str] = []
    if treatments is None:
        sample = checked_sample(values, names, ratios, covariates, labelled, series.lags)
    else:
        conditions, codes, aims = coded(treatments, control, targets, names, origin.aliases)
        by_condition = Covariate(str(treatments.name), codes, len(conditions))
        sample = checked_sample(values, names, ratios, [*covariates, by_condition], labelled)
        check_control(values, codes == 0, names, conditions[0])
        adjusting = in_conditions(sample.values, covariates, by_condition)
        sample = sample._replace(conditions=Conditions(codes, aims, *adjusting))
    sample = sample._replace(
        rules=knowledge.rules,
        uncaused=knowledge.uncaused,
        has_ratios=ratios is not None,
        covariates=covariates,
    ).with_lags(series.lags)
    if steps is not None and series.subject is not None:
        sample = as_panel(sample, series.subject, steps, "clusters" in honours)
    sample = design.applied(sample, columns, "clusters" in honours)
    check_demands(method, sample.demands)
    check_size(sample.n, sample.p, method)
    check_room(knowledge.rules, names, sample.n)
    return Problem(
        method=method,
        sample=sample,
        names=names,
        ratios=ratios,
        adjusted={covariate.name: covariate.labels for covariate in covariates},
        origin=origin,
        labels=conditions,
        row_names=adjusted.index,
        kinds=kinds,
        tiers=knowledge.tiers,
        series=series,
        design=design,
        steps=steps,
        left_out=left_out,
    )


def _named_columns(
    data: pd.DataFrame, origin: Origin, options: dict[str, Any]
) -> tuple[pd.DataFrame, Named]:
    """Return the table, and the columns that each option names here, or else named to the reader.

    A level of the index that is named becomes a column.
    """
    named = {}
    for role in ("adjust", "labels", "numbers", *_SINGLE):
        wanted = arguments.as_names(options.get(role), role, is_single=role in _SINGLE)
        if absent := [name for name in wanted if not _marks(data, [name]).any()]:
            levels = arguments.index_levels(data.index)
            data = data.assign(**{name: levels[name].array for name in absent if name in levels})
        if role in ("labels", "numbers"):  # The reader may have left such a column out.
            wanted = [name for name in wanted if name not in absent or name not in origin.columns]
        if options.get(role) is None or role in ("labels", "numbers"):
            wanted += [name for name in origin.named.get(role, ()) if name in data]
        places = sorted(set(positions(data.columns, wanted, f"{role} names")))
        named[role] = list(map(str, data.columns[places]))
    return data, named


def _marks(data: pd.DataFrame, names: Collection[str]) -> np.ndarray:
    if not names:
        return np.zeros(data.shape[1], bool)
    return np.isin(list(map(normal, data.columns)), list(map(normal, names)))


def _in_roles(named: Named) -> list[str]:
    return [name for role in ("adjust", *_SINGLE) for name in named[role]]


def _check_roles(
    method: str, named: Named, series: Series, design: Design, needs_conditions: bool
) -> None:
    conditions = named["condition"]
    check_demands(
        method, design.demands + ["lags"] * bool(series.lags) + ["conditions"] * len(conditions)
    )
    for one, other in (("cluster", "weights"), ("time", "subject")):
        if named[one] and named[one] == named[other]:
            raise DataError(f"{listed(named[one])} is named by both --{one} and --{other}.")
    if conditions and _in_roles(named).count(conditions[0]) > 1:
        other = next(key for key in ("adjust", *_SINGLE[1:]) if conditions[0] in named[key])
        raise DataError(f"{listed(conditions)} is named by both {other} and condition. Choose one.")
    if needs_conditions and not conditions:
        raise DataError(
            "A control and targets need a column of conditions (--condition, condition=). A column "
            "that is adjusted for cannot be one."
        )
    if conditions and series.lags:
        raise DataError(
            f"Lags cannot be combined with conditions. If {listed(conditions)} names separate "
            f"series, pass {flag('--subject', conditions, split=False)} (subject=) in the place "
            "of any --condition."
        )


def _usable_rows(
    data: pd.DataFrame, origin: Origin, named: Named, design: Design, keeps_gaps: bool
) -> tuple[pd.DataFrame, Origin]:
    """Return the typed table, without totals, and rows that lack a role's value or a weight."""
    data, is_condition = plain(data), _marks(data, named["condition"])
    others = data.loc[:, ~is_condition] if is_condition.any() else data
    others = typed(others, named["labels"], named["numbers"], _in_roles(named), origin.place)
    data = pd.concat([others, data.loc[:, is_condition]], axis=1) if is_condition.any() else others
    if ends_in_totals(data):
        _note(f"Left out the totals {origin.place(len(data) - 1)}.")
        data, origin = data[:-1], origin.of_rows(np.arange(len(data) - 1))
    if not (needed := [name for name in _in_roles(named) if name not in named["condition"]]):
        return data, origin
    missing = data.loc[:, _marks(data, needed)].isna()
    if not (is_kept := ~missing.any(axis=1).to_numpy()).all():
        lacking = listed(missing.columns[missing.any()])
        found = f"{(~is_kept).sum():,} of {len(data):,} rows lack a value of {lacking}"
        if not (keeps_gaps and is_kept.any()):
            raise DataError(f"{found}, which needs one in every row. Drop those rows.")
        _note(f"{found}, and were left out.")
    if design.weights is not None:
        is_kept = is_kept.copy()
        is_kept[is_kept] = design.weights_in(data.rename(columns=str)[design.weights][is_kept]) > 0
    return (data, origin) if is_kept.all() else (data[is_kept], origin.of_rows(is_kept))


def _roles(
    data: pd.DataFrame, origin: Origin, named: Named, asked: set[str], keeps_labels: bool
) -> Roles:
    if in_roles := _in_roles(named):
        data = data.loc[:, ~_marks(data, in_roles)]
    if 2 < len(data) == data.shape[1] and (data.dtypes == "float64").all():
        refuse_covariance(data.to_numpy())
    notes: list[str] = []
    data = without_codes(data, named["numbers"], notes)
    roles = find_roles(data, {*named["labels"], *named["numbers"]}, asked, keeps_labels)
    if labels := [name for name, why in roles.left_out.items() if why in (LABELS, GROUPS)]:
        notes += [f"Left out {listed(labels)}: {LABELS}."] * (not keeps_labels)
    for note in notes:
        _note(note)
    return roles


def _with_ends(
    variables: pd.DataFrame,
    ends: Collection[Hashable],
    keeps_others: bool,
    left_out: dict[str, str],
) -> pd.DataFrame:
    refuse_left_out(ends, left_out)
    places = positions(variables.columns, ends, "The question names")
    return variables if keeps_others else variables.iloc[:, sorted(set(places))]


def refuse_left_out(names: Collection[Hashable], left_out: Mapping[str, str]) -> None:
    """Raise DataError, with the reason, if one of these columns is no variable."""
    for name in filter(left_out.__contains__, map(str, names)):
        reason, remedy = left_out[name], ""
        if reason == _OF_LEVELS:
            others = ", ".join(map(option, ("subject", "time", "lags")))
            remedy = f" To compare subjects, name them in {option('cluster')}, without {others}."
        elif reason in (GROUPS, DATES, ROWS, ANNOTATIONS):
            remedy = f" To overrule that, name it in {option('numbers')} or {option('labels')}."
        elif reason.startswith((COPY, INDICATOR)):
            remedy = " Ask about that column, or leave it out."
        raise DataError(f"{quoted(name)} was left out: {reason}.{remedy}")


def _beyond_past(values: Floats, labels: Mapping[int, Labels], p: int) -> Floats:
    """Return the variables as the tests of a covariate need them: with independent errors."""
    present = with_indicators(values[:, :p], labels)
    if values.shape[1] == p:
        return present
    past = values[:, p:] - values[:, p:].mean(axis=0)
    return present - past @ np.linalg.lstsq(past.T @ past, past.T @ present)[0]


def _note(text: str) -> None:
    warnings.warn(text, DataWarning, stacklevel=6)
