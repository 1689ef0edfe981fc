"""Rows that are not independent: series in time, repeated subjects, and copies."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import ndtri

from eqvar._design.dependence import LEAST_ROWS, SLIGHT, sort_keys
from eqvar._design.lags import MOST_LAGS, Steps, lagged_names
from eqvar._model.types import Floats
from eqvar._problem.problem import Problem
from eqvar._problem.remedies import flag
from eqvar._problem.series import Series
from eqvar._problem.times import row_steps, time_steps
from eqvar._result.cautions.time_means import find_cycle, find_trend
from eqvar._result.cautions.view import LEVEL, MOST_ROWS, View, tamed, unit_columns
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

_FURTHER_LAGS = 12  # that are looked at, beyond those that were fitted
_AS_GOOD = 0.05  # An order of the rows that uses more columns may be so much less telling.
_MOST_TRIED = 4  # columns, as the subject or the time
_TIME = re.compile(r"(.*[\W_])?(t|time|date|year|quarter|month|week|day|wave|visit|period)", re.I)
_OR_SUBJECTS = " If the rows are of several subjects, name their column with --subject instead."
_HARM = "Edges may then be false."


def dependent_rows(problem: Problem, view: View) -> str | None:
    """The line advises whichever of --lags, --subject and --season fits."""
    if view.n < LEAST_ROWS or problem.sample.spells is not None:
        return None
    errors, series = _unsorted_errors(view, slice(MOST_ROWS)), problem.series
    if series.lags and problem.steps is not None:
        steps = problem.steps.of(slice(MOST_ROWS))
        line = _cycle(steps, series, view) or _trend(steps, series, view)
        return line or _too_few_lags(errors, steps, series, view)
    # The first rows show what is close, and evenly spaced ones what is slow.
    found = _correlated(errors)
    if not found and view.n > MOST_ROWS:
        found = _correlated(_unsorted_errors(view, view.spaced))
    ways = list(_arrangements(problem, view))
    likeness = np.array([_likeness(errors, steps) for _, steps in ways])
    named, steps = ways[np.argmax(likeness >= likeness.max() - _AS_GOOD * abs(likeness.max()))]
    if named != series:
        found = _correlated(errors[np.lexsort(steps[::-1])]) or found
    if not found:
        return _copies(view)
    named = named._replace(time=named.time or problem.origin.unordered)
    if cycle := _cycle(steps, named, view):
        return cycle
    alike, remedy = listed(view.names[found], 5), _remedy(named._replace(lags=1), problem.method)
    if own := list(view.names[view.names.isin(lagged_names(view.names, MOST_LAGS)[view.p :])]):
        remedy += f" Leave out the columns that you lagged, with {flag('--exclude', own)}."
    if view.in_experiment:
        return (
            f"neighbouring rows are alike in {alike}, as with a drift or with repeated subjects. "
            f"{_HARM} Adjust for the column of the times or the subjects (--adjust, adjust=). "
            "If you have none, take the probabilities as too sure."
        )
    if named.subject is not None:
        rows = f"successive rows of one {listed([named.subject])}"
        return f"{rows} are alike in {alike}, as in a series in time. {_HARM} {remedy}"
    return (
        f"neighbouring rows are alike in {alike}, as in a series in time. {_HARM} {remedy} If they "
        "are repeated measurements instead, name the subjects' column with --subject (subject=)."
    )


def _remedy(series: Series, method: str = "posterior") -> str:
    """All that is to be said of time."""
    said = {key: value for key, value in series._asdict().items() if value}
    flags = " ".join(flag(f"--{key}", [value], split=False) for key, value in said.items())
    flags = flags if method == "posterior" else f"--method posterior {flags}"
    return f"Pass {flags} ({', '.join(f'{key}=' for key in said)})."


def _arrangements(problem: Problem, view: View) -> Iterator[tuple[Series, Steps]]:
    """Ways to take the rows as series, the simplest last."""
    first, series = slice(MOST_ROWS), problem.series
    columns = pd.DataFrame() if problem.adjusted_columns is None else problem.adjusted_columns
    clocks = [
        column
        for name, column in columns.items()
        if column.dtype.kind != "f" or _TIME.fullmatch(str(name))
    ]
    clocks += [
        pd.Series(x, name=name)
        for name, x in zip(view.names, view.raw.T, strict=True)
        if _TIME.fullmatch(str(name))
    ]
    if problem.steps is not None and (series.time or series.subject):
        yield series, problem.steps.of(first)
        return
    subjects = {group.name: group.values[first] for group in problem.groups[:_MOST_TRIED]}
    for subject, codes in [*subjects.items(), (None, np.zeros(view.n, int)[first])]:
        for column in clocks[:_MOST_TRIED]:
            with suppress(DataError):
                if column.name != subject and column.notna().all():
                    steps = time_steps(column.iloc[first], codes)
                    yield series._replace(time=str(column.name), subject=subject), steps
        yield series._replace(subject=subject), row_steps(np.arange(len(codes)), codes)


def _likeness(errors: Floats, steps: Steps) -> float:
    """Of the errors and those one step earlier."""
    earlier = steps.shifted(-1)
    pairs = max((earlier >= 0).sum(), len(errors) / 2)  # A few could be alike by chance.
    return float((errors * errors[earlier])[earlier >= 0].sum() / pairs)


def _unsorted_errors(view: View, rows: slice) -> Floats:
    """Sorting a table by its columns makes neighbours alike and does no harm, so that goes."""
    errors, is_key = tamed(view.errors(rows)), sort_keys(view.raw[rows])
    if is_key.any():
        keys = unit_columns(np.nan_to_num(view.raw[rows][:, is_key]))
        errors = errors - keys @ np.linalg.lstsq(keys, errors)[0]
        errors[:, is_key] = 0
    return unit_columns(errors)


def _cycle(steps: Steps, series: Series, view: View) -> str | None:
    found = find_cycle(tamed(view.adjusted[:MOST_ROWS]), steps)
    if found is None:
        return None
    length, shows = found
    both = math.lcm(length, series.season or 1)
    return (
        f"{listed(view.names[shows], 5)} repeat in a cycle of {length} steps. {_HARM} "
        f"{_remedy(series._replace(season=both if 2 * both < view.n else length))}"
    )


def _trend(steps: Steps, series: Series, view: View) -> str | None:
    if (shows := find_trend(tamed(view.adjusted[:MOST_ROWS]), steps)) is None:
        return None
    remedy = "Add a column that numbers the steps, and adjust for it with --adjust"
    if series.time is not None:
        remedy = f"Adjust for the time with {flag('--adjust', [series.time])}"
    return f"{listed(view.names[shows], 5)} follow a trend. {_HARM} {remedy} (adjust=)."


def _too_few_lags(errors: Floats, steps: Steps, series: Series, view: View) -> str | None:
    """With enough lags, no error is correlated with an earlier one."""
    lags, best, found = range(1, min(series.lags + _FURTHER_LAGS, MOST_LAGS) + 1), 0.0, None
    limit = -ndtri(LEVEL / 2 / len(lags) / view.p**2)
    for lag in lags:
        earlier = steps.shifted(-lag)
        if (pairs := (earlier >= 0).sum()) >= LEAST_ROWS:
            products = errors[earlier[earlier >= 0]].T @ errors[earlier >= 0]
            scores = abs(products) * len(errors) / math.sqrt(pairs)
            is_clear = scores > max(limit, SLIGHT * math.sqrt(pairs))
            if is_clear.any() and scores.max() > best:
                best, found = scores.max(), (lag, is_clear.any(axis=0))
    if found is None or series.lags == MOST_LAGS:
        return None
    return (
        f"the errors of {listed(view.names[found[1]], 5)} still follow earlier ones, so the lags "
        f"seem too few. {_HARM} {_remedy(series._replace(lags=max(found[0], series.lags + 1)))}"
        + _OR_SUBJECTS
        * (series.subject is None and series.time is None)
    )


def _correlated(errors: Floats) -> list[int]:
    """The columns whose errors are correlated at some lag. One alone does no harm."""
    n, p = errors.shape
    power = abs(np.fft.rfft(errors, 2 * n, axis=0)) ** 2
    lags = np.arange(1, n // 2 + 1)
    correlations = np.fft.irfft(power, axis=0)[lags] * (n / (n - lags))[:, np.newaxis]
    scores = correlations * np.sqrt(n - lags)[:, np.newaxis]  # standard normal, if independent
    # Half the level is for neighbours, and the rest for all other lags.
    levels = np.where(lags == 1, LEVEL / 2, LEVEL / 2 / len(lags))
    pooled = scores.sum(axis=1) / max(np.linalg.norm(errors.T @ errors), 1)
    second = np.sort(scores, axis=1)[:, -2]
    significant = (pooled > -ndtri(levels / 2)) | (second > -ndtri(np.sqrt(levels) / p))
    alike = (correlations > SLIGHT) & (scores > 1.5)
    found = np.flatnonzero(significant & (alike.sum(axis=1) > 1))
    if not len(found):
        return []
    return np.flatnonzero(alike[found[pooled[found].argmax()]]).tolist()


def _copies(view: View) -> str | None:
    """Rows of many possible values that are nevertheless the same."""
    rows = view.raw[:MOST_ROWS]
    if np.log(view.distinct).sum() < 2 * math.log(len(rows)) + 3:
        return None
    keys = np.nan_to_num(rows)
    keys = (keys * np.sqrt(np.arange(2, view.p + 2))).sum(axis=1)
    order = np.argsort(keys, kind="stable")
    copies = np.sort(order[1:][(np.diff(np.nan_to_num(rows[order]), axis=0) == 0).all(axis=1)])
    if len(copies) < len(rows) / 5:
        return None
    return (
        f"{view.origin.describe(copies)} repeat earlier ones exactly. They count as new evidence, "
        "so edges may be false. Keep each sample once."
    )
