"""Run work in a thread, so that the main one is free to show progress and to hear Ctrl-C."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import TypeVar

from eqvar._support.progress import listener

Result = TypeVar("Result")


def run_with_status(work: Callable[[], Result]) -> Result:
    future: Future[Result] = Future()
    activity = "starting"

    def listen(text: str) -> None:
        nonlocal activity
        activity = text

    def run() -> None:
        listener.set(listen)
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    if sys.stderr.isatty():
        from tqdm import tqdm

        # A fixed size, because tqdm shows nothing on a terminal that reports none.
        with tqdm(bar_format="{desc} [{elapsed}]", leave=False, ncols=60, nrows=20) as line:
            while wait([future], timeout=0.1).not_done:
                line.set_description_str(activity)
    return future.result()
