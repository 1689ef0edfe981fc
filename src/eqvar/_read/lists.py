"""Small tables of names: knowledge, targets and graphs. All are cleaned in the same way."""

import re
from collections.abc import Collection, Iterable
from itertools import dropwhile
from pathlib import Path

from eqvar._read.cells import Row, of_text, of_workbook
from eqvar._read.files import as_text, check_limit, format_of, read_bytes, readable
from eqvar._read.frames import read_frame
from eqvar._support.errors import DataError
from eqvar._support.names import normal

MAX_LIST_BYTES = 120_000_000  # a matrix of 2000 nodes, as NumPy writes it
MAX_LIST_CELLS = 10_000_000
_MOST_TITLE_ROWS = 100
_MARKS = ",;\t| "
# The headings of each kind of list, with their other spellings.
EDGES = {
    "from": ("from", "parent", "regulator", "cause", "source"),
    "to": ("to", "child", "target", "effect"),
}
TARGETS = {"condition": ("condition", "treatment"), "target": ("target",)}
Lines = list[tuple[int, str]]
Headings = dict[str, tuple[str, ...]]
Record = tuple[int, dict[str, str]]  # the line, and its cells by their headings
MORE = " "  # starts the heading of each cell that stands past the last column


def read_lines(path: Path) -> Lines:
    """Return the numbered lines that are not blank. A file that is not text has none."""
    with readable(path):
        check_limit(path.stat().st_size, MAX_LIST_BYTES, "bytes")
        text = as_text(read_bytes(path, MAX_LIST_BYTES)) if format_of(path) == "text" else ""
    return [
        (number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()
    ]


def _rows(path: Path, lines: Lines) -> Iterable[Row]:
    if (kind := format_of(path)) == "text":
        delimiter = _delimiter([text for _, text in lines[:_MOST_TITLE_ROWS]])
        return of_text(as_text(read_bytes(path, MAX_LIST_BYTES)), delimiter).rows()
    if kind == "workbook":
        return of_workbook(path, 1, ".", []).rows()
    table = read_frame(path, kind)
    texts = table.frame.astype(object).fillna("").map(str).to_numpy().tolist()
    return [(0, list(table.frame))] * table.is_named + list(enumerate(texts, 1))


def read_cells(path: Path, lines: Lines) -> list[Row]:
    """Return the rows of a table or a first sheet, without comments and blank margins."""
    rows, count = [], 0
    for line, cells in _rows(path, lines):
        check_limit(count := count + len(cells), MAX_LIST_CELLS, "cells")
        if any(cells := [normal(cell.strip()) for cell in cells]) and not cells[0].startswith(
            "```"
        ):
            rows.append((line, cells))
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    while rows and not any(cells[0] for _, cells in rows):
        rows = [(line, cells[1:]) for line, cells in rows]
    rows = list(dropwhile(_starts_like_comment, rows))
    return [row for row in rows if not _starts_like_comment(row) or len(row[1]) >= len(rows[0][1])]


def as_records(rows: list[Row], headings: Headings) -> list[Record] | None:
    """Return the rows below the header, or None if no row has these headings.

    Titles above the header, R's row names and repeats of the header are passed over.
    """
    headers = [row for row in rows[:_MOST_TITLE_ROWS] if _heads(row[1], headings)]
    if not headers:
        return None
    # Between spaces, a title may hold the headings too, among more words.
    top = rows.index(min(headers, key=lambda row: len(row[1]) > len(rows[-1][1])))
    header = rows[top][1]
    heads = _heads(header, headings)
    if repeated := [head for head in heads if head and heads.count(head) > 1]:
        raise DataError(f"Line {rows[top][0]} has more than one column {repeated[0]!r}.")
    body = [(line, cells) for line, cells in rows[top + 1 :] if cells != header]
    if _has_row_names([cells for _, cells in body], len(heads)):
        heads = ["", *heads]
    heads += [f"{MORE}{k}" for k in range(max((len(cells) for _, cells in body), default=0))]
    return [(line, dict(zip(heads, cells, strict=False))) for line, cells in body]


def overflow(record: dict[str, str]) -> tuple[str, list[str]]:
    """Return the record's last heading, and the cells that stand past that column."""
    heads = [head for head in record if not head.startswith(MORE)]
    return heads[-1], list(record.values())[len(heads) :]


def edge_ends(line: int, record: dict[str, str]) -> tuple[str, str]:
    last, further = overflow(record)  # An unnamed last column may number the rows.
    if not all(map(str.isdigit, further)) and last in ("from", "to", "kind"):
        raise DataError(f"Line {line} has more cells than the header. Quote a name with spaces.")
    if not (record.get("from") and record.get("to")):
        raise DataError(f"Line {line} lacks an end of its edge.")
    return as_name(record["from"]), as_name(record["to"])


def as_name(cell: str) -> str:
    """Return a name without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=\s*[-+=@])", "", cell)


def _heads(cells: Collection[str], headings: Headings) -> list[str]:
    """Return the cells as headings, or none if one of those asked for is lacking."""
    heads = [cell.strip('" ').lower() for cell in cells]
    for heading, spellings in headings.items():
        forms = (form for spelling in spellings for form in (spelling, f"{spelling}s"))
        if (found := next((form for form in forms if form in heads), None)) is None:
            return []
        heads = [heading if head == found else head for head in heads]
    return heads


def _has_row_names(body: list[list[str]], width: int) -> bool:
    """Return whether each row starts with its number.

    R's write.table puts the rows' numbers first, with no heading above them.
    """
    return all(cells[0].isdigit() and len(cells) > width for cells in body)


def _delimiter(lines: list[str]) -> str | None:
    """Return the delimiter that the header shows."""
    if not (lines := [line for line in lines if not line.startswith("#")]):
        return None
    for mark in _MARKS:
        # A title such as "Edges from cause to effect" is no header, unless rows have spaces too.
        if mark in lines[-1] or mark != " ":
            rows = [line.split(mark) for line in lines]
            if any(_heads(cells, kind) for cells in rows for kind in (EDGES, TARGETS)):
                return mark
    return " " if " " in lines[-1] and not re.search("[,;|\t]", lines[-1]) else None


def _starts_like_comment(row: Row) -> bool:
    return row[1][0].partition(" ")[0] == "#"
