"""The kept cells: as finite numbers, without codes for missing values, and perhaps in logs."""

import math
from typing import NoReturn

import numpy as np

from eqvar._input.cells.grid import Grid
from eqvar._input.formats.numerals import is_number, is_whole, may_be_choices, parse_either
from eqvar._problem.remedies import flag, na_flag
from eqvar._support.errors import DataError
from eqvar._support.wording import listed, quoted

_SAS_ZERO = 5.39e-79, 5.41e-79  # 16⁻⁶⁵, which some readers of SAS's transport files make of 0
_PRINTED = 5e-10  # The notes print a code with ten digits.
_LOGS_OF_COUNTS = np.log([2, 3, 4]) / np.log([[2.0], [math.e], [10.0]])
_ROUNDED = 0.006  # to two decimals


def restore_zeros(values: np.ndarray) -> None:
    """A column with other tiny values, such as p-values, may really hold SAS's false zero."""
    found = (values > _SAS_ZERO[0]) & (values < _SAS_ZERO[1])
    for column in np.flatnonzero(found.any(axis=0)):
        rest = values[~found[:, column], column]
        if not ((rest > 0) & (rest < 1e-30)).any():
            values[found[:, column], column] = 0


def blank_code(values: np.ndarray, columns: list[int], code: str) -> None:
    """Make the cells of these columns missing that equal a code, however their number is spelt."""
    number = parse_either(code)
    if _SAS_ZERO[0] < number < _SAS_ZERO[1]:
        number = 0
    if math.isfinite(number) and columns:
        # Stata and h5ad store single precision, in which a fraction is another number.
        found = np.isin(values, [number, float(np.float32(number))] if number % 1 else [number])
        if not is_whole(code):
            margin = abs(number) * _PRINTED
            found |= (values >= number - margin) & (values <= number + margin)
        values[found & np.isin(np.arange(values.shape[1]), columns)] = np.nan


def check_numbers(grid: Grid, names: list[str], kept: list[int], has_labels: bool) -> None:
    """With `has_labels`, a word may be a real value of another column."""
    unusable = np.isinf(grid.values)[:, kept]
    if not unusable.any():
        return
    row, position = divmod(int(unusable.argmax()), len(kept))
    column = kept[position]
    name, text, line = quoted(names[column]), grid.text(row, column), grid.line(row, column)
    [cells] = grid.source.cells([line], list(range(grid.layout.width)))
    grid.layout.refuse_repeat(line, cells)
    if may_be_choices(text):
        _refuse_choices(grid, names, kept, f"{name} has {quoted(text)} on line {line}")
    remedy = na_flag([(names[column] if has_labels else None, text)])
    problem = (
        "whose decimal mark is not the file's. Set the mark with --decimal (decimal=), correct"
        if is_number(text)
        else "which is not a finite number. Correct"
    )
    raise DataError(
        f"{name} has {quoted(text)} on line {line}, {problem} the cell, "
        f"make it a missing value with {remedy} (na=), or leave the variable out "
        f"with --exclude (exclude=[{name}]). If it labels groups, pass it to --adjust (adjust=),"
        " and if treatments, to --condition (condition=). If it is a variable of labels, pass "
        f"{flag('--labels', [names[column]])} --keep-labels (labels=, keep_labels=True)."
    )


def _refuse_choices(grid: Grid, names: list[str], kept: list[int], finding: str) -> NoReturn:
    faulty = [column for column in sorted(set(kept)) if np.isinf(grid.values[:, column]).any()]
    columns = zip(faulty, grid.texts(faulty), strict=True)
    odd = [names[column] for column, cells in columns if any(map(may_be_choices, cells))]
    raise DataError(
        f"{finding}, which may be a multiple choice. If so, pass {flag('--exclude', odd)} "
        f"(exclude=), or keep the answers as labels with {flag('--labels', odd)} --keep-labels "
        "(labels=, keep_labels=True). If the file's numbers have a decimal comma, pass "
        "--decimal , (decimal=',')."
    )


def refuse_negatives(grid: Grid, names: list[str], logged: list[int]) -> None:
    for column in logged:
        values = grid.values[:, column]
        if (negative := values < 0).any():
            row = int(negative.argmax())
            text = grid.text(row, column)
            raise DataError(
                f"Logs take no negative values, and {quoted(names[column])} has {quoted(text)} on "
                f"line {grid.line(row, column)}. If these are logs already, leave out --log "
                "(log=True), or name the other columns with --log-columns. If it means missing, "
                f"pass {na_flag([(names[column], text)])} (na=)."
            )


def log_in_place(table: np.ndarray, names: list[str], kept: list[int], notes: list[str]) -> None:
    """A zero counts as half the least positive value of its variable."""
    with_zeros, logged = [], []
    for column in kept:
        values = table[:, column]
        if _looks_logged(values):
            logged.append(names[column])
        if (zeros := values == 0).any():
            values[zeros] = values[values > 0].min() / 2 if (values > 0).any() else 1
            with_zeros.append(names[column])
        np.log(values, out=values)
    if logged:
        notes.append(
            f"{listed(logged, 5)} looks logged already: its values are the logs of counts. A "
            "second log bends straight relations. Leave out --log (log=True), or name only the "
            "other columns with --log-columns."
        )
    if with_zeros:
        notes.append(
            f"Before taking logs, each zero of {listed(with_zeros, 5)} became half its variable's "
            "least positive value. If zero means missing in a column, say so as with "
            f"{na_flag([(with_zeros[0], '0')])} (na=)."
        )


def _looks_logged(values: np.ndarray) -> bool:
    """Whether the least positive values are the logs of 2, 3 and 4, to a usual base."""
    least = np.unique(values[(values > 0) & (values < _LOGS_OF_COUNTS.max() + _ROUNDED)])[:3]
    return len(least) == 3 and bool((abs(_LOGS_OF_COUNTS - least) < _ROUNDED).all(axis=1).any())
