"""Set each row of a series beside its past. Nothing else knows of times, gaps and subjects."""

import warnings
from contextlib import suppress
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._design.lags import MOST_LAGS, Steps, lagged_names
from eqvar._design.moments import with_values
from eqvar._model.covariates import Covariate, Means, about_means
from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Floats, Ints
from eqvar._problem.design import LEAST_CLUSTERS
from eqvar._problem.refusals import MIN_SAMPLES
from eqvar._problem.remedies import flag
from eqvar._problem.times import STRAY, row_steps, time_readings, time_steps, zones
from eqvar._support.errors import DataError, DataWarning
from eqvar._support.wording import listed

MOST_COLUMNS = 2000  # variables × (lags + 1)
_MOST_CELLS = 50_000_000
_USUALLY_KEPT = 0.9  # To lose a smaller share to missing steps needs no note.
_ROWS_A_STEP = 5  # from which a panel's steps get levels
_LONG = 10  # rows of a subject, over the number of subjects. Fitted levels then hardly bias a lag.
_LEAST_SPELL = 2  # rows
_EXPLAINED = 1e-10  # the share of a variance that rounding leaves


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

    def steps(self, table: pd.DataFrame, rows: np.ndarray | pd.Index) -> Steps | None:
        """Return where each row stands, if anything was said of time. `rows` has their names."""
        if self == Series():
            return None
        columns, subjects = table.rename(columns=str), np.zeros(len(table), int)
        for option, name in (("time", self.time), ("subject", self.subject)):
            if name is not None and (absent := _lacking(columns[name])).any():
                raise DataError(
                    f"--{option} names {listed([name])}, which lacks a value in {absent.sum():,} "
                    "rows. Drop those, as with --drop-incomplete."
                )
        if self.subject is not None:
            subjects = pd.factorize(columns[self.subject])[0]
        if self.time is None:
            return row_steps(rows, subjects)
        if self.lags or self.season or self.subject is None:
            return time_steps(columns[self.time], subjects)
        # Levels need no regular times.
        times = time_readings(columns[self.time])[0][0]
        return Steps(subjects, np.unique(times, return_inverse=True)[1])

    def check_order(self, index: pd.Index, clock: str | None) -> None:
        """Refuse to take the rows in their order if the index or a `clock` speaks against it."""
        if not (self.lags or self.season) or self.time is not None:
            return
        if index.nlevels > 1 and self.subject is None:
            raise DataError(
                f"The index has the levels {listed(_levels(index))}, as a panel's does. Name "
                "them with time= and subject=, or drop the index to take the rows in their order."
            )
        if clock is not None:
            raise DataError(
                f"The dates in {listed([clock])} do not rise from row to row. Pass "
                f"{flag('--time', [clock], split=False)} (time=), and with several subjects "
                "--subject (subject=). To take the rows in their order, leave those dates out."
            )

    def unordered_index(self, data: pd.DataFrame) -> str | None:
        """Return the name of a level of dates in the index, if the rows do not follow them."""
        if isinstance(data.index, pd.RangeIndex):
            return None
        return unordered_dates(_levels(data.index), data.get(self.subject))


def unordered_dates(columns: pd.DataFrame, subjects: pd.Series | None) -> str | None:
    """Return the name of the first column of dates, unless they rise for each subject."""
    for name, column in columns.items():
        if column.dtype.kind in "OM" and len(column) > 1 and column.notna().all():
            with suppress(DataError):
                readings, are_dates = time_readings(column)
                groups = np.zeros(len(column)) if subjects is None else subjects.to_numpy()
                falls = [(pd.Series(own).groupby(groups).diff() <= 0).any() for own in readings]
                if are_dates:
                    return str(name) if all(falls) else None
    return None


def _levels(index: pd.Index) -> pd.DataFrame:
    """Under the names that `reset_index` gives them."""
    return pd.DataFrame(index=index).reset_index(allow_duplicates=True).rename(columns=str)


def explained_by_levels(values: Floats, steps: Steps) -> Flags:
    """Return the columns of a panel of which its levels leave nothing, as of sex or age."""
    codes = [steps.subjects, *([steps.steps] if _has_step_levels(steps) else [])]
    levels = [Covariate("", own, 1).of(np.arange(len(own))) for own in codes]
    found = np.zeros(values.shape[1], bool)
    complete = Means(len(values), levels)
    for j, column in enumerate(values.T):
        seen = np.flatnonzero(~np.isnan(column))
        means = (
            complete if len(seen) == len(column) else Means(len(seen), [c.of(seen) for c in levels])
        )
        left = about_means(column[seen, np.newaxis], means)
        found[j] = left.var() < _EXPLAINED * column[seen].var() and means.rank < len(seen)
    return found


