"""What every file format hands to the reader, and the limits that it keeps to."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass

from eqvar._core.errors import DataError

MAX_BYTES = 2_000_000_000
MAX_CELLS = 100_000_000
MAX_LINES = 10_000_000
MAX_COLUMNS = 1_000_000

Row = tuple[int, list[str]]  # the line number, counted from 1, and the cells
Rows = Generator[Row, None, None]


@dataclass(frozen=True)
class Source:
    """A file as rows of text. Each call of `rows` starts from the top, so nothing is held."""

    rows: Callable[[], Rows]
    lines: int = 0  # 0 where the count is not known in advance
    delimiter: str | None = None  # None in a workbook, whose rows stop at their last value


def too_large(limit: int, unit: str) -> DataError:
    """Return the refusal of a file past a limit."""
    return DataError(
        f"The file holds more than {limit:,} {unit}, which is the limit. "
        "Save only the rows and columns that you need, as CSV."
    )


def filled_rows(rows: Iterable[Row], max_cells: int) -> Rows:
    """Yield the rows that are not blank, and stop at the limits."""
    count = 0
    for line, cells in rows:
        count += len(cells)
        if count > max_cells:
            raise too_large(max_cells, "cells")
        if line > MAX_LINES:
            raise too_large(MAX_LINES, "lines")
        if len(cells) > MAX_COLUMNS:
            raise too_large(MAX_COLUMNS, "columns")
        if any(map(str.strip, cells)):
            yield line, cells
