"""Open a text table or a workbook, whichever the file is."""

import gzip
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import dropwhile
from pathlib import Path

from eqvar._core.errors import DataError
from eqvar._input.formats.source import Row, Source
from eqvar._input.formats.text import open_delimited, text_lines
from eqvar._input.formats.workbook import open_workbook


@contextmanager
def open_table(
    path: Path,
    notes: list[str],
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Iterator[Source]:
    with _readable(path):
        if _is_workbook(path):
            if delimiter is not None:
                raise DataError("--delimiter (delimiter=) applies only to text. Leave it out.")
            with open_workbook(path, sheet, decimal, notes) as source:
                yield source
        elif sheet is not None:
            raise DataError("--sheet (sheet=) applies only to xlsx workbooks. Leave it out.")
        else:
            yield open_delimited(path, encoding, delimiter, notes)


def read_cells(path: Path) -> list[Row]:
    """The rows of a small table or a first sheet, without comments or trailing blank cells."""
    with _readable(path):
        sheet = 1 if _is_workbook(path) else None
    with open_table(path, [], sheet, delimiter=_delimiter_of_list(path)) as source:
        rows = [(line, [cell.strip() for cell in cells]) for line, cells in source.rows()]
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    rows = list(dropwhile(_starts_like_comment, rows))
    return [row for row in rows if not _starts_like_comment(row) or len(row[1]) >= len(rows[0][1])]


def read_lines(path: Path) -> list[tuple[int, str]]:
    """The numbered lines of a small text file that are not blank. A workbook has none."""
    with _readable(path):
        lines = [] if _is_workbook(path) else text_lines(path)
    return [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]


def _starts_like_comment(row: Row) -> bool:
    return row[1][0].partition(" ")[0] == "#"


def _delimiter_of_list(path: Path) -> str | None:
    """A list of edges or targets has no numbers to go by, but its header shows the delimiter."""
    header = next((text for _, text in read_lines(path) if not text.startswith("#")), "").lower()
    for mark in ",;\t| ":
        heads = {cell.strip('" ').removesuffix("s") for cell in header.split(mark)}
        if {"from", "to"} <= heads or {"condition", "target"} <= heads:
            return mark
    return None


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    if "\0" in str(path):
        raise DataError(f"{str(path)!r} is no valid path.")
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            kind = "a directory" if path.is_dir() else "a pipe or a device"
            raise DataError(f"{path} is {kind}. Give the path of a file.")
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DataError(f"The gzip file is damaged ({error}). Copy or pack it again.") from error
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror or error}.") from error


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"
