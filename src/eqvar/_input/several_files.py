"""Stack several files with the same variables, and note each row's file."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from eqvar._input.cells.values import log_in_place
from eqvar._input.choosing.columns import of_highest_variance
from eqvar._input.choosing.genes import most_variable_genes
from eqvar._input.choosing.labelled import unfit_labels
from eqvar._input.choosing.lookup import Columns
from eqvar._input.choosing.options import Options
from eqvar._input.choosing.rows import SampleChoice
from eqvar._input.formats.frames import open_frame
from eqvar._input.formats.opening import naming_file, readable
from eqvar._input.formats.recognising import format_of
from eqvar._input.formats.source import MAX_CELLS, FrameSource, check_limit
from eqvar._input.one_file import read_file
from eqvar._model.sample import MOST_CONDITIONS
from eqvar._problem.control import FILE, as_label
from eqvar._problem.kinds import stated_kinds
from eqvar._problem.labels import stacked_labels
from eqvar._problem.left_out import grouping
from eqvar._problem.origin import Origin
from eqvar._problem.remedies import flag
from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import listed


def read_files(
    paths: list[Path], options: Options, notes: list[str]
) -> tuple[pd.DataFrame, Origin]:
    """Logs, variances and labels are judged in all files together, to treat each file alike."""
    if not 0 < len(paths) <= MOST_CONDITIONS:
        raise DataError(f"Give from 1 to {MOST_CONDITIONS:,} files, not {len(paths):,}.")
    files = dict(zip(_labels(paths), paths, strict=True))
    if options.top_variance is not None and all(map(_is_h5ad, paths)):
        options = options._replace(
            genes=most_variable_genes(_opened(files, options), options, notes)
        )
    if options.top_variance is not None or (options.keep_labels and options.columns is None):
        options = _with_variables_chosen(files, options, notes)
    table, origin = _stacked(files, options, notes)
    if FILE in table:
        raise DataError(f"The files have a column {FILE!r} of their own. Rename that column.")
    if FILE in (*options.adjust, options.subject, options.cluster):
        stated = {**origin.stated, **stated_kinds([FILE], [])}  # A file may be named by a date.
        origin = origin._replace(adjusted=[*origin.adjusted, FILE], stated=stated)
    elif origin.condition is None and FILE not in options.exclude:
        origin = origin._replace(condition=FILE)
    else:
        if origin.condition is None or table[origin.condition].groupby(level=0).nunique().min() > 1:
            notes.append(f"The files were pooled. If they are batches, pass --adjust {FILE}.")
        left_out = [(FILE, grouping(table.index.to_series()))]
        return table.reset_index(drop=True), origin._replace(left_out=left_out)
    return table.assign(**{FILE: table.index}).reset_index(drop=True), origin


def _is_h5ad(path: Path) -> bool:
    with naming_file(path), readable(path):
        return format_of(path) == "h5ad"


def _opened(files: dict[str, Path], options: Options) -> Iterator[tuple[FrameSource, Options]]:
    options = options._replace(choice=options.choice._replace(matched=set()))
    for label, path in files.items():
        with naming_file(path):
            source = open_frame(path, "h5ad")
        yield source, _for_one(options, label, files)


def _with_variables_chosen(files: dict[str, Path], options: Options, notes: list[str]) -> Options:
    whole, origin = _stacked(files, options._replace(keep_incomplete=True), [])
    variables = whole.drop(columns=[*origin.adjusted, origin.condition], errors="ignore")
    if options.columns is None:
        labelled = Columns(list(origin.labelled))
        named = {
            labelled.names[c] for key in options.labels for c in labelled.matching(normal(key))
        }
        unfit = unfit_labels({n: whole[n] for n in labelled.names if n not in named}, notes)
        options = options._replace(exclude=options.exclude + unfit)
        variables = variables.drop(columns=unfit)
    if options.top_variance is None:
        return options
    numbers = variables.select_dtypes(float)
    every = list(range(numbers.shape[1]))
    best = of_highest_variance(numbers.to_numpy(), every, options.top_variance)
    return options._replace(exclude=[*options.exclude, *numbers.columns.delete(best)])


def _labels(paths: list[Path]) -> list[str]:
    """The names without their extensions, or the whole paths if those are not distinct."""
    for labels in ([Path(p.name.removesuffix(".gz")).stem for p in paths], list(map(str, paths))):
        if len(set(labels)) == len(paths):
            return labels
    raise DataError(f"A file is given twice, among {listed(paths)}.")


def _stacked(
    files: dict[str, Path], options: Options, notes: list[str]
) -> tuple[pd.DataFrame, Origin]:
    """The index has each row's file."""
    options = options._replace(choice=options.choice._replace(matched=set()))
    tables: list[pd.DataFrame] = []
    origins, rows, cells = [], [], 0
    for label, path in files.items():
        own: list[str] = []
        with naming_file(path):
            table, origin = read_file(path, _for_one(options, label, files), own, is_part=True)
        notes += [f"{path}: {note}" for note in own]
        cells += table.size
        check_limit(cells, MAX_CELLS, "cells")
        tables.append(table.set_axis([label] * len(table)))
        origins.append(origin)
        noun = "line " if origin.noun == "line" else ""
        rows += [f"{label}: {noun}{row}" for row in origin.rows]
    _check_matches(options.choice, list(files))
    table, condition = _joined(tables, origins, list(files.values()))
    cautions = {heading: line for origin in origins for heading, line in origin.cautions.items()}
    origin = origins[0]._replace(
        noun="sample", rows=np.array(rows), cautions=cautions, condition=condition, left_out=()
    )
    if origin.logged:
        values = table[origin.logged].to_numpy(float, copy=True)
        log_in_place(values, origin.logged, list(range(len(origin.logged))), notes)
        table[origin.logged] = values
    return table, origin


