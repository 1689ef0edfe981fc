"""Formats whose columns have types: Parquet, Feather, Stata, RDS, NumPy and h5ad.

Each reader holds the size that a file announces to the limits before it loads the values.
"""

import importlib
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._input.formats.h5ad import read_cells
from eqvar._input.formats.rds import read_rds
from eqvar._input.formats.source import MAX_BYTES, FrameSource, check_limit, check_shape
from eqvar._support.errors import DataError

# With a gap these would become floats, in which long identifiers merge.
_LONG = {"int64": pd.Int64Dtype(), "uint64": pd.UInt64Dtype()}


def open_frame(path: Path, kind: str) -> FrameSource:
    check_limit(path.stat().st_size, MAX_BYTES, "bytes")
    try:
        with warnings.catch_warnings(action="ignore"):  # about classes and encodings
            return _READERS[kind](path)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # Each library has its own ways to fail on a damaged file.
        raise DataError(
            f"This {kind} file cannot be read ({type(error).__name__}: {error}). If it is damaged, "
            "copy it again. Else save its table as CSV."
        ) from error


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


def _arrow(layout: str, path: Path) -> FrameSource:
    dataset = _optional("pyarrow.dataset", "arrow").dataset(path.resolve(), format=layout)
    check_shape(dataset.count_rows(), len(dataset.schema))
    table = dataset.to_table()
    return FrameSource.of(table.to_pandas(types_mapper=lambda kind: _LONG.get(str(kind))))


def _stata(path: Path) -> FrameSource:
    with path.open("rb") as file, pd.read_stata(file, iterator=True) as reader:
        # pandas has no public way to ask for the rows, or for each column's set of labels.
        columns = len(reader.variable_labels())
        check_shape(reader._nobs, columns)
        frame = reader.read(convert_categoricals=False)
        stored, value_labels = {}, {}
        for place, (name, key) in enumerate(zip(frame, reader._lbllist, strict=True)):
            labels = value_labels[place] = reader.value_labels().get(key, {})
            if labels and frame[name].dropna().isin(list(labels)).all():
                stored[place] = frame[name]
                order = list(dict.fromkeys(labels[number] for number in sorted(labels)))
                frame[name] = pd.Categorical(frame[name].map(labels), order, ordered=True)
        return replace(FrameSource.of(frame), stored=stored, value_labels=value_labels)


def _numpy(path: Path) -> FrameSource:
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
    return FrameSource.of(pd.DataFrame(native, copy=False), is_named=bool(fields))


def _h5ad(path: Path) -> FrameSource:
    read = _optional("anndata.io", "h5ad").read_elem
    with _optional("h5py", "h5ad").File(path, "r") as file:
        return read_cells(file, read)


_READERS: dict[str, Callable[[Path], FrameSource]] = {
    "Parquet": partial(_arrow, "parquet"),
    "Feather": partial(_arrow, "feather"),
    "Stata": _stata,
    "RDS": read_rds,
    "NumPy": _numpy,
    "h5ad": _h5ad,
}
