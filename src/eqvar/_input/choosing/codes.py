"""Apply the user's codes for missing values, to all columns or to single ones."""

from collections import defaultdict

import numpy as np

from eqvar._input.cells.grid import Grid
from eqvar._input.cells.values import blank_code
from eqvar._input.choosing.columns import Selection
from eqvar._input.formats.numerals import is_number, parse_either
from eqvar._support.errors import DataError


def blank_codes(grid: Grid, selection: Selection, entries: list[str]) -> dict[int, list[str]]:
    """Make the coded cells missing. Returns the codes of each column.

    A 0 that is given for all columns spares labels and what is adjusted for, since it is the
    usual label of a control group.
    """
    found: dict[int, list[str]] = defaultdict(list)
    for entry in entries:
        columns, code = selection.columns.split_code(entry)
        if columns == [selection.condition]:
            raise DataError(
                f"--na (na=) has {entry!r}, but a condition cannot be missing. Remove those rows "
                "from the file, or let them be a condition of their own."
            )
        if columns is None:
            _refuse_unknown_name(grid, selection, entry)
            spared = {*selection.labelled, *selection.adjusted} if parse_either(code) == 0 else ()
            columns = [c for c in selection.variables + selection.adjusted if c not in spared]
        elif not is_number(code):  # A word for all columns was blanked when it was parsed.
            for column, cells in zip(sorted(columns), grid.texts(sorted(columns)), strict=True):
                grid.values[np.array(cells, object) == code, column] = np.nan
        blank_code(grid.values, columns, code)
        for column in columns:
            found[column].append(code)
    return found


def _refuse_unknown_name(grid: Grid, selection: Selection, entry: str) -> None:
    """What looks like NAME=CODE is a misspelt name, unless some cell is spelt just so."""
    name, sign, _ = entry.partition("=")
    looks_named = sign and any(map(str.isalnum, name))
    if looks_named and not any(entry in map(str.strip, cells) for _, cells in grid.source.rows()):
        selection.columns.find([name], "na")
