"""Files that are whole or absent, and that take the place of none of the user's."""

import csv
import io
import pickle
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eqvar._report.output import ALL_FILES
from eqvar._support.scratch import scratch

FILE_OPTIONS = ("knowledge", "forbidden", "required", "targets")  # of a table: they may name files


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
    """Ten digits, so that the last bits of a float do not make two runs differ."""
    write_text(path, frame.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def write_rows(path: str | Path, rows: list[dict[str, Any]]) -> None:
    """CSV with all digits, and without pandas, whose import would take much of a job's time."""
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
    """For what one job hands to the next. It is written again whenever its classes change."""
    with atomic(path) as aside, aside.open("wb") as file:
        pickle.dump(value, file)


def read_pickle(path: str | Path) -> Any:
    with Path(path).open("rb") as file:
        return pickle.load(file)


def overwritten_input(
    datasets: dict[str, dict], results: Path, rules: Collection[Any]
) -> str | None:
    """The refusal of a config that names a file which Snakemake would take for an output."""
    for dataset, entry in datasets.items():
        for path in named_files(entry, ["path", "true_graph", *FILE_OPTIONS]):
            for place in (path.resolve(), path.parent.resolve() / path.name):  # a link's two ends
                if _is_output(place, results, rules):
                    return (
                        f"datasets.{dataset} reads {path}, which the workflow would replace with a "
                        f"result. Copy the file out of {results}, and name the copy."
                    )
    return None


def named_files(entry: dict[str, Any], keys: Collection[str]) -> list[Path]:
    """Those that an entry under `datasets` has at these keys. Only `path` takes a list of files."""
    values = [entry.get(key) for key in keys]
    if "path" in keys and isinstance(entry["path"], list):
        values += entry["path"]
    return [Path(value).expanduser() for value in values if isinstance(value, str)]


def _is_output(place: Path, results: Path, rules: Collection[Any]) -> bool:
    if not place.is_relative_to(results.resolve()):
        return False
    path = results / place.relative_to(results.resolve())
    # No rule declares the files that only some fits have.
    is_of_fit = path.name in ALL_FILES and path.match(f"{results}/datasets/*/*/*")
    return is_of_fit or any(rule.is_producer(str(path)) for rule in rules)
