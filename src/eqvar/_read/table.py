"""What every format gives the reader."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd


class Genes(NamedTuple):
    """The variables of an h5ad file, which stay sparse until some are chosen."""

    names: pd.Index
    matrix: Any  # with a row for each cell


class Table(NamedTuple):
    frame: pd.DataFrame  # A column that the file leaves unnamed has the name "".
    rows: np.ndarray  # each one's line in the file, or else its name
    is_named: bool = True  # whether the file has any names of columns
    decimal: str = "."  # of the numbers that are still text
    meanings: Mapping[str, Mapping[float, str]] = {}  # the file's labels of a column's numbers
    genes: Genes | None = None
    annotations: int = 0  # first columns that describe the rows, and are variables only if named
    is_gct: bool = False
    is_marked: bool = False  # whether the last column was made from marks of targets
    is_stacked: bool = False  # whether it comes from several files

    @classmethod
    def of(cls, frame: pd.DataFrame, **rest: Any) -> Self:
        """Return a typed table. Row names become first columns, but mere row numbers do not."""
        names = list(map(str, frame.columns))
        if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
            names = [str(name or "") for name in frame.index.names] + names
            rest = {"annotations": int(frame.index.dtype.kind in "iuf")} | rest
            frame = frame.reset_index(allow_duplicates=True)
        frame = frame.set_axis(names, axis=1).reset_index(drop=True)
        return cls(frame, np.arange(1, len(frame) + 1), **rest)

    def keep(self, rows: np.ndarray) -> Self:
        """Return the table of the marked rows."""
        if rows.all():
            return self
        genes = self.genes and self.genes._replace(matrix=self.genes.matrix[rows])
        return self._replace(frame=self.frame[rows], rows=self.rows[rows], genes=genes)

    def place(self, row: int) -> str:
        """Return where a row stands, such as "on line 9"."""
        name = self.rows[row].item()
        return f"on line {name}" if isinstance(name, int) else f"in {name!r}"
