"""Turn what a caller passes into arrays, or say what is wrong with it."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._model.types import Floats, Graph
from eqvar._problem.single_cells import with_annotations
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

_MOST_CELLS = 100_000_000  # of a table that has to be unpacked


def default_names(p: int) -> pd.Index:
    return pd.Index([f"X{number}" for number in range(1, p + 1)])


def as_frame(data: Any, *options: Any) -> pd.DataFrame:
    """Return the data as a DataFrame with unique names.

    The `options` may name an AnnData's annotations.
    """
    if hasattr(data, "coefficients") and isinstance(data, tuple):
        raise DataError("This is the whole result of simulate. Pass its .data.")
    if not isinstance(data, pd.DataFrame):
        data = _unpacked(data, options)
    if not isinstance(data, pd.DataFrame):
        try:
            shape = np.shape(data)
        except ValueError:
            raise DataError("The rows of the data differ in length.") from None
        if len(shape) != 2:
            raise DataError(
                f"The data must be a table with samples in rows, not a {type(data).__name__} of "
                f"shape {shape}. Read a file with eqvar.read_table."
            )
        return pd.DataFrame(data, columns=default_names(shape[1]), copy=False)
    counts = Counter(map(str, data.columns.tolist()))
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise DataError(f"More than one column is named {listed(repeated)}.")
    return data


def _unpacked(data: Any, options: tuple[Any, ...]) -> Any:
    """Return a sparse matrix as an array, and an Arrow table or an AnnData as a DataFrame."""
    for sign, method in (("nnz", "toarray"), ("column_names", "to_pandas"), ("obs_names", "to_df")):
        if hasattr(data, sign) and hasattr(data, method):
            if (cells := math.prod(data.shape)) > _MOST_CELLS:
                raise DataError(
                    f"This {type(data).__name__} has {cells:,} cells, and {_MOST_CELLS:,} are the "
                    "limit. Keep fewer columns."
                )
            return (
                with_annotations(data, options) if sign == "obs_names" else getattr(data, method)()
            )
    return data


def as_names(value: Any, option: str, is_single: bool) -> list[str]:
    """Return the names that an option holds: none, one, or unless it `is_single` several."""
    if not pd.api.types.is_list_like(value) or (is_single and isinstance(value, tuple)):
        return [] if value is None else [str(value)]
    if is_single:
        raise DataError(
            f"{option}= takes the name of one column of the table, and no "
            f"{type(value).__name__}. Put the values in one column, and pass its name."
        )
    return list(map(str, value))


def index_levels(index: pd.Index) -> pd.DataFrame:
    """Return the levels as columns, under the names that `reset_index` gives them."""
    return pd.DataFrame(index=index).reset_index(allow_duplicates=True).rename(columns=str)


def as_values(data: Any, keep_incomplete: bool = False) -> tuple[Floats, pd.Index]:
    """Return floats with samples in rows, and the variables' names."""
    data = as_frame(data).infer_objects()
    names = data.columns.to_flat_index()
    if (text := np.array([dtype.kind not in "biuf" for dtype in data.dtypes], bool)).any():
        raise DataError(
            f"Not all values of {listed(names[text])} are real numbers. Drop such a column."
        )
    values = np.ascontiguousarray(data.to_numpy(float, na_value=np.nan))
    if np.isfinite(values).all():
        return values, names
    if (bad := np.isinf(values)).any():
        raise DataError(
            f"There are infinite values in {listed(names[bad.any(axis=0)])}, the first in row "
            f"{data.index[bad.any(axis=1).argmax()]}. Correct or drop those rows."
        )
    if not keep_incomplete:
        missing = np.isnan(values)
        rows = missing.any(axis=1)
        raise DataError(
            f"There are missing values in {listed(names[missing.any(axis=0)])}, the first in row "
            f"{data.index[rows.argmax()]}. Dropping such rows (data.dropna(), or drop_incomplete="
            f"True in read_table) would cost {rows.sum():,} of {len(rows):,}. The method "
            "posterior keeps them."
        )
    return values, names


def as_ratios(ratios: Any, names: pd.Index) -> Floats:
    """Return each variable's ratio, from a list of all, or from names with 1 for the rest."""
    if isinstance(ratios, Mapping | pd.Series):
        if unknown := [name for name in dict(ratios) if name not in names]:
            raise DataError(f"The variance ratios name {listed(unknown)}, which is no variable.")
        ratios = [ratios.get(name, 1) for name in names]
    try:
        values = np.array(ratios, float)
    except (TypeError, ValueError):
        raise DataError("The variance ratios must be numbers.") from None
    if values.shape != (len(names),):
        raise DataError(f"There are {values.size} variance ratios for {len(names)} variables.")
    if (bad := ~((values > 1e-50) & (values < 1e50))).any():
        raise DataError(f"The variance ratio of {listed(names[bad])} must be positive and finite.")
    return values


def as_graph(graph: Any, names: pd.Index | None = None) -> Graph:
    """Return a user's matrix as a graph.

    Nonzero entries are edges. A DataFrame is aligned by its labels, on `names` if given.
    """
    if hasattr(graph, "adjacency"):
        raise DataError("A graph must be a square matrix. Of a fit, pass its .adjacency.")
    if np.ndim(graph) != 2 or np.shape(graph)[0] != np.shape(graph)[1]:
        raise DataError(f"A graph must be a square matrix, not of shape {np.shape(graph)}.")
    if names is not None and len(graph) != len(names):
        raise DataError(f"The graph has {len(graph)} nodes, but {len(names)} are expected.")
    if isinstance(graph, pd.DataFrame):
        graph = _aligned(graph, graph.columns if names is None else names)
    matrix = np.asarray(graph)
    if matrix.dtype.kind not in "biuf" or not np.isfinite(matrix).all():
        raise DataError("A graph must hold numbers or booleans, and none may be missing.")
    if matrix.diagonal().any():
        raise DataError("A graph must have no edge from a node to itself.")
    if ((matrix < 0) & (matrix.T != 0)).any():
        raise DataError("This looks like causal-learn's encoding. Set [i, j] alone for i → j.")
    if ((matrix % 1 != 0) & (matrix.T != 0)).any():
        raise DataError("This looks like edge probabilities. Choose edges first, as with > 0.5.")
    return np.ascontiguousarray(matrix != 0)


def _aligned(graph: pd.DataFrame, names: pd.Index) -> Any:
    if graph.columns.has_duplicates:
        raise DataError("The graph has two nodes of one name.")
    if set(graph.index) == set(graph.columns):
        graph = graph.iloc[graph.index.get_indexer(graph.columns)]
    elif not isinstance(graph.index, pd.RangeIndex):
        raise DataError("The rows and the columns of the graph have different labels.")
    order = graph.columns.get_indexer(names)
    if (order >= 0).all():
        graph = graph.iloc[order, order]
    elif not any(isinstance(labels, pd.RangeIndex) for labels in (graph.columns, names)):
        raise DataError(f"The graph has no node {listed(names[order < 0])}.")
    return graph.to_numpy().tolist()  # a list, so that mixed number types find a common one
