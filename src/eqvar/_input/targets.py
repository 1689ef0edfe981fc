"""Read a table of what each condition aims at."""

import os
from collections import defaultdict
from pathlib import Path

from eqvar._core.errors import DataError
from eqvar._input.formats.opening import read_cells


def read_targets(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """From the columns `condition` and `target`. A title above their heading is passed over."""
    try:
        rows = [cells for _, cells in read_cells(Path(path).expanduser())]
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    for top, cells in enumerate(rows):
        heads = [cell.lower().removesuffix("s") for cell in cells]
        if {"condition", "target"} <= set(heads):
            return _by_condition(heads, rows[top + 1 :])
    raise DataError(f"{path}: A table of targets needs the columns condition and target.")


def _by_condition(heads: list[str], rows: list[list[str]]) -> dict[str, list[str]]:
    targets: dict[str, list[str]] = defaultdict(list)
    for cells in rows:
        row_names = max(len(cells) - len(heads), 0)  # R writes them without a heading.
        row = dict(zip(heads, cells[row_names:], strict=False))
        target = row.get("target", "")
        targets[row.get("condition", "")] += [] if target in ("", "NA") else [target]
    return dict(targets)
