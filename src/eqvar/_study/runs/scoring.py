"""Which module scores a job's graphs."""

import importlib
from types import ModuleType
from typing import NamedTuple, Self

from eqvar._study.provenance import fingerprint


class Scoring(NamedTuple):
    """A module with `against_truth` and `compile_scores`.

    Only the job imports it, so that an edit to posterior's effects reruns no other method.
    """

    module: str
    code: str  # so that the job runs again when the module changes

    @classmethod
    def of(cls, with_effects: bool) -> Self:
        module = f"eqvar._study.runs.{'coverage' if with_effects else 'score'}"
        return cls(module, fingerprint(module))

    def load(self) -> ModuleType:
        return importlib.import_module(self.module)
