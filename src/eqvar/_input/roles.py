"""Which way a table lies, and which of its columns are measurements."""

import re
from dataclasses import replace

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.wording import listed, quoted
from eqvar._input.grid import Grid
from eqvar._input.numerals import FAULTY, TEXT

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


def refuse_variables_in_rows(grid: Grid) -> None:
    """Refuse a table whose names or shape suggest that each row is a variable."""
    n, p = grid.values.shape
    corner, *names = grid.names or [""]
    if p < 2 or n < 2 or _SAMPLES.fullmatch(corner):
        return
    first = grid.values[:, 0]
    if not _mostly(first == TEXT) and not (_VARIABLES.fullmatch(corner) and _is_key(first)):
        return
    labels = grid.labels(0, min(n, 20))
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


def transposed(grid: Grid, notes: list[str]) -> Grid:
    """Turn the table, with the variables named by its first column where that holds names."""
    values, titles = grid.values, grid.names or [f"column {i + 1}" for i in grid.fields]
    first = values[:, 0]
    named = _mostly(first == TEXT) or bool(_UNNAMED.fullmatch(titles[0]))
    if not named and _is_key(first):
        called_id = _VARIABLES.fullmatch(titles[0]) or _NUMBERING.fullmatch(titles[0])
        named = bool(called_id) or (len(first) > 2 and not _is_whole(values[:100, 1:]))
    names = grid.labels(0, len(first)) if named else None
    annotation = _mostly(values == TEXT) & (np.isfinite(values).mean(axis=0) < 0.1)
    annotation[0] &= not named
    if annotation.any():
        left_out = [titles[column] for column in np.flatnonzero(annotation)]
        notes.append(f"Left out {listed(left_out)}: text, not measurements.")
    annotation[0] |= named
    if annotation.all():
        raise DataError("No samples are left after --transpose (transpose=True).")
    grid = grid.keep(np.flatnonzero(~annotation))
    return replace(grid, values=grid.values.T, names=names, transposed=True)


def non_measurements(grid: Grid) -> dict[int, str]:
    """Return the columns that are no variables, each with the reason, or "" if none is due."""
    values, names = grid.values, grid.names
    reasons = {}
    numeric = (np.isfinite(values) | (values == FAULTY)).any(axis=0)
    for column in np.flatnonzero(~numeric).tolist():
        reasons[column] = "text, not measurements" if TEXT in values[:, column] else "empty"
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
    return bool((np.diff(cells) > 0).all()) or (name is None and not _is_whole(values[:100, 1:]))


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
