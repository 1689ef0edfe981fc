"""A data frame or a matrix that R has saved."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._read.files import MAX_CELLS, check_shape, read_bytes
from eqvar._read.table import Table
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

MAX_RDS_BYTES = 4 * MAX_CELLS  # RDS announces no size, but no cell takes fewer than four bytes.


class _Labelled(NamedTuple):
    """A column as the package haven reads it from Stata or SPSS."""

    values: Any
    meanings: dict[float, str]


def read_rds(path: Path) -> Table:
    from rdata import conversion  # slow to import

    classes, meanings = dict(conversion.DEFAULT_CLASS_MAP), dict[str, dict[float, str]]()
    classes |= {
        "data.frame": partial(_data_frame, classes["data.frame"], meanings),
        **dict.fromkeys(("haven_labelled", "haven_labelled_spss", "labelled"), _labelled),
        "difftime": lambda values, _: values,
        "factor": partial(_factor, False),
        "ordered": partial(_factor, True),
        "Date": partial(_times, "D"),
        "POSIXct": partial(_times, "s"),
        "integer64": _long_integers,
        "ts": lambda values, _: values,
    }
    table = conversion.convert(_without_axis_names(_parsed(path)), constructor_dict=classes)
    if isinstance(table, list) or np.ndim(table) != 2:
        raise DataError(
            "This RDS file holds no data frame or matrix. Save the table by itself in R, with "
            "saveRDS(as.data.frame(x), 'table.rds')."
        )
    if hasattr(table, "to_pandas"):  # a matrix with names
        table = table.to_pandas().rename_axis(None)
    table = pd.DataFrame(table)
    return Table.of(table, is_named=not isinstance(table.columns, pd.RangeIndex), meanings=meanings)


def _parsed(path: Path) -> Any:
    from rdata import parser

    content = read_bytes(path, MAX_RDS_BYTES, is_text=False)
    lengths: list[float] = []

    def expanded(expand: Callable, state: Any) -> Any:
        """Expand a compact vector. R stores a sequence such as 1:n by its length alone."""
        lengths.append(state.value[0])
        check_shape(max(lengths), len(lengths))
        return expand(state)

    sequences = {
        name: partial(expanded, expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    return parser.parse_data(content, altrep_constructor_dict=sequences)


def _without_axis_names(parsed: Any) -> Any:
    """Return the parsed object without the names of its axes.

    R's table() calls both axes "", which rdata would take for one axis.
    """
    attribute = parsed.object.attributes
    while attribute is not None and attribute.tag is not None:
        value, following = attribute.value
        if (attribute.tag.referenced_object or attribute.tag).value.value == b"dimnames":
            value.attributes = None
        attribute = following
    return parsed


def _data_frame(construct: Callable, meanings: dict, columns: Any, attributes: Any) -> pd.DataFrame:
    """Return the table, and add its columns' labels to the `meanings`."""
    labelled = {name: own for name, own in columns.items() if isinstance(own, _Labelled)}
    meanings |= {str(name): own.meanings for name, own in labelled.items() if own.meanings}
    columns = columns | {name: own.values for name, own in labelled.items()}
    rows = len(construct({}, attributes))
    flat = [part for name, column in columns.items() for part in _flat(name, column, rows)]
    for names in (pd.Index(attributes["names"]), pd.Index([name for name, _ in flat])):
        if names.has_duplicates:
            repeated = listed(names[names.duplicated()].unique())
            raise DataError(f"More than one column is named {repeated}. Rename them in R.")
    return construct(dict(flat), attributes)


def _flat(name: str, column: Any, rows: int) -> list[tuple[str, Any]]:
    """Return the plain columns within a column.

    A column may be a table itself, as after scale() or poly(). R prints those as m.1 and m.2.
    """
    if isinstance(column, list | dict) or np.ndim(column) > 2 or len(column) != rows:
        return [(name, "several values")]  # It is then left out, as any text is.
    if np.ndim(column) < 2:
        return [(name, column)]
    table = pd.DataFrame(column.to_pandas() if hasattr(column, "to_pandas") else column)
    if isinstance(table.columns, pd.RangeIndex):
        table.columns += 1
    return [
        (f"{name}.{key}" if table.shape[1] > 1 else name, part.array) for key, part in table.items()
    ]


def _factor(is_ordered: bool, codes: Any, attributes: Any) -> pd.Categorical:
    """Return an R factor as a categorical.

    After addNA(), one level is NA itself, and its rows are missing like any others.
    """
    levels = pd.Index([None, *attributes["levels"]], object)
    return pd.Categorical(levels[np.ma.filled(codes, 0)], levels.dropna(), is_ordered)


def _labelled(values: Any, attributes: Any) -> _Labelled:
    """Return the column, without the values that it declares as missing."""
    column, labels = pd.Series(values), attributes.get("labels")
    missing = column.isin(np.ravel(attributes.get("na_values", [])))
    if "na_range" in attributes:
        missing |= column.between(*attributes["na_range"])
    texts = [] if labels is None else map(str, labels.coords[labels.dims[0]].values)
    return _Labelled(
        column.mask(missing).array, dict(zip(np.ravel(labels).tolist(), texts, strict=False))
    )


def _times(unit: Any, numbers: Any, attributes: Any) -> pd.DatetimeIndex:
    times = pd.to_datetime(np.ma.filled(numbers * 1.0, np.nan), unit=unit)
    zone = str(attributes.get("tzone", [""])[0])
    return times.tz_localize("UTC").tz_convert(zone) if zone else times


def _long_integers(stored: np.ndarray, _: Any) -> pd.arrays.IntegerArray:
    """Return integers of 64 bits.

    The package bit64 keeps them in the bits of floats, with the least one for NA.
    """
    integers = np.asarray(stored).view(np.int64)
    return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)
