"""Files that are whole or absent, and a job's log."""

import sys
import traceback
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eqvar._core.errors import DataError

PARTIAL = ".partial"


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the real name once the block has ended well."""
    path = Path(path)
    aside = path.with_name(f".{path.name}.{uuid.uuid4().hex}{PARTIAL}")
    try:
        yield aside
        aside.replace(path)
    finally:
        aside.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as aside:
        aside.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: str | Path, frame: Any) -> None:
    """Ten digits, so that the last bits of a float do not make two runs differ."""
    write_text(path, frame.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def write_arrays(path: str | Path, **arrays: Any) -> None:
    import numpy as np

    with atomic(path) as aside, aside.open("wb") as file:
        np.savez(file, **arrays)


def log_to(path: str) -> None:
    """Send standard error to the log. The cause of a failure goes to the terminal as well."""
    terminal = sys.stderr
    sys.stderr = Path(path).open("w", encoding="utf-8", buffering=1)  # noqa: SIM115

    def report(kind: type, error: BaseException, trace: Any) -> None:
        if not isinstance(error, DataError):
            traceback.print_exception(error)
        print(f"Error: {error}", file=sys.stderr)
        print(f"Error: {error} (log: {path})", file=terminal)

    sys.excepthook = report
