"""Columns of labels that are kept as variables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from eqvar._input.cells.grid import Grid
from eqvar._input.cells.values import blank_code
from eqvar._input.choosing.columns import Selection
from eqvar._input.choosing.lookup import Columns
from eqvar._input.choosing.roles import factors
from eqvar._input.formats.numerals import TEXT, is_number
from eqvar._input.formats.source import FrameSource
from eqvar._problem.kinds import are_dates, as_truth_values, steps_of
from eqvar._problem.labels import MOST_LABELS, as_labels, as_rating, has_too_many
from eqvar._problem.remedies import flag
from eqvar._support.names import normal
from eqvar._support.wording import listed

_NO_GAPS = ("none", "-")  # Among labels they are a treatment, or a test's result.


def with_scales_as_numbers(source: FrameSource, wanted: list[str]) -> FrameSource:
    """Those that --numbers names get Stata's stored numbers, or else their steps from 1."""
    columns, frame = Columns(source.names or []), source.frame.copy(deep=False)
    for field in {field for name in wanted for field in columns.matching(normal(name))}:
        column = frame.iloc[:, field]
        if (steps := steps_of(column)) is None or as_truth_values(column, True) is not None:
            continue
        if not all(is_number(str(label)) for label in column.dropna().unique()):
            frame.isetitem(field, source.stored.get(field, steps).to_numpy(float))
    return replace(source, frame=frame)


def of_words(grid: Grid, columns: list[int]) -> list[int]:
    """Those that hold text and no number."""
    wordy = np.flatnonzero((grid.values == TEXT).any(axis=0))
    return [c for c in wordy.tolist() if c in columns and not np.isfinite(grid.values[:, c]).any()]


def read_labels(
    grid: Grid, selection: Selection, codes: Mapping[int, list[str]]
) -> dict[int, pd.Series]:
    """A categorical for each variable of labels. `codes` are those for a missing value."""
    columns, typed, found = sorted(selection.labelled), factors(grid), {}
    for column, cells in zip(columns, grid.texts(columns), strict=True):
        texts, own = pd.Series(cells), codes.get(column, [])
        gaps = np.isnan(grid.values[:, column]) & ~texts.str.lower().isin(_NO_GAPS)
        gaps |= texts.isin(own) | _stores_code(grid, column, own)
        if column in typed:
            texts = typed[column].iloc[grid.lines - 1].reset_index(drop=True)
        found[column] = as_labels(texts.mask(gaps), column in selection.unordered)
    return found


def unfit_labels(labels: Mapping[str, pd.Series], notes: list[str]) -> list[str]:
    """The names of those that --keep-labels alone leaves out."""
    reasons = {name: why for name, column in labels.items() if (why := _why_unfit(column))}
    for reason in dict.fromkeys(reasons.values()):
        notes.append(f"Left out {listed(n for n in reasons if reasons[n] == reason)}: {reason}.")
    return list(reasons)


def note_assumed_orders(
    grid: Grid, names: list[str], labels: Mapping[int, pd.Series], notes: list[str]
) -> None:
    """Stata labels regions just as it labels ratings. Two labels need no order."""
    assumed = [
        names[column]
        for column, own in labels.items()
        if _stored(grid, column) is not None and own.cat.ordered and own.nunique() > 2
        if as_rating(list(own.dropna().unique())) is None
    ]
    if assumed:
        notes.append(
            f"Took the labels of {listed(assumed)} in the order of their stored numbers. Name any "
            f"that have no order, as with {flag('--labels', assumed[:1])} (labels=)."
        )


def _why_unfit(column: pd.Series) -> str | None:
    if column.nunique() < 2:
        return "constant"
    if are_dates(pd.Series(list(column.dropna().unique()))):
        return "dates"
    if has_too_many(column):
        return f"identifiers or free text, with over {MOST_LABELS} labels or hardly a repeat"
    return None


def _stored(grid: Grid, column: int) -> pd.Series | None:
    if grid.typed_source is None:
        return None
    return grid.typed_source.stored.get(int(grid.fields[column]))


def _stores_code(grid: Grid, column: int, codes: list[str]) -> np.ndarray:
    """The rows in which Stata stores one of the codes behind a word, as 9 behind "Refused"."""
    if (stored := _stored(grid, column)) is None:
        return np.zeros(len(grid.values), bool)
    numbers = stored.to_numpy(float)[grid.lines - 1, np.newaxis]
    for code in codes:
        blank_code(numbers, [0], code)
    return np.isnan(numbers[:, 0]) & ~np.isfinite(grid.values[:, column])
