"""Numba decorators, and a disk cache that is never stale."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numba
import numpy as np
import scipy
from numba.core import caching, event
from numba.extending import register_jitable

from eqvar._support.imports import source_hash
from eqvar._support.progress import announce

Function = TypeVar("Function", bound=Callable[..., Any])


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


class _ByName:
    """Numba's locators tell a function by its line and by its file's bytes. Ours trust its name."""

    def get_disambiguator(self) -> str:
        return "0"

    def get_source_stamp(self) -> tuple[str, str]:
        """Numba checks its own version. Compiled code also calls SciPy's LAPACK."""
        return np.__version__, scipy.__version__


class _InCacheDir(_ByName, caching.UserProvidedCacheLocator): ...


class _InTree(_ByName, caching.InTreeCacheLocator): ...


class _InHome(_ByName, caching.UserWideCacheLocator): ...


_LOCATORS = ",".join(f"{__name__}.{kind.__name__}" for kind in (_InCacheDir, _InTree, _InHome))
_SETTING_LOCATORS = threading.Lock()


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
    the name, after which Numba names the cache's files, gets a hash of all the module's imports.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # Compiled code never warns of a NaN.
    function.__qualname__ += f"_{source_hash(function.__module__)}"
    options: Any = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": counts_references}
    dispatcher = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError), _own_locators():  # If no folder is writable, nothing is cached.
        dispatcher.enable_caching()
    return dispatcher


@contextmanager
def _own_locators() -> Iterator[None]:
    """The setting is NUMBA_CACHE_LOCATOR_CLASSES. It holds for all packages, so it is put back."""
    config: Any = numba.config
    with _SETTING_LOCATORS:
        users = config.CACHE_LOCATOR_CLASSES
        config.CACHE_LOCATOR_CLASSES = users or _LOCATORS
        try:
            yield
        finally:
            config.CACHE_LOCATOR_CLASSES = users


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
    """A helper that may add its terms in any order, and so several at once."""
    return register_jitable(error_model="numpy", _nrt=False, fastmath={"reassoc"})(function)


def allocating_helper(function: Function) -> Function:
    """A helper that may make arrays."""
    return register_jitable(error_model="numpy", _nrt=True)(function)
