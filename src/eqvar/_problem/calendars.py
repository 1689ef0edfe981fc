"""The ways in which a column may count time."""

import bisect
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from eqvar._model.types import Floats
from eqvar._problem.kinds import as_days, is_compact_date, steps_of
from eqvar._support.errors import DataError
from eqvar._support.wording import listed, quoted

_YEAR_AND_PERIOD = r"^\s*(\d{4})\W?[QqMmWw](\d\d?)\s*$"  # such as 1974Q4, 2023m3 or 2022-W34
_PERIODS = (2, 4, 12, 52)  # of a year
_SPREADSHEET_DAYS, _UNIX_SECONDS = (2e4, 7e4), (6e8, 4e9)


def readings(column: pd.Series) -> list[tuple[Floats, bool]]:
    """Each way to read the column, as numbers, and whether those count days."""
    if (ordered := steps_of(column)) is not None:
        return [(ordered.to_numpy(), False)]
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    codes, distinct = pd.factorize(column.astype(object) if column.dtype == "category" else column)
    cells = pd.Series(distinct, name=column.name)
    if cells.dtype.kind not in "mM":
        with suppress(ValueError, TypeError):
            cells = pd.to_numeric(cells)
    found = _of_numbers(cells.astype(float)) if cells.dtype.kind in "iuf" else _of_dates(cells)
    return [(times[codes], are_days) for times, are_days in found]


def _of_numbers(cells: pd.Series) -> list[tuple[Floats, bool]]:
    """They may be codes, such as 20240131, 202401, 20241 or 2024.01."""
    if is_compact_date(cells.rename("date")):
        return _of_dates(cells)
    numbers = cells.to_numpy()
    if cells.between(*_UNIX_SECONDS).all():
        return [(numbers / 86_400, True)]
    found = [(numbers, bool(cells.between(*_SPREADSHEET_DAYS).all()))]
    for base in (10, 100):
        for codes in (numbers, np.round(numbers * base, 6)):
            found += _of_periods(*np.divmod(codes, base))
    return found


def _of_periods(years: Floats, periods: Floats) -> list[tuple[Floats, bool]]:
    if not (np.isin(years, range(1700, 2100)).all() and np.isin(periods, range(1, 54)).all()):
        return []
    found: list[tuple[Floats, bool]]
    found = [(count * years + periods, False) for count in _PERIODS if count >= periods.max()]
    with suppress(ValueError):  # Some years have a 53rd week.
        weeks = zip(years.astype(int), periods.astype(int), strict=True)
        days = np.array([date.fromisocalendar(*week, 1).toordinal() for week in weeks])
        found.append((days / 7, False))
    return found


def _of_dates(cells: pd.Series) -> list[tuple[Floats, bool]]:
    if cells.dtype.kind == "O" and (found := _of_periods(*_years_and_periods(cells))):
        return found
    if days := as_days(cells):  # A date may have its day or its month first.
        return [(np.array(own), True) for own in sorted(days)]
    odd = bisect.bisect(range(len(cells) - 1), False, key=lambda k: not as_days(cells[: k + 1]))
    raise DataError(
        f"--time (time=) names {listed([cells.name])}, whose values are not all dates or all "
        f"numbers: see {quoted(str(cells[odd]))}. Write dates as 2024-01-31, or leave --time out "
        "to use the rows' order."
    )


def _years_and_periods(cells: pd.Series) -> Floats:
    return cells.astype(str).str.extract(_YEAR_AND_PERIOD).to_numpy(float, na_value=np.nan).T
