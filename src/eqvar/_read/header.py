"""Where the table starts in a file, and which line names its columns."""

from collections.abc import Iterable
from statistics import median_high, mode
from typing import NamedTuple

import pandas as pd

from eqvar._problem.refusals import NO_SAMPLES
from eqvar._read.cells import Cells, Row, is_table_of_words
from eqvar._support.errors import DataError
from eqvar._support.numerals import is_number, is_text, is_whole, parse_either

_FAR = 10  # times the range of a column
_HEADER_OPTIONS = (
    "Pass --header (header=True) if it holds names, or --no-header (header=False) if not."
)


class Gct(NamedTuple):
    """What the second line of a GCT file counts. Version 1.2 has only the first two."""

    variables: int
    samples: int
    annotation_columns: int | None = None
    annotation_rows: int = 0

    def samples_of(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the rows' names and the samples, which are the last columns."""
        rows, columns, annotations = len(frame), frame.shape[1] - 1, self.annotation_columns
        expected = self.variables + self.annotation_rows, self.samples + (annotations or 0)
        fits = columns >= expected[1] if annotations is None else columns == expected[1]
        if rows != expected[0] or not fits:
            raise DataError(
                f"The second line of this GCT file announces {expected[0]:,} rows and "
                f"{expected[1]:,} columns, but it has {rows:,} and {columns:,}. Copy the whole "
                "file again, or correct that line."
            )
        return frame.iloc[:, [0, *range(-self.samples, 0)]]


class Layout(NamedTuple):
    """The shape of a table, as its first rows show it."""

    start: int  # the first line that may hold data
    width: int
    names: list[str] | None  # `width` of them, "" where a column has none
    gct: Gct | None = None

    def refuse_repeat(self, line: int, cells: list[str]) -> None:
        """Refuse a line that holds the names again, in any order."""
        names = {name.lower() for name in self.names or ()} - {""}
        if names and names == {cell.strip().lower() for cell in cells} - {""}:
            raise DataError(
                f"Line {line} repeats the header, so this looks like several tables in one file. "
                "Give them as files, one by one: each is then a condition, or with --adjust file "
                "a batch. If they are one sample, delete the line."
            )


def find_layout(source: Cells, header: bool | None, notes: list[str]) -> Layout:
    """Pass over titles and comments, and decide whether a header follows."""
    head = _head(source)
    if gct := _read_gct(head):
        line, cells = head[2]
        width = _extent(cells)
        return Layout(line + 1, width, [cell.strip() for cell in cells[:width]], gct)
    rows = [row for row in head if not is_comment(row[1])]
    counts = [sum(map(is_number, cells)) for _, cells in rows]
    if not any(counts) and is_table_of_words(rows):
        counts = [_filled(cells) for _, cells in rows]
    if not any(counts):
        raise DataError(
            "The file holds no table of numbers. Commas, semicolons, tabs or spaces must separate "
            "its cells, or else the mark that --delimiter (delimiter=) names."
            if head
            else "The file is empty."
        )
    if _is_triangle(counts):
        raise DataError(NO_SAMPLES)
    typical = median_high(count for count in counts if count)
    body = [row for row, count in zip(rows, counts, strict=True) if count > typical / 2]
    length = mode(len(cells) for _, cells in reversed(body))
    width = max(_extent(cells) for _, cells in body if len(cells) == length)
    filled = median_high(_filled(cells) for _, cells in body)

    # A row of mostly missing values has few numbers, yet it is data and no title.
    textless = (row for row in rows if len(row[1]) >= width - 1 and not any(map(is_text, row[1])))
    first = min(body[0], next(textless, body[0]))
    above = [row for row in head if row[0] < first[0]]
    titles = [row for row in above if not is_comment(row[1])]
    fitting = [
        row
        for row in titles
        if width - 1 <= len(row[1]) and _extent(row[1]) <= length and _filled(row[1]) > filled / 2
    ]
    line, cells = max(fitting, key=lambda row: _filled(row[1]), default=first)
    below = [row[1] for row in body if row[0] > line]

    named = _is_header(line, cells, below) if header is None else header
    if not named and header is None and above:
        if names := _commented_names(above[-1][1], width):
            notes.append(f"Took the names from the comment on line {above[-1][0]}.")
            return Layout(line, width, names)
        if titles and titles[0][0] < line:
            raise DataError(
                f"Line {titles[0][0]} does not name the {width} columns below it. Give each a "
                "name, or pass --no-header (header=False) if the line is a title."
            )
    if skipped := [str(n) for n, title in titles if n < line and any(map(is_number, title))]:
        notes.append(f"Left out what stands above the table, from line {skipped[0]}.")
    if not named:
        return Layout(line, width, None)
    names = [cell.strip() for cell in cells]
    if len(names) < width:
        for row in rows[rows.index((line, cells)) + 1 :]:
            Layout(line + 1, width, names).refuse_repeat(*row)
        names = _with_row_names(line, names, below, width)
    width = max(width, _extent(names))
    return Layout(line + 1, width, names[:width])


def is_comment(cells: list[str]) -> bool:
    """Tell a comment from a row that starts with #N/A or with a label such as #12."""
    first = cells[0]
    if first.startswith(("!Series_", "!Sample_", "!series_matrix_")):  # a GEO series matrix
        return True
    if not first.startswith("#") or not is_text(first):
        return False
    return first == "#" or first[1] in " #" or not any(map(is_number, cells[1:]))


def _read_gct(head: list[Row]) -> Gct | None:
    if len(head) < 3 or head[0][1][0].strip() not in ("#1.2", "#1.3"):
        return None
    counts = " ".join(head[1][1]).split()
    if len(counts) not in (2, 4) or not all(count.isdecimal() for count in counts):
        return None
    return Gct(*map(int, counts))


def _is_triangle(counts: list[int]) -> bool:
    """Return whether the last rows hold 1, 2, 3, … numbers, as Tetrad's covariances do."""
    start = max((row for row, count in enumerate(counts) if count == 1), default=0)
    return len(counts) - start > 2 and counts[start:] == list(range(1, len(counts) - start + 1))


def _head(source: Cells) -> list[Row]:
    head: list[Row] = []
    size = 0
    for row in source.rows():
        head.append(row)
        size += len(row[1])
        if len(head) >= 1000 or (size > 100_000 and len(head) >= 5):
            break
    return head


def _extent(cells: list[str]) -> int:
    """Count the cells up to the last that is not blank."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)


def _filled(cells: Iterable[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_header(line: int, cells: list[str], below: list[list[str]]) -> bool:
    """Compare a row with the columns under it, and refuse if it may be names or data."""
    if not below:
        return not any(map(is_number, cells))
    short = len(cells) == _extent(below[0]) - 1
    words, numbers, fractional, far = 0, [], 0, 0
    for cell, *column in zip([""] * short + cells, *below[:30], strict=False):
        if not (values := list(filter(is_number, column))):
            continue
        words += is_text(cell)
        if is_number(cell):
            numbers.append(cell.strip())
            fractional += sum(map(is_whole, values)) < len(values) / 2
            far += _is_far(parse_either(cell), list(map(parse_either, values)))
    if not numbers:
        # A label recurs in its column. So does a name, but only in a repeat of the whole header.
        columns = zip(cells, *(row for row in below if row != cells), strict=False)
        recurring = sum(is_text(cell) and cell in column for cell, *column in columns)
        return any(map(is_text, cells)) and recurring <= len(cells) / 2
    whole = all(map(is_whole, numbers)) and len(set(numbers)) == len(numbers)
    unlike_data = whole and fractional > len(numbers) / 2
    no_corner = short or (not cells[0].strip() and all(row[0].strip() for row in below))
    # pandas numbers the columns of an array from 0, R and spreadsheets from 1.
    counting = len(numbers) > 1 and any(
        numbers == [str(start + i) for i in range(len(numbers))] for start in (0, 1)
    )
    if counting and (unlike_data or no_corner):
        return True
    if words and (unlike_data or (whole and words > len(numbers))):
        return True
    if (
        words
        or (whole and no_corner)
        or (counting and numbers[0] == "0")
        or ((unlike_data or far == len(numbers)) and len(numbers) > 1 and len(below) > 3)
    ):
        raise DataError(f"Line {line} may hold column names or data. {_HEADER_OPTIONS}")
    return False


def _is_far(value: float, others: list[float]) -> bool:
    """Return whether a value lies far outside the others, as a wavelength above its readings."""
    low, high = min(others), max(others)
    return low < high and max(low - value, value - high) > _FAR * (high - low)


def _commented_names(cells: list[str], width: int) -> list[str] | None:
    """Read a header behind #, as numpy.savetxt writes it."""
    if not is_comment(cells):
        return None
    names = [cell.strip() for cell in [cells[0].lstrip("#"), *cells[1:]][: _extent(cells)]]
    if len(names) > width and not names[0]:
        del names[0]
    return names if len(names) == width else None


def _with_row_names(line: int, names: list[str], below: list[list[str]], width: int) -> list[str]:
    """Complete a header from R's write.table, which has no cell above the row names."""
    labels = [cells[0] for cells in below]
    # R names the repeats of row 7 in a resample 7.1, 7.2 and so on.
    rows = sum(is_whole(label) or is_text(label) for label in labels)
    if len(names) < width - 1 or len(set(labels)) < len(labels) or rows < len(labels) / 2:
        raise DataError(
            f"Line {line} has {len(names)} names, but the rows below it have {width} cells. "
            "Give each column a name, and quote cells that hold the delimiter."
        )
    return ["", *names]
