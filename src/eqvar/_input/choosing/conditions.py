"""Each row's condition: from a column of labels, or from columns that mark its targets."""

import numpy as np
import pandas as pd

from eqvar._core.wording import listed
from eqvar._input.cells.grid import Grid

_NAME = "target"  # of the column that is made from marks
_BLANK = {"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan"}  # as programs write an empty cell


def condition_labels(grid: Grid, column: int, name: str) -> pd.Series:
    """As the file spells them. A blank is the empty text."""
    [texts] = grid.texts([column])
    return pd.Series(["" if text in _BLANK else text for text in texts], name=name)


def without_marks(
    grid: Grid, condition: str | None, notes: list[str]
) -> tuple[Grid, pd.Series | None]:
    """Turn Benchpress's marks of targets into labels such as "a+b", if the table has such marks.

    They are last columns of 0 and 1, each with the name of a variable that stands before them.
    """
    names = grid.names or []
    first = len(names)
    while first and _is_mark(grid, first - 1):
        first -= 1
    if first == len(names) or grid.transposed or condition not in (None, _NAME) or _NAME in names:
        return grid, None
    patterns, codes = np.unique(grid.values[:, first:] == 1, axis=0, return_inverse=True)
    labels = np.array(["+".join(np.array(names[first:])[row]) or "control" for row in patterns])
    notes.append(
        f"The last columns, {listed(names[first:])}, hold 0 and 1 under the names of variables. "
        f"They were read as marks of each row's targets, into a column of conditions, {_NAME!r}."
    )
    return grid.keep(np.arange(first)), pd.Series(labels[codes], name=_NAME)


def _is_mark(grid: Grid, column: int) -> bool:
    assert grid.names
    if (original := grid.names.index(grid.names[column])) == column:
        return False
    is_binary = [np.isin(grid.values[:, k], (0, 1)).all() for k in (original, column)]
    return is_binary == [False, True]
