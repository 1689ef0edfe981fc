"""Which way a table lies, and which of its columns are measurements."""

import re

import numpy as np
import pandas as pd

from eqvar._input.cells.grid import Grid
from eqvar._input.formats.numerals import FAULTY, TEXT
from eqvar._input.formats.source import FrameSource
from eqvar._problem.kinds import as_truth_values
from eqvar._support.errors import DataError
from eqvar._support.wording import listed, quoted

LABELS, WORDS = "labels, not measurements", "text, not measurements"
_VARIABLE = "gene|probe|probeset|feature|variable|protein|transcript|metabolite|otu|entrez|ensembl"
_SAMPLE = "sample|subject|patient|participant|individual|animal|mouse|rep|replicate|obs|observation"
_ID = r"[\W_]?(id|name|symbol|no|nr|number)?s?"

# What stands above the first column, and then what single variables and samples are called.
_VARIABLES = re.compile(rf"({_VARIABLE}|symbol|id_ref){_ID}", re.IGNORECASE)
_SAMPLES = re.compile(rf"({_SAMPLE}){_ID}", re.IGNORECASE)
_A_VARIABLE = re.compile(rf"({_VARIABLE}|[gvx]|ens[a-z]+|ilmn|cg)[\W_]?\d.*|.*_at", re.IGNORECASE)
_A_SAMPLE = re.compile(rf"({_SAMPLE}|s|gsm|[sed]rr)[\W_]?\d.*|(tcga|gtex)\W.*", re.IGNORECASE)

# pandas and readr give these names to an unnamed column when they read it back.
_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+")
_NUMBERING = re.compile(
    rf"({_SAMPLE}|row|index|idx|id|no|nr){_ID}\.?|(?-i:X(\.\d+)?)|level_\d|#|.*[ _.]id",
    re.IGNORECASE,
)
_RECORD = re.compile(
    rf"(case|record|entry|key|code|serial|seq|line|n){_ID}|.?id|(?-i:.*[a-z]I[dD])", re.IGNORECASE
)


def refuse_variables_in_rows(grid: Grid) -> None:
    """Refuse a table whose names or shape suggest that each row is a variable."""
    n, p = grid.values.shape
    corner, *names = grid.names or [""]
    if grid.layout.gct:
        raise DataError("A GCT file has its variables in rows. Pass --transpose (transpose=True).")
    has_cells = isinstance(grid.source, FrameSource) and grid.source.genes
    if p < 2 or n < 2 or _SAMPLES.fullmatch(corner) or has_cells:
        return
    first = grid.values[:, 0]
    if not _mostly(first == TEXT) and not (_VARIABLES.fullmatch(corner) and _is_key(first)):
        return
    [labels] = grid.texts([0], slice(20))
    if len(set(labels)) <= len(labels) / 2:  # groups, not names
        return
    if not _VARIABLES.fullmatch(corner):
        in_rows = _share(_A_VARIABLE, labels) + _share(_A_SAMPLE, names)
        in_columns = _share(_A_SAMPLE, labels) + _share(_A_VARIABLE, names)
        wide = np.isfinite(grid.values[0]).sum() > max(n, 10)
        if in_rows - in_columns + wide / 2 < 0.4:
            return
    raise DataError(
        f"The variables seem to be in rows ({listed(labels[:3])}), but samples are expected "
        "there. Pass --transpose (transpose=True), or --no-transpose (transpose=False) if each "
        "row is a sample."
    )


def has_row_names(grid: Grid, title: str) -> bool:
    """Whether the first column of a table with variables in rows holds their names."""
    first = grid.values[:, 0]
    if grid.layout.gct or _mostly(first == TEXT) or _UNNAMED.fullmatch(title):
        return True
    if not _is_key(first):
        return False
    called_id = _VARIABLES.fullmatch(title) or _NUMBERING.fullmatch(title)
    return bool(called_id) or (len(first) > 2 and not _is_whole(grid.values[:100, 1:]))


