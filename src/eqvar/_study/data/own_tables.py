"""A user's own table in the workflow."""

import sys
import warnings
from typing import Any

from eqvar._read.knowledge import combined, read_knowledge
from eqvar._read.problem import read_problem
from eqvar._read.reader import read_table
from eqvar._support.errors import DataError, DataWarning

_FOR_FIT = ("control", "targets", "lags", "season", "randomised")
# All methods get one table, so it has labels and gaps only if the entry asks for them.
_DEFAULTS = {"keep_labels": False, "keep_incomplete": False}


def read_dataset(paths: list[str], entry: dict[str, Any], method: str) -> dict[str, Any]:
    """An entry under `datasets`, read and checked. The table must suit the given method."""
    known = read_knowledge(entry["knowledge"]) if "knowledge" in entry else {}
    kept = {key: entry.get(key, value) for key, value in _DEFAULTS.items()}
    reading = {key: entry[key] for key in read_table.__kwdefaults__ or () if key in entry} | kept
    fitting = (
        combined([known, entry]) | {key: entry[key] for key in _FOR_FIT if key in entry} | kept
    )
    path = ", ".join(paths)
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        try:
            problem = read_problem(read_table(paths, **reading), method, **fitting)
        except DataError as error:
            raise DataError(f"{path}: {error}") from None
    notes = [str(warning.message) for warning in caught if warning.category is DataWarning]
    for note in notes:
        print(f"{path}: {note}", file=sys.__stderr__)
    sample = problem.sample._replace(is_linear=entry.get("shapes") == "linear")
    return {"sample": sample, "problem": problem, "notes": notes}
