"""Which columns of a table are kept, and what they are called."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._input.cells.grid import Grid
from eqvar._input.choosing.lookup import Columns
from eqvar._input.choosing.options import Options
from eqvar._input.choosing.roles import LABELS, WORDS, check_named, factors
from eqvar._input.formats.numerals import is_text
from eqvar._input.formats.source import FrameSource
from eqvar._problem.kinds import Kind, are_dates, stated_kinds
from eqvar._problem.labels import KEEP_LABELS
from eqvar._problem.remedies import flag
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

_ARTEFACTS = ("REV__", "CON__", "__")  # of MaxQuant and HTSeq
_TO_KEEP = f"To keep labels as variables, pass {KEEP_LABELS}."


class Selection(NamedTuple):
    columns: Columns
    variables: list[int]
    adjusted: list[int]
    condition: int | None
    stated: dict[str, Kind]  # by --labels and --numbers
    labelled: list[int]  # the variables that are labels
    unordered: list[int]  # the columns that --labels names
    declined: set[int]  # the columns that --columns or --exclude leaves out


def select(grid: Grid, reasons: dict[int, str], options: Options, notes: list[str]) -> Selection:
    """`reasons` has the columns that are no measurements, unless the options overrule that."""
    names, condition = _names(grid, reasons), options.condition
    columns = Columns(names, grid.source.unloaded if isinstance(grid.source, FrameSource) else ())
    labels = columns.find(options.labels, "labels")
    numbers = columns.find(options.numbers, "numbers")
    stated = stated_kinds([names[c] for c in labels], [names[c] for c in numbers])
    stated = stated_kinds([names[c] for c in factors(grid)], []) | stated
    reasons = {column: why for column, why in reasons.items() if column not in numbers}
    reasons |= dict.fromkeys(labels, LABELS)
    adjusted = columns.find(options.adjust, "adjust")
    for role, name in options.roles.items():
        adjusted += columns.find([] if name is None else [name], role)
    adjusted = sorted(set(adjusted))
    excluded = set(columns.find(options.exclude, "exclude"))
    if both := [names[c] for c in columns.find(options.adjust, "adjust") if c in excluded]:
        raise DataError(f"{listed(both)} is named by both --adjust and --exclude (exclude=).")
    treated = None if condition is None else columns.find([condition], "condition")[0]
    if treated in excluded or treated in adjusted:
        raise DataError(
            f"{listed([condition])} is named by --condition, and also by --adjust or --exclude. "
            "Choose one."
        )
    declined, in_roles = set(excluded), {*adjusted, *([] if treated is None else [treated])}
    excluded |= in_roles
    if options.columns is not None:
        kept = [c for c in columns.find(options.columns, "columns") if c not in excluded]
        labelled = [c for c in kept if stated.get(names[c]) == "labels"]
        declined = set(range(len(names))) - {*kept, *in_roles}
    else:
        free = [c for c in range(len(names)) if c not in excluded]
        labelled = _labels_to_keep(grid, free, reasons, options, notes)
        reasons = {column: why for column, why in reasons.items() if column not in labelled}
        kept = [c for c in free if c not in reasons]
        for column in kept:
            check_named(grid, column, names[column])
        reasons |= dict.fromkeys(_dates(grid, reasons), "dates, not measurements")
        for reason in dict.fromkeys(filter(None, reasons.values())):
            if left_out := [
                names[c] for c in reasons if reasons[c] == reason and c not in excluded
            ]:
                remedy = f" {_TO_KEEP}" if reason in (LABELS, WORDS) else ""
                notes.append(f"Left out {listed(left_out)}: {reason}.{remedy}")
    if odd := [mark + "*" for mark in _ARTEFACTS if any(names[c].startswith(mark) for c in kept)]:
        notes.append(
            "Some variables seem to be decoys, contaminants or counters. Leave them out with "
            f"{flag('--exclude', odd)} (exclude=)."
        )
    if not kept:
        raise DataError(
            f"No column of measurements is left of {listed(names)}. "
            "Choose some with --columns (columns=), or leave out fewer with --exclude (exclude=)."
            + (f" {_TO_KEEP}" if {LABELS, WORDS} & set(reasons.values()) else "")
        )
    return Selection(columns, kept, adjusted, treated, stated, labelled, labels, declined)


def _labels_to_keep(
    grid: Grid, free: list[int], reasons: dict[int, str], options: Options, notes: list[str]
) -> list[int]:
    """Unasked, only the ordered scales of a file that has no measurements at all."""
    found = [column for column in free if reasons.get(column) in (LABELS, WORDS)]
    if options.keep_labels:
        return found
    if options.labels or not all(column in reasons for column in free):
        return []
    scales = [c for c, factor in factors(grid).items() if c in found and factor.cat.ordered]
    if scales:
        notes.append("The file has no columns of numbers, so its ordered labels are the variables.")
    return scales


def _dates(grid: Grid, reasons: dict[int, str]) -> list[int]:
    """The columns of text that begin with dates. Only the wording of a note depends on it."""
    wordy = sorted(column for column, why in reasons.items() if why == WORDS)
    return [
        column
        for column, cells in zip(wordy, grid.texts(wordy, slice(20)), strict=True)
        if (texts := list(filter(is_text, cells))) and are_dates(pd.Series(texts))
    ]


def _names(grid: Grid, reasons: dict[int, str]) -> list[str]:
    if grid.names:
        return [name or f"X{column + 1}" for column, name in enumerate(grid.names)]
    p = grid.values.shape[1]
    variables = (f"X{number}" for number in range(1, p + 1))
    return [f"column {c + 1}" if c in reasons else next(variables) for c in range(p)]


def of_highest_variance(values: np.ndarray, kept: list[int], count: int) -> list[int]:
    if not kept:
        return []
    # In parts, because the variance makes copies of what it is given.
    parts = np.array_split(kept, min(len(kept), 20))
    return highest(kept, np.concatenate([variances(values[:, part]) for part in parts]), count)


def variances(values: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return pd.DataFrame(values, copy=False).var().to_numpy()


def highest(columns: list[int], scores: np.ndarray, count: int) -> list[int]:
    return [columns[i] for i in np.sort(np.argsort(-scores, kind="stable")[:count])]


def check_unique(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(
            f"More than one variable is named {listed(repeated)}. Rename them, or leave them "
            "out with --exclude (exclude=)."
        )
