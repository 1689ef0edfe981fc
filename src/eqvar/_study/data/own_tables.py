"""A user's own table in the workflow."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from eqvar._read.knowledge import combined, read_knowledge
from eqvar._read.problem import read_for, read_problem
from eqvar._support.errors import DataError, warnings_into

_OF_THE_WORKFLOW = ("path", "true_graph", "effects", "knowledge", "shapes")
# Methods are compared on one table, which has labels and gaps only if the entry asks for them.
_FOR_ALL_METHODS = {"keep_labels": False, "keep_incomplete": False}


def keywords_of(entry: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of `read_table` and of `fit` that an entry under `datasets` gives."""
    known = read_knowledge(entry["knowledge"]) if "knowledge" in entry else {}
    given = {key: value for key, value in entry.items() if key not in _OF_THE_WORKFLOW}
    return given | combined([known, entry])


def read_dataset(paths: list[str], entry: dict[str, Any], method: str) -> dict[str, Any]:
    """Return the table on which the methods are compared. It must suit the given method."""
    with noting(paths):
        data, keywords = read_for(paths, method, _FOR_ALL_METHODS | keywords_of(entry))
        problem = read_problem(data, method, **keywords)
    sample = problem.sample._replace(is_linear=entry.get("shapes") == "linear")
    return {"sample": sample, "problem": problem}


@contextmanager
def noting(paths: list[str]) -> Iterator[list[str]]:
    """Yield a list that collects eqvar's warnings. Those and a refusal name the files."""
    notes, files = list[str](), ", ".join(paths)
    with warnings_into(notes):
        try:
            yield notes
        except DataError as error:
            raise DataError(f"{files}: {error}") from None
        finally:
            for note in notes:
                print(f"{files}: {note}", file=sys.__stderr__)
