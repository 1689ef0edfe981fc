"""Formats whose columns have types: Parquet, Feather, Stata, SPSS, SAS, RDS, NumPy and h5ad.

Each reader holds the size that a file announces to the limits before it loads the values.
"""

import importlib
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._read.files import MAX_BYTES, check_limit, check_shape, refusing_damage
from eqvar._read.h5ad import read_cells
from eqvar._read.rds import read_rds
from eqvar._read.table import Table
from eqvar._support.errors import DataError

# With a gap these would become floats, in which long identifiers merge.
_LONG = {"int64": pd.Int64Dtype(), "uint64": pd.UInt64Dtype()}


def read_frame(path: Path, kind: str) -> Table:
    if kind not in _READERS:
        raise DataError(f"This is a graph in {kind}. Give the table of measurements instead.")
    check_limit(path.stat().st_size, MAX_BYTES, "bytes")
    # The libraries warn about classes and encodings.
    with refusing_damage(kind), warnings.catch_warnings(action="ignore"):
        return _READERS[kind](path)


def _optional(module: str, extra: str) -> Any:
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except Exception as error:  # A package built for another NumPy raises ValueError.
        if isinstance(error, ModuleNotFoundError) and error.name == package:
            fault = f"which is not installed. Add it with: pip install {package}"
        else:
            fault = (
                f"but importing {module} fails ({type(error).__name__}: {error}). Mend the "
                f"installation, as with: pip install --upgrade {package}"
            )
        raise DataError(f"Reading this file needs eqvar's extra {extra!r}, {fault}") from error


def _arrow(layout: str, path: Path) -> Table:
    dataset = _optional("pyarrow.dataset", "arrow").dataset(path.resolve(), format=layout)
    check_shape(dataset.count_rows(), len(dataset.schema))
    frame = dataset.to_table().to_pandas(types_mapper=lambda kind: _LONG.get(str(kind)))
    for column in (dataset.schema.pandas_metadata or {}).get("columns", ()):
        # Parquet itself keeps only the categories of text.
        name, is_category = column["name"], column["pandas_type"] == "categorical"
        if is_category and name in frame and frame[name].dtype != "category":
            kind = pd.CategoricalDtype(ordered=column["metadata"]["ordered"])
            frame[name] = frame[name].astype(kind)
    return Table.of(frame)


def _statistical(reader: str, path: Path) -> Table:
    """Return a table of Stata, SPSS or SAS. What it declares as missing is NaN."""
    import pyreadstat

    read = getattr(pyreadstat, reader)
    _, announced = read(path, metadataonly=True)
    check_shape(announced.number_rows or 0, announced.number_columns)
    frame, about = read(path, dates_as_pandas_datetime=True)
    return Table.of(frame, meanings=about.variable_value_labels)


def _numpy(path: Path) -> Table:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        if "Python objects" not in str(error):
            raise
        raise DataError(
            "This NumPy file holds pickled Python objects. A pickle can run any code, so eqvar "
            "never loads one. Save the array again as numbers, with .astype(float)."
        ) from None
    fields = array.dtype.names
    if array.ndim != (1 if fields else 2):
        raise DataError(f"This NumPy array has the shape {array.shape}, and so is no table.")
    check_shape(len(array), len(fields) if fields else array.shape[1])
    native = array.astype(array.dtype.newbyteorder("="), subok=False)
    return Table.of(pd.DataFrame(native, copy=False), is_named=bool(fields))


def _h5ad(path: Path) -> Table:
    read = _optional("anndata.io", "h5ad").read_elem
    with _optional("h5py", "h5ad").File(path, "r") as file:
        return read_cells(file, read)


_READERS: dict[str, Callable[[Path], Table]] = {
    "Parquet": partial(_arrow, "parquet"),
    "Feather": partial(_arrow, "feather"),
    "Stata": partial(_statistical, "read_dta"),
    "SPSS": partial(_statistical, "read_sav"),
    "SAS": partial(_statistical, "read_sas7bdat"),
    "SAS transport": partial(_statistical, "read_xport"),
    "RDS": read_rds,
    "NumPy": _numpy,
    "h5ad": _h5ad,
}
