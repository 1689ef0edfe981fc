"""The cells of a table as one array of floats, with the way back to the file."""

import math
import re
import sys
from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from eqvar._input.cells.header import Layout, is_comment
from eqvar._input.cells.parsing import as_frame, of_frame
from eqvar._input.formats.numerals import FAULTY, TEXT, detect_decimal, is_text, parse
from eqvar._input.formats.source import (
    MAX_CELLS,
    Block,
    FrameSource,
    Row,
    Rows,
    Source,
    TextSource,
    check_limit,
)
from eqvar._support.errors import DataError
from eqvar._support.wording import listed, quoted

_MOST_UNIT_ROWS = 3
_SUMMARY = re.compile(
    r"(?i:(grand )?totals?|sum|mean|average|summe|gesamt|mittelwert|median|count|variance"
    r"|s\.?d\.?|s\.?e\.?m\.?|std|st(d|\.)? ?dev\.?|standard deviation|minimum|maximum)"
    r"|[Mm]in|[Mm]ax"  # MAX is a gene
)
_LIKE_COMMENT_OR_SUMMARY = re.compile(rf'[ "]*+(?![-\d])([#!]|({_SUMMARY.pattern})(?![^\W_]))')


@dataclass(frozen=True)
class Grid:
    """A table whose cells are numbers, NaN where missing, TEXT or FAULTY."""

    values: np.ndarray
    names: list[str] | None
    source: Source
    layout: Layout
    lines: np.ndarray  # of each row of the file's table
    fields: np.ndarray  # of each column of the file's table, its position on the line
    samples: list[str] | None = None  # their names, once the table is transposed

    @property
    def transposed(self) -> bool:
        return self.samples is not None

    @property
    def typed_source(self) -> FrameSource | None:
        """The source, if it knows the types and labels of these very columns."""
        return self.source if isinstance(self.source, FrameSource) and not self.transposed else None

    def line(self, row: int, column: int) -> int:
        """Return the line of the file that holds a cell."""
        return int(self.lines[column if self.transposed else row])

    def text(self, row: int, column: int) -> str:
        """Look up a cell as the file spells it."""
        return self.texts([column], slice(row, row + 1))[0][0]

    def texts(self, columns: list[int], rows: slice = slice(None)) -> list[list[str]]:
        """Look up whole columns, in rising order, as the file spells them."""
        if self.transposed:
            return list(self.source.cells(self.lines[columns].tolist(), self.fields[rows].tolist()))
        found: list[list[str]] = [[] for _ in columns]
        lines = self.lines[rows].tolist() if columns else []
        for cells in self.source.cells(lines, self.fields[columns].tolist()):
            for column, cell in zip(found, cells, strict=True):
                column.append(sys.intern(cell))
        return found

    def keep_rows(self, rows: np.ndarray | slice) -> "Grid":
        """Return the file's table with only these rows."""
        return replace(self, values=self.values[rows], lines=self.lines[rows])

    def keep(self, columns: np.ndarray) -> "Grid":
        """Return the file's table with only the columns at these positions."""
        if len(columns) == len(self.fields):
            return self
        names = self.names and [self.names[column] for column in columns]
        fields = self.fields[columns]
        return replace(self, values=self.values[:, columns], names=names, fields=fields)


def read_grid(
    source: Source, layout: Layout, decimal: str | None, codes: list[str], notes: list[str]
) -> Grid:
    """A cell that is spelt as one of the `codes` is missing."""
    if isinstance(source, FrameSource):
        if source.frame.empty:
            raise DataError("The table is empty.")
        matrix = of_frame(source.frame, _parser(decimal or ".", codes))
        lines = np.arange(1, len(matrix) + 1)
    else:
        matrix, lines = _of_text(source, layout, decimal, codes, notes)
    grid = Grid(matrix, layout.names, source, layout, lines, np.arange(layout.width))
    used = ~np.isnan(matrix).all(axis=0)
    if layout.names:
        used |= np.array([bool(name) for name in layout.names])
    return grid.keep(np.flatnonzero(used))


