"""Apply the user's options to a table: its columns, codes, logs, variances and gaps."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd

from eqvar._model.types import Flags, Floats
from eqvar._problem.codes import without_codes
from eqvar._problem.columns import ends_in_totals, is_variable, typed
from eqvar._problem.control import FILE, as_label
from eqvar._problem.identifiers import names_rows, numbers_groups
from eqvar._problem.labels import NO_ANSWER
from eqvar._problem.left_out import grouping
from eqvar._problem.origin import Origin
from eqvar._problem.roles import ANNOTATIONS, LABELS, ROWS
from eqvar._problem.single_cells import told_apart
from eqvar._read.files import MAX_CELLS
from eqvar._read.loading import TARGET
from eqvar._read.lookup import Names
from eqvar._read.table import Table
from eqvar._support.errors import DataError
from eqvar._support.names import as_typed
from eqvar._support.numerals import numbers_of, parse_either
from eqvar._support.remedies import flag, option
from eqvar._support.wording import listed

ROLES = ("adjust", "time", "subject", "cluster", "weights", "condition")
_ARTEFACTS = ("REV__", "CON__", "__")  # of MaxQuant and HTSeq
_BLOCK = 1_000_000  # cells of genes that are dense at one time
_MOST_DESCRIBED = 40  # columns that are left out, and that a hidden cause may follow
_LOGS_OF_COUNTS = np.log([2, 3, 4]) / np.log([[2.0], [math.e], [10.0]])
_ROUNDED = 0.006  # to two decimals


def choose(table: Table, options: SimpleNamespace, notes: list[str]) -> pd.DataFrame:
    """Return the variables and then the columns that have roles, stamped with their origin."""
    table, every = _with_genes(table, options, notes)
    lookup = Names(every)
    named = {
        option: [every[place] for place in lookup.find(getattr(options, option), option)]
        for option in (*ROLES, "columns", "exclude", "labels", "numbers", "log_columns")
    }
    _give_files_a_role(table, named, notes)
    in_roles = list(dict.fromkeys(name for role in ROLES for name in named[role]))
    if both := [name for name in named["exclude"] if name in named["adjust"] + named["condition"]]:
        raise DataError(f"{listed(both)} has a role, and is named by --exclude (exclude=) too.")

    variables, omitted = _variables(table, named, in_roles)
    frame = table.frame.iloc[:, [*variables, *Names(table.frame.columns).find(in_roles, "adjust")]]
    if len(repeated := frame.columns[frame.columns.duplicated()].unique()):
        raise DataError(
            f"More than one variable is named {listed(repeated)}. Rename them, or leave them "
            "out with --exclude (exclude=)."
        )
    frame = _without_given_codes(table, frame, options.na, lookup, named)
    frame = _typed(table, frame, named, notes)
    if ends_in_totals(frame):  # which logs would hide from the fit
        notes.append(f"Left out the totals {table.place(len(frame) - 1)}.")
        frame, table = frame[:-1], table.keep(np.arange(len(frame)) < len(frame) - 1)
    own = frame.drop(columns=in_roles)
    if options.keep_labels is False:
        words = [name for name in own.select_dtypes(exclude=float) if name not in named["columns"]]
        own, omitted = own.drop(columns=words), omitted | dict.fromkeys(words, LABELS)
        notes += [f"Left out {listed(words)}: {LABELS}."] * bool(words)
    if not own.shape[1]:
        raise DataError(
            f"No variable is left of {listed(every)}. Choose some with --columns (columns=), or "
            "leave out fewer with --exclude (exclude=)."
        )
    own = without_codes(own, named["numbers"], notes)
    frame, logged = _measured(
        table, pd.concat([own, frame[in_roles]], axis=1), named, options, notes
    )
    if odd := [m + "*" for m in _ARTEFACTS if any(name.startswith(m) for name in frame)]:
        notes.append(
            "Some variables seem to be decoys, contaminants or counters. Leave them out with "
            f"{option('exclude', odd)}."
        )

    rows = _complete_rows(table, frame, named, options, notes)
    frame, table = (frame if rows.all() else frame[rows]).reset_index(drop=True), table.keep(rows)
    of_rows = [name for name, reason in omitted.items() if reason == ROWS]  # which cause nothing
    unused = table.frame.loc[:, ~table.frame.columns.isin(["", *of_rows, *frame])]
    unused = unused.iloc[:, :_MOST_DESCRIBED]
    meanings = table.meanings.get(next(iter(named["condition"]), ""), {})
    Origin(
        noun="line" if table.rows.dtype.kind == "i" else "sample",
        rows=table.rows,
        unused=[(name, grouping(column)) for name, column in unused.items()],
        named={option: named[option] for option in (*ROLES, "columns", "labels", "numbers")},
        columns=every,
        omitted=omitted,
        logged=logged,
        aliases={as_label(number): as_label(label) for number, label in meanings.items()},
    ).stamp(frame)
    return frame


def _with_genes(
    table: Table, options: SimpleNamespace, notes: list[str]
) -> tuple[Table, list[str]]:
    """Return the table with those genes as columns that the options may keep, and all names."""
    if table.genes is None:
        return table, list(table.frame.columns)
    # A name that both have is the annotation's if an option gives it a role, and else the gene's.
    roles = {name for role in (*ROLES, "labels") for name in getattr(options, role)}
    genes = told_apart(table.genes.names, set(table.frame.columns) & roles, "gene")
    annotations = told_apart(table.frame.columns, set(genes), "annotation")
    if renamed := [new for old, new in zip(table.genes.names, genes, strict=True) if old != new]:
        notes.append(f"An annotation has a gene's name, so the gene is called {listed(renamed)}.")
    lookup, matrix = Names(genes), table.genes.matrix

    def found(keys: list[str]) -> list[int]:
        return [place for key in keys for place in lookup.matching(key)]

    others = found(list(roles))
    wanted = found(options.columns) if options.columns else range(len(genes))
    chosen = np.setdiff1d(wanted, found(options.exclude) + others).astype(int)
    if options.top_variance is not None and len(chosen) > options.top_variance:
        matrix, codes, scores = matrix.tocsc(), list(map(lookup.split_code, options.na)), []
        is_logged = np.isin(np.arange(len(genes)), found(options.log_columns)) | options.log
        for block in np.array_split(chosen, matrix.shape[0] * len(chosen) // _BLOCK + 1):
            values = matrix[:, block].astype(float).toarray(order="F")
            for where, code in codes:
                is_meant = np.isin(block, block if where is None else where)
                values[_is_code(values, code) & is_meant] = np.nan
            # A gene with a negative value is left as it is, and is refused if it is chosen.
            in_logs = is_logged[block] & ~(values < 0).any(axis=0)
            values[:, in_logs] = _logs(values[:, in_logs])
            scores.append(_variances(values))
        chosen = chosen[_highest(np.concatenate(scores), options.top_variance)]
    loaded = np.union1d(chosen, others).astype(int)
    if matrix.shape[0] * len(loaded) > MAX_CELLS:
        raise DataError(
            f"{matrix.shape[0]:,} cells and {len(loaded):,} genes make more than {MAX_CELLS:,} "
            "values, which is the limit. Choose genes, as with --top-variance 50 (top_variance=)."
        )
    values = matrix[:, loaded].astype(float).toarray()
    dense = pd.DataFrame(values, table.frame.index, np.array(genes, object)[loaded], copy=False)
    frame = pd.concat([table.frame.set_axis(annotations, axis=1), dense], axis=1)
    return table._replace(frame=frame, annotations=len(annotations)), annotations + genes


def _give_files_a_role(table: Table, named: dict[str, list[str]], notes: list[str]) -> None:
    """Let marks of targets be the conditions, or else the files, unless the options differ."""
    if table.is_marked and not named["condition"]:
        named["condition"] = [TARGET]
    if not table.is_stacked:
        return
    if any(FILE in named[role] for role in ROLES):
        named["labels"] += [FILE] * (FILE not in named["condition"])  # A name may be a date.
    elif named["condition"] or FILE in named["exclude"]:
        named["exclude"].append(FILE)
        conditions = table.frame.groupby(FILE)[named["condition"]].nunique().to_numpy()
        if (conditions > 1).all():
            notes.append(
                f"The files were pooled. If they are batches, pass {option('adjust', [FILE])}."
            )
    else:
        named["condition"] = [FILE]


def _variables(
    table: Table, named: dict[str, list[str]], in_roles: list[str]
) -> tuple[list[int], dict[str, str]]:
    """Return the places of the columns that may be variables, and why some others are none."""
    frame, names, taken = table.frame, table.frame.columns, {*named["exclude"], *in_roles}
    if named["columns"]:
        places = Names(names).find([name for name in named["columns"] if name in names], "columns")
        return [place for place in places if names[place] not in taken], {}
    places, omitted = list[int](), dict[str, str]()
    stated = {*named["labels"], *named["numbers"]}
    first = frame.iloc[0].to_numpy()
    for place, name in enumerate(names):
        is_measured = isinstance(first[place], float) and first[place] % 1 > 0  # which is quick
        if name in taken:
            continue
        if place < table.annotations and name not in stated:
            omitted |= {name: ANNOTATIONS} if name else {}
            continue
        if name == "" and any(names[:place]) and table.is_named:
            raise DataError(
                f"Column {place + 1} has no name, so the names may have slipped. Give it one, or "
                "choose the others with --columns (columns=)."
            )
        if name and (
            name in stated or is_measured or not names_rows(frame.iloc[:, place], len(places))
        ):
            places.append(place)
        elif name:
            omitted[name] = ROWS
    return places, omitted


def _without_given_codes(
    table: Table,
    frame: pd.DataFrame,
    entries: list[str],
    lookup: Names,
    named: dict[str, list[str]],
) -> pd.DataFrame:
    """Return the frame with NaN for each CODE, or in one column for each NAME=CODE.

    A 0 for all columns spares labels and the columns with roles, since it often marks a control.
    """
    for entry in entries:
        places, code = lookup.split_code(entry)
        if places is None:
            name, sign, _ = entry.partition("=")
            if sign and any(map(str.isalnum, name)) and not frame.isin([entry]).any(axis=None):
                lookup.find([name], "na")  # for its refusal
            spared = named["condition"]
            if parse_either(code) == 0:
                labelled = [*frame.select_dtypes("category"), *table.meanings]
                spared = [*labelled, *(own for key in (*ROLES, "labels") for own in named[key])]
            is_meant = ~frame.columns.isin(spared)
        elif (names := [lookup.names[place] for place in places]) == named["condition"]:
            raise DataError(
                f"--na (na=) has {entry!r}, but a condition cannot be missing. Remove those rows "
                "from the file, or let them be a condition of their own."
            )
        else:
            is_meant = frame.columns.isin(names)
        is_code, is_float = np.zeros(frame.shape, bool), (frame.dtypes == "float64").to_numpy()
        is_code[:, is_float] = _is_code(frame.loc[:, is_float].to_numpy(float), code)
        for place in np.flatnonzero(is_meant & (~is_float | frame.columns.isin(table.meanings))):
            column = frame.iloc[:, place].astype(object)
            words = column.map(table.meanings.get(column.name, str)).map(str).str.strip()
            is_code[:, place] = _is_code(numbers_of(column, table.decimal), code) | (words == code)
        frame = frame.mask(is_code & is_meant)
    return frame


def _is_code(values: Floats, code: str) -> Flags:
    """Return the cells that hold this number. A fraction or a huge one may be rounded."""
    if not math.isfinite(number := parse_either(code)):
        return np.zeros(values.shape, bool)
    return abs(values - number) <= 1e-7 * abs(number) * bool(number % 1 or abs(number) > 1e15)


def _typed(
    table: Table, frame: pd.DataFrame, named: dict[str, list[str]], notes: list[str]
) -> pd.DataFrame:
    """Return the frame with each column's dtype, and with the file's labels for its numbers."""
    frame, unanswered = frame.copy(deep=False), []
    for name in frame.columns.intersection(list(table.meanings)):
        meanings, column = table.meanings[name], frame[name]
        if name in named["condition"]:
            frame[name] = column.astype(object).replace(meanings)
            continue
        answers = {key: text for key, text in meanings.items() if not NO_ANSWER.fullmatch(text)}
        is_no_answer = column.isin(meanings.keys() - answers.keys())
        unanswered += [name] * bool(is_no_answer.any())
        frame[name] = column = column.mask(is_no_answer)
        if name not in named["numbers"] and column.dropna().isin(list(answers)).all():
            order = dict.fromkeys(answers[key] for key in sorted(column.dropna().unique()))
            frame[name] = pd.Categorical(column.map(answers), list(order), ordered=True)
    if unanswered:
        notes.append(f"Took labels such as 'refused' in {listed(unanswered, 5)} as missing.")
    in_roles = [name for role in ROLES for name in named[role]]
    conditions = frame[named["condition"]].astype(object).fillna("").map(as_typed)
    others = frame.drop(columns=named["condition"])
    others = typed(others, named["labels"], named["numbers"], in_roles, table.place, table.decimal)
    return pd.concat([others, conditions], axis=1)


def _measured(
    table: Table,
    frame: pd.DataFrame,
    named: dict[str, list[str]],
    options: SimpleNamespace,
    notes: list[str],
) -> tuple[pd.DataFrame, list[str]]:
    """Return the frame after logs and the choice by variance, and the names of what is in logs."""
    if not (options.log or options.log_columns or options.top_variance):
        return frame, []
    in_roles = [name for role in ROLES for name in named[role]]
    numbers = frame.select_dtypes(float)
    values, names = numbers.to_numpy(float, copy=True), numbers.columns
    is_variable = ~names.isin(in_roles)
    if not table.annotations and not options.transpose:
        is_variable &= ~names.isin(numbers_groups(frame.drop(columns=in_roles + named["numbers"])))
    in_logs = names.isin(named["log_columns"]) | (is_variable & bool(options.log))
    in_logs &= ~(np.isin(values, (0, 1)) | np.isnan(values)).all(axis=0)  # Indicators stay.
    _check_logs(table, values[:, in_logs], names[in_logs], notes)
    values[:, in_logs] = _logs(values[:, in_logs])
    numbers = pd.DataFrame(values, frame.index, names, copy=False)
    if options.top_variance is not None:
        best = _highest(_variances(values[:, is_variable]), options.top_variance)
        numbers = numbers.drop(columns=names[is_variable].delete(best))
    whole = pd.concat([numbers, frame.drop(columns=names)], axis=1)
    logged = list(names[in_logs].intersection(numbers.columns))
    return whole[frame.columns.intersection(whole.columns, sort=False)], logged


def _check_logs(table: Table, values: Floats, names: pd.Index, notes: list[str]) -> None:
    for row, column in np.argwhere(values < 0)[:1]:
        code = f"{values[row, column]:.10g}"
        raise DataError(
            f"Logs take no negative values, and {listed([names[column]])} has {code} "
            f"{table.place(row)}. If these are logs already, leave out --log (log=True), or name "
            "the other columns with --log-columns. If it means missing, pass "
            f"{flag('--na', [f'{names[column]}={code}'])} (na=)."
        )
    if len(logged := names[[_looks_logged(column) for column in values.T]]):
        notes.append(
            f"{listed(logged, 5)} looks logged already: its values are the logs of counts. A "
            f"second log bends straight relations, so name only other columns in "
            f"{option('log_columns')}."
        )
    if len(with_zeros := names[(values == 0).any(axis=0)]):
        notes.append(
            f"Before taking logs, each zero of {listed(with_zeros, 5)} became half its variable's "
            "least positive value. If zero means missing in a column, say so as with "
            f"{option('na', [f'{with_zeros[0]}=0'])}."
        )


def _looks_logged(values: Floats) -> bool:
    """Return whether the least positive values are the logs of 2, 3 and 4, to a usual base."""
    least = np.unique(values[(values > 0) & (values < _LOGS_OF_COUNTS.max() + _ROUNDED)])[:3]
    return len(least) == 3 and bool((abs(_LOGS_OF_COUNTS - least) < _ROUNDED).all(axis=1).any())


def _logs(values: Floats) -> Floats:
    """Return the logs. A zero counts as half the least positive value of its column."""
    least = values.min(axis=0, where=values > 0, initial=np.inf)
    return np.log(np.maximum(values, np.where(np.isinf(least), 1, least / 2)))


def _variances(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return pd.DataFrame(values, copy=False).var().to_numpy()


def _highest(scores: Floats, count: int) -> np.ndarray:
    return np.sort(np.argsort(-scores, kind="stable")[:count])


def _complete_rows(
    table: Table,
    frame: pd.DataFrame,
    named: dict[str, list[str]],
    options: SimpleNamespace,
    notes: list[str],
) -> Flags:
    """Return the rows to keep. Raise DataError for gaps that are neither kept nor dropped."""
    if options.keep_incomplete is not False and not options.drop_incomplete:
        return np.ones(len(frame), bool)
    in_roles = [name for role in ROLES for name in named[role]]
    missing = frame.isna().to_numpy() & (is_variable(frame) | frame.columns.isin(in_roles))
    missing &= ~missing.all(axis=0)
    if not (incomplete := missing.any(axis=1)).any():
        return ~incomplete
    names, first = listed(frame.columns[missing.any(axis=0)]), table.place(incomplete.argmax())
    count = f"{incomplete.sum():,} of {len(incomplete):,} samples"
    found = f"{count} with missing values in {names}, the first {first}."
    others = (
        "keep them with --keep-incomplete (keep_incomplete=True), which needs the method "
        "posterior, or leave variables out with --exclude (exclude=)"
    )
    if incomplete.all():
        raise DataError(f"Found {found} Dropping would leave none, so {others}.")
    if not options.drop_incomplete:
        raise DataError(
            f"Found {found} Drop them with --drop-incomplete (drop_incomplete=True), {others}."
        )
    notes.append(f"Dropped {found}")
    if lost := sorted(
        {*frame[named["condition"]].stack()} - {*frame[named["condition"]][~incomplete].stack()}
    ):
        notes.append(f"No sample is left of the conditions {listed(lost)}.")
    return ~incomplete
