"""Read a table of what each condition aims at."""

import os
from collections import defaultdict
from pathlib import Path

from eqvar._core.errors import DataError
from eqvar._input.cells.lists import MORE, TARGETS, as_records, read_cells
from eqvar._input.formats.recognising import UnreadFormat

_FORM = "A table of targets needs the columns condition and target."


def read_targets(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """If `target` is the last column, a row may go on with further targets."""
    try:
        records = as_records(read_cells(Path(path).expanduser()), TARGETS)
    except UnreadFormat as error:
        raise DataError(f"{path}: {error.with_advice(_FORM)}") from None
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    if records is None:
        raise DataError(f"{path}: {_FORM}")
    targets: dict[str, list[str]] = defaultdict(list)
    for _, record in records:
        heads = [head for head in record if not head.startswith(MORE)]
        further = list(record.values())[len(heads) :] if heads[-1] == "target" else []
        aims = [record.get("target", ""), *further]
        targets[record.get("condition", "")] += [aim for aim in aims if aim not in ("", "NA")]
    return dict(targets)
