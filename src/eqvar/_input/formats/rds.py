"""A data frame or a matrix that R has saved."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._core.errors import DataError
from eqvar._core.wording import listed
from eqvar._input.formats.recognising import check_unpacked_size, open_unpacked
from eqvar._input.formats.source import MAX_CELLS, FrameSource, check_shape

MAX_RDS_BYTES = 4 * MAX_CELLS  # RDS announces no size, but no cell takes fewer than four bytes.


def read_rds(path: Path) -> FrameSource:
    from rdata import conversion  # slow to import

    classes = dict(conversion.DEFAULT_CLASS_MAP)
    classes |= {
        "data.frame": partial(_data_frame, classes["data.frame"]),
        "Date": partial(_times, "D"),
        "POSIXct": partial(_times, "s"),
        "integer64": _long_integers,
        "ts": lambda values, _: values,
    }
    table = conversion.convert(_parsed(path), constructor_dict=classes)
    if isinstance(table, list) or np.ndim(table) != 2:
        raise DataError(
            "This RDS file holds no data frame or matrix. Save the table by itself in R, with "
            "saveRDS(as.data.frame(x), 'table.rds')."
        )
    if hasattr(table, "to_pandas"):  # a matrix with names
        table = table.to_pandas().rename_axis(None)
    table = pd.DataFrame(table)
    return FrameSource.of(table, is_named=not isinstance(table.columns, pd.RangeIndex))


def _parsed(path: Path) -> Any:
    from rdata import parser

    check_unpacked_size(path, MAX_RDS_BYTES, "bytes once unpacked")
    with open_unpacked(path) as file:
        content = file.read()
    lengths: list[float] = []

    def expanded(expand: Callable, state: Any) -> Any:
        """R stores a sequence such as 1:n by its length alone."""
        lengths.append(state.value[0])
        check_shape(max(lengths), len(lengths))
        return expand(state)

    sequences = {
        name: partial(expanded, expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    return parser.parse_data(content, altrep_constructor_dict=sequences)


def _data_frame(construct: Callable, columns: Any, attributes: Any) -> pd.DataFrame:
    """rdata would keep one column of each name. R's scale() leaves a matrix of one column."""
    names = pd.Index(attributes["names"])
    if names.has_duplicates:
        repeated = listed(names[names.duplicated()].unique())
        raise DataError(f"More than one column is named {repeated}. Rename them in R.")
    flat = {
        name: np.asarray(column)[:, 0] if np.shape(column)[1:] == (1,) else column
        for name, column in columns.items()
    }
    return construct(flat, attributes)


def _times(unit: Any, numbers: Any, _: Any) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(numbers * 1.0, np.nan), unit=unit)


def _long_integers(stored: np.ndarray, _: Any) -> np.ndarray:
    """The package bit64 keeps them in the bits of floats, with the least one for NA."""
    integers = np.asarray(stored).view(np.int64)
    return np.where(integers == np.iinfo(np.int64).min, np.nan, integers)
