"""Turn what a caller passes into arrays, or say what is wrong with it."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._core.errors import DataError
from eqvar._core.types import Floats, Graph
from eqvar._input.source import listed
from eqvar._methods import METHODS

MIN_SAMPLES = 5
_COLLINEAR = 1e-10  # an eigenvalue of the correlation matrix; below it, rounding decides graphs
_LEAVE_OUT = "(--exclude, or drop the column in Python)"
_FEWER = "Keep fewer variables (--top-variance or --columns)"


def named(names: Iterable[Hashable]) -> str:
    return listed([str(name) for name in names])


def default_names(p: int) -> pd.Index:
    return pd.Index([f"X{number}" for number in range(1, p + 1)])


def as_values(data: Any) -> tuple[Floats, pd.Index]:
    """Finite floats with samples in rows, and the variables' names."""
    if hasattr(data, "coefficients") and isinstance(data, tuple):
        raise DataError("This is the whole result of simulate. Pass its .data.")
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
        data = pd.DataFrame(data, columns=default_names(shape[1]), copy=False)
    names = data.columns.to_flat_index()
    if (repeated := names.map(str).duplicated()).any():
        raise DataError(f"More than one column is named {named(names[repeated].unique())}.")
    data = data.infer_objects()
    if (text := np.array([dtype.kind not in "biuf" for dtype in data.dtypes], bool)).any():
        raise DataError(f"Not all values of {named(names[text])} are real numbers.")
    values = np.ascontiguousarray(data.to_numpy(float, na_value=np.nan))
    if (bad := ~np.isfinite(values)).any():
        raise DataError(
            f"There are missing or infinite values in {named(names[bad.any(axis=0)])}, the first "
            f"in row {data.index[bad.any(axis=1).argmax()]}. Drop or fill in those rows."
        )
    return values, names


def check_size(n: int, p: int, method: str) -> None:
    limits = METHODS[method]
    if p < 2:
        raise DataError(f"A graph needs at least 2 variables, and the data have {p}.")
    if n < MIN_SAMPLES:
        raise DataError(f"Too few samples: {n}. At least {MIN_SAMPLES} are needed.")
    if p > limits.max_p:
        other = ", or use the method order" if p <= METHODS["order"].max_p else ""
        raise DataError(
            f"The method {method} takes at most {limits.max_p} variables, and the data have {p}. "
            f"{_FEWER}{other}."
        )
    if p >= n and limits.needs_n_above_p:
        raise DataError(
            f"Too few samples: {method} needs more samples than variables, and the data have "
            f"{n} samples of {p} variables. {_FEWER}, or use the method posterior."
        )


def check_spread(values: Floats, names: pd.Index) -> None:
    low, high = values.min(axis=0), values.max(axis=0)
    size = np.maximum(abs(low), abs(high))
    if (constant := high / 2 - low / 2 <= 2 * np.spacing(size / 2)).any():
        raise DataError(f"Constant: {named(names[constant])}. Leave it out {_LEAVE_OUT}.")
    if (extreme := (size > 1e50) | (size < 1e-50)).any():
        raise DataError(
            f"The values of {named(names[extreme])} are too large or too small to compute with. "
            "Scale all columns by one factor, to sizes between 1e-50 and 1e50."
        )


def check_rank(cov: Floats, n: int, names: pd.Index) -> None:
    """Refuse collinear columns. With p ≥ n all are, so then only pairs count."""
    scale = np.sqrt(np.diag(cov))
    correlation = cov / scale / scale[:, np.newaxis]
    if len(cov) < n:
        eigenvalues, vectors = np.linalg.eigh(correlation)
        null = vectors[:, eigenvalues < _COLLINEAR]
        related = abs(null @ null.T) > 1e-5
    else:
        related = 1 - abs(correlation) < _COLLINEAR
    np.fill_diagonal(related, False)
    if related.any():
        last = np.flatnonzero(related.any(axis=0))[-1]
        raise DataError(
            f"Collinear columns: {named([names[last]])} is a linear function of "
            f"{named(names[related[last]])}. Leave one of them out {_LEAVE_OUT}."
        )


def as_ratios(ratios: Any, names: pd.Index) -> Floats:
    """The error variances up to a factor: one for each variable, or by name with 1 for the rest."""
    if isinstance(ratios, Mapping | pd.Series):
        if unknown := [name for name in dict(ratios) if name not in names]:
            raise DataError(f"The variance ratios name {named(unknown)}, which is no variable.")
        ratios = [ratios.get(name, 1) for name in names]
    try:
        values = np.array(ratios, float)
    except (TypeError, ValueError):
        raise DataError("The variance ratios must be numbers.") from None
    if values.shape != (len(names),):
        raise DataError(f"There are {values.size} variance ratios for {len(names)} variables.")
    if (bad := ~((values > 1e-50) & (values < 1e50))).any():
        raise DataError(f"The variance ratio of {named(names[bad])} must be positive and finite.")
    return values


def as_graph(graph: Any, names: pd.Index | None = None) -> Graph:
    """Nonzero entries are edges. A DataFrame is aligned by its labels, on `names` if given."""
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
        raise DataError(f"The graph has no node {named(names[order < 0])}.")
    return graph.to_numpy().tolist()  # a list, so that mixed number types find a common one
