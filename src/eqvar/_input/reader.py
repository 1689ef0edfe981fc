"""Read a user's table of measurements."""

import os
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd

from eqvar._core.errors import DataError, DataWarning
from eqvar._core.wording import listed, quoted
from eqvar._input.grid import Grid, read_grid
from eqvar._input.header import find_layout
from eqvar._input.numerals import is_number
from eqvar._input.opening import open_table
from eqvar._input.roles import check_named, non_measurements, refuse_variables_in_rows, transposed


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str] | None = None,
    exclude: Iterable[str] | None = None,
    transpose: bool | None = None,
    top_variance: int | None = None,
    drop_incomplete: bool = False,
    sheet: str | int | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table of measurements, as R, pandas or a spreadsheet saves it.

    Parameters
    ----------
    path : str or path-like
        A CSV, TSV, semicolon or whitespace table, plain or gzipped, or an xlsx workbook. The
        content decides the format, not the extension.
    columns : list of str, optional
        The variables to keep, in this order. The default is every column of measurements.
    exclude : list of str, optional
        Variables to leave out.
    transpose : bool, optional
        True if the file has variables in rows, False to read it as it is. By default a file
        that seems to have variables in rows is refused. Other options apply after transposing.
    top_variance : int, optional
        Keep this many variables: those whose observed values have the highest variance.
    drop_incomplete : bool, default False
        Drop the samples that lack a value of a kept variable, instead of refusing the file.
    sheet : str or int, optional
        A sheet's name, or its position counted from 1. The default is the first with a table.
    header : bool, optional
        Whether the table's first row holds names. Detected by default.
    decimal : {".", ","}, optional
        The decimal mark. Detected by default.
    encoding : str, optional
        The encoding of a text file. By default Unicode is detected, and else Windows-1252 used.

    Returns
    -------
    pandas.DataFrame
        Finite float64 values with samples in rows. Column names are unique strings, ``X1`` to
        ``Xp`` if the file has none.

    Raises
    ------
    DataError
        If the file is unreadable, too large or ambiguous, or a kept value is no finite number.

    Warns
    -----
    DataWarning
        When columns, samples or sheets are left out, or the encoding is a guess.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text("abcA;ybxG\\n0,5;1.200,25\\n-1,5;980\\n")
    ...     read_table(path)
       abcA     ybxG
    0   0.5  1200.25
    1  -1.5   980.00
    """
    if decimal not in (None, ".", ","):
        raise DataError(f"--decimal (decimal=) takes '.' or ',', not {decimal!r}.")
    if top_variance is not None and not (isinstance(top_variance, Integral) and top_variance > 0):
        raise DataError(f"--top-variance (top_variance=) takes a count, not {top_variance!r}.")
    notes: list[str] = []
    with open_table(Path(path), sheet, decimal, encoding, notes) as source:
        grid = read_grid(source, find_layout(source, header, notes), decimal, notes)
        if transpose:
            grid = transposed(grid, notes)
        elif transpose is None:
            refuse_variables_in_rows(grid)
        names, kept = _select(grid, columns, exclude, notes)
        _check_numbers(grid, names, kept)
    if top_variance is not None:
        kept = _of_highest_variance(grid.values, kept, top_variance)
    _check_unique([names[column] for column in kept])
    rows = _complete_rows(grid, names, kept, drop_incomplete, notes)
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=2)
    values = grid.values[rows[:, np.newaxis], kept]
    return pd.DataFrame(values, columns=[names[column] for column in kept], copy=False)


def _select(
    grid: Grid, columns: Iterable[str] | None, exclude: Iterable[str] | None, notes: list[str]
) -> tuple[list[str], list[int]]:
    """Return the name of every column, and the positions of those to keep."""
    reasons = non_measurements(grid)
    names = _names(grid, reasons)
    excluded = set(_positions(names, () if exclude is None else exclude, "exclude"))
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
    if not kept:
        raise DataError(
            f"No column of measurements is left of {listed(names)}. "
            "Choose some with --columns (columns=), or leave out fewer with --exclude (exclude=)."
        )
    return names, kept


def _names(grid: Grid, reasons: dict[int, str]) -> list[str]:
    if grid.names:
        return [name or f"X{column + 1}" for column, name in enumerate(grid.names)]
    p = grid.values.shape[1]
    variables = (f"X{number}" for number in range(1, p + 1))
    return [f"column {c + 1}" if c in reasons else next(variables) for c in range(p)]


def _positions(names: list[str], wanted: Iterable[str], option: str) -> list[int]:
    # An é typed at the prompt and one saved on a Mac are different code points.
    positions = defaultdict(list)
    for column, name in enumerate(names):
        positions[unicodedata.normalize("NFC", name)].append(column)
    wanted = [wanted] if isinstance(wanted, str) else wanted
    keys = dict.fromkeys(unicodedata.normalize("NFC", str(name)) for name in wanted)
    if unknown := [key for key in keys if key not in positions]:
        raise DataError(
            f"--{option} ({option}=) names {listed(unknown)}, but the table has {listed(names)}."
        )
    return [column for key in keys for column in positions[key]]


def _check_numbers(grid: Grid, names: list[str], kept: list[int]) -> None:
    unusable = np.isinf(grid.values)[:, kept]
    if not unusable.any():
        return
    row, position = divmod(int(unusable.argmax()), len(kept))
    column = kept[position]
    name, text = quoted(names[column]), grid.text(row, column)
    problem = (
        "whose decimal mark is not the file's. Set the mark with --decimal (decimal=), correct"
        if is_number(text)
        else "which is not a finite number. Correct"
    )
    raise DataError(
        f"{name} has {quoted(text)} on line {grid.line(row, column)}, {problem} the cell, "
        f"or leave the variable out with --exclude (exclude=[{name}])."
    )


def _of_highest_variance(values: np.ndarray, kept: list[int], count: int) -> list[int]:
    # In parts, because the variance makes copies of what it is given.
    parts = np.array_split(kept, min(len(kept), 20))
    with np.errstate(all="ignore"):
        variances = np.concatenate([pd.DataFrame(values[:, part]).var() for part in parts])
    return [kept[i] for i in np.sort(np.argsort(-variances, kind="stable")[:count])]


def _check_unique(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(
            f"More than one variable is named {listed(repeated)}. Rename them, or leave them "
            "out with --exclude (exclude=)."
        )


def _complete_rows(
    grid: Grid, names: list[str], kept: list[int], drop: bool, notes: list[str]
) -> np.ndarray:
    missing = np.isnan(grid.values)[:, kept]
    incomplete = missing.any(axis=1)
    if incomplete.any():
        row, position = divmod(int(missing.argmax()), len(kept))
        columns = listed([names[kept[i]] for i in np.flatnonzero(missing.any(axis=0))])
        found = (
            f"{incomplete.sum():,} of {len(incomplete):,} samples with missing values in "
            f"{columns}, the first on line {grid.line(row, kept[position])}."
        )
        if incomplete.all():
            raise DataError(f"Found {found} Leave variables out with --exclude (exclude=).")
        if not drop:
            raise DataError(
                f"Found {found} Drop those samples with --drop-incomplete (drop_incomplete=True), "
                "or leave variables out with --exclude (exclude=)."
            )
        notes.append(f"Dropped {found}")
    return np.flatnonzero(~incomplete)
