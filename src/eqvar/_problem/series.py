"""Set each row of a series beside its past. Nothing else knows of times, gaps and subjects."""

import warnings
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._design.lags import MOST_LAGS, Steps, lagged_names
from eqvar._model.types import Flags, Ints
from eqvar._problem.refusals import MIN_SAMPLES
from eqvar._problem.remedies import flag
from eqvar._problem.times import row_steps, time_steps, unordered_dates, zones
from eqvar._support.errors import DataError, DataWarning
from eqvar._support.wording import listed

MOST_COLUMNS = 2000  # variables × (lags + 1)
_MOST_CELLS = 50_000_000
_USUALLY_KEPT = 0.9  # To lose a smaller share to missing steps needs no note.
_SEASON = "season"


class Series(NamedTuple):
    """What the user has said of time."""

    lags: int = 0
    time: str | None = None
    subject: str | None = None
    season: int | None = None

    @classmethod
    def checked(cls, lags: Any, time: Any, subject: Any, season: Any) -> "Series":
        if not (_is_whole(lags := 0 if lags is None else lags) and 0 <= lags <= MOST_LAGS):
            raise DataError(f"--lags (lags=) takes a count from 0 to {MOST_LAGS}, not {lags!r}.")
        if season is not None and not (_is_whole(season) and season > 1):
            raise DataError(f"--season (season=) takes a count of 2 or more steps, not {season!r}.")
        time, subject = (None if name is None else str(name) for name in (time, subject))
        if time is not None and time == subject:
            raise DataError(f"{listed([time])} is named by both --time and --subject. Choose one.")
        return cls(int(lags), time, subject, season and int(season))

    def with_index_as_columns(self, data: pd.DataFrame) -> pd.DataFrame:
        """A DataFrame often has its times and subjects in its index."""
        wanted = {self.time, self.subject} - set(map(str, data))
        if not wanted - {None}:
            return data
        levels = _levels(data.index)
        return data.assign(**{name: levels[name].array for name in levels if name in wanted})

    def unordered_index(self, data: pd.DataFrame) -> str | None:
        """The name of a level of dates in the index, if the rows do not follow them."""
        if isinstance(data.index, pd.RangeIndex):
            return None
        return unordered_dates(_levels(data.index), data.get(self.subject))


def _levels(index: pd.Index) -> pd.DataFrame:
    """Under the names that `reset_index` gives them."""
    return pd.DataFrame(index=index).reset_index(allow_duplicates=True).rename(columns=str)


class Laid(NamedTuple):
    """A table, laid out for the fit."""

    windows: Ints  # [row, lag]: the table's rows that make it up
    steps: Steps | None  # if anything was said of time
    covariates: pd.DataFrame  # with the subject, the season and the others' past
    levels: list[str]  # those of them that are labels, whatever they look like


def laid_out(
    series: Series,
    table: pd.DataFrame,
    rows: np.ndarray | pd.Index,
    covariates: pd.DataFrame,
    gaps: Flags,
) -> Laid:
    """`rows` says what the table's rows are called, and `gaps` has a column for each variable."""
    usable = gaps.sum(axis=1) < (1 if series.lags else gaps.shape[1])
    if series == Series():
        return Laid(np.flatnonzero(usable)[:, np.newaxis], None, covariates[usable], [])
    if not usable.all():
        note = f"Left out {(~usable).sum():,} of {len(usable):,} rows with missing values."
        warnings.warn(note, DataWarning, stacklevel=6)
    columns = {str(name): table[name] for name in table}
    for option, name in (("time", series.time), ("subject", series.subject)):
        if name is not None and (absent := _lacking(columns[name])).any():
            raise DataError(
                f"--{option} names {listed([name])}, which lacks a value in {absent.sum():,} rows. "
                "Drop those, as with --drop-incomplete."
            )
    subjects = np.zeros(len(table), int)
    if series.subject is not None:
        subjects = pd.factorize(columns[series.subject], sort=False)[0]
    if series.time is None:
        steps = row_steps(rows, subjects)
    else:
        steps = time_steps(columns[series.time], subjects)
    windows = steps.windows(series.lags, usable)
    kept = (
        f"Only {len(windows):,} of the {len(table):,} rows have all of the {series.lags} steps "
        "before them"
    )
    if len(windows) < MIN_SAMPLES:
        raise DataError(f"{kept}. Ask for fewer lags, or check --time and --subject.")
    if len(windows) < _USUALLY_KEPT * (usable.sum() - series.lags * (subjects.max() + 1)):
        warnings.warn(f"{kept}, since steps are missing.", DataWarning, stacklevel=6)
    steps, present = steps.of(windows[:, 0]), windows[:, 0]
    found = {str(name): column.iloc[present] for name, column in covariates.items()}
    for name in [name for name in found if name not in (series.time, series.subject)]:
        for lag, lagged in enumerate(lagged_names([name], series.lags)[1:], start=1):
            found[lagged] = columns[name].iloc[windows[:, lag]]
    levels = {} if series.subject is None else {series.subject: pd.Series(subjects[present])}
    if series.season is not None:
        # A daily cycle may follow the clocks or the sun, so summer time has levels of its own.
        zone = 0 if series.time is None else zones(columns[series.time].iloc[present])
        levels[_season_name(table)] = _positions(steps.steps, series.season) + series.season * zone
    index = table.index[present]
    frame = pd.DataFrame(
        {name: own.set_axis(index) for name, own in (found | levels).items()}, index
    )
    return Laid(windows, steps, frame, list(levels))


def checked_names(names: pd.Index, lags: int, rows: int) -> pd.Index:
    """The variables' names, and then those of their lagged copies."""
    columns = len(names) * (lags + 1)
    if lags and (columns > MOST_COLUMNS or columns * rows > _MOST_CELLS):
        raise DataError(
            f"{len(names):,} variables with {lags} lags make {columns:,} columns of {rows:,} rows. "
            f"At most {MOST_COLUMNS:,} columns and {_MOST_CELLS:,} cells are allowed. Ask for "
            "fewer lags, or keep fewer variables (--columns)."
        )
    whole = lagged_names(list(names), lags)
    if taken := list(names[names.isin(whole[len(names) :])]):
        raise DataError(
            f"The table has lagged columns of its own, such as {listed(taken, 2)}, and --lags "
            f"makes them. Leave them out with {flag('--exclude', taken)} (or drop them in Python)."
        )
    return pd.Index(whole, tupleize_cols=False) if lags else names


def _lacking(column: pd.Series) -> pd.Series:
    return ~np.isfinite(column) if column.dtype == float else column.isna()


def _positions(steps: Ints, season: int) -> pd.Series:
    if season > len(steps) / 2:
        raise DataError(
            f"A season of {season:,} steps needs {2 * season:,} rows, and there are {len(steps):,}."
        )
    return pd.Series(steps % season)


def _season_name(table: pd.DataFrame) -> str:
    name = _SEASON
    while name in map(str, table):
        name = f"_{name}"
    return name


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
