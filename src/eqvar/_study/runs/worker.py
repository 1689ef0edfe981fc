"""Call a function in a process of its own, so that a crash or a hang becomes an error."""

import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from eqvar._support.errors import DataError


@contextmanager
def in_worker(load: Callable[[], Callable], timeout: float | None) -> Iterator[Callable]:
    """Yield a stand-in for the function that `load` returns. One process serves all its calls.

    Loading and each call may take `timeout` seconds. Every failure raises DataError.
    """
    context = multiprocessing.get_context("fork")  # A new interpreter would rerun the script.
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(load, theirs, ours))
    process.start()
    theirs.close()

    def answer() -> Any:
        if not ours.poll(timeout):
            raise DataError(f"It did not finish in {timeout:g} s. Its key `timeout` allows more.")
        try:
            result = ours.recv()
        except (EOFError, ConnectionError):
            process.join()
            raise DataError(f"Its process {ending(process.exitcode or 0)}.") from None
        if isinstance(result, DataError):
            raise result
        return result

    def call(*arguments: Any) -> Any:
        with suppress(ConnectionError):  # The answer says why.
            ours.send(arguments)
        return answer()

    try:
        answer()
        yield call
    finally:
        _kill_tree(process.pid)
        process.join()
        ours.close()


def ending(status: int) -> str:
    """Return how a process ended, given its exit status as Python reports it."""
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}"


def _serve(load: Callable[[], Callable], pipe: Connection, other_end: Connection) -> None:
    other_end.close()
    for stream in (1, 2):  # All that the function prints goes to the job's log.
        os.dup2(sys.stderr.fileno(), stream)
    sys.stdout = sys.stderr
    try:
        function = load()
        pipe.send(None)
        for arguments in _requests(pipe):
            pipe.send(function(*arguments))
    except DataError as error:
        pipe.send(DataError(str(error)))
    except Exception as error:
        traceback.print_exc()
        pipe.send(DataError(f"{type(error).__name__}: {error}"))


def _requests(pipe: Connection) -> Iterator[tuple]:
    with suppress(EOFError):
        while True:
            yield pipe.recv()


def _kill_tree(pid: int | None) -> None:
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.kill()
