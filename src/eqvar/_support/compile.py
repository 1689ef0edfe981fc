"""Numba decorators, and a disk cache that is never stale."""

import functools
import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
import scipy
from numba.core import event
from numba.extending import register_jitable

from eqvar._support.progress import announce
from eqvar._support.sources import PACKAGE, contents_hash, files_in

Function = TypeVar("Function", bound=Callable[..., Any])
# The parts that have compiled code, or that it may call. Each imports only those before it.
_PARTS = ("_support", "_model", "_search", "_design", "_posterior", "_effects")


class _Compiling(event.Listener):
    """Announces that Numba compiles, and meanwhile spares it the garbage collector's passes."""

    _depth, _was_collecting = 0, False

    def on_start(self, started: event.Event) -> None:
        if not self._depth:
            announce("compiling, which only the first run does")
            self._was_collecting = gc.isenabled()
            gc.disable()
        self._depth += 1

    def on_end(self, ended: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            announce("computing")
            if self._was_collecting:
                gc.enable()


event.register("numba:compile", _Compiling())


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return _cached(function, counts_references=True)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that makes no array and takes no Generator.

    It counts no references, so it compiles much faster if its arguments hold many arrays.
    """
    return _cached(function, counts_references=False)


def _cached(function: Function, counts_references: bool) -> Function:
    """Return the compiled function, under a name that changes with any code that it may call.

    Numba notices a change to the function's own file only, not to a helper that it imports. So
    the name, after which Numba names the cache's files, gets a hash of all that it can import.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # Compiled code never warns of a NaN.
    part = function.__module__.removeprefix("eqvar.").partition(".")[0]
    function.__qualname__ += f"_{_source_hash(part)}"
    options: Any = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": counts_references}
    dispatcher = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # If no folder is writable, nothing is cached.
        dispatcher.enable_caching()
    return dispatcher


@functools.cache
def _source_hash(part: str) -> str:
    """Return a hash of this part of eqvar, of those below it, and of the numerical packages."""
    parts = _PARTS[: _PARTS.index(part) + 1] if part in _PARTS else _PARTS
    files = [PACKAGE / "_methods.py", *(path for own in parts for path in files_in(PACKAGE / own))]
    versions = f"{np.__version__}_{scipy.__version__}".replace(".", "_")
    return f"{contents_hash(files)[:16]}_{versions}"


def helper(function: Function) -> Function:
    """Let compiled functions call this one. Called from Python, it is plain Python.

    It counts no references, which halves the time of a search. So it must not make an array, nor
    call a function that returns a new one.
    """
    return register_jitable(error_model="numpy", _nrt=False)(function)


def inlined(function: Function) -> Function:
    """Paste this function's code into its compiled caller.

    Numba optimises a helper together with all that it calls, and then again within each caller.
    So a function that has one caller, or only a line or two, compiles much faster inlined.
    """
    return numba.njit(inline="always")(function)  # type: ignore[return-value]


def summing_helper(function: Function) -> Function:
    """Make a helper that may add its terms in any order, and so several at once."""
    return register_jitable(error_model="numpy", _nrt=False, fastmath={"reassoc"})(function)


def allocating_helper(function: Function) -> Function:
    """Make a helper that may make arrays."""
    return register_jitable(error_model="numpy", _nrt=True)(function)
