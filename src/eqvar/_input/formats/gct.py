"""The two lines that open a GCT file, of version 1.2 or 1.3."""

from typing import NamedTuple

from eqvar._input.formats.source import Row
from eqvar._support.errors import DataError


class Gct(NamedTuple):
    """The samples are the last columns, and the variables the last rows. The rest annotates."""

    variables: int
    samples: int
    annotation_columns: int | None = None  # Version 1.2 does not count them.
    annotation_rows: int = 0

    def check(self, rows: int, columns: int) -> None:
        """Hold the counts to the table, without its header and its first column."""
        annotations = self.annotation_columns
        expected = self.variables + self.annotation_rows, self.samples + (annotations or 0)
        fits = columns >= expected[1] if annotations is None else columns == expected[1]
        if rows != expected[0] or not fits:
            raise DataError(
                f"The second line of this GCT file announces {expected[0]:,} rows and "
                f"{expected[1]:,} columns, but it has {rows:,} and {columns:,}. Copy the whole "
                "file again, or correct that line."
            )


def read_gct(head: list[Row]) -> Gct | None:
    if len(head) < 3 or head[0][1][0].strip() not in ("#1.2", "#1.3"):
        return None
    counts = " ".join(head[1][1]).split()
    if len(counts) not in (2, 4) or not all(count.isdecimal() for count in counts):
        return None
    return Gct(*map(int, counts))
