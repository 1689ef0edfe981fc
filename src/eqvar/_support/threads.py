"""Run compiled functions, which release the GIL, side by side."""

import contextvars
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager


@contextmanager
def thread_map(threads: int | None) -> Iterator[Callable[..., list]]:
    """Yield a `map` that returns a list. By default it has a thread for each available core."""
    if threads is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        threads = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    with ThreadPoolExecutor(threads) as pool:

        def parallel_map(function: Callable, *arguments: Iterable) -> list:
            if threads == 1:
                return list(map(function, *arguments))
            # A copy of the context takes the listener for progress along.
            calls = zip(*arguments, strict=True)
            futures = [pool.submit(contextvars.copy_context().run, function, *a) for a in calls]
            return [future.result() for future in futures]

        yield parallel_map
