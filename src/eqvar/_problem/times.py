"""From a column of dates or numbers to whole steps in time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from eqvar._design.lags import Steps
from eqvar._model.types import Floats, Ints
from eqvar._problem.calendars import readings
from eqvar._problem.kinds import are_dates
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

# A step may be longer or shorter by this share. Months need a tenth, and readings every six hours
# need a sixth on the day when the clocks change.
_SLACK = 0.25
_LEAST_DAYS = 14  # Within fewer, a day of the week may be absent by chance.
_STRAY = 0.1  # A day of the week is idle if it occurs so much less often than the commonest.
_FIRST_ROWS = 2000
_MOST_STEPS = 1e12


def row_steps(rows: np.ndarray | pd.Index, subjects: Ints) -> Steps:
    """From the rows' order. Where rows are numbered, a number that is skipped is a missing step."""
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
    """By the reading that leaves the fewest missing steps.

    A row of an idle day, or of an hour that comes twice, gets a step far from all others.
    """
    found, errors = [], []
    for times, are_days in _scales(column):
        steps, kept = np.full(len(times), -1), ~np.isnan(times)
        try:
            steps[kept] = _regular(column[kept], subjects[kept], times[kept], are_days)
            found.append(steps)
        except DataError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    steps = min(found, key=np.max)
    steps[steps < 0] = -2 * np.arange(1, (steps < 0).sum() + 1)
    return Steps(subjects, steps)


def unordered_dates(columns: pd.DataFrame, subjects: pd.Series | None) -> str | None:
    """The first column of dates, unless each row is one step after its subject's row before."""
    columns = columns[:_FIRST_ROWS]
    codes = np.zeros(len(columns), int)
    if subjects is not None:
        codes = pd.factorize(subjects.iloc[:_FIRST_ROWS], use_na_sentinel=False)[0]
    for name, column in columns.items():
        column = column.dt.to_timestamp() if isinstance(column.dtype, pd.PeriodDtype) else column
        is_whole = column.dtype.kind in "OM" and len(column) > 1 and column.notna().all()
        if is_whole and are_dates(column):
            return None if _follow_the_rows(column, codes) else str(name)
    return None


def _follow_the_rows(dates: pd.Series, subjects: Ints) -> bool:
    try:
        steps = pd.Series(time_steps(dates, subjects).steps)
    except DataError:
        return False
    return bool((steps.groupby(subjects).diff().dropna() == 1).all())


def zones(column: pd.Series) -> Ints | int:
    """A number for each offset from universal time, if the times of day differ."""
    stamps = column.astype(str).str.extract(r"(\d\d:\d\d)[\d:.]* ?([+-]\d\d):?\d*$")
    return pd.factorize(stamps[1])[0] if stamps[0].nunique() > 1 else 0


def _scales(column: pd.Series) -> Iterator[tuple[Floats, bool]]:
    """Each reading, and then the same without the idle days of the week, such as Sundays."""
    for times, are_days in readings(column):
        yield times, are_days
        days = np.rint(times - times.min())
        if (
            are_days
            and days.max() >= _LEAST_DAYS
            and abs(times - times.min() - days).max() < _SLACK
        ):
            weeks, weekdays = np.divmod(days.astype(int), 7)
            counts = np.bincount(weekdays)
            is_used = counts > _STRAY * counts.max()
            places = weeks * is_used.sum() + is_used.cumsum()[weekdays]
            yield np.where(is_used[weekdays], places, np.nan), False


def _regular(column: pd.Series, subjects: Ints, times: Floats, are_days: bool) -> Ints:
    """Each row's step, or −1 in an hour that comes twice."""
    order = np.lexsort((times, subjects))
    follows = np.append(False, np.diff(subjects[order]) == 0)
    gaps = np.diff(times[order], prepend=0)
    is_repeat = follows & (gaps == 0)
    if is_repeat.any() and not (are_days and _is_end_of_summer(column.iloc[order[is_repeat]])):
        raise DataError(
            f"{listed([column.name])} repeats the times {_named(column, order[is_repeat])}"
            f"{' for one subject' * bool(subjects.any())}. If the rows are of several subjects, "
            "name their column with --subject (subject=). Else keep one row for each time."
        )
    if not (moves := follows & ~is_repeat).any():
        raise DataError(f"No subject has more than one time in {listed([column.name])}.")
    times, step = times[order] - times.min(), _usual(gaps[moves])
    sizes = np.where(follows, gaps, times) / step
    is_odd = moves & (sizes < 2 - _SLACK) & (abs(sizes - 1) > _SLACK)
    if is_odd.any() or not sizes.max() < _MOST_STEPS / len(sizes):
        raise DataError(
            f"The times in {listed([column.name])} are irregular: the step to "
            f"{_named(column, order[is_odd | (sizes == sizes.max()) & ~is_odd.any()])} is unlike "
            "the others. Put the rows on a regular grid of times, or leave out --time (time=) to "
            "take each row as one step."
        )
    steps = np.zeros(len(order), int)
    steps[order] = pd.Series(np.rint(sizes).astype(int)).groupby(subjects[order]).cumsum()
    steps[order[is_repeat | np.append(is_repeat[1:], False)]] = -1
    return steps


def _usual(gaps: Floats) -> float:
    """The length of one step, even if most gaps span several."""
    short = np.quantile(gaps, 0.25, method="lower")
    return float(gaps[abs(gaps / short - 1) < _SLACK].mean())


def _is_end_of_summer(repeats: pd.Series) -> bool:
    """Whether all repeated times lie in the small hours of a Sunday, one a year at most."""
    times = pd.to_datetime(repeats.astype(str), format="mixed", errors="coerce", utc=True).dt
    is_night = (times.day_of_week == 6) & times.hour.between(1, 3)
    return bool(is_night.all() and times.date.nunique() == times.year.nunique())


def _named(column: pd.Series, rows: Ints) -> str:
    values = column.iloc[rows].drop_duplicates()
    return listed(values.map("{:.15g}".format) if values.dtype.kind == "f" else values, 3)
