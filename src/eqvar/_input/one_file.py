"""From one file to a table, through the three stages: formats, cells and choosing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._checks.matrices import refuse_covariance
from eqvar._checks.origin import Origin
from eqvar._core.wording import listed
from eqvar._input.cells.grid import Grid, read_grid, without_units
from eqvar._input.cells.header import find_layout
from eqvar._input.cells.values import blank_codes, check_numbers, take_logs
from eqvar._input.choosing.columns import Selection, check_unique, of_highest_variance, select
from eqvar._input.choosing.conditions import condition_labels, without_marks
from eqvar._input.choosing.labels import as_columns, measured, origin_of
from eqvar._input.choosing.roles import non_measurements, refuse_variables_in_rows
from eqvar._input.choosing.rows import SampleChoice, chosen_rows, complete_rows, usable_rows
from eqvar._input.choosing.transposing import transposed
from eqvar._input.formats.numerals import is_number
from eqvar._input.formats.opening import open_table


class Options(NamedTuple):
    """Those of `eqvar.read_table`."""

    columns: list[str] | None
    exclude: list[str]
    transpose: bool | None
    top_variance: int | None
    drop_incomplete: bool
    sheet: str | int | None
    header: bool | None
    decimal: str | None
    encoding: str | None
    adjust: list[str]
    keep_incomplete: bool
    codes: list[str]  # for a missing value
    log: bool
    delimiter: str | None
    choice: SampleChoice
    condition: str | None


def read_file(path: Path, options: Options, notes: list[str]) -> tuple[pd.DataFrame, Origin]:
    form = options.sheet, options.decimal, options.encoding, options.delimiter
    with open_table(path, notes, *form) as source:
        layout = find_layout(source, options.header, notes)
        words = [code for code in options.codes if not is_number(code)]
        grid = read_grid(source, layout, options.decimal, words, notes)
        grid, reasons = _oriented(grid, options.transpose, options.choice, notes)
        grid, conditions = without_marks(grid, options.condition, notes)
        reasons = {column: why for column, why in reasons.items() if column < grid.values.shape[1]}
        condition = options.condition if conditions is None else None
        roles = options.columns, options.exclude, options.adjust, condition
        selection = select(grid, reasons, *roles, notes)
        names, kept = selection.names, selection.variables
        if selection.condition is not None:
            conditions = condition_labels(grid, selection.condition, names[selection.condition])
        blank_codes(grid.values, kept, selection.adjusted, options.codes)
        check_numbers(grid, names, kept + measured(grid, selection.adjusted))
        if options.log:
            take_logs(grid, names, kept, notes)
        if options.top_variance is not None:
            kept = of_highest_variance(grid.values, kept, options.top_variance)
            selection = selection._replace(variables=kept)
        rows, table = _assembled(grid, selection, options, notes)
        if conditions is not None:
            table[conditions.name] = conditions.to_numpy()[rows]
            if lost := sorted(set(conditions) - set(table[conditions.name])):
                notes.append(f"No sample is left of the conditions {listed(lost)}.")
        name = None if conditions is None else str(conditions.name)
        return table, origin_of(grid, selection, rows, table, options.log, name)


def _oriented(
    grid: Grid, transpose: bool | None, choice: SampleChoice, notes: list[str]
) -> tuple[Grid, dict[int, str]]:
    """The chosen samples in rows, and the columns that are no measurements, with the reasons."""
    if len(grid.values) <= grid.values.shape[1]:
        refuse_covariance(grid.values[:, -len(grid.values) :])
    if transpose:
        grid = transposed(grid, choice, notes)
        return grid, non_measurements(grid)
    if transpose is None:
        refuse_variables_in_rows(grid)
    grid = without_units(grid, notes)
    reasons = non_measurements(grid)
    return chosen_rows(grid, choice, sorted(reasons)), reasons


def _assembled(
    grid: Grid, selection: Selection, options: Options, notes: list[str]
) -> tuple[np.ndarray, pd.DataFrame]:
    """The rows that are kept, and the table of them."""
    names, variables, adjusted, _ = selection
    columns = {column: names[column] for column in variables + adjusted}
    check_unique(list(columns.values()))
    covariates = as_columns(grid, names, adjusted, options.codes)
    missing = np.isnan(grid.values)[:, variables], covariates.isna().to_numpy(bool)
    if options.keep_incomplete:
        rows = usable_rows(missing[0], covariates, notes)
    else:
        rows = complete_rows(grid, columns, np.hstack(missing), options.drop_incomplete, notes)
    values = grid.values[rows[:, np.newaxis], variables]
    table = pd.DataFrame(values, columns=[names[column] for column in variables], copy=False)
    for name, column in covariates.items():
        table[name] = column.to_numpy()[rows]
    return rows, table
