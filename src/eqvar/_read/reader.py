"""Read a user's table of measurements."""

import os
import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd

from eqvar._read.choosing import ROLES, choose
from eqvar._read.loading import load
from eqvar._support.errors import DataError, DataWarning

_OF_COLUMNS = (*ROLES, "columns", "exclude", "labels", "numbers", "log_columns")
_LISTS = (*_OF_COLUMNS, "samples", "exclude_samples", "na")


def read_table(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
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
    keep_incomplete: bool | None = None,
    na: Iterable[str | float] | Mapping[str, Any] | None = None,
    log: bool = False,
    delimiter: str | None = None,
    samples: Iterable[str] | None = None,
    exclude_samples: Iterable[str] | None = None,
    condition: str | None = None,
    labels: Iterable[str] | None = None,
    numbers: Iterable[str] | None = None,
    log_columns: Iterable[str] | None = None,
    keep_labels: bool = True,
    time: str | None = None,
    subject: str | None = None,
    cluster: str | None = None,
    weights: str | None = None,
) -> pd.DataFrame:
    """Read a table of measurements, as R, pandas or a spreadsheet saves it.

    Wherever an option names columns or samples, it may hold patterns such as ``"CON__*"``.

    Parameters
    ----------
    path : str or path-like, or a list of them
        A text table, plain or packed, a workbook, or a Parquet, Feather, Stata, SPSS, SAS, RDS,
        NumPy or h5ad file. The content decides the format, not the extension. Several files with
        the same variables are stacked, and a column ``file`` has their names. They count as
        conditions, unless that column is given another role.
    columns, exclude : list of str, optional
        The variables to keep, in this order, and those to leave out.
    transpose : bool, optional
        True if the file has variables in rows, False to read it as it is. By default a file
        that seems to have variables in rows is refused. Other options apply after transposing.
    top_variance : int, optional
        Of the variables that are numbers, keep so many: those of the highest variance.
    drop_incomplete : bool, default False
        Drop the samples that lack a value of a kept variable.
    keep_incomplete : bool, optional
        False refuses such samples, unless they are dropped. By default their gaps are NaN.
    keep_labels : bool, default True
        False leaves out the variables that are no numbers, unless `columns` names them.
    sheet : str or int, optional
        A sheet's name, or its position counted from 1. The default is the first with a table.
    header : bool, optional
        Whether the table's first row holds names. Detected by default.
    decimal : {".", ","}, optional
        The decimal mark. Detected by default.
    delimiter : str, optional
        One character, "tab" or "space". Detected by default.
    encoding : str, optional
        That of a text file. UTF-8, UTF-16 and Windows-1252 are detected.
    na : list of str or float, or mapping, optional
        Further codes for a missing value, such as -999. A code for one column alone is written
        ``"pressure=0"``, or ``{"pressure": 0}``.
    log : bool, default False
        Take natural logs of the variables. A zero counts as half the least positive value of its
        variable, and a negative value is refused.
    log_columns : list of str, optional
        Take logs of these columns only.
    samples, exclude_samples : list of str, optional
        The samples to keep, and to leave out. A sample in a row goes by its first label, or as
        ``"line 9"``. With several files it may be ``"control: line 9"``.
    labels, numbers : list of str, optional
        Columns to take as labels without an order, or as numbers, whatever they look like.
    adjust, condition, time, subject, cluster, weights : optional
        As in `fit`, which remembers them. These columns are no variables here either.

    Returns
    -------
    pandas.DataFrame
        A row for each sample, with the variables first and then the columns that have roles.
        Numbers are floats, and labels are categoricals. Names of rows and free text are left out.
        Column names are unique strings, ``X1`` to ``Xp`` if the file has none.

    Raises
    ------
    DataError
        If the file is unreadable, too large or ambiguous, or a measurement is no finite number.

    Warns
    -----
    DataWarning
        When rows or sheets are left out, or codes are taken as missing.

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
    given = dict(locals())
    options = SimpleNamespace(**given | {key: _texts(given[key]) for key in _LISTS})
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else list(map(Path, path))
    notes: list[str] = []
    try:
        return choose(load(paths, options, notes), options, notes)
    finally:  # A note may explain a refusal.
        for note in notes:
            warnings.warn(note, DataWarning, stacklevel=2)


def _texts(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{name}={code}" for name, codes in value.items() for code in _texts(codes)]
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [] if value is None else [str(value)]
    return list(map(str, value))
