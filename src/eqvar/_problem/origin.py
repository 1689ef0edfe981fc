"""What a fit needs to know of the file that a table came from, and of what the reader was told.

The reader leaves it in the DataFrame's `attrs`, as JSON, so that pandas can copy and save it.
"""

import json
import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from eqvar._support.wording import listed

_KEY = "eqvar"
_MOST_ROWS, _MOST_COLUMNS = 5, 10


class Origin(NamedTuple):
    # These three speak of rows, and count only while they stand as they were read.
    noun: str  # "line" or "sample" of a file, or "row" of a DataFrame
    rows: np.ndarray | pd.Index  # what each is called
    unused: Sequence[tuple[str, list[int]]] = ()  # some left-out columns, each with its `grouping`
    # These speak of columns by name, and outlast any edit.
    named: Mapping[str, list[str]] = {}  # the columns that each of the reader's options has named
    columns: Sequence[str] = ()  # all that the file has, in its order
    omitted: Mapping[str, str] = {}  # those that the reader left out unasked, with the reasons
    logged: Sequence[str] = ()  # those of which the reader took logs
    aliases: Mapping[str, str] = {}  # the condition that each of a file's stored numbers stands for

    @classmethod
    def of(cls, data: pd.DataFrame) -> Self:
        if not isinstance(stamp := data.attrs.get(_KEY), str):
            return cls("row", data.index)
        checksums, noun, rows, unused, *rest = json.loads(stamp)
        if 2 * len(set(checksums) & set(_checksums(data))) < len(set(checksums)):
            return cls("row", data.index, (), *rest)
        if noun == "line":
            rows = np.concatenate([np.arange(*run) for run in rows])
        return cls(noun, np.array(rows), unused, *rest)

    def stamp(self, data: pd.DataFrame) -> None:
        rows = np.asarray(self.rows)
        if self.noun == "line":  # as runs, of which most files have one
            runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
            rows = np.array([(run[0], run[-1] + 1) for run in runs])
        data.attrs[_KEY] = json.dumps([_checksums(data), self.noun, rows.tolist(), *self[2:]])

    def of_rows(self, rows: np.ndarray) -> Self:
        return self._replace(rows=self.rows[rows], unused=())

    def place(self, row: int) -> str:
        """Return where a row stands, such as "in line 9"."""
        return f"in {self.describe(np.array([row]))}"

    def describe(self, rows: np.ndarray) -> str:
        """Return the names of some rows, such as "lines 9, 33"."""
        shown = self.rows[rows[:_MOST_ROWS]]
        text = ", ".join(map(str, shown)) if shown.dtype.kind in "iu" else listed(shown)
        more = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
        return f"{self.noun}{'s' if len(rows) > 1 else ''} {text}{more}"


def _checksums(data: pd.DataFrame) -> list[int]:
    """Return one for each of the first columns, from about a hundred rows."""
    some = data.iloc[:: len(data) // 100 + 1, :_MOST_COLUMNS].to_numpy(object).T
    return [zlib.crc32(repr([len(data), *column]).encode()) for column in some]
