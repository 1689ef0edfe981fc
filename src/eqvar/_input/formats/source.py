"""What every file format hands to the reader, and the limits that it keeps to."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import Any, NamedTuple, Self

import pandas as pd

from eqvar._support.errors import DataError
from eqvar._support.names import as_typed

MAX_BYTES = 2_000_000_000
MAX_CELLS = 100_000_000
MAX_LINES = 10_000_000
MAX_COLUMNS = 1_000_000

Row = tuple[int, list[str]]  # the line number, counted from 1, and the cells
Rows = Iterator[Row]


class Block(NamedTuple):
    """A part of a file. Whoever reads it takes either its lines or all its rows."""

    start: int  # the number of its first line
    lines: list[str]  # none in a workbook
    rows: Rows


@dataclass(frozen=True)
class TextSource:
    """A file as rows of text. Each call of `blocks` starts from the top, so nothing is held."""

    blocks: Callable[[], Iterator[Block]]
    lines: int = 0  # 0 where the count is not known in advance
    delimiter: str | None = None  # None in a workbook, whose rows stop at their last value

    def rows(self) -> Rows:
        return chain.from_iterable(block.rows for block in self.blocks())

    def cells(self, lines: list[int], fields: list[int]) -> Iterator[list[str]]:
        """Some cells of each of these lines, which are in rising order."""
        rows = self.rows()
        for line in lines:
            cells = next(cells for number, cells in rows if number == line)
            yield [cells[place].strip() if place < len(cells) else "" for place in fields]


class Genes(NamedTuple):
    """The variables of an h5ad file, which stay sparse until some are chosen."""

    names: list[str]
    matrix: Any


@dataclass(frozen=True)
class FrameSource:
    """A file whose columns have types. A row's line is its number, counted from 1."""

    frame: pd.DataFrame
    names: list[str] | None
    genes: Genes | None = None
    annotations: int = 0  # how many of the first columns name or describe the rows
    unloaded: Sequence[str] = ()  # the genes that were not chosen
    # The numbers behind Stata's labels, by the column's position
    stored: Mapping[int, pd.Series] = field(default_factory=dict)
    # Stata's label of each number, also where only some of a column's numbers have one
    value_labels: Mapping[int, Mapping[int, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, frame: pd.DataFrame, is_named: bool = True, genes: Genes | None = None) -> Self:
        """Row names become first columns, as in a text table. Mere row numbers do not."""
        names, index = list(map(str, frame.columns)), []
        if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
            index = [str(name or "") for name in frame.index.names]
            frame = frame.reset_index(allow_duplicates=True)
        annotations = len(index) + (len(names) if genes else 0)
        return cls(frame, index + names if is_named else None, genes, annotations)

    def rows(self) -> Rows:
        if self.names:
            yield 0, self.names
        lines = range(1, len(self.frame) + 1)
        cells = self.cells(list(lines), list(range(self.frame.shape[1])))
        yield from filled_rows(zip(lines, cells, strict=True), MAX_CELLS)

    def cells(self, lines: list[int], fields: list[int]) -> Iterator[list[str]]:
        part = self.frame.iloc[:, fields].iloc[[line - 1 for line in lines]]
        for row in part.astype(object).where(part.notna(), "").to_numpy():
            yield list(map(as_typed, row))


Source = TextSource | FrameSource


def check_limit(count: float, limit: int, unit: str) -> None:
    if count > limit:
        raise DataError(
            f"The file holds more than {limit:,} {unit}, which is the limit. "
            "Save only the rows and columns that you need."
        )


def check_shape(rows: float, columns: int, most_cells: int = MAX_CELLS) -> None:
    check_limit(rows, MAX_LINES, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, most_cells, "cells")


def is_table_of_words(rows: Iterable[Row]) -> bool:
    """Whether rows without numbers hold labels. Unlike prose, labels recur in their columns."""
    wide = [cells for _, cells in rows if sum(map(bool, cells)) > 1]
    columns = ([cell for cell in column if cell] for column in zip_longest(*wide))
    return sum(2 * len(set(column)) < len(column) for column in columns) > 1


def filled_rows(rows: Iterable[Row], max_cells: int) -> Rows:
    """Yield the rows that are not blank, and stop at the limits."""
    count = 0
    for line, cells in rows:
        count += len(cells)
        check_limit(count, max_cells, "cells")
        check_limit(line, MAX_LINES, "lines")
        check_limit(len(cells), MAX_COLUMNS, "columns")
        if any(map(str.strip, cells)):
            yield line, cells
