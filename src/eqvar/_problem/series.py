"""Set each row of a series beside its past. Nothing else knows of times, gaps and subjects."""

import warnings
from collections.abc import Collection, Hashable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._design.lags import MOST_LAGS, Steps, lagged_names
from eqvar._design.moments import with_values
from eqvar._model.covariates import Covariate, Means, about_means
from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Ints
from eqvar._problem.arguments import index_levels
from eqvar._problem.columns import plain
from eqvar._problem.dates import are_dates, as_days
from eqvar._problem.identifiers import LEAST_CLUSTERS
from eqvar._problem.refusals import MIN_SAMPLES
from eqvar._problem.times import STRAY, row_steps, time_readings, time_steps, zones
from eqvar._support.errors import DataError, DataWarning
from eqvar._support.remedies import flag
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
    def checked(cls, lags: Any, time: str | None, subject: str | None, season: Any) -> "Series":
        if not (_is_whole(lags := 0 if lags is None else lags) and 0 <= lags <= MOST_LAGS):
            raise DataError(f"--lags (lags=) takes a count from 0 to {MOST_LAGS}, not {lags!r}.")
        if season is not None and not (_is_whole(season) and season > 1):
            raise DataError(f"--season (season=) takes a count of 2 or more steps, not {season!r}.")
        return cls(int(lags), time, subject, season and int(season))

    def steps(self, columns: Mapping[str, pd.Series], rows: np.ndarray | pd.Index) -> Steps | None:
        """Return where each row stands, if anything was said of time. `rows` has their names."""
        if self == Series():
            return None
        subjects = np.zeros(len(rows), int)
        if self.subject is not None:
            subjects = pd.factorize(columns[self.subject])[0]
        if self.time is None:
            return row_steps(rows, subjects)
        if self.lags or self.season or self.subject is None:
            return time_steps(columns[self.time], subjects)
        # Levels need no regular times.
        times = time_readings(columns[self.time])[0][0]
        return Steps(subjects, np.unique(times, return_inverse=True)[1])

    def check_order(
        self, table: pd.DataFrame, groups: list[Hashable], dates: list[Hashable]
    ) -> None:
        """Raise DataError if the table is plainly a panel without subjects, or out of order.

        Some of its columns may name `groups`, or hold `dates`.
        """
        if not (self.lags or self.season):
            return
        if self.subject is None and self.lags and groups:
            raise DataError(
                f"{listed(groups[:1])} seems to name the subjects of a panel. Pass "
                f"{flag('--subject', groups[:1], split=False)} (subject=), and any times as --time "
                "(time=). If the rows are one series, leave that column out."
            )
        if self.time is not None:
            return
        if table.index.nlevels > 1 and self.subject is None:
            raise DataError(
                f"The index has the levels {listed(index_levels(table.index))}, as a panel's does. "
                "Name them with time= and subject=, or drop the index if the rows are one series."
            )
        subjects = table.rename(columns=str).get(self.subject, np.zeros(len(table)))
        for name, column in [*plain(index_levels(table.index)).items(), *table[dates].items()]:
            if column.notna().all() and are_dates(column):
                steps = (
                    pd.DataFrame(np.transpose(as_days(column))).groupby(np.asarray(subjects)).diff()
                )
                if (steps <= 0).any().all():
                    raise DataError(
                        f"The dates in {listed([name])} do not rise from row to row. Pass "
                        f"{flag('--time', [name], split=False)} (time=), and with several subjects "
                        "--subject (subject=). To keep the rows' order, leave the dates out."
                    )


def explained_by_levels(variables: pd.DataFrame, steps: Steps) -> list[Hashable]:
    """Return the variables of a panel of which its levels leave nothing, as of sex or age."""
    codes = [steps.subjects, *([steps.steps] if _has_step_levels(steps) else [])]
    found = []
    for name, column in variables.items():
        values = (column.cat.codes if column.dtype == "category" else column).to_numpy(float)
        seen = np.flatnonzero(column.notna())
        means = Means(len(seen), [Covariate("", own, 1).of(seen) for own in codes])
        left = about_means(values[seen, np.newaxis], means)
        if left.var() < _EXPLAINED * values[seen].var() and means.rank < len(seen):
            found.append(name)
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
    series: Series,
    steps: Steps | None,
    table: Mapping[str, pd.Series],
    covariates: pd.DataFrame,
    gaps: Flags,
) -> Laid:
    """Return the usable rows. `table` has the columns with roles, and `gaps` the missing cells."""
    usable = gaps.sum(axis=1) < (1 if series.lags else gaps.shape[1])
    if steps is None:
        return Laid(np.flatnonzero(usable)[:, np.newaxis], None, covariates[usable], [])
    windows = _windows(series, steps, usable)
    present = windows[:, 0]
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
    return Laid(windows, own, pd.DataFrame(columns, covariates.index[present]), list(levels))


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
    """Return the variables' names, and then those of their lagged copies."""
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


def _positions(steps: Ints, season: int) -> Ints:
    if season > len(steps) / 2:
        raise DataError(
            f"A season of {season:,} steps needs {2 * season:,} rows, and there are {len(steps):,}."
        )
    return steps % season


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name = f"_{name}"
    return name


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
