"""What an entered method returns: a DAG, a CPDAG, or edge probabilities."""

from typing import Any

import numpy as np

from eqvar._model.types import Estimate, Floats
from eqvar._support.errors import DataError

_ROUNDING = 0.01


def as_matrix(result: Any, p: int, lags: int = 0) -> Floats:
    """Return a method's result as a square matrix.

    With lags, the result has a row for each lagged copy too, but no column.
    """
    try:
        matrix = np.asarray(result.toarray() if hasattr(result, "toarray") else result)
        if matrix.ndim == 0 or matrix.dtype.kind == "c":
            raise TypeError
        matrix = matrix.astype(float, order="C")
    except (TypeError, ValueError):
        raise DataError(
            f"It returned a {type(result).__name__}, not a matrix of numbers."
        ) from None
    if matrix.shape != (shape := (p * (lags + 1), p)):
        raise DataError(f"Its matrix has the shape {matrix.shape}, not {shape}.")
    return np.pad(matrix, [(0, 0), (0, p * lags)])


def as_estimate(matrix: Floats, n: int) -> Estimate:
    """Return a method's matrix as an estimate.

    A matrix of 0 and 1 is a graph. Any other holds probabilities, from which a DAG is chosen.
    """
    from eqvar._model.graphs import is_dag, likeliest_dag  # Planning a run should not load Numba.

    if (outside := ~((matrix >= 0) & (matrix <= 1 + 1e-9))).any():
        raise DataError(
            f"Its matrix has {_first(matrix, outside)}, which is not from 0 to 1. Set [i, j] to 1 "
            "for i → j, both entries for i – j, or [i, j] to the probability of i → j."
        )
    if (loops := np.eye(len(matrix)) * matrix > 0).any():
        raise DataError(f"Its matrix has {_first(matrix, loops)}, an edge from a node to itself.")
    if np.isin(matrix, (0, 1)).all():
        graph = matrix == 1
        if not is_dag(graph & ~graph.T):
            raise DataError("Its graph has a directed cycle.")
        return Estimate(graph)
    if (excess := matrix + matrix.T > 1 + _ROUNDING).any():
        raise DataError(
            f"Its probabilities of the two directions of a pair sum to more than 1: "
            f"{_first(matrix, excess)} is one of them. Give each half of an undirected edge's."
        )
    return Estimate(likeliest_dag(matrix, n - 2), matrix)


def _first(matrix: Floats, where: np.ndarray) -> str:
    i, j = np.argwhere(where)[0]
    return f"{matrix[i, j]:g} in row {i + 1}, column {j + 1}"
