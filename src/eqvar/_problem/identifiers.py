"""Tell the columns that name rows, or groups of rows, from measurements whose values recur."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from eqvar._model.types import Floats, Ints
from eqvar._problem.dates import are_dates
from eqvar._problem.labels import MOST_LABELS, as_codes, has_too_many
from eqvar._problem.lack_of_fit import needs_labels
from eqvar._support.numerals import TEXT, numbers_of

LEAST_CLUSTERS = 10  # Resamples of fewer scatter far less than new samples would.
_PEOPLE = "sample|subject|subj|patient|participant|individual|person|respondent|animal|mouse|donor"
_GROUPS = (
    "batch|site|cent(er|re)|clinic|hospital|plate|run|lane|cohort|group|block|cage|litter|school"
    "|village|household|cluster|session|well"
)
_NUMBER = r"[\W_]?(id|idx|no|nr|num|number|nummer|code)\.?"
_IDENTIFIER = re.compile(
    rf"(.*[\W_])?id|mrn|seqn|(?-i:.*[a-z]I[dD])|({_PEOPLE}|{_GROUPS}|family|class|pair){_NUMBER}",
    re.I,
)
_GROUP = re.compile(rf"{_PEOPLE}|{_GROUPS}", re.I)
_PERHAPS = re.compile(rf".*{_NUMBER}|case|record|entry|key|serial|seq|line|n|family|class", re.I)
_LOOSE = re.compile(
    rf"(.*[\W_])?({_PEOPLE}|{_GROUPS}|family|class|pair|rat)s?([\W_]*(index)?|{_NUMBER})?", re.I
)
# pandas, R and readr give these names to a column of row names.
_UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?|\.\.\.\d+|row\.?names|index|level_0")
_ROW = re.compile(rf"(row|idx|obs|observation|rep|replicate)({_NUMBER})?|(?-i:X(\.\d+)?)|#", re.I)
_LEAST_ORDERLY = 8  # rows. Fewer measurements may rise in equal steps by chance.
_MOST_ROWS, _MOST_COLUMNS = 20_000, 50  # that are looked at


def is_named_as_identifier(name: Hashable) -> bool:
    return bool(_IDENTIFIER.fullmatch(str(name)))


def is_named_as_group(name: Hashable, loosely: bool = False) -> bool:
    """Return whether the name is that of groups. More names count where a mistake costs little."""
    return is_named_as_identifier(name) or bool(
        (_LOOSE if loosely else _GROUP).fullmatch(str(name))
    )


def names_rows(column: pd.Series, place: int = 0) -> bool:
    """Return whether the column names or numbers the rows, or is free text.

    `place` counts the columns before it that do not.
    """
    name, cells = column.name, column.dropna()
    if name is not None and _UNNAMED.fullmatch(str(name)) and name != "index":
        return cells.is_unique and not are_dates(cells.astype(object))
    if column.dtype.kind == "M" or len(cells) < 2:
        return False
    values = numbers_of(cells[:_MOST_ROWS])
    if (values == TEXT).mean() > 0.5:
        is_free = has_too_many(cells) and cells.duplicated(keep=False).mean() < 0.5
        return bool(is_free and not are_dates(cells))
    is_key = np.isfinite(values).all() and not (values % 1).any() and values.min() >= 0
    if not (is_key and column.is_unique and len(cells) > 2) or are_dates(cells):
        return False
    if name == "index" or is_named_as_group(name) or _ROW.fullmatch(str(name)):
        return True
    steps, is_dense = np.diff(values), np.ptp(values) == len(values) - 1
    is_first = place == 0 and (steps > 0).all() and (name is None or np.ptp(steps) == 0)
    is_hinted = _PERHAPS.fullmatch(str(name)) and ((steps > 0).all() or len(values) > 100)
    is_orderly = is_first or (is_dense and (place == 0 or values.min() <= 1))
    return len(values) >= _LEAST_ORDERLY and bool(is_orderly or is_hinted)


def numbers_groups(frame: pd.DataFrame) -> list[Hashable]:
    """Return the columns of a typed frame that name subjects or groups, at least ten of them."""
    first, found = frame.iloc[0].to_numpy(), []
    for place, name in enumerate(frame.columns):
        if not (isinstance(first[place], float) and first[place] % 1 > 0):
            found += [name] * _names_groups(frame, place)
    return found


def _names_groups(frame: pd.DataFrame, place: int) -> bool:
    column = frame.iloc[:, place]
    if column.dtype.kind == "M" or column.isna().mean() > 0.1:
        return False
    codes, distinct = pd.factorize(column.dropna(), sort=column.dtype.kind == "f")
    if not LEAST_CLUSTERS <= len(distinct) < len(codes):
        return False
    sizes = np.bincount(codes)
    if column.dtype.kind != "f":
        is_many = len(distinct) > MOST_LABELS or has_too_many(column)
        is_group = is_many and np.mean(sizes[codes] > 1) >= 0.5 and not are_dates(column.dropna())
        return is_named_as_group(column.name) or bool(is_group)
    numbers = distinct.to_numpy()
    if (numbers % 1).any() or numbers[0] < 0:
        return False
    if is_named_as_identifier(column.name):
        return True

    # A name such as "school" may also stand for years of it, so the rows must show the groups.
    is_named = is_named_as_group(column.name)
    is_hinted = is_named or bool(_PERHAPS.fullmatch(str(column.name)))
    if not (is_hinted or len(sizes) >= MOST_LABELS):
        return False
    steps = np.diff(codes)  # Groups may be sorted within larger groups.
    is_sorted = np.count_nonzero(steps) < len(sizes) and (steps < 0).sum() < len(sizes) / 4
    counts_off = numbers[0] <= 1 and len(numbers) > 0.8 * numbers[-1]
    if is_named and (is_sorted or (counts_off and sizes.max() <= 3 * sizes.mean())):
        return True
    if np.median(sizes) < 2 or not (is_hinted or is_sorted or counts_off):
        return False
    others = frame.iloc[:, np.delete(range(frame.shape[1]), place)[:_MOST_COLUMNS]]
    values = as_codes(others[column.notna().to_numpy()])
    values = values[:, np.fmin.reduce(values) < np.fmax.reduce(values)]
    if any(_is_a_trait(own, codes) for own in values.T):
        return True
    if not (is_sorted and counts_off):
        return False
    rows = slice(_MOST_ROWS)
    return needs_labels(numbers[codes][rows], values[rows], np.zeros(len(codes), int)[rows])


def _is_a_trait(values: Floats, groups: Ints) -> bool:
    """Return whether each group has one value, which jumps up and down as the groups count on.

    What is computed from a measurement, such as its square, follows it smoothly.
    """
    of_groups = np.zeros(groups.max() + 1)
    of_groups[groups] = np.nan_to_num(values)
    if (of_groups[groups] != np.nan_to_num(values)).any():
        return False
    signs = np.sign(steps := np.diff(of_groups))[steps != 0]
    return bool(np.count_nonzero(np.diff(signs)) > len(of_groups) / 8 + 2)


def coarsest(groups: pd.DataFrame) -> Hashable | None:
    """Return the column to cluster by: the finest, or the coarsest in which that is nested.

    None will do if a few of its groups hold most of the rows.
    """
    shares = {name: column.value_counts(normalize=True) for name, column in groups.items()}
    fit = [name for name in groups if 1 / (shares[name] ** 2).sum() >= LEAST_CLUSTERS / 2]
    fit.sort(key=lambda name: -len(shares[name]))
    nesting = [
        name for name in fit if groups.groupby(fit[0], observed=True)[name].nunique().max() == 1
    ]
    return min(nesting, key=lambda name: len(shares[name]), default=None)
