"""What was asked, where a list of edges or of targets may be given by its path."""

import os
from collections.abc import Collection
from typing import Any

from eqvar._problem.problem import Problem, checked_problem
from eqvar._read.knowledge import with_lists_read
from eqvar._read.targets import read_targets


def read_problem(data: Any, method: str, ends: Collection[str] = (), **given: Any) -> Problem:
    if isinstance(given.get("targets"), str | os.PathLike):
        given["targets"] = read_targets(given["targets"])
    return checked_problem(data, method, ends, **with_lists_read(given))
