"""Read a column of text as dates."""

import re

import numpy as np
import pandas as pd

_DAYS = ["%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"]
_DAYS += ["%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d%b%Y", "%b %d, %Y", "%B %d, %Y"]
_DAYS += ["%d.%m.%y", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y"]
_MONTHS = ["%Y/%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%Y"]
_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_FORMATS = [day + time for day in _DAYS for time in _TIMES] + _MONTHS
_OF_DIGITS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_CENTURY = pd.DateOffset(years=100)


def as_days(cells: pd.Series) -> list[np.ndarray]:
    """Return each different way to read all the cells as dates, in days since the earliest.

    There are two if the day or the month may come first, and none if the cells are no dates.
    Numbers count if they have the digits of a date, as 20240131 has.
    """
    readings = [cells]
    if cells.dtype.kind not in "mM":
        write = "{:.15g}".format if cells.dtype.kind in "iuf" else str
        texts = cells.astype(object).map(write).str.strip()
        readings = [_parsed(texts, form) for form in _formats(texts.iloc[0])]
    whole = [dates for dates in readings if dates.notna().all()]
    days = [(dates - dates.min()) / pd.Timedelta(days=1) for dates in whole]
    return list(np.unique(days, axis=0))


def are_dates(cells: pd.Series) -> bool:
    """Return whether all cells are dates. Numbers are only under a name that says so."""
    if cells.dtype.kind == "f" and not re.search("date|datum|day|time", str(cells.name), re.I):
        return False
    return len(cells) > 0 and bool(as_days(cells[:1]) and as_days(cells.drop_duplicates()))


def _formats(example: str) -> list[str]:
    """Return the ways to write a date that fit one cell."""
    if re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", example):
        return [_OF_DIGITS[len(example)]]
    if re.match(r"\d{4}-\d\d", example):
        return ["ISO8601"]
    if not re.match(
        r"\d\d?\W\w+\W\d\d|\d{4}\W\d|\d\d?\W\d{4}|\d*[A-Za-z]{3,9}\W?\d{1,2}\W*\d\d", example
    ):
        return []
    return [f for f in _FORMATS if pd.notna(pd.to_datetime(example, format=f, errors="coerce"))]


def _parsed(texts: pd.Series, form: str) -> pd.Series:
    """Return the dates. Years of two digits get the centuries that keep them closest together."""
    dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
    if "%y" not in form or dates.isna().any():
        return dates
    ordered = pd.DatetimeIndex([dates.max() - _CENTURY, *dates.sort_values()])
    first = ordered[ordered.diff()[1:].argmax() + 1]
    return dates.where(dates >= first, dates + _CENTURY)
