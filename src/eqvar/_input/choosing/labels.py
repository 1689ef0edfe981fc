"""Columns that describe the samples: those to adjust for, and those left out."""

import numpy as np
import pandas as pd

from eqvar._checks.origin import Origin
from eqvar._input.cells.grid import Grid
from eqvar._input.choosing.columns import Selection
from eqvar._input.formats.numerals import TEXT

# Fewer than for numbers, since "none" or "-" may well be a treatment.
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "*", "?"}
_MOST_LABELS = 20
_FEW_DOSES = 10


def as_columns(grid: Grid, names: list[str], columns: list[int], codes: list[str]) -> pd.DataFrame:
    """Numbers, or text as the file spells it, with NaN for what is missing."""
    found = {column: pd.Series(grid.values[:, column]) for column in columns}
    spelt = [column for column in columns if not np.isfinite(found[column]).all()]
    for column, cells in zip(spelt, grid.texts(spelt), strict=True):
        numbers, texts = found[column], pd.Series(cells)
        lower = texts.str.lower()
        # Beside a few doses, "none" is one more.
        if np.isinf(numbers).any() or (lower.eq("none").any() and numbers.nunique() <= _FEW_DOSES):
            found[column] = texts.mask(lower.isin(_MISSING) | texts.isin(codes))
    return pd.DataFrame({names[c]: cells for c, cells in found.items()}, range(len(grid.values)))


def measured(grid: Grid, columns: list[int]) -> list[int]:
    """Those that are mostly fractions, so that a word among them is a fault and no label."""
    values = np.nan_to_num(grid.values[:, columns], posinf=0, neginf=0)
    return [
        c for c, share in zip(columns, (values % 1 > 0).mean(axis=0), strict=True) if share > 0.7
    ]


def origin_of(
    grid: Grid,
    selection: Selection,
    rows: np.ndarray,
    table: pd.DataFrame,
    logged: bool,
    condition: str | None,
) -> Origin:
    """`table` is what the reader made of these rows."""
    cautions = _label_cautions(grid, selection, rows, table)
    adjusted = [selection.names[column] for column in selection.adjusted]
    if grid.samples is None:
        return Origin("line", grid.lines[rows], logged, cautions, adjusted, condition)
    return Origin("sample", np.array(grid.samples)[rows], logged, cautions, adjusted, condition)


def _label_cautions(
    grid: Grid, selection: Selection, rows: np.ndarray, table: pd.DataFrame
) -> dict[str, str]:
    from eqvar._checks.cautions.groups import GROUP_NAME, label_cautions

    names, used = selection.names, {*selection.variables, *selection.adjusted, selection.condition}
    has_text = (grid.values[:1000] == TEXT).any(axis=0)
    annotations = grid.layout.gct.annotation_rows if grid.layout.gct else 0
    candidates = [
        column
        for column, name in enumerate(names)
        if column not in used
        and (has_text[column] or column < annotations or GROUP_NAME.fullmatch(name))
    ][:_MOST_LABELS]
    if not candidates:
        return {}
    labels = as_columns(grid, names, candidates, []).iloc[rows]
    variables, adjusted = np.split(np.arange(table.shape[1]), [len(selection.variables)])
    in_experiment = len(adjusted) > len(selection.adjusted)  # Its conditions have means too.
    return label_cautions(table.iloc[:, variables], table.iloc[:, adjusted], labels, in_experiment)
