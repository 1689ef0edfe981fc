"""From one file or several to one table, with a chosen sample in each row."""

from itertools import chain
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from eqvar._model.sample import MOST_CONDITIONS
from eqvar._problem.columns import plain
from eqvar._problem.control import FILE
from eqvar._problem.identifiers import names_rows
from eqvar._problem.refusals import refuse_covariance
from eqvar._read import files
from eqvar._read.body import below_units, read_body
from eqvar._read.cells import of_text, of_workbook
from eqvar._read.frames import read_frame
from eqvar._read.h5ad import check_stored
from eqvar._read.header import find_layout
from eqvar._read.lookup import Names
from eqvar._read.table import Genes, Table
from eqvar._read.transposing import refuse_variables_in_rows, transposed
from eqvar._support.errors import DataError
from eqvar._support.numerals import is_number, numbers_of
from eqvar._support.wording import listed

TARGET = "target"  # the column that is made from marks of targets
# The options that only some formats can honour
_FORMATS = {"delimiter": ["text"], "sheet": ["workbook"], "header": ["text", "workbook"]}


def load(paths: list[Path], options: SimpleNamespace, notes: list[str]) -> Table:
    """Return the table. Several files are stacked, and a last column has their names."""
    if not 0 < len(paths) <= MOST_CONDITIONS:
        raise DataError(f"Give from 1 to {MOST_CONDITIONS:,} files, not {len(paths):,}.")
    if len(paths) == 1:
        table = _load_file(paths[0], options, notes)
        return table.keep(_chosen([table], [""], options))
    tables, labels = [], _labels(paths)
    for path in paths:
        own: list[str] = []
        with files.naming_file(path):
            tables.append(_load_file(path, options, own))
        notes += [f"{path}: {note}" for note in own]
        files.check_limit(sum(table.frame.size for table in tables), files.MAX_CELLS, "cells")
        check_stored(sum(table.genes.matrix.nnz for table in tables if table.genes))
    return _stacked(tables, labels, options, notes).keep(_chosen(tables, labels, options))


def _load_file(path: Path, options: SimpleNamespace, notes: list[str]) -> Table:
    with files.readable(path):
        kind = files.format_of(path)
        for option, kinds in _FORMATS.items():
            if getattr(options, option) is not None and kind not in kinds:
                raise DataError(f"--{option} ({option}=) does not apply to this {kind} file.")
        is_typed = kind not in ("text", "workbook")
        table = read_frame(path, kind) if is_typed else _of_cells(path, kind, options, notes)
    frame = plain(table.frame)
    if frame.empty:
        raise DataError("The table is empty.")
    is_blank = frame.isna().all().to_numpy() & ((frame.columns == "") | (not table.is_named))
    table = table._replace(frame=frame.loc[:, ~is_blank] if is_blank.any() else frame)
    if len(frame) <= frame.shape[1] <= len(frame) + 1:
        last = frame.iloc[:, -len(frame) :]
        refuse_covariance(np.column_stack([numbers_of(x, table.decimal) for _, x in last.items()]))
    if options.transpose:
        return _named(transposed(table, options, notes))
    if options.transpose is None and table.genes is None:
        refuse_variables_in_rows(table)
    return _named(_without_marks(table, notes))


def _of_cells(path: Path, kind: str, options: SimpleNamespace, notes: list[str]) -> Table:
    if kind == "text":
        text = files.as_text(files.read_bytes(path, files.MAX_BYTES), options.encoding)
        cells = of_text(text, options.delimiter)
        del text  # Its lines take its place.
    else:
        cells = of_workbook(path, options.sheet, options.decimal or ".", notes)
    layout = find_layout(cells, options.header, notes)
    if not options.transpose:
        layout = below_units(cells, layout, notes)
    # As numbers, the labels 1.1 and 1.10 would be one.
    labelled = chain(options.labels, options.adjust, options.subject, options.cluster)
    names = Names(layout.names or ())
    spelt = [place for key in chain(labelled, options.condition) for place in names.matching(key)]
    words = [code for code in options.na if not is_number(code) and "=" not in code]
    return read_body(cells, layout, options.decimal, words, spelt, notes)


def _named(table: Table) -> Table:
    """Return the table with a name for each column, but for those that name the rows."""
    frame, names = table.frame, list(table.frame.columns)
    if not table.is_named:
        first = frame.iloc[:, 0].rename(None)
        is_key = names_rows(first) or (
            _is_whole(first) and first.is_unique and not _is_whole(frame)
        )
        names = [""] * is_key + [f"X{k}" for k in range(1, len(names) + 1 - is_key)]
    return table._replace(frame=frame.set_axis(names, axis=1))


def _is_whole(cells: pd.Series | pd.DataFrame) -> bool:
    numbers = pd.DataFrame(cells).select_dtypes(float)
    return len(numbers) >= 8 and numbers.size > 0 and not (numbers % 1).any(axis=None)


