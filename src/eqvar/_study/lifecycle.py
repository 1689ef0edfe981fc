"""What happens as a run starts and ends."""

import csv
import fcntl
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np

from eqvar._core.errors import DataError
from eqvar._study.data.downloads import how_to_get
from eqvar._study.files import PARTIAL

_held: list[IO] = []


def claim(results: Path) -> None:
    """Lock the folder and clear what a killed run left in it.

    Snakemake's own lock outlives a killed run, which then has to be unlocked by hand. This one
    ends with the process.
    """
    results.mkdir(parents=True, exist_ok=True)
    _held.append(lock := (results / ".lock").open("w"))
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise DataError(
            f"Another run is writing to {results}. Wait, or set another name."
        ) from None
    except OSError:
        pass  # Some network file systems have no locks.
    for path in results.rglob(f".*{PARTIAL}"):
        path.unlink(missing_ok=True)


def missing_sets(subsets: Iterable[Path], retry: bool) -> str | None:
    """The warning about empty subsets. With `retry` they are deleted, for the next run to make."""
    empty = [path for path in subsets if path.exists() and not np.load(path)["data"].size]
    if retry:
        for path in empty:
            path.unlink()
    return how_to_get([path.stem for path in empty]) if empty else None


def closing_message(results: Path) -> str:
    message = f"The results are in {results.absolute()}"
    comparison = results / "comparison.csv"
    if not comparison.exists():
        return message
    with comparison.open(encoding="utf-8") as file:
        verdicts = Counter(row["verdict"] for row in csv.DictReader(file))
    counts = f"{verdicts['agrees']} agree, {verdicts['differs']} differ"
    counts += f", {verdicts['not run']} not run" * bool(verdicts["not run"])
    return f"Published numbers in comparison.csv: {counts}.\n{message}"
