"""The cells of a table as one array of floats, with the way back to the file."""

import re
from array import array
from dataclasses import dataclass, replace

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.wording import quoted
from eqvar._input.header import Layout, is_comment
from eqvar._input.numerals import PARSERS, detect_decimal, is_text
from eqvar._input.source import MAX_CELLS, Row, Rows, Source, too_large

_SUMMARY = re.compile(
    r"(?i:(grand )?totals?|sum|mean|average|summe|gesamt|mittelwert|median|count|variance"
    r"|s\.?d\.?|s\.?e\.?m\.?|std|st(d|\.)? ?dev\.?|standard deviation|minimum|maximum)"
    r"|[Mm]in|[Mm]ax"  # MAX is a gene
)


@dataclass(frozen=True)
class Grid:
    """A table whose cells are numbers, NaN where missing, TEXT or FAULTY."""

    values: np.ndarray
    names: list[str] | None
    source: Source
    layout: Layout
    lines: np.ndarray  # of each row of the file's table
    fields: np.ndarray  # of each column of the file's table, its position on the line
    transposed: bool = False

    def line(self, row: int, column: int) -> int:
        """Return the line of the file that holds a cell."""
        return int(self.lines[column if self.transposed else row])

    def text(self, row: int, column: int) -> str:
        """Look up a cell as the file spells it."""
        line = self.line(row, column)
        cells = next(cells for number, cells in self.source.rows() if number == line)
        return cells[self.fields[row if self.transposed else column]].strip()

    def labels(self, column: int, count: int) -> list[str]:
        """Look up the first cells of one of the file's columns as it spells them."""
        rows = zip(range(count), _body(self.source, self.layout), strict=False)
        return [cells[self.fields[column]].strip() for _, (_, cells) in rows]

    def keep(self, columns: np.ndarray) -> "Grid":
        """Return the file's table with only the columns at these positions."""
        if len(columns) == len(self.fields):
            return self
        names = self.names and [self.names[column] for column in columns]
        fields = self.fields[columns]
        return replace(self, values=self.values[:, columns], names=names, fields=fields)


def read_grid(source: Source, layout: Layout, decimal: str | None, notes: list[str]) -> Grid:
    """Parse the rows one at a time, so that memory holds eight bytes a cell."""
    if (source.lines - layout.start) * layout.width > MAX_CELLS:
        raise too_large(MAX_CELLS, "cells")
    parse = PARSERS[decimal or detect_decimal(_body(source, layout), source.delimiter)]
    values, lines = array("d"), array("q")
    for line, cells in _body(source, layout, notes):
        values.fromlist(list(map(parse, cells)))
        lines.append(line)
        if len(values) > MAX_CELLS:  # a sheet's short rows grow as they are filled up
            raise too_large(MAX_CELLS, "cells")
    if not lines:
        raise DataError(
            "The file holds names but no data. If its first line is data, pass --no-header "
            "(header=False)."
        )
    matrix = np.frombuffer(values).reshape(-1, layout.width)
    grid = Grid(matrix, layout.names, source, layout, np.asarray(lines), np.arange(layout.width))
    used = ~np.isnan(matrix).all(axis=0)
    if layout.names:
        used |= np.array([bool(name) for name in layout.names])
    return grid.keep(np.flatnonzero(used))


def _body(source: Source, layout: Layout, notes: list[str] | None = None) -> Rows:
    """Yield the data rows, all of one width, without comments or a footer."""
    footer: list[Row] = []  # held back until a row of data shows that they are none
    for row in source.rows():
        line, cells = row
        if line < layout.start or is_comment(cells):
            continue
        if layout.width > 1 and _may_be_footer(cells) and len(footer) < 20:
            footer.append(row)
            continue
        while footer:
            yield _fitted(footer.pop(0), layout.width, source)
        yield row if len(cells) == layout.width else _fitted(row, layout.width, source)
    if footer and notes is not None:
        line, cells = footer[0]
        notes.append(f"Left out what stands below the table, from line {line}: {quoted(cells[0])}.")


def _may_be_footer(cells: list[str]) -> bool:
    return bool(_SUMMARY.fullmatch(cells[0])) or (not any(cells[1:]) and is_text(cells[0]))


def _fitted(row: Row, width: int, source: Source) -> Row:
    line, cells = row
    if any(map(str.strip, cells[width:])) or (len(cells) < width and source.delimiter):
        raise DataError(
            f"The table has {width} columns, but line {line} has {len(cells)}. Write NA for a "
            "missing value, and quote cells that hold the delimiter."
        )
    return line, cells[:width] + [""] * (width - len(cells))
