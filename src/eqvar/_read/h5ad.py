"""The cells' annotations and one matrix of an h5ad file. Nothing else is loaded."""

from collections.abc import Callable
from typing import Any

import numpy as np

from eqvar._problem.single_cells import only_layer
from eqvar._read.files import check_limit, check_shape
from eqvar._read.table import Genes, Table
from eqvar._support.errors import DataError

MAX_GENE_CELLS = 5_000_000_000  # with the zeros
MAX_STORED_VALUES = 200_000_000  # and without them
_CHUNK = 10_000_000  # cells


def read_cells(file: Any, read: Callable[[Any], Any]) -> Table:
    """Return the table. `file` is h5py's, and `read` is anndata's reader of one element."""
    if not {"obs", "var"} <= set(file):
        raise DataError("This HDF5 file has no obs and var, as an h5ad has. Export a CSV file.")
    if "encoding-type" not in file["obs"].attrs:
        raise DataError(
            "An anndata before 0.7 wrote this file. Save it again in Python: "
            "anndata.read_h5ad(path).write_h5ad('new.h5ad')"
        )
    stored = file["X"] if "X" in file else only_layer(file.get("layers", {}))
    is_sparse = "shape" in stored.attrs
    rows, columns = map(int, stored.attrs["shape"] if is_sparse else stored.shape)
    check_shape(rows, len(file["obs"]))
    check_shape(rows, columns, MAX_GENE_CELLS)
    if is_sparse:
        check_stored(len(stored["data"]))
    matrix = read(stored) if is_sparse else _without_zeros(stored)
    genes = Genes(read(file["var"]).index.map(str), matrix)
    return Table.of(read(file["obs"]).rename_axis(None), genes=genes)


def check_stored(count: int) -> None:
    check_limit(count, MAX_STORED_VALUES, "values other than 0")


def _without_zeros(stored: Any) -> Any:
    from scipy import sparse  # slow to import

    parts, step = [], max(_CHUNK // stored.shape[1], 1)
    for first in range(0, len(stored), step):
        rows = stored[first : first + step]
        parts.append(sparse.csr_array(rows.astype(np.result_type(rows, np.float32))))
        check_stored(sum(part.nnz for part in parts))
    return sparse.vstack(parts)
