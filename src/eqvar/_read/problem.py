"""From the files that a user names to what was asked."""

import os
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from eqvar._methods import METHODS
from eqvar._problem.problem import Problem, checked_problem
from eqvar._read.knowledge import with_lists_read
from eqvar._read.reader import read_table
from eqvar._read.targets import read_targets

_KEPT = {"keep_labels": "labels", "keep_incomplete": "missing values"}  # if a method honours it


def read_for(
    paths: Iterable[str], method: str, keywords: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table as this method can take it, and those of the keywords that are the fit's."""
    reading = {key: keywords[key] for key in read_table.__kwdefaults__ or () if key in keywords}
    honours = METHODS[method].honours
    limits: dict = {key: False for key, demand in _KEPT.items() if demand not in honours}
    # The table remembers the columns that the reader was told of.
    rest = {key: value for key, value in keywords.items() if key not in reading or key in _KEPT}
    return read_table(paths, **limits | reading), rest


def read_problem(data: Any, method: str, ends: Collection[str] = (), **given: Any) -> Problem:
    """Return the checked problem. A list of edges or of targets may be given by its path."""
    if isinstance(given.get("targets"), str | os.PathLike):
        given["targets"] = read_targets(given["targets"])
    return checked_problem(data, method, ends, **with_lists_read(given))
