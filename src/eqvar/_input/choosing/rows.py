"""Which samples of a table are kept."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._input.cells.grid import Grid
from eqvar._input.choosing.lookup import Columns
from eqvar._model.types import Flags
from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import listed


class SampleChoice(NamedTuple):
    """Names or patterns, such as "S1" and "LFQ*"."""

    keep: list[str] | None
    exclude: list[str] | None
    # Of several files, a pattern need match in one only. This set then collects those that did.
    matched: set[str] | None = None

    def among(self, *namings: list[str]) -> Flags:
        """A sample may go by several names: one from each list."""
        chosen = np.ones(len(namings[0]), bool)
        if self.keep is not None:
            chosen &= self._matching(namings, self.keep, "--samples (samples=)")
        if self.exclude is not None:
            chosen &= ~self._matching(namings, self.exclude, "--exclude-samples (exclude_samples=)")
        return chosen

    def _matching(self, namings: tuple[list[str], ...], patterns: list[str], option: str) -> Flags:
        names = Columns([name for naming in namings for name in naming])
        found = np.zeros((len(namings), len(namings[0])), bool)
        for key in map(normal, patterns):
            places = names.matching(key)
            if self.matched is not None:
                self.matched.update([key] if places else [])
            elif not places:
                raise DataError(f"{option} has {key!r}, but the samples are {listed(namings[0])}.")
            found.flat[places] = True
        return np.asarray(found.any(axis=0))


def chosen_rows(grid: Grid, choice: SampleChoice, labels: list[int]) -> Grid:
    """A row goes by its cell in the first column of labels, and by its line."""
    if choice.keep is None and choice.exclude is None:
        return grid
    chosen = choice.among(*grid.texts(labels[:1]), [f"line {line}" for line in grid.lines])
    if not chosen.any():
        raise DataError("--exclude-samples (exclude_samples=) leaves no sample.")
    return grid.keep_rows(chosen)


def complete_rows(
    grid: Grid, columns: dict[int, str], missing: Flags, drop: bool, notes: list[str]
) -> np.ndarray:
    """`missing` has a column for each of `columns`, which gives their positions and names."""
    incomplete = np.asarray(missing.any(axis=1))
    if incomplete.any():
        row, position = divmod(int(missing.argmax()), len(columns))
        names = listed(np.array(list(columns.values()))[missing.any(axis=0)])
        count = f"{incomplete.sum():,} of {len(incomplete):,} samples"
        found = (
            f"{count} with missing values in {names}, the first on line "
            f"{grid.line(row, list(columns)[position])}."
        )
        keep = "keep them with --keep-incomplete (keep_incomplete=True)"
        exclude = "leave variables out with --exclude (exclude=)"
        if incomplete.all():
            raise DataError(f"Found {found} Dropping would leave none, so {keep}, or {exclude}.")
        if not drop:
            raise DataError(
                f"Found {found} Drop them with --drop-incomplete (drop_incomplete=True), which "
                f"costs those {incomplete.sum():,}, or {keep}, or {exclude}."
            )
        notes.append(f"Dropped {found}")
    return np.flatnonzero(~incomplete)


def usable_rows(values_missing: Flags, covariates: pd.DataFrame, notes: list[str]) -> np.ndarray:
    """Of incomplete rows, those with any value, and with all that is adjusted for."""
    unusable = np.asarray(values_missing.all(axis=1) | covariates.isna().to_numpy(bool).any(axis=1))
    if unusable.all():
        raise DataError("No sample has a value of a variable, and of every column to adjust for.")
    if unusable.any():
        lacking = covariates.columns[covariates.isna().any()]
        what = f"a value of {listed(lacking)}" if len(lacking) else "values"
        notes.append(f"Dropped {unusable.sum():,} of {len(unusable):,} samples without {what}.")
    return np.flatnonzero(~unusable)
