"""Numba decorators, and a disk cache that is never stale."""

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


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        announce("compiling, which only the first run does")

    def on_end(self, ended: event.Event) -> None:
        announce("computing")


event.register("numba:compile", _Announcer())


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
    """Compile a function that Python calls. It releases the GIL, and is cached on disk.

    Numba notices a change to the function's own file only, not to a helper that it imports. So
    the name, after which Numba names the cache's files, gets a hash of all the module's imports.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # Compiled code never warns of a NaN.
    function.__qualname__ += f"_{source_hash(function.__module__)}"
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError), _own_locators():  # If no folder is writable, nothing is cached.
        dispatcher.enable_caching()
    return dispatcher  # type: ignore[return-value]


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

    Two things make compiling slow: each level of calls optimises all the code below it again, and
    each mention of a large tuple copies all its fields. So the moves nest few levels deep, and take
    their tuples apart once. A helper is also compiled anew for each kind of caller.
    """
    return register_jitable(error_model="numpy", _nrt=False)(function)


def inlined_helper(function: Function) -> Function:
    """A small helper, whose code goes into its callers so that its tuples are not copied."""
    return register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)


def summing_helper(function: Function) -> Function:
    """A helper that may add its terms in any order, and so several at once."""
    return register_jitable(error_model="numpy", _nrt=False, fastmath={"reassoc"})(function)


def allocating_helper(function: Function) -> Function:
    """A helper that may make arrays."""
    return register_jitable(error_model="numpy", _nrt=True)(function)
