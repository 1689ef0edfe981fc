"""What a column is: numbers, labels, dates, or true and false.

The reader and the fit both ask here, so that a file and its DataFrame are taken alike.
"""

import re
from typing import Literal

import numpy as np
import pandas as pd

from eqvar._model.types import Floats, Ints
from eqvar._problem.dates import as_days
from eqvar._problem.misfit import needs_labels
from eqvar._problem.remedies import flag
from eqvar._support.errors import DataError
from eqvar._support.wording import listed, quoted

Kind = Literal["numbers", "curve", "labels", "dates", "true or false"]
GROUP_NAME = re.compile(
    r"(subject|subj|patient|participant|individual|animal|mouse|donor|batch|site|cent(er|re)|plate"
    r"|run|lane|cohort|group|block|family|cage|school|cluster)[\W_]?(id|no|nr|number|code)?"
    r"|(.*[\W_])?id|(?-i:.*[a-z]I[dD])",
    re.IGNORECASE,
)
# More names count for a column that is adjusted for, since a wrong guess costs little there.
_LIKE_GROUPS = re.compile(
    rf"(.*[\W_])?({GROUP_NAME.pattern}|person|rat|litter|pair|sample|household|class|session|well)s?"
    r"[\W_]*(id|idx|index|no|nr|num|number|code)?\.?",
    re.IGNORECASE,
)
# With the words that spreadsheets write in other languages
TRUTH_VALUES = dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero"), True)
TRUTH_VALUES |= dict.fromkeys(("false", "falsch", "faux", "falso"), False)
_ANSWERS = dict.fromkeys(("yes", "y", "t"), True) | dict.fromkeys(("no", "n", "f"), False)
_ROWS_A_BATCH = 10  # Dates with so many rows each are days of measuring, and so labels.


def stated_kinds(labels: list[str], numbers: list[str]) -> dict[str, Kind]:
    if both := [name for name in labels if name in numbers]:
        raise DataError(f"{listed(both)} is named by both --labels and --numbers (numbers=).")
    return {name: "labels" if name in labels else "numbers" for name in (*labels, *numbers)}


def as_truth_values(column: pd.Series, is_number: bool = False) -> pd.Series | None:
    """1 and 0 for a column of True and False, or None for any other column.

    Yes and no count too if the user has said that the column is a number.
    """
    words = TRUTH_VALUES | _ANSWERS if is_number else TRUTH_VALUES
    texts = column.astype(object).map(str, na_action="ignore")
    found = {text: words.get(text.strip().lower()) for text in texts.dropna().unique()}
    if not found or None in found.values():
        return None
    return texts.map(found).astype(float)


def as_covariate(
    column: pd.Series, values: Floats, conditions: Ints, stated: Kind | None
) -> tuple[Kind, Floats | None]:
    """How to adjust for a column: with its numbers, or with None for labels.

    `values` are the variables, `conditions` has each row's, and `stated` is what the user has said
    the column is.
    """
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    if stated == "labels" or (is_category and stated is None):
        return "labels", None
    column = column.astype(object).infer_objects() if is_category else column.infer_objects()
    if column.dtype.kind in "bO" and as_truth_values(column, stated == "numbers") is not None:
        return "true or false", None
    codes, distinct = pd.factorize(column)
    rows_each = len(column) / len(distinct) if stated is None else 1
    if column.dtype.kind in "iuf" and not is_compact_date(column):
        kind: Kind = "numbers"
        numbers = column.to_numpy(float)
    else:
        readings = [] if rows_each >= _ROWS_A_BATCH else as_days(pd.Series(distinct))
        if len(readings) > 1 and rows_each < 2:
            raise DataError(
                f"The dates of {listed([column.name])}, such as {quoted(str(distinct[0]))}, may "
                "have the day or the month first. Write them as 2024-01-31, or, if they only name "
                f"groups, pass {flag('--labels', [column.name])} (labels=)."
            )
        if len(readings) == 1:
            kind, numbers = "dates", readings[0][codes]
        elif stated == "numbers":
            kind, numbers = "numbers", as_numbers(column).to_numpy()
        else:
            return "labels", None
    if stated is None and (
        _looks_like_groups(str(column.name), codes) or needs_labels(numbers, values, conditions)
    ):
        return "labels", None
    return kind, numbers


def as_numbers(column: pd.Series) -> pd.Series:
    """A column that the user has said is numbers."""
    if (truths := as_truth_values(column, is_number=True)) is not None:
        return truths
    numbers = pd.to_numeric(column.astype(object), errors="coerce").astype(float)
    if (odd := column[~np.isfinite(numbers) & column.notna()]).size:
        if (steps := steps_of(column)) is not None:
            return steps
        raise DataError(
            f"--numbers (numbers=) names {listed([column.name])}, but that column has "
            f"{quoted(str(odd.iloc[0]))}, which is no number. Correct it, or leave --numbers out."
        )
    return numbers


def steps_of(column: pd.Series) -> pd.Series | None:
    """1, 2, … for an ordered category, or None for any other column."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        return (column.cat.codes + 1.0).where(column.notna())
    return None


def are_dates(texts: pd.Series) -> bool:
    return bool(as_days(texts))


def is_compact_date(column: pd.Series) -> bool:
    """Return whether numbers are such as 20240131, under a name that says so."""
    is_named = re.search("date|datum|day", str(column.name), re.IGNORECASE)
    return bool(is_named) and are_dates(column.drop_duplicates())


def _looks_like_groups(name: str, codes: Ints) -> bool:
    """Numbers that recur may be labels or not, as a subject's number or an age is.

    Labels taken for a line make false edges, so these signs suffice whatever the variables show.
    """
    sizes = np.bincount(codes)
    if not 2 < len(sizes) <= min(0.9 * len(codes), len(codes) - 3):
        return False
    is_design = 2 < sizes.min() == sizes.max()  # Each value was given to equally many rows.
    return bool(is_design or _LIKE_GROUPS.fullmatch(name))
