"""A user's own table in the workflow."""

import sys
import warnings
from typing import Any

from eqvar._input.knowledge import combined, read_knowledge
from eqvar._input.problem import read_problem
from eqvar._input.reader import read_table
from eqvar._support.errors import DataError, DataWarning

_KNOWLEDGE = ("tiers", "forbidden", "required")
_FOR_BOTH = ("adjust", "keep_incomplete", "condition", "time", "subject")  # the reader and the fit
_FOR_FIT = ("control", "targets", "lags", "season")


def read_dataset(paths: list[str], entry: dict[str, Any], method: str) -> dict[str, Any]:
    """An entry under `datasets`, read and checked. The table must suit the given method."""
    known = read_knowledge(entry["knowledge"]) if "knowledge" in entry else {}
    others = {key: entry[key] for key in _FOR_BOTH + _FOR_FIT if key in entry}
    fitting = combined([known, entry]) | others
    path = ", ".join(paths)
    reading = {
        k: v
        for k, v in entry.items()
        if k not in ("path", "knowledge", "shapes", *_KNOWLEDGE, *_FOR_FIT)
    }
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
