"""Each row's condition: from a column of labels, or from columns that mark its targets."""

import numpy as np
import pandas as pd

from eqvar._input.cells.grid import Grid
from eqvar._input.choosing.roles import factors
from eqvar._problem.control import as_label
from eqvar._support.wording import listed

_NAME = "target"  # of the column that is made from marks
_BLANK = {"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan"}  # as programs write an empty cell


def condition_labels(grid: Grid, column: int, name: str) -> pd.Series:
    """As the file spells or labels them. A blank is the empty text."""
    [texts] = grid.texts([column])
    labels = dict.fromkeys(_BLANK, "")
    # In a column that is labelled throughout, a label such as "1" is no stored number.
    if (aliases := condition_aliases(grid, column)) and column not in factors(grid):
        labels |= {
            text: aliases[as_label(text)] for text in set(texts) if as_label(text) in aliases
        }
    return pd.Series([labels.get(text, text) for text in texts], name=name)


def condition_aliases(grid: Grid, column: int | None) -> dict[str, str]:
    """The label of each number that Stata stores in the column of conditions."""
    if column is None or grid.typed_source is None:
        return {}
    labels = grid.typed_source.value_labels.get(int(grid.fields[column]), {})
    return {as_label(number): as_label(label) for number, label in labels.items()}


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
