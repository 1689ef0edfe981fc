"""What a fit's notes need to know of the file that a table came from.

The reader leaves it in the DataFrame's `attrs`, as JSON, so that pandas can copy and save it. It
counts only while the table is unchanged.
"""

import json
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from eqvar._problem.kinds import Kind
from eqvar._support.wording import listed

_KEY = "eqvar"
_MOST_ROWS = 5


class Origin(NamedTuple):
    noun: str  # "line" or "sample" of a file, or "row" of a DataFrame
    rows: np.ndarray | pd.Index  # what each is called
    logged: list[str]  # the columns of which the reader took logs
    cautions: dict[str, str]  # about columns that the reader left out
    adjusted: list[str]  # the columns that the reader was told to keep for that
    condition: str | None = None  # the column that the reader kept or made for the conditions
    # Some columns that the reader left out, each with its `grouping`
    left_out: Sequence[tuple[str, list[int]]] = ()
    columns: Sequence[str] = ()  # all that the file has, in its order
    stated: Mapping[str, Kind] = {}  # what the user has said that some columns are
    labelled: Sequence[str] = ()  # the variables that the reader kept as labels
    keeps_labels: bool = False  # whether the user has asked for all labels
    time: str | None = None  # the columns that the reader kept for these roles
    subject: str | None = None
    aliases: Mapping[str, str] = {}  # the condition that each of Stata's stored numbers stands for
    meanings: Mapping[str, Sequence[tuple[float, str]]] = {}  # the file's labels of some numbers
    declined: Sequence[str] = ()  # the columns that the user left out on purpose
    unordered: str | None = None  # a column of dates that do not go on by one step a row
    cluster: str | None = None  # more columns that the reader kept for these roles
    weights: str | None = None

    @classmethod
    def of(cls, data: pd.DataFrame) -> Self:
        stamp = data.attrs.get(_KEY)
        if isinstance(stamp, list) and stamp[0] == _checksum(data):
            return cls.from_json(stamp[1])
        return cls("row", data.index, [], {}, [])

    @classmethod
    def unknown(cls, rows: int) -> Self:
        return cls("row", np.arange(rows), [], {}, [])

    @classmethod
    def from_json(cls, text: str) -> Self:
        noun, rows, logged, *rest = json.loads(text)
        if noun == "line":
            rows = np.concatenate([np.arange(*run) for run in rows])
        # A table that an earlier release stamped has True or False in the place of the names.
        return cls(noun, np.array(rows), logged if isinstance(logged, list) else [], *rest)

    def to_json(self) -> str:
        rows: Any = self.rows
        if self.noun == "line":  # as runs, of which most files have one
            runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
            rows = np.array([(run[0], run[-1] + 1) for run in runs])
        return json.dumps([self.noun, rows.tolist(), *self[2:]])

    def stamp(self, data: pd.DataFrame) -> None:
        data.attrs[_KEY] = [_checksum(data), self.to_json()]

    def describe(self, rows: np.ndarray) -> str:
        """Such as "lines 9, 33"."""
        shown = self.rows[rows[:_MOST_ROWS]]
        text = ", ".join(map(str, shown)) if shown.dtype.kind in "iu" else listed(shown)
        more = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
        return f"{self.noun}{'s' if len(rows) > 1 else ''} {text}{more}"


def _checksum(data: pd.DataFrame) -> int:
    """Of the names, and of about a hundred rows."""
    text = repr((data.shape, list(data), data.iloc[:: len(data) // 100 + 1].to_numpy().tolist()))
    return zlib.crc32(text.encode())
