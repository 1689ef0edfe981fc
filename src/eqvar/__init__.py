"""Causal graphs of linear Gaussian models with equal error variances.

In every graph matrix, ``[i, j]`` is set for i → j, and both entries are set for i – j.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from eqvar._support.errors import ConvergenceWarning, DataError, DataWarning

if TYPE_CHECKING:
    from eqvar._api import bic, check, cpdag, fit, shd, simulate
    from eqvar._read.knowledge import read_knowledge
    from eqvar._read.reader import read_table
    from eqvar._report.fit import Fit

__all__ = [
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "Fit",
    "bic",
    "check",
    "cpdag",
    "fit",
    "read_knowledge",
    "read_table",
    "shd",
    "simulate",
]
_MODULES = {
    "Fit": "_report.fit",
    "Assumption": "_report.assumption",
    "Spread": "_report.assumption",
    "read_table": "_read.reader",
    "read_knowledge": "_read.knowledge",
}
# Earlier releases' pickles look for their classes in these modules.
for _old in ("_fit", "_assumption", "_result", "_result.fit", "_result.assumption"):
    sys.modules[f"{__name__}.{_old}"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    """Import on first use: pandas and Numba take a second, which `eqvar --help` must not."""
    if name not in (*__all__, *_MODULES):
        raise AttributeError(f"module 'eqvar' has no attribute {name!r}")
    module = _MODULES.get(name, "_api")
    return getattr(importlib.import_module(f"eqvar.{module}"), name)


def __dir__() -> list[str]:
    return __all__
