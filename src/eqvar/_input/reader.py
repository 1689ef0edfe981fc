"""Read a user's table of measurements."""

import os
import warnings
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from eqvar._input.choosing.options import Options
from eqvar._input.choosing.rows import SampleChoice
from eqvar._input.one_file import read_file
from eqvar._input.several_files import read_files
from eqvar._problem.origin import Origin
from eqvar._support.errors import DataError, DataWarning
from eqvar._support.wording import as_notes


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
    keep_incomplete: bool = False,
    na: Iterable[str | float] | Mapping[str, Any] | None = None,
    log: bool = False,
    delimiter: str | None = None,
    samples: Iterable[str] | None = None,
    exclude_samples: Iterable[str] | None = None,
    condition: str | None = None,
    labels: Iterable[str] | None = None,
    numbers: Iterable[str] | None = None,
    log_columns: Iterable[str] | None = None,
    keep_labels: bool = False,
    time: str | None = None,
    subject: str | None = None,
    cluster: str | None = None,
    weights: str | None = None,
) -> pd.DataFrame:
    """Read a table of measurements, as R, pandas or a spreadsheet saves it.

    Parameters
    ----------
    path : str or path-like, or a list of them
        A text table, plain or gzipped, or an xlsx, Parquet, Feather, Stata, RDS, NumPy or h5ad
        file. The content decides the format, not the extension. Several files with the same
        variables are stacked, and a column ``file`` has their names. They count as conditions,
        unless that column is adjusted for.
    columns : list of str, optional
        The variables to keep, in this order, be they numbers or labels. The default is every
        column of measurements.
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
    na : list of str or float, or mapping, optional
        Further codes for a missing value, such as -999. A code for one column alone is written
        ``"pressure=0"``, or ``{"pressure": 0}``.
    log : bool, default False
        Take natural logs of the variables. A zero counts as half the least positive value of its
        variable, and a negative value is refused.
    delimiter : str, optional
        One character, "tab" or "space". Detected by default.
    samples, exclude_samples : list of str, optional
        The samples to keep, and to leave out: names, or patterns such as ``"LFQ intensity*"``.
        A sample in a row goes by its first label, or as ``"line 9"``.
    condition : str, optional
        The column that says which treatment each row had, to keep for ``fit(condition=)``.
    labels, numbers : list of str, optional
        Columns to take as labels, or as numbers, whatever they look like. These labels have no
        order. They are no variables, unless `columns` names them or `keep_labels` is set.
    log_columns : list of str, optional
        Take logs of these columns only.
    keep_labels : bool, default False
        Keep columns of labels as variables, for the method ``posterior``. Dates, constant labels
        and columns of more than 20 labels are left out, unless they are named.
    time, subject : str, optional
        The columns that say when and of whom each row was measured, to keep for ``fit(lags=)``.
    cluster, weights : str, optional
        The columns of each row's cluster and of its sampling weight, to keep for ``fit``.

    Returns
    -------
    pandas.DataFrame
        Float64 values with samples in rows, and after them the columns to adjust for and that of
        the conditions. A variable of labels is a categorical. Column names are unique strings,
        ``X1`` to ``Xp`` if the file has none.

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
    options = Options(
        columns=_texts(columns),
        exclude=_texts(exclude) or [],
        transpose=transpose,
        top_variance=top_variance,
        drop_incomplete=drop_incomplete,
        sheet=sheet,
        header=header,
        decimal=decimal,
        encoding=encoding,
        adjust=_texts(adjust) or [],
        keep_incomplete=keep_incomplete,
        codes=_codes(na),
        log=log,
        delimiter=delimiter,
        choice=SampleChoice(_texts(samples), _texts(exclude_samples)),
        condition=None if condition is None else str(condition),
        labels=_texts(labels) or [],
        numbers=_texts(numbers) or [],
        log_columns=_texts(log_columns) or [],
        keep_labels=bool(keep_labels),
        time=None if time is None else str(time),
        subject=None if subject is None else str(subject),
        cluster=None if cluster is None else str(cluster),
        weights=None if weights is None else str(weights),
    )
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else list(map(Path, path))
    notes: list[str] = []
    if len(paths) == 1:
        table, origin = read_file(paths[0], options, notes)
    else:
        table, origin = read_files(paths, options, notes)
    _with_roles(origin, options).stamp(table)
    for note in (*notes, *as_notes(origin.cautions)):
        warnings.warn(note, DataWarning, stacklevel=2)
    return table


def _with_roles(origin: Origin, options: Options) -> Origin:
    """Return the origin with the columns of each role, which were read as if to adjust for."""
    roles = set(options.roles.values()) - set(options.adjust)
    return origin._replace(
        adjusted=[name for name in origin.adjusted if name not in roles],
        keeps_labels=options.keep_labels,
        time=options.time,
        subject=options.subject,
        cluster=options.cluster,
        weights=options.weights,
    )


def _codes(na: Any) -> list[str]:
    if isinstance(na, Mapping):
        return [f"{name}={code}" for name, codes in na.items() for code in _texts(codes) or ()]
    return _texts(na) or []


def _texts(names: Any) -> list[str] | None:
    if names is None:
        return None
    return list(
        map(str, [names] if isinstance(names, str) or not isinstance(names, Iterable) else names)
    )
