"""Numba decorators, and a disk cache that is never stale."""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

from eqvar._core.progress import announce

Function = TypeVar("Function", bound=Callable[..., Any])


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        announce("compiling, which only the first run does")

    def on_end(self, ended: event.Event) -> None:
        announce("computing")


event.register("numba:compile", _Announcer())


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk.

    Numba notices a change to the function's own file only, not to a helper that it imports. So
    the cache folder is named after the source of all that the module imports from this package.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    configured = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    root = configured or platformdirs.user_cache_dir("eqvar")
    numba.config.CACHE_DIR = os.fspath(Path(root, _fingerprint(function.__module__)))  # type: ignore[attr-defined]
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        pass  # No folder is writable: compile in each process.
    finally:
        numba.config.CACHE_DIR = configured  # type: ignore[attr-defined]
    return dispatcher  # type: ignore[return-value]


def helper(function: Function) -> Function:
    """Let compiled functions call this one. Called from Python, it is plain Python.

    It counts no references, which halves the time of a search. So it must not make an array, nor
    call a function that returns a new one.
    """
    return register_jitable(error_model="numpy", _nrt=False)(function)


def allocating_helper(function: Function) -> Function:
    """A helper that may make arrays."""
    return register_jitable(error_model="numpy", _nrt=True)(function)


@functools.cache
def _fingerprint(name: str) -> str:
    module = sys.modules[name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    origins = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
    for origin in sorted(origins):
        if origin.startswith("eqvar.") and origin != name:
            digest.update(_fingerprint(origin).encode())
    return digest.hexdigest()[:16]
