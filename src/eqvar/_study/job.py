"""What every job's script does first."""

import atexit
import gc
import sys
import traceback
from pathlib import Path
from typing import Any

from eqvar._support.errors import DataError


def start_job(log: str) -> None:
    """Send standard error to the log. The cause of a failure goes to the terminal as well."""
    # Collecting garbage during imports and at exit would be a third of a short job.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)

    terminal = sys.stderr
    sys.stderr = Path(log).open("w", encoding="utf-8", buffering=1)  # noqa: SIM115

    def report(kind: type, error: BaseException, trace: Any) -> None:
        if not isinstance(error, DataError):
            traceback.print_exception(error)
        print(f"Error: {error}", file=sys.stderr)
        print(f"Error: {error} (log: {log})", file=terminal)

    sys.excepthook = report
