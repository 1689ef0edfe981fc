"""What keeps a run from harming files: those of another run, and the user's own."""

import functools
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

import filelock

from eqvar._report.output import ALL_FILES

FILE_OPTIONS = ("knowledge", "forbidden", "required", "targets")  # of a table: they may name files


@functools.cache  # which also keeps the lock
def lock(name: str) -> filelock.BaseFileLock:
    """Lock a results folder until this process ends, or exit if another run has it.

    Snakemake's own lock outlives a killed run, which then has to be unlocked by hand.
    """
    held = filelock.FileLock(Path(".snakemake", f"eqvar-{name}.lock"), timeout=0)
    try:
        held.acquire()
    except filelock.Timeout:
        sys.exit(f"Error: Another run is writing to results/{name}. Wait, or set another name.")
    except OSError as error:  # Some network file systems have no locks.
        print(
            f"Warning: this file system has no locks ({error.strerror}), so nothing stops a second "
            f"run from writing to results/{name}. Start only one at a time.",
            file=sys.stderr,
        )
    return held


def overwritten_input(
    datasets: dict[str, dict], results: Path, rules: Collection[Any]
) -> str | None:
    """Return the refusal of a config that names a file which the workflow would replace."""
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
    """Return the files that an entry under `datasets` has at these keys."""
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
