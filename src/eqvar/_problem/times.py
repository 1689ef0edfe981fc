"""From a column of dates or numbers to whole steps in time.

Times are counted in their usual step. A place in a cycle that most cycles skip is then no step: the
weekend among working days, or the months 13 to 100 among codes such as 202412.
"""

import bisect
from contextlib import suppress

import numpy as np
import pandas as pd

from eqvar._design.lags import Steps
from eqvar._model.types import Floats, Ints
from eqvar._problem.columns import steps_of
from eqvar._problem.dates import as_days
from eqvar._support.errors import DataError
from eqvar._support.wording import listed, quoted

STRAY = -1  # the step of a row on a skipped day, or in an hour that comes twice
# A step may be longer or shorter by this share. Months need a tenth, readings every six hours a
# sixth when the clocks change, and Stata's last week of a year two sevenths.
_SLACK = 0.3
_WEEK, _CODES = 7, (10, 100)  # steps of a cycle. A code carries over in its last digit or two.
_LEAST_SKIPPED = 4  # days, or two weekends. Fewer may be missing by chance.
_LEAST_UNUSED = 0.4  # of a code's cycle, as by the weeks 54 to 99
_JUMP = 5  # steps
_YEAR_AND_PERIOD = r"^\s*(\d{4})\W?[QqMmWw](\d\d?)\s*$"  # such as 1974Q4, 2023m3 or 2022-W34
_MOST_STEPS = 1e12
_OR_ROWS = "or leave out --time (time=) to take each row as one step"


