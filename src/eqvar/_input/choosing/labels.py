"""Columns that describe the samples: those to adjust for, and those left out."""

import numpy as np
import pandas as pd

from eqvar._checks.left_out import grouping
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
    names, used = selection.names, {*selection.variables, *selection.adjusted, selection.condition}
    unused = [column for column in range(len(names)) if column not in used]
    described = _described(grid, names, unused)
    labels = as_columns(grid, names, described, []).iloc[rows]
    numbers = [column for column in unused if column not in described][:_MOST_LABELS]
    columns = [*labels.items(), *((names[c], pd.Series(grid.values[rows, c])) for c in numbers)]
    is_named = grid.samples is not None
    return Origin(
        noun="sample" if is_named else "line",
        rows=(np.array(grid.samples) if is_named else grid.lines)[rows],
        logged=logged,
        cautions=_label_cautions(selection, table, labels) if described else {},
        adjusted=[names[column] for column in selection.adjusted],
        condition=condition,
        left_out=[(str(name), grouping(column)) for name, column in columns],
    )


def _described(grid: Grid, names: list[str], unused: list[int]) -> list[int]:
    """Those of the unused columns that may be labels."""
    from eqvar._checks.cautions.groups import GROUP_NAME

    has_text = (grid.values[:1000] == TEXT).any(axis=0)
    annotations = grid.layout.gct.annotation_rows if grid.layout.gct else 0
    return [
        column
        for column in unused
        if has_text[column] or column < annotations or GROUP_NAME.fullmatch(names[column])
    ][:_MOST_LABELS]


def _label_cautions(
    selection: Selection, table: pd.DataFrame, labels: pd.DataFrame
) -> dict[str, str]:
    from eqvar._checks.cautions.groups import label_cautions

    variables, adjusted = np.split(np.arange(table.shape[1]), [len(selection.variables)])
    in_experiment = len(adjusted) > len(selection.adjusted)  # Its conditions have means too.
    return label_cautions(table.iloc[:, variables], table.iloc[:, adjusted], labels, in_experiment)
