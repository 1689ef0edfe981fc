"""A user's own table in the workflow."""

import sys
import warnings
from typing import Any

import numpy as np

from eqvar._checks.refusals import check_size, checked_sample
from eqvar._core.errors import DataError, DataWarning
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