def row_steps(rows: np.ndarray | pd.Index, subjects: Ints) -> Steps:
    """Return the steps of the rows' order. A row's number that is skipped is a missing step."""
    skipped, numbers = np.zeros(len(rows), int), np.zeros(1, int)
    if rows.dtype.kind in "iu" and pd.Index(rows).is_monotonic_increasing:
        numbers = np.asarray(rows, int)
    elif rows.dtype.kind == "U":  # of several files
        numbers = pd.Series(rows).str.extract(r": line (\d+)$")[0].fillna(0).to_numpy(int)
    if (rises := (jumps := np.diff(numbers))[jumps > 0]).size:
        skipped[1:] = np.maximum(jumps // rises.min() - 1, 0).cumsum()
    groups = pd.Series(skipped).groupby(subjects)
    return Steps(subjects, (groups.cumcount() + skipped - groups.transform("first")).to_numpy())


def time_steps(column: pd.Series, subjects: Ints) -> Steps:
    """Return the steps, by the reading of the times in which most rows follow another."""
    (readings, are_dates), found, errors = time_readings(column), [], []
    cycles = (1, _WEEK, *(() if are_dates else _CODES))
    for times in readings:
        try:
            steps = _counted(column, subjects, times)
            found += [Steps(subjects, _without_skipped(steps, cycle)) for cycle in cycles]
        except DataError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    best = max(found, key=lambda own: ((own.shifted(1) >= 0) & (own.steps != STRAY)).sum())
    if not are_dates:
        _refuse_recurring_jumps(column, best.steps)
    return best


def time_readings(column: pd.Series) -> tuple[list[Floats], bool]:
    """Return each way to read the column as numbers, and whether it holds dates."""
    if (ordered := steps_of(column)) is not None:
        return [ordered.to_numpy()], False
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    codes, distinct = pd.factorize(column.astype(object) if column.dtype == "category" else column)
    cells = pd.Series(distinct)
    if days := as_days(cells):
        return [own[codes] for own in days], True
    with suppress(ValueError, TypeError):
        return [pd.to_numeric(cells).to_numpy(float)[codes]], False
    parts = cells.astype(str).str.extract(_YEAR_AND_PERIOD).to_numpy(float, na_value=np.nan)
    if not np.isnan(parts).any():
        return [(parts @ [100, 1])[codes]], False
    odd = bisect.bisect(range(len(cells) - 1), False, key=lambda k: not as_days(cells[: k + 1]))
    raise DataError(
        f"--time (time=) names {listed([column.name])}, whose values are not all dates or all "
        f"numbers: see {quoted(str(cells[odd]))}. Write dates as 2024-01-31, {_OR_ROWS}."
    )


def zones(column: pd.Series) -> Ints | int:
    """Return a number for each offset from universal time, if the times of day differ."""
    stamps = column.astype(str).str.extract(r"(\d\d:\d\d)[\d:.]* ?([+-]\d\d):?\d*$")
    return pd.factorize(stamps[1])[0] if stamps[0].nunique() > 1 else 0


def _counted(column: pd.Series, subjects: Ints, times: Floats) -> Ints:
    """Return each row's time in usual steps. Raise DataError if irregular."""
    order = np.lexsort((times, subjects))
    follows = np.append(False, np.diff(subjects[order]) == 0)
    gaps = np.diff(times[order], prepend=0)
    is_repeat = follows & (gaps == 0)
    if is_repeat.any() and not _is_end_of_summer(column.iloc[order[is_repeat]]):
        raise DataError(
            f"{listed([column.name])} repeats the times {_named(column, order[is_repeat])}"
            f"{' for one subject' * bool(subjects.any())}. If the rows are of several subjects, "
            "name their column with --subject (subject=). Else keep one row for each time."
        )
    if not (moves := follows & ~is_repeat).any():
        raise DataError(f"No subject has more than one time in {listed([column.name])}.")
    short = np.quantile(gaps[moves], 0.25, method="lower")  # Most gaps may span several steps.
    usual = gaps[moves & (abs(gaps - short) < _SLACK * short)].mean()
    sizes = np.where(follows, gaps, times[order] - times.min()) / usual
    is_odd = moves & (sizes < 2 - _SLACK) & (abs(sizes - 1) > _SLACK)
    if is_odd.any() or not sizes.max() < _MOST_STEPS / len(sizes):
        raise DataError(
            f"The times in {listed([column.name])} are irregular: the step to "
            f"{_named(column, order[is_odd | (sizes == sizes.max()) & ~is_odd.any()])} is unlike "
            f"the others. Put the rows on a regular grid of times, {_OR_ROWS}."
        )
    steps = np.zeros(len(order), int)
    steps[order] = pd.Series(np.rint(sizes).astype(int)).groupby(subjects[order]).cumsum()
    steps += round(times.min() / usual) % max(_CODES)  # A code keeps its last digits.
    steps[order[is_repeat | np.append(is_repeat[1:], False)]] = STRAY
    return steps


def _without_skipped(steps: Ints, cycle: int) -> Ints:
    """Return the steps without those places in a cycle that half of all cycles skip, or more."""
    distinct, (cycles, places) = np.unique(steps[steps != STRAY]), np.divmod(steps, cycle)
    # How often each place occurs, and how often it lies between the first time and the last
    counts = np.bincount(distinct % cycle, minlength=cycle)
    ends = np.array([[distinct[0] - 1], [distinct[-1]]])
    [chances] = np.diff((ends - np.arange(cycle)) // cycle, axis=0)
    is_used, least = counts > chances / 2, _LEAST_SKIPPED
    if cycle in _CODES:  # They count on from their lowest place to their highest.
        is_used = (is_used.cumsum() > 0) & (is_used[::-1].cumsum()[::-1] > 0)
        least = round(_LEAST_UNUSED * cycle)
    skipped = (chances - counts)[~is_used]
    is_clear = (np.count_nonzero(skipped) if cycle in _CODES else skipped.sum()) >= least
    if not is_clear or counts[~is_used].sum() > len(distinct) / 20:
        return steps
    closed = cycles * is_used.sum() + is_used.cumsum()[places] - 1
    return np.where(is_used[places] & (steps != STRAY), closed, STRAY)


def _refuse_recurring_jumps(column: pd.Series, steps: Ints) -> None:
    """Raise DataError if the numbers are a code whose jumps would pass for missing steps."""
    distinct, rows = np.unique(steps, return_index=True)
    gaps = np.diff(distinct)
    lengths, counts = np.unique(gaps[gaps >= _JUMP], return_counts=True)
    is_recurring = np.isin(gaps, lengths[counts > 1])
    if gaps[is_recurring].sum() > gaps.sum() / 4:
        raise DataError(
            f"The numbers in {listed([column.name])} jump again and again, as to "
            f"{_named(column, rows[1:][is_recurring])}. They may be a code, or steps may be "
            f"missing there. Write them as dates such as 2024-01-31, {_OR_ROWS}."
        )


def _is_end_of_summer(repeats: pd.Series) -> bool:
    """Return whether all repeated times lie in the small hours of a Sunday, one a year at most."""
    times = pd.to_datetime(repeats.astype(str), format="mixed", errors="coerce", utc=True).dt
    is_night = (times.day_of_week == 6) & times.hour.between(1, 3)
    return bool(is_night.all() and times.date.nunique() == times.year.nunique())


def _named(column: pd.Series, rows: Ints) -> str:
    values = column.iloc[rows].drop_duplicates()
    return listed(values.map("{:.15g}".format) if values.dtype.kind == "f" else values, 3)
