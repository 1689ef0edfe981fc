"""From one file to a table, through the three stages: formats, cells and choosing."""

from pathlib import Path

import numpy as np
import pandas as pd

from eqvar._input.cells.grid import Grid, read_grid, without_units
from eqvar._input.cells.header import find_layout
from eqvar._input.cells.values import check_numbers, log_in_place, refuse_negatives, restore_zeros
from eqvar._input.choosing.codes import blank_codes
from eqvar._input.choosing.columns import Selection, check_unique, of_highest_variance, select
from eqvar._input.choosing.conditions import condition_labels, without_marks
from eqvar._input.choosing.genes import with_chosen_genes
from eqvar._input.choosing.labelled import (
    note_assumed_orders,
    of_words,
    read_labels,
    unfit_labels,
    with_scales_as_numbers,
)
from eqvar._input.choosing.labels import as_columns, measured, origin_of, read_truth_values
from eqvar._input.choosing.options import Options
from eqvar._input.choosing.roles import non_measurements, refuse_variables_in_rows
from eqvar._input.choosing.rows import SampleChoice, chosen_rows, complete_rows, usable_rows
from eqvar._input.choosing.transposing import transposed
from eqvar._input.formats.numerals import is_number
from eqvar._input.formats.opening import open_table
from eqvar._input.formats.source import FrameSource, Source
from eqvar._problem.matrices import refuse_covariance
from eqvar._problem.origin import Origin
from eqvar._support.errors import DataError
from eqvar._support.wording import listed


def read_file(
    path: Path, options: Options, notes: list[str], is_part: bool = False
) -> tuple[pd.DataFrame, Origin]:
    """Of one of several files, no logs are taken and no unfit labels left out.

    The origin then names the columns of which logs are due.
    """
    form = options.sheet, options.decimal, options.encoding, options.delimiter
    with open_table(path, notes, *form) as source:
        grid = _grid(source, options, notes)
        grid, reasons = _oriented(grid, options.transpose, options.choice, notes)
        grid, conditions = without_marks(grid, options.condition, notes)
        reasons = {column: why for column, why in reasons.items() if column < grid.values.shape[1]}
        if conditions is not None:
            options = options._replace(condition=None)
        selection = select(grid, reasons, options, notes)
        names = selection.columns.names
        if selection.condition is not None:
            conditions = condition_labels(grid, selection.condition, names[selection.condition])
        codes = blank_codes(grid, selection, options.codes)
        truths = read_truth_values(grid, selection)
        selection, labels = _with_labels(grid, selection, codes, options, is_part, notes)
        kept = [column for column in selection.variables if column not in labels]
        logged = [c for c in _logged(selection, options) if c not in truths and c not in labels]
        check_numbers(
            grid, names, kept + measured(grid, selection) + logged, bool(selection.adjusted)
        )
        refuse_negatives(grid, names, logged)
        if not is_part:
            log_in_place(grid.values, names, logged, notes)
        if options.top_variance is not None:
            best = {*of_highest_variance(grid.values, kept, options.top_variance), *labels}
            selection = selection._replace(variables=[c for c in selection.variables if c in best])
        rows, table = _assembled(grid, selection, labels, codes, options, notes)
        if conditions is not None:
            table[conditions.name] = conditions.to_numpy()[rows]
            if lost := sorted(set(conditions) - set(table[conditions.name])):
                notes.append(f"No sample is left of the conditions {listed(lost)}.")
        name = None if conditions is None else str(conditions.name)
        return table, origin_of(grid, selection, rows, table, logged, name, options.subject)


def _grid(source: Source, options: Options, notes: list[str]) -> Grid:
    if isinstance(source, FrameSource) and source.genes:
        source = with_chosen_genes(source, options, notes)
    if isinstance(source, FrameSource) and options.numbers:
        source = with_scales_as_numbers(source, options.numbers)
    layout = find_layout(source, options.header, notes)
    words = [code for code in options.codes if not is_number(code)]
    grid = read_grid(source, layout, options.decimal, words, notes)
    restore_zeros(grid.values)
    return grid


def _with_labels(
    grid: Grid,
    selection: Selection,
    codes: dict[int, list[str]],
    options: Options,
    is_part: bool,
    notes: list[str],
) -> tuple[Selection, dict[int, pd.Series]]:
    """The variables of labels, and the selection without those that are unfit and not named."""
    names = selection.columns.names
    if options.keep_labels or options.columns is not None:
        labelled = {*selection.labelled, *of_words(grid, selection.variables)}
        selection = selection._replace(labelled=sorted(labelled))
    labels = read_labels(grid, selection, codes)
    if options.columns is None and not is_part:
        unnamed = {names[c]: own for c, own in labels.items() if c not in selection.unordered}
        unfit = unfit_labels(unnamed, notes)
        labels = {column: own for column, own in labels.items() if names[column] not in unfit}
        kept = [c for c in selection.variables if c in labels or c not in selection.labelled]
        if not kept:
            raise DataError(f"No variable is left. {notes[-1]}")
        selection = selection._replace(variables=kept, labelled=list(labels))
    note_assumed_orders(grid, names, labels, notes)
    return selection, labels


def _logged(selection: Selection, options: Options) -> list[int]:
    """The columns of which logs are taken. A column to adjust for must be named for that."""
    named = set(selection.columns.find(options.log_columns, "log-columns"))
    variables = [column for column in selection.variables if options.log or column in named]
    return variables + [column for column in selection.adjusted if column in named]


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
    grid: Grid,
    selection: Selection,
    labels: dict[int, pd.Series],
    codes: dict[int, list[str]],
    options: Options,
    notes: list[str],
) -> tuple[np.ndarray, pd.DataFrame]:
    """The rows that are kept, and the table of them."""
    names, variables, adjusted = selection.columns.names, selection.variables, selection.adjusted
    columns = {column: names[column] for column in variables + adjusted}
    check_unique(list(columns.values()))
    covariates = as_columns(grid, selection, adjusted, codes)
    for position, own in labels.items():  # The grid took "none" for a gap.
        grid.values[:, position] = np.where(own.isna(), np.nan, 0)
    missing = np.isnan(grid.values)[:, variables], covariates.isna().to_numpy(bool)
    if options.keep_incomplete:
        rows = usable_rows(missing[0], covariates, notes)
    else:
        rows = complete_rows(grid, columns, np.hstack(missing), options.drop_incomplete, notes)
    values = grid.values[rows[:, np.newaxis], variables]
    table = pd.DataFrame(values, columns=[names[column] for column in variables], copy=False)
    for position, own in labels.items():
        table[names[position]] = own.array[rows]
    for name, column in covariates.items():
        table[name] = column.to_numpy()[rows]
    return rows, table
