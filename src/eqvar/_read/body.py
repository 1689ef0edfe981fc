"""From rows of cells to columns: all that stands between the header and any totals."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from eqvar._read.cells import Cells, Row
from eqvar._read.files import check_shape
from eqvar._read.header import Layout, is_comment
from eqvar._read.table import Table
from eqvar._support.errors import DataError
from eqvar._support.numerals import AMBIGUOUS, BLANKS, TEXT, is_text, may_be_choices, parse
from eqvar._support.wording import listed, quoted

_MOST_UNIT_ROWS, _MOST_FOOTER_ROWS = 3, 20
_SUMMARY = re.compile(
    r"((?i:(grand )?totals?|sum|mean|average|summe|gesamt|mittelwert|median|count|variance"
    r"|s\.?d\.?|s\.?e\.?m\.?|std|st(d|\.)? ?dev\.?|standard deviation|minimum|maximum)"
    r"|[Mm]in|[Mm]ax)\W*(\(.*\))?"  # MAX is a gene
    r"|(?i:sources?|notes?):.*"
)
_FURTHER_SUMMARY = re.compile(r"(n|cv|range|iqr|q[13]|ci|\d+%)\W*", re.I)  # only below another
# Before version 3.1 pandas may miss a number's last digit unless asked. Since then, asking warns.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_PANDAS: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}
_PANDAS |= {"header": None, "skip_blank_lines": False, "low_memory": False}
_PANDAS |= {"skipinitialspace": True}
_ROWS_AT_ONCE = 50_000  # pandas takes five times the memory of the numbers that it parses.

Body = tuple[Sequence[int], list[str], str]  # its lines' numbers and texts, and the delimiter


def read_body(
    cells: Cells,
    layout: Layout,
    decimal: str | None,
    gaps: list[str],
    spelt: list[int],
    notes: list[str],
) -> Table:
    """Return the table. `gaps` are words for a missing value, and the `spelt` columns stay text."""
    decimal = decimal or _detect_decimal(_data_rows(cells, layout, []), cells.delimiter)
    lines, texts, delimiter = _as_it_stands(cells, layout) or _rewritten(cells, layout, notes)
    # With a decimal comma, pandas would still take a grouped 1.234 for a fraction.
    may_group = decimal == "," and any("." in text for text in texts)
    types = object if may_group else dict.fromkeys(spelt, object)
    missing = {"na_values": [*BLANKS, *gaps], "keep_default_na": False}
    marks = {"sep": delimiter, "decimal": decimal}
    frame = _parsed(texts, dtype=types, **marks, **missing, **_PANDAS)
    frame.columns = layout.names or [""] * layout.width
    table = Table(frame, np.array(lines), layout.names is not None, decimal)
    if layout.gct is None:
        return table
    frame, annotations = layout.gct.samples_of(frame), layout.gct.annotation_rows
    return table._replace(frame=frame, annotations=annotations, is_gct=True)


def _parsed(texts: list[str], **options: Any) -> pd.DataFrame:
    """Parse the lines in parts, or all at once if a column's type differs between the parts."""

    def read(lines: list[str]) -> pd.DataFrame:
        return pd.read_csv(io.BytesIO("\n".join(lines).encode()), **options)

    parts = [read(texts[k : k + _ROWS_AT_ONCE]) for k in range(0, len(texts), _ROWS_AT_ONCE)]
    kinds = {"".join(own.kind for own in part.dtypes).replace("i", "f") for part in parts}
    return pd.concat(parts, ignore_index=True) if len(kinds) == 1 else read(texts)


def _as_it_stands(cells: Cells, layout: Layout) -> Body | None:
    """Return the body if no line needs a closer look, which saves half the time of reading."""
    lines, mark = list(cells.plain_lines[layout.start - 1 :]), cells.delimiter or " "
    while lines and not lines[-1]:
        lines.pop()
    if not lines or not mark.isascii() or mark == " ":
        return None
    check_shape(len(lines), layout.width)
    # A comment, a blank row and a second header each show in the first or the last cell.
    last_name = (layout.names or [""])[-1].lower()
    for line in lines:
        last = line.rpartition(mark)[2].strip().lower()
        if line.count(mark) != layout.width - 1 or line[:1] in "#! " or last in ("", last_name):
            return None
    if any(_may_be_footer(line.split(mark)) for line in lines[-_MOST_FOOTER_ROWS:]):
        return None
    return range(layout.start, layout.start + len(lines)), lines, mark


def _rewritten(cells: Cells, layout: Layout, notes: list[str]) -> Body:
    lines, texts = [], []
    as_text = csv.writer(SimpleNamespace(write=str), lineterminator="\n").writerow
    for line, row in _data_rows(cells, layout, notes):
        lines.append(line)
        texts.append(as_text(row).removesuffix("\n"))
        if len(lines) % 1000 == 1:
            check_shape(len(lines), layout.width)
    check_shape(len(lines), layout.width)
    if not lines:
        raise DataError(
            "The file holds names but no data. If its first line is data, pass --no-header "
            "(header=False)."
        )
    return lines, texts, ","


