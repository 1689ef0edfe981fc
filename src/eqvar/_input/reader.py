"""Read a user's table of measurements."""

import os
import warnings
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._checks.matrices import refuse_covariance
from eqvar._core.errors import DataError, DataWarning
from eqvar._core.wording import as_notes
from eqvar._input.cells.grid import Grid, read_grid, without_units
from eqvar._input.cells.header import find_layout
from eqvar._input.cells.values import blank_codes, check_numbers, take_logs
from eqvar._input.choosing.columns import Selection, check_unique, of_highest_variance, select
from eqvar._input.choosing.labels import as_columns, measured, origin_of
from eqvar._input.choosing.roles import non_measurements, refuse_variables_in_rows
from eqvar._input.choosing.rows import SampleChoice, chosen_rows, complete_rows, usable_rows
from eqvar._input.choosing.transposing import transposed
from eqvar._input.formats.numerals import is_number
from eqvar._input.formats.opening import open_table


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
    adjust: Iterable[str] | None = None,
    keep_incomplete: bool = False,
    na: Iterable[str | float] | None = None,
    log: bool = False,
    delimiter: str | None = None,
    samples: Iterable[str] | None = None,
    exclude_samples: Iterable[str] | None = None,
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
        Variables to leave out. Both lists may hold patterns, such as ``"CON__*"``.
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
    adjust : list of str, optional
        Columns of numbers or labels to keep beside the variables, for ``fit(adjust=)``.
    keep_incomplete : bool, default False
        Keep missing values as NaN, for ``fit(keep_incomplete=True)``.
    na : list of str or float, optional
        Further codes for a missing value, such as -999.
    log : bool, default False
        Take natural logs of the variables. A zero counts as half the least positive value of its
        variable, and a negative value is refused.
    delimiter : str, optional
        One character, "tab" or "space". Detected by default.
    samples, exclude_samples : list of str, optional
        The samples to keep, and to leave out: names, or patterns such as ``"LFQ intensity*"``.
        A sample in a row goes by its first label, or as ``"line 9"``.

    Returns
    -------
    pandas.DataFrame
        Float64 values with samples in rows, and after them the columns to adjust for. Column names
        are unique strings, ``X1`` to ``Xp`` if the file has none.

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
    if drop_incomplete and keep_incomplete:
        raise DataError("Choose one of --drop-incomplete and --keep-incomplete (keep_incomplete=).")
    notes: list[str] = []
    codes, choice = _texts(na) or [], SampleChoice(_texts(samples), _texts(exclude_samples))
    with open_table(Path(path), notes, sheet, decimal, encoding, delimiter) as source:
        layout = find_layout(source, header, notes)
        words = [code for code in codes if not is_number(code)]
        grid, reasons = _oriented(
            read_grid(source, layout, decimal, words, notes), transpose, choice, notes
        )
        selection = select(grid, reasons, _texts(columns), _texts(exclude), _texts(adjust), notes)
        names, kept = selection.names, selection.variables
        blank_codes(grid.values, kept, selection.adjusted, codes)
        check_numbers(grid, names, kept + measured(grid, selection.adjusted))
        if log:
            take_logs(grid, names, kept, notes)
        if top_variance is not None:
            selection = selection._replace(
                variables=of_highest_variance(grid.values, kept, top_variance)
            )
        rows, table = _assembled(grid, selection, codes, drop_incomplete, keep_incomplete, notes)
        origin = origin_of(grid, selection, rows, table, log)
    origin.stamp(table)
    for note in (*notes, *as_notes(origin.cautions)):
        warnings.warn(note, DataWarning, stacklevel=2)
    return table


def _texts(names: Any) -> list[str] | None:
    if names is None:
        return None
    return list(
        map(str, [names] if isinstance(names, str) or not isinstance(names, Iterable) else names)
    )


def _oriented(
    grid: Grid, transpose: bool | None, choice: SampleChoice, notes: list[str]
) -> tuple[Grid, dict[int, str]]:
    """The chosen samples in rows, and the columns that are no measurements, with the reasons."""
    if len(grid.values) <= grid.values.shape[1]:
        refuse_covariance(grid.values[:, -len(grid.values) :])
    if transpose:
        grid = transposed(grid, choice, notes)
        return grid, non_measurements(grid)
    if transpose is None:
        refuse_variables_in_rows(grid)
    grid = without_units(grid, notes)
    reasons = non_measurements(grid)
    return chosen_rows(grid, choice, sorted(reasons)), reasons


def _assembled(
    grid: Grid, selection: Selection, codes: list[str], drop: bool, keep: bool, notes: list[str]
) -> tuple[np.ndarray, pd.DataFrame]:
    """The rows that are kept, and the table of them."""
    names, variables, adjusted = selection
    columns = {column: names[column] for column in variables + adjusted}
    check_unique(list(columns.values()))
    covariates = as_columns(grid, names, adjusted, codes)
    missing = np.isnan(grid.values)[:, variables], covariates.isna().to_numpy(bool)
    if keep:
        rows = usable_rows(missing[0], covariates, notes)
    else:
        rows = complete_rows(grid, columns, np.hstack(missing), drop, notes)
    values = grid.values[rows[:, np.newaxis], variables]
    table = pd.DataFrame(values, columns=[names[column] for column in variables], copy=False)
    for name, column in covariates.items():
        table[name] = column.to_numpy()[rows]
    return rows, table
