"""Which columns of a table are kept, and what they are called."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._checks.remedies import flag
from eqvar._core.errors import DataError
from eqvar._core.names import normal
from eqvar._core.wording import listed
from eqvar._input.cells.grid import Grid
from eqvar._input.choosing.roles import check_named

_ARTEFACTS = ("REV__", "CON__", "__")  # of MaxQuant and HTSeq


class Selection(NamedTuple):
    names: list[str]  # of every column
    variables: list[int]
    adjusted: list[int]
    condition: int | None


def select(
    grid: Grid,
    reasons: dict[int, str],
    columns: list[str] | None,
    exclude: list[str],
    adjust: list[str],
    condition: str | None,
    notes: list[str],
) -> Selection:
    """`reasons` has the columns that are no measurements."""
    names = _names(grid, reasons)
    adjusted = sorted(_positions(names, adjust, "adjust"))
    excluded = set(_positions(names, exclude, "exclude"))
    if both := [names[column] for column in adjusted if column in excluded]:
        raise DataError(f"{listed(both)} is named by both --adjust and --exclude (exclude=).")
    treated = None if condition is None else _positions(names, [condition], "condition")[0]
    if treated in excluded or treated in adjusted:
        raise DataError(
            f"{listed([condition])} is named by --condition, and also by --adjust or --exclude. "
            "Choose one."
        )
    excluded |= {*adjusted, *([] if treated is None else [treated])}
    if columns is not None:
        kept = [c for c in _positions(names, columns, "columns") if c not in excluded]
    else:
        kept = [c for c in range(len(names)) if c not in excluded and c not in reasons]
        for column in kept:
            check_named(grid, column, names[column])
        for reason in dict.fromkeys(filter(None, reasons.values())):
            if left_out := [
                names[c] for c in reasons if reasons[c] == reason and c not in excluded
            ]:
                notes.append(f"Left out {listed(left_out)}: {reason}.")
    if odd := [mark + "*" for mark in _ARTEFACTS if any(names[c].startswith(mark) for c in kept)]:
        notes.append(
            "Some variables seem to be decoys, contaminants or counters. Leave them out with "
            f"{flag('--exclude', odd)} (exclude=)."
        )
    if not kept:
        raise DataError(
            f"No column of measurements is left of {listed(names)}. "
            "Choose some with --columns (columns=), or leave out fewer with --exclude (exclude=)."
        )
    return Selection(names, kept, adjusted, treated)


def _names(grid: Grid, reasons: dict[int, str]) -> list[str]:
    if grid.names:
        return [name or f"X{column + 1}" for column, name in enumerate(grid.names)]
    p = grid.values.shape[1]
    variables = (f"X{number}" for number in range(1, p + 1))
    return [f"column {c + 1}" if c in reasons else next(variables) for c in range(p)]


def _positions(names: list[str], wanted: Iterable[str], option: str) -> list[int]:
    positions = defaultdict(list)
    for column, name in enumerate(names):
        positions[normal(name)].append(column)
    keys = dict.fromkeys(normal(name) for name in wanted)
    for key in keys.keys() - positions.keys():
        if matches := [column for column, name in enumerate(names) if fnmatchcase(name, key)]:
            positions[key] = matches
    if unknown := [key for key in keys if key not in positions]:
        raise DataError(
            f"--{option} ({option}=) names {listed(unknown)}, but the table has {listed(names)}."
        )
    return list(dict.fromkeys(column for key in keys for column in positions[key]))


def of_highest_variance(values: np.ndarray, kept: list[int], count: int) -> list[int]:
    # In parts, because the variance makes copies of what it is given.
    parts = np.array_split(kept, min(len(kept), 20))
    with np.errstate(all="ignore"):
        variances = np.concatenate([pd.DataFrame(values[:, part]).var() for part in parts])
    return [kept[i] for i in np.sort(np.argsort(-variances, kind="stable")[:count])]


def check_unique(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(
            f"More than one variable is named {listed(repeated)}. Rename them, or leave them "
            "out with --exclude (exclude=)."
        )