def below_units(cells: Cells, layout: Layout, notes: list[str]) -> Layout:
    """Pass over the first rows if they hold text above columns that have none further down."""
    first = list(islice(_data_rows(cells, layout, []), max(100_000 // layout.width, 5)))[:200]
    values = np.array([[parse(cell.replace(",", ".")) for cell in row] for _, row in first])
    for count in range(min(_MOST_UNIT_ROWS, len(first) - 2), 0, -1):
        body = values[count:]
        top = values[:count, np.isfinite(body).any(axis=0) & ~(body == TEXT).any(axis=0)]
        numbers = np.isfinite(top)  # A unit may be 1.
        is_wordy = (top == TEXT).sum(axis=1) > numbers.sum(axis=1)
        if layout.names and is_wordy.all() and (top[numbers] == 1).all():
            lines = " and ".join(str(line) for line, _ in first[:count])
            units = listed(filter(None, first[0][1]), 4)
            notes.append(f"Left out a row of units or other text, on line {lines}: {units}.")
            return layout._replace(start=first[count][0])
    return layout


def _data_rows(cells: Cells, layout: Layout, notes: list[str]) -> Iterator[Row]:
    """Yield rows of one width. Those that may be a footer wait until more data follow."""
    footer: list[Row] = []
    may_have_footer = layout.width > 1 and layout.gct is None
    last = layout.names[-1].lower() if layout.names else None  # by which a second header shows
    for row in cells.rows():
        line, own = row
        if line < layout.start or is_comment(own):
            continue
        is_footer = _may_be_footer(own) or (footer and _FURTHER_SUMMARY.fullmatch(_label(own)))
        if may_have_footer and is_footer and len(footer) < _MOST_FOOTER_ROWS:
            footer.append(row)
            continue
        while footer:
            yield _fitted(footer.pop(0), layout)
        yield row if len(own) == layout.width and own[-1].lower() != last else _fitted(row, layout)
    for line, own in footer[:1]:
        notes.append(
            f"Left out what stands below the table, from line {line}: {quoted(_label(own))}."
        )


def _may_be_footer(cells: list[str]) -> bool:
    return bool(_SUMMARY.fullmatch(_label(cells))) or (not any(cells[1:]) and is_text(cells[0]))


def _label(cells: list[str]) -> str:
    """Return the first cell, or the second if the table starts there."""
    return cells[0] or "".join(cells[1:2])


def _fitted(row: Row, layout: Layout) -> Row:
    (line, cells), width = row, layout.width
    layout.refuse_repeat(line, cells)
    if len(cells) < width or any(map(str.strip, cells[width:])):
        raise DataError(
            f"The table has {width} columns, but line {line} has {len(cells)}. Write NA for a "
            "missing value, and quote cells that hold the delimiter."
        )
    return line, cells[:width]


def _detect_decimal(rows: Iterable[Row], delimiter: str | None) -> str:
    """Return the decimal mark that most cells prove, reading no further than needed."""
    votes = {".": 0, ",": 0}
    doubts: dict[str, tuple[int, str]] = {}
    whole_columns: set[int] = set()
    doubtful_columns: set[int] = set()
    choices: Counter[int] = Counter()  # each column's votes for a comma that may be no numbers
    for count, (line, cells) in enumerate(rows):
        # A table of counts is read to its end here, so rows without a mark must pass quickly.
        if count > 20 and "." not in (joined := "".join(cells)) and "," not in joined:
            continue
        for column, cell in enumerate(map(str.strip, cells)):
            if "." not in cell and "," not in cell:
                if cell.isdigit():
                    whole_columns.add(column)
            elif AMBIGUOUS.fullmatch(cell):
                doubts.setdefault(cell[-4], (line, cell))
                doubtful_columns.add(column)
            else:
                for mark in votes:
                    votes[mark] += math.isfinite(parse(cell, mark))
                if cell.count(",") == 1 and may_be_choices(cell):
                    choices[column] += 1
        if max(votes.values()) >= 200:
            break
    if votes[","] == choices.total() and (delimiter == "," or whole_columns & set(choices)):
        votes[","] = 0
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    # Values such as 7.125 throughout are the usual log expression; beside 987 they may be counts.
    may_group = delimiter == ";" or (delimiter != "," and whole_columns & doubtful_columns)
    if doubt := doubts.get(",") or (may_group and doubts.get(".")):
        raise DataError(
            f"{quoted(doubt[1])} on line {doubt[0]} may hold a decimal mark or a thousands "
            "separator, and no other cell settles it. Name the decimal mark with --decimal . or "
            "--decimal , (decimal='.' or decimal=',')."
        )
    return "."