def non_measurements(grid: Grid) -> dict[int, str]:
    """Return the columns that are no variables, each with the reason, or "" if none is due."""
    values, names = grid.values, grid.names
    reasons = {}
    numeric = (np.isfinite(values) | (values == FAULTY)).any(axis=0)
    for column in np.flatnonzero(~numeric).tolist():
        reasons[column] = WORDS if TEXT in values[:, column] else "empty"
    for column in _true_or_false(grid, [c for c, why in reasons.items() if why != "empty"]):
        del reasons[column]
    reasons |= dict.fromkeys(factors(grid), LABELS)
    reasons |= dict.fromkeys(range(_annotations(grid)), "annotations, not measurements")
    if grid.transposed:
        return reasons
    for column in np.flatnonzero(values[0] == np.floor(values[0])).tolist():
        name = names[column] if names else None
        if column not in reasons and _numbers_rows(values, column, name):
            reasons[column] = "row numbers (to keep them, see --columns or columns=)"
    for column, name in enumerate(names or []):
        if not _UNNAMED.fullmatch(name) or column == len(values[0]) - 1:
            break
        plain = _is_whole(values[:, column]) or not numeric[column]
        reasons[column] = "" if plain else "row names, since the column has no name"
    return reasons


def factors(grid: Grid) -> dict[int, pd.Series]:
    """The columns that the file itself marks as labels, as R's factors are, with all its rows."""
    if grid.typed_source is None:
        return {}
    frame = grid.typed_source.frame
    dtypes = enumerate(frame.dtypes.iloc[grid.fields])
    return {c: frame.iloc[:, int(grid.fields[c])] for c, dtype in dtypes if dtype == "category"}


def _annotations(grid: Grid) -> int:
    """How many of the first columns describe the samples, by the file's own word."""
    if grid.typed_source is not None:
        return int((grid.fields < grid.typed_source.annotations).sum())
    return grid.layout.gct.annotation_rows if grid.layout.gct and grid.transposed else 0


def _true_or_false(grid: Grid, wordy: list[int]) -> list[int]:
    """Those of these columns that hold both True and False, and no other word."""
    for rows in (slice(20), slice(None)):  # Most columns of text show it in their first rows.
        truths = {
            column: as_truth_values(pd.Series(cells).mask(np.isnan(grid.values[rows, column])))
            for column, cells in zip(wordy, grid.texts(wordy, rows), strict=True)
        }
        wordy = [c for c in wordy if truths[c] is not None or TEXT not in grid.values[rows, c]]
    return [column for column in wordy if np.ptp(pd.Series(truths[column]).dropna()) > 0]


def check_named(grid: Grid, column: int, name: str) -> None:
    """Refuse a variable that the file leaves unnamed, since the names may have slipped."""
    if grid.names and not grid.names[column]:
        where = f"on line {grid.line(0, column)}" if grid.transposed else f"in column {column + 1}"
        raise DataError(
            f"The variable {where} has no name. Give it one, or leave it out with "
            f"--exclude {name} (exclude=[{quoted(name)}])."
        )


def _numbers_rows(values: np.ndarray, column: int, name: str | None) -> bool:
    cells = values[:, column]
    if len(cells) < 3 or not _is_whole(cells):
        return False
    if name and (_UNNAMED.fullmatch(name) or name in ("index", "level_0")):
        return True
    if not _is_key(cells):
        return False
    if name and _NUMBERING.fullmatch(name):
        return True
    # Measurements are hardly ever this orderly, unless there are only a few.
    if len(cells) < 8:
        return False
    if np.ptp(cells) == len(cells) - 1 and (column == 0 or cells.min() <= 1):
        return True
    if column > 0:
        return False
    steps = np.diff(cells)
    if name is None:
        return bool((steps > 0).all()) or not _is_whole(values[:100, 1:])
    return bool((steps > 0).all() and (np.ptp(steps) == 0 or _RECORD.fullmatch(name)))


def _is_whole(values: np.ndarray) -> bool:
    """Say whether there are numbers and none has a fraction."""
    numbers = values[np.isfinite(values)]
    return numbers.size > 0 and bool((numbers == np.floor(numbers)).all())


def _is_key(cells: np.ndarray) -> bool:
    """Say whether the cells are distinct counting numbers."""
    counting = np.isfinite(cells).all() and cells.min() >= 0 and _is_whole(cells)
    return bool(counting) and len(np.unique(cells)) == len(cells)


def _mostly(mask: np.ndarray) -> np.ndarray:
    return mask.mean(axis=0) > 0.5


def _share(pattern: re.Pattern[str], names: list[str]) -> float:
    return sum(bool(pattern.fullmatch(name)) for name in names) / max(len(names), 1)
