"""Columns that describe the samples: those to adjust for, and those left out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from eqvar._input.cells.grid import Grid
from eqvar._input.choosing.columns import Selection
from eqvar._input.choosing.conditions import condition_aliases
from eqvar._input.formats.numerals import TEXT
from eqvar._problem.kinds import GROUP_NAME, as_numbers, as_truth_values
from eqvar._problem.left_out import grouping
from eqvar._problem.origin import Origin
from eqvar._problem.series import unordered_dates

# Fewer than for numbers, since "none" or "-" may well be a treatment.
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "*", "?"}
_MOST_LABELS = 20
_FEW_DOSES = 10
_EXACT = 2**53  # From here on, floats skip whole numbers.


def as_columns(
    grid: Grid, selection: Selection, columns: list[int], codes: Mapping[int, list[str]]
) -> pd.DataFrame:
    """Numbers, or text as the file spells it, with NaN for what is missing."""
    names = selection.columns.names
    found = {column: pd.Series(grid.values[:, column]) for column in columns}
    labels = [column for column in columns if selection.stated.get(names[column]) == "labels"]
    spelt = [c for c in columns if c in labels or _may_be_text(found[c])]
    for column, cells in zip(spelt, grid.texts(spelt), strict=True):
        numbers, texts = found[column], pd.Series(cells)
        lower = texts.str.lower()
        # Beside a few doses, "none" is one more.
        if np.isinf(numbers).any() or (lower.eq("none").any() and numbers.nunique() <= _FEW_DOSES):
            found[column] = texts.mask(lower.isin(_MISSING) | texts.isin(codes.get(column, ())))
        elif column in labels or (
            names[column] not in selection.stated and _merges(numbers, texts)
        ):
            found[column] = texts.mask(numbers.isna())
    return pd.DataFrame({names[c]: cells for c, cells in found.items()}, range(len(grid.values)))


def _may_be_text(numbers: pd.Series) -> bool:
    return not np.isfinite(numbers).all() or bool(_may_merge(numbers).any())


def _may_merge(numbers: pd.Series) -> pd.Series:
    """The cells that may share their float with another label, as 1.1 does with 1.10."""
    do_recur = numbers.nunique() <= len(numbers) / 3
    return ((numbers % 1 > 0) & do_recur) | (numbers.abs() >= _EXACT)


def _merges(numbers: pd.Series, texts: pd.Series) -> bool:
    doubtful = _may_merge(numbers)
    return numbers[doubtful].nunique() < texts[doubtful].nunique()


def read_truth_values(grid: Grid, selection: Selection) -> list[int]:
    """Put 1 and 0 into the variables that hold True and False, and return those."""
    found = []
    names, kept = selection.columns.names, sorted({*selection.variables} - {*selection.labelled})
    wordy = np.array(kept, int)[(grid.values == TEXT).any(axis=0)[kept]].tolist()
    for column, cells in zip(wordy, grid.texts(wordy), strict=True):
        is_number = selection.stated.get(names[column]) == "numbers"
        texts = pd.Series(cells).mask(np.isnan(grid.values[:, column]))
        if (truths := as_truth_values(texts, is_number)) is not None:
            grid.values[:, column] = truths
            found.append(column)
        elif is_number and not np.isfinite(grid.values[:, column]).any():
            as_numbers(texts.rename(names[column]))  # for its refusal
    return found


def measured(grid: Grid, selection: Selection) -> list[int]:
    """The columns to adjust for in which a word is a fault and no label.

    They are mostly fractions, or the user has said that they are numbers.
    """
    values, found = grid.values[:, selection.adjusted], []
    fractions = (np.nan_to_num(values, posinf=0, neginf=0) % 1 > 0).mean(axis=0)
    for column, cells, share in zip(selection.adjusted, values.T, fractions, strict=True):
        stated = selection.stated.get(selection.columns.names[column])
        if (stated == "numbers" and np.isfinite(cells).any()) or (stated is None and share > 0.7):
            found.append(column)
    return found


def origin_of(
    grid: Grid,
    selection: Selection,
    rows: np.ndarray,
    table: pd.DataFrame,
    logged: list[int],
    condition: str | None,
    subject: str | None,
) -> Origin:
    """`table` is what the reader made of these rows."""
    names = selection.columns.names
    used = {*selection.variables, *selection.adjusted, selection.condition}
    unused = [column for column in range(len(names)) if column not in used]
    described = _described(grid, selection, unused)
    labels = as_columns(grid, selection, described, {}).iloc[rows]
    numbers = [column for column in unused if column not in described][:_MOST_LABELS]
    columns = [*labels.items(), *((names[c], pd.Series(grid.values[rows, c])) for c in numbers)]
    is_named = grid.samples is not None
    unasked = [names[column] for column in described if column not in selection.declined]
    cautions = _split_records(grid, selection, rows, table)
    return Origin(
        noun="sample" if is_named else "line",
        rows=(np.array(grid.samples) if is_named else grid.lines)[rows],
        logged=[names[column] for column in logged if column in used],
        cautions=cautions
        or (_label_cautions(selection, table, labels[unasked]) if unasked else {}),
        adjusted=[names[column] for column in selection.adjusted],
        condition=condition,
        left_out=[(str(name), grouping(column)) for name, column in columns],
        columns=selection.columns.all,
        stated=selection.stated,
        labelled=[names[column] for column in selection.labelled],
        aliases=condition_aliases(grid, selection.condition),
        meanings=_meanings(grid, selection),
        declined=[names[column] for column in sorted(selection.declined)],
        unordered=unordered_dates(labels[unasked], table.get(subject)),
    )


def _meanings(grid: Grid, selection: Selection) -> dict[str, list[tuple[float, str]]]:
    if grid.typed_source is None:
        return {}
    return {
        selection.columns.names[column]: [(float(number), label) for number, label in own.items()]
        for column in selection.variables
        if (own := grid.typed_source.value_labels.get(int(grid.fields[column])))
    }


def _described(grid: Grid, selection: Selection, unused: list[int]) -> list[int]:
    """Those of the unused columns that may be labels."""
    names, has_text = selection.columns.names, (grid.values[:1000] == TEXT).any(axis=0)
    annotations = grid.layout.gct.annotation_rows if grid.layout.gct else 0
    return [
        column
        for column in unused
        if has_text[column]
        or column < annotations
        or GROUP_NAME.fullmatch(names[column])
        or selection.stated.get(names[column]) == "labels"
    ][:_MOST_LABELS]


def _split_records(
    grid: Grid, selection: Selection, rows: np.ndarray, table: pd.DataFrame
) -> dict[str, str]:
    from eqvar._result.cautions.groups import split_records

    names, seen = selection.columns.names, table.iloc[:, : len(selection.variables)].notna()
    keys = [c for c, name in enumerate(names) if GROUP_NAME.fullmatch(name)][:_MOST_LABELS]
    if seen.all(axis=1).any():
        return {}
    return split_records(seen, as_columns(grid, selection, keys, {}).iloc[rows])


def _label_cautions(
    selection: Selection, table: pd.DataFrame, labels: pd.DataFrame
) -> dict[str, str]:
    from eqvar._result.cautions.groups import label_cautions

    p = len(selection.variables)
    in_experiment = table.shape[1] > p + len(selection.adjusted)  # Its conditions have means too.
    variables, adjusted = table.iloc[:, :p].select_dtypes(float), table.iloc[:, p:]
    if variables.empty:
        return {}
    return label_cautions(variables, adjusted, labels, in_experiment, selection.stated)