def without_units(grid: Grid, notes: list[str]) -> Grid:
    """Leave out the first rows if they hold text above columns that have none further down."""
    values = grid.values
    for count in range(min(_MOST_UNIT_ROWS, len(values) - 2), 0, -1):
        body = values[count : count + 1000]
        top = values[:count, np.isfinite(body).any(axis=0) & ~(body == TEXT).any(axis=0)]
        numbers = np.isfinite(top)  # A unit may be 1.
        wordy = (top == TEXT).sum(axis=1) > numbers.sum(axis=1)
        if grid.names and wordy.all() and (top[numbers] == 1).all():
            lines = " and ".join(map(str, grid.lines[:count]))
            [cells] = grid.source.cells(grid.lines[:1].tolist(), grid.fields.tolist())
            units = listed(filter(None, cells), 4)
            notes.append(f"Left out a row of units or other text, on line {lines}: {units}.")
            return grid.keep_rows(slice(count, None))
    return grid


def _of_text(
    source: TextSource, layout: Layout, decimal: str | None, codes: list[str], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The values and their lines. Blocks are parsed one by one, so a cell takes eight bytes."""
    check_limit((source.lines - layout.start) * layout.width, MAX_CELLS, "cells")
    decimal = decimal or detect_decimal(_body(source.rows(), source, layout, []), source.delimiter)
    value_of = _parser(decimal, codes)
    values, lines = array("d"), array("q")
    footer: list[Row] = []
    for block in source.blocks():
        if not footer and (whole := _at_once(block, source, layout, decimal, codes)) is not None:
            values.frombytes(whole.tobytes())
            lines.extend(range(block.start, block.start + len(whole)))
            continue
        for line, cells in _body(block.rows, source, layout, footer):
            values.fromlist(list(map(value_of, cells)))
            lines.append(line)
            check_limit(len(values), MAX_CELLS, "cells")  # A sheet's short rows were filled up.
    if footer:
        line, cells = footer[0]
        notes.append(f"Left out what stands below the table, from line {line}: {quoted(cells[0])}.")
    if not lines:
        raise DataError(
            "The file holds names but no data. If its first line is data, pass --no-header "
            "(header=False)."
        )
    if layout.gct:
        layout.gct.check(len(lines), layout.width - 1)
    return np.frombuffer(values).reshape(-1, layout.width), np.asarray(lines)


def _parser(decimal: str, codes: list[str]) -> Callable[[str], float]:
    return lambda cell: math.nan if codes and cell.strip() in codes else parse(cell, decimal)


def _at_once(
    block: Block, source: TextSource, layout: Layout, decimal: str, codes: list[str]
) -> np.ndarray | None:
    """The values of a block, if `_body` would certainly pass each of its lines as it is."""
    if block.start < layout.start or any(map(_LIKE_COMMENT_OR_SUMMARY.match, block.lines)):
        return None
    if (frame := as_frame(block.lines, layout.width, source.delimiter or "", decimal)) is None:
        return None
    values = of_frame(frame, _parser(decimal, codes))
    # A row without a later number may be blank or a footer, and a cell such as Inf may be a code.
    return values if np.isfinite(values[:, 1:]).any(axis=1).all() and FAULTY not in values else None


def _body(rows: Rows, source: TextSource, layout: Layout, footer: list[Row]) -> Rows:
    """The data rows, all of one width. Rows wait in `footer` until data show that they are none."""
    for row in rows:
        line, cells = row
        if line < layout.start or is_comment(cells):
            continue
        if layout.width > 1 and not layout.gct and _may_be_footer(cells) and len(footer) < 20:
            footer.append(row)
            continue
        while footer:
            yield _fitted(footer.pop(0), layout, source)
        yield row if len(cells) == layout.width else _fitted(row, layout, source)


def _may_be_footer(cells: list[str]) -> bool:
    return bool(_SUMMARY.fullmatch(cells[0])) or (not any(cells[1:]) and is_text(cells[0]))


def _fitted(row: Row, layout: Layout, source: TextSource) -> Row:
    (line, cells), width = row, layout.width
    if any(map(str.strip, cells[width:])) or (len(cells) < width and source.delimiter):
        layout.refuse_repeat(line, cells)
        raise DataError(
            f"The table has {width} columns, but line {line} has {len(cells)}. Write NA for a "
            "missing value, and quote cells that hold the delimiter."
        )
    return line, cells[:width] + [""] * (width - len(cells))