def _joined(
    tables: list[pd.DataFrame], origins: list[Origin], paths: list[Path]
) -> tuple[pd.DataFrame, str | None]:
    """With the name of the column of conditions. A file that marks no targets is of the control."""
    condition = next((origin.condition for origin in origins if origin.condition), None)
    for path, table, origin in zip(paths, tables, origins, strict=True):
        if condition is not None and condition not in table:
            table[condition] = "control"
        if len(odd := table.columns.symmetric_difference(tables[0].columns)):
            raise DataError(
                f"{path} and {paths[0]} differ in the columns {listed(odd)}: one of them lacks "
                "such a column, or has no measurements in it. Choose the variables with --columns, "
                "or name a column of True or False in --numbers."
            )
        if mixed := sorted({*origin.labelled} ^ {*origins[0].labelled}):
            raise DataError(
                f"{listed(mixed)} holds labels in only one of {path} and {paths[0]}. Say what it "
                f"is with {flag('--labels', mixed)} (labels=), or with --numbers."
            )
    whole = pd.concat(tables)
    for name in origins[0].labelled:
        whole[name] = stacked_labels([table[name] for table in tables]).array
    for name in origins[0].adjusted:
        if whole[name].dtype.kind == "O":  # One file may have had numbers where another has text.
            whole[name] = whole[name].map(as_label)
    return whole, condition


def _check_matches(choice: SampleChoice, labels: list[str]) -> None:
    for pattern in (*(choice.keep or ()), *(choice.exclude or ())):
        forms = {normal(pattern.removeprefix(f"{label}: ")) for label in labels}
        if not forms & (choice.matched or set()):
            raise DataError(f"No file has a sample {pattern!r}.")


def _for_one(options: Options, label: str, labels: Iterable[str]) -> Options:
    """A sample to leave out may be named with its file, as in "control: line 9"."""
    prefixes = tuple(f"{other}: " for other in labels)
    excluded = [
        name.removeprefix(f"{label}: ")
        for name in options.choice.exclude or ()
        if name.startswith(f"{label}: ") or not name.startswith(prefixes)
    ]
    return options._replace(
        top_variance=None,
        exclude=[name for name in options.exclude if name != FILE],
        adjust=[name for name in options.adjust if name != FILE],
        labels=[name for name in options.labels if name != FILE],
        condition=None if options.condition == FILE else options.condition,
        subject=None if options.subject == FILE else options.subject,
        cluster=None if options.cluster == FILE else options.cluster,
        choice=options.choice._replace(exclude=excluded or None),
    )