def _without_marks(table: Table, notes: list[str]) -> Table:
    """Turn Benchpress's marks of targets into labels such as "a+b", if the table has such marks.

    They are last columns of 0 and 1, each with the name of a variable that stands before them.
    """
    frame, names = table.frame, list(table.frame.columns)

    def is_mark(column: int) -> bool:
        ends = names.index(names[column]), column
        return [frame.iloc[:, end].isin([0, 1]).all() for end in ends] == [False, True]

    first = len(names)
    while table.is_named and TARGET not in names and first and is_mark(first - 1):
        first -= 1
    if first == len(names):
        return table
    patterns, codes = np.unique(frame.iloc[:, first:] == 1, axis=0, return_inverse=True)
    labels = np.array(["+".join(np.array(names[first:])[row]) or "control" for row in patterns])
    notes.append(
        f"The last columns, {listed(names[first:])}, hold 0 and 1 under the names of variables. "
        f"They were read as marks of each row's targets, into a column of conditions, {TARGET!r}."
    )
    return table._replace(frame=frame.iloc[:, :first].assign(target=labels[codes]), is_marked=True)


def _chosen(tables: list[Table], labels: list[str], options: SimpleNamespace) -> np.ndarray:
    """Return the rows that the options keep. A row goes by its first label, or by its line."""
    count = sum(len(table.rows) for table in tables)
    chosen = np.ones(count, bool)
    if options.transpose or not (options.samples or options.exclude_samples):
        return chosen
    firsts, lines, prefixes = [], [], []
    for table, label in zip(tables, labels, strict=True):
        columns = (x for _, x in table.frame.items() if x.dtype.kind == "O" or names_rows(x))
        firsts += next(columns, pd.Series("", table.frame.index)).astype(object).map(str).tolist()
        lines += [f"line {line}" for line in table.rows]
        prefixes += [f"{label}: "] * len(table.rows)
    names = firsts + lines
    lookup = Names([*names, *(map(str.__add__, prefixes * 2, names) if tables[1:] else ())])
    for option, keeps in (("samples", True), ("exclude_samples", False)):
        if wanted := getattr(options, option):
            is_named = np.isin(np.arange(count), np.array(lookup.find(wanted, option)) % count)
            chosen &= is_named == keeps
    if not chosen.any():
        raise DataError("--exclude-samples (exclude_samples=) leaves no sample.")
    return chosen


def _labels(paths: list[Path]) -> list[str]:
    """Return the names without their extensions, or the whole paths if those are not distinct."""
    for labels in ([Path(p.name.removesuffix(".gz")).stem for p in paths], list(map(str, paths))):
        if len(set(labels)) == len(paths):
            return labels
    raise DataError(f"A file is given twice, among {listed(paths)}.")


def _stacked(
    tables: list[Table], labels: list[str], options: SimpleNamespace, notes: list[str]
) -> Table:
    is_marked = any(table.is_marked for table in tables)
    frames, rows = [], []
    for table, label in zip(tables, labels, strict=True):
        frame = table.frame.loc[:, table.frame.columns != ""]
        if FILE in frame:
            raise DataError(f"The files have a column {FILE!r} of their own. Rename that column.")
        if frame.columns.has_duplicates:
            repeated = listed(frame.columns[frame.columns.duplicated()])
            raise DataError(f"In {label!r}, more than one column is named {repeated}.")
        if is_marked and not table.is_marked:
            frame = frame.assign(target="control")
        frames.append(frame.assign(file=label))
        noun = "line " * (table.rows.dtype.kind == "i")
        rows += [f"{label}: {noun}{row}" for row in table.rows]
    whole = pd.concat(frames, ignore_index=True)
    _check_shared(frames, labels, whole.columns, options)
    for name in whole.columns[whole.dtypes == "object"]:  # Some files may lack a label.
        kinds = [frame[name].dtype for frame in frames if name in frame]
        if all(kind == "category" for kind in kinds):
            widest = max(kinds, key=lambda kind: len(kind.categories))
            is_held = whole[name].dropna().isin(widest.categories).all()
            whole[name] = whole[name].astype(widest if is_held else "category")
    meanings = {name: own for table in tables for name, own in table.meanings.items()}
    genes = _shared_genes([table.genes for table in tables], notes)
    table = Table(whole, np.array(rows), True, tables[0].decimal, meanings, genes)
    return table._replace(is_marked=is_marked, is_stacked=True)


def _check_shared(
    frames: list[pd.DataFrame], labels: list[str], names: pd.Index, options: SimpleNamespace
) -> None:
    """Raise DataError if a file lacks a column of numbers that the options keep."""
    lookup = Names(names)
    kept = [place for key in options.columns or ["*"] for place in lookup.matching(key)]
    kept = names[np.setdiff1d(kept, [p for key in options.exclude for p in lookup.matching(key)])]
    for frame, label in zip(frames, labels, strict=True):
        if len(odd := kept.difference(frame.columns)):
            raise DataError(
                f"The files differ in their columns: {label!r} lacks {listed(odd)}. Choose the "
                "variables with --columns or --exclude."
            )


def _shared_genes(parts: list[Genes | None], notes: list[str]) -> Genes | None:
    from scipy import sparse  # slow to import

    if not (found := [part for part in parts if part is not None]):
        return None
    if len(found) < len(parts) or any(part.names.has_duplicates for part in found):
        raise DataError("To be stacked, all files must be h5ad files, with one gene of each name.")
    places = pd.concat([pd.Series(range(len(part.names)), part.names) for part in found], axis=1)
    if (shared := places.dropna().astype(int)).empty:
        raise DataError("The files have no gene in common. Name their genes alike.")
    if len(rare := places.index.difference(shared.index)):
        notes.append(f"Left out {listed(rare)}: not in every file.")
    blocks = [part.matrix[:, shared[k].to_numpy()] for k, part in enumerate(found)]
    return Genes(shared.index, sparse.vstack(blocks, format="csr"))
