"""Write files that are whole or absent."""

import csv
import io
import pickle
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eqvar._support.scratch import scratch


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the real name once the block has ended well."""
    path = Path(path)
    with scratch(path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")) as aside:
        yield aside
        aside.replace(path)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as aside:
        aside.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: str | Path, frame: Any) -> None:
    """Write ten digits, so that the last bits of a float do not make two runs differ."""
    write_text(path, frame.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def write_rows(path: str | Path, rows: list[dict[str, Any]]) -> None:
    """Write CSV with all digits, and without pandas, which is slow to import."""
    text = io.StringIO()
    if rows:
        columns = {key: None for row in rows for key in row}  # Some rows may have more.
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    write_text(path, text.getvalue())


def write_arrays(path: str | Path, **arrays: Any) -> None:
    import numpy as np

    with atomic(path) as aside, aside.open("wb") as file:
        np.savez(file, **arrays)


def write_pickle(path: str | Path, value: Any) -> None:
    """Write what one job hands to the next. It is written again whenever its classes change."""
    with atomic(path) as aside, aside.open("wb") as file:
        pickle.dump(value, file)


def read_pickle(path: str | Path) -> Any:
    with Path(path).open("rb") as file:
        return pickle.load(file)
