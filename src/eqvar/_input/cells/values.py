"""The kept cells: as finite numbers, without codes for missing values, and perhaps in logs."""

import math

import numpy as np

from eqvar._checks.remedies import flag
from eqvar._core.errors import DataError
from eqvar._core.wording import listed, quoted
from eqvar._input.cells.grid import Grid
from eqvar._input.formats.numerals import is_number, parse_comma, parse_point


def blank_codes(values: np.ndarray, kept: list[int], adjusted: list[int], codes: list[str]) -> None:
    """Make the cells missing that equal a code, however their number is spelt.

    In a column to adjust for, 0 is no code: it is the usual label of a control group.
    """
    for code in codes:
        number = parse_point(code) if math.isfinite(parse_point(code)) else parse_comma(code)
        if math.isfinite(number):
            columns = kept + adjusted if number else kept
            values[(values == number) & np.isin(np.arange(values.shape[1]), columns)] = np.nan


def check_numbers(grid: Grid, names: list[str], kept: list[int]) -> None:
    unusable = np.isinf(grid.values)[:, kept]
    if not unusable.any():
        return
    row, position = divmod(int(unusable.argmax()), len(kept))
    column = kept[position]
    name, text = quoted(names[column]), grid.text(row, column)
    problem = (
        "whose decimal mark is not the file's. Set the mark with --decimal (decimal=), correct"
        if is_number(text)
        else "which is not a finite number. Correct"
    )
    raise DataError(
        f"{name} has {quoted(text)} on line {grid.line(row, column)}, {problem} the cell, "
        f"make it a missing value with {flag('--na', [text])} (na=), or leave the variable out "
        f"with --exclude (exclude=[{name}]). If it labels groups, pass it to --adjust (adjust=),"
        " and if treatments, to --condition (condition=)."
    )


def take_logs(grid: Grid, names: list[str], kept: list[int], notes: list[str]) -> None:
    """In place, after refusing negative values."""
    for column in kept:
        values = grid.values[:, column]
        if (negative := values < 0).any():
            row = int(negative.argmax())
            text = grid.text(row, column)
            raise DataError(
                f"--log (log=True) takes no negative values, and {quoted(names[column])} has "
                f"{quoted(text)} on line {grid.line(row, column)}. Leave out --log if these are "
                f"logs already, or pass {flag('--na', [text])} (na=) if that means missing."
            )
    log_in_place(grid.values, names, kept, notes)


def log_in_place(table: np.ndarray, names: list[str], kept: list[int], notes: list[str]) -> None:
    """A zero counts as half the least positive value of its variable."""
    with_zeros = []
    for column in kept:
        values = table[:, column]
        if (zeros := values == 0).any():
            values[zeros] = values[values > 0].min() / 2 if (values > 0).any() else 1
            with_zeros.append(names[column])
        np.log(values, out=values)
    if with_zeros:
        notes.append(
            f"Before taking logs, each zero of {listed(with_zeros, 5)} became half its variable's "
            "least positive value. If zero means missing, pass --na 0 (na=)."
        )
