"""A user's own table in the workflow."""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from eqvar._checks.refusals import check_size, checked_sample
from eqvar._core.errors import DataError, DataWarning
from eqvar._core.graphs import is_dag
from eqvar._input.graphs import read_graph
from eqvar._input.reader import read_table


def read_dataset(path: str, **options: Any) -> dict[str, Any]:
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        try:
            table = read_table(path, **options)
            data = np.ascontiguousarray(table)
            check_size(len(data), len(table.columns), "ges")
            checked_sample(data, table.columns)
        except DataError as error:
            raise DataError(f"{path}: {error}") from None
    notes = [str(warning.message) for warning in caught if warning.category is DataWarning]
    for note in notes:
        print(f"{path}: {note}", file=sys.__stderr__)
    return {"data": data, "names": list(table.columns), "notes": notes}


def with_true_graph(table: str, path: str) -> dict[str, Any]:
    """The arrays of a table that has been read, and the DAG over its variables."""
    arrays = dict(np.load(table))
    try:
        dag = read_graph(Path(path)).over(arrays["names"].tolist()) != 0
        if not is_dag(dag):
            raise DataError("A true graph must be a DAG, with no cycle and no undirected edge.")
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    return arrays | {"dag": dag}
