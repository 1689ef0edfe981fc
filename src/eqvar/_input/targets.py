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
    # R writes the rows' numbers without a heading.
    has_numbers = all(cells[0].isdigit() and len(cells) > len(heads) for cells in rows)
    for cells in rows:
        row = dict(zip(heads, cells[has_numbers:], strict=False))
        further = cells[has_numbers + len(heads) :] if heads[-1] == "target" else []
        aims = [row.get("target", ""), *further]
        targets[row.get("condition", "")] += [aim for aim in aims if aim not in ("", "NA")]
    return dict(targets)
