"""Read a table of what each condition aims at."""

import os
from collections import defaultdict
from pathlib import Path

from eqvar._read.files import naming_file
from eqvar._read.lists import TARGETS, as_records, overflow, read_cells, read_lines
from eqvar._support.errors import DataError

_FORM = "A table of targets needs the columns condition and target."


def read_targets(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """Read each condition's targets.

    If `target` is the last column, a row may go on with further targets.
    """
    with naming_file(path):
        file = Path(path).expanduser()
        records = as_records(read_cells(file, read_lines(file)), TARGETS)
        if records is None:
            raise DataError(_FORM)
    targets: dict[str, list[str]] = defaultdict(list)
    for _, record in records:
        last, further = overflow(record)
        aims = [record.get("target", ""), *(further if last == "target" else [])]
        targets[record.get("condition", "")] += [aim for aim in aims if aim not in ("", "NA")]
    return dict(targets)