def _has_step_levels(steps: Steps) -> bool:
    """Return whether there are subjects enough to tell what a step does to them all."""
    subjects, count = (len(np.unique(codes)) for codes in steps)
    return subjects >= LEAST_CLUSTERS and len(steps.steps) >= _ROWS_A_STEP * count


class Laid(NamedTuple):
    """A table, laid out for the fit."""

    windows: Ints  # [row, lag]: the table's rows that make it up
    steps: Steps | None  # if anything was said of time
    covariates: pd.DataFrame  # with the subject, the step, the season and the others' past
    levels: list[str]  # those of them that are labels, whatever they look like


def laid_out(
    series: Series, steps: Steps | None, table: pd.DataFrame, covariates: pd.DataFrame, gaps: Flags
) -> Laid:
    """Return the rows that can be used. `gaps` has a column for each variable."""
    usable = gaps.sum(axis=1) < (1 if series.lags else gaps.shape[1])
    if steps is None:
        return Laid(np.flatnonzero(usable)[:, np.newaxis], None, covariates[usable], [])
    windows = _windows(series, steps, usable)
    table, present = table.rename(columns=str), windows[:, 0]
    found = {str(name): column.iloc[present] for name, column in covariates.items()}
    for name in [name for name in found if name not in (series.time, series.subject)]:
        for lag, lagged in enumerate(lagged_names([name], series.lags)[1:], start=1):
            found[lagged] = table[name].iloc[windows[:, lag]]

    levels, own = {}, steps.of(present)
    if series.subject is not None:
        levels[series.subject] = own.subjects
        if _has_step_levels(steps):
            levels[series.time or _unused("step", table)] = own.steps
    if series.season is not None:
        # A daily cycle may follow the clocks or the sun, so summer time has levels of its own.
        zone = 0 if series.time is None else zones(table[series.time].iloc[present])
        positions = _positions(own.steps, series.season)
        levels[_unused("season", table)] = positions + series.season * zone
    columns = {name: column.array for name, column in found.items()} | levels
    return Laid(windows, own, pd.DataFrame(columns, table.index[present]), list(levels))


def _windows(series: Series, steps: Steps, usable: Flags) -> Ints:
    for is_lost, why in (
        (~usable, "with missing values"),
        (steps.steps == STRAY, "whose times lie outside the usual steps"),
    ):
        if is_lost.any():
            note = f"Left out {is_lost.sum():,} of {len(usable):,} rows {why}."
            warnings.warn(note, DataWarning, stacklevel=7)
    windows = steps.windows(series.lags, usable & (steps.steps != STRAY))
    kept = (
        f"Only {len(windows):,} of the {len(usable):,} rows have all of the {series.lags} steps "
        "before them"
    )
    if len(windows) < MIN_SAMPLES:
        raise DataError(f"{kept}. Ask for fewer lags, or check --time and --subject.")
    if len(windows) < _USUALLY_KEPT * (usable.sum() - series.lags * (steps.subjects.max() + 1)):
        warnings.warn(f"{kept}, since steps are missing.", DataWarning, stacklevel=7)
    if series.lags and series.subject is not None:
        spells = steps.of(windows[:, 0]).spells()
        if (np.bincount(spells) >= _LEAST_SPELL) @ np.bincount(spells) < len(spells) / 4:
            raise DataError(
                f"The panel is too short: a subject's level can be told from {series.lags} lags "
                f"only with {series.lags + _LEAST_SPELL} steps in a row, and too few subjects "
                "have so many. Ask for fewer lags, or for none."
            )
    return windows


def as_panel(sample: Sample, subject: str, steps: Steps, may_cluster: bool) -> Sample:
    """Return the sample with its subjects, which are its clusters if they are enough."""
    subjects = next(own for own in sample.covariates if own.name == subject)
    sample = sample._replace(subjects=subjects)
    if may_cluster and subjects.labels >= LEAST_CLUSTERS:
        sample = sample._replace(clusters=subjects.values)
    if not sample.lags or len(sample.values) >= _LONG * subjects.labels**2:
        return sample
    spells = steps.spells()
    n = max(sample.n - (spells.max() + 1 - subjects.labels), MIN_SAMPLES)
    return with_values(sample._replace(spells=spells, n=int(n)), sample.values)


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


def _positions(steps: Ints, season: int) -> Ints:
    if season > len(steps) / 2:
        raise DataError(
            f"A season of {season:,} steps needs {2 * season:,} rows, and there are {len(steps):,}."
        )
    return steps % season


def _unused(name: str, table: pd.DataFrame) -> str:
    while name in map(str, table):
        name = f"_{name}"
    return name


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
