"""Give each column one of four dtypes: floats, a category of few labels, dates, or other text.

The reader and the fit both come here, so that a file and its DataFrame are taken alike.
"""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from eqvar._model.types import Flags
from eqvar._problem.dates import as_days
from eqvar._problem.identifiers import is_named_as_identifier
from eqvar._problem.labels import NO_ANSWER, as_labels, has_too_many, respelt
from eqvar._support.errors import DataError
from eqvar._support.numerals import (
    FAULTY,
    TEXT,
    TRUTH_VALUES,
    blanked,
    is_number,
    may_be_choices,
    numbers_of,
)
from eqvar._support.remedies import flag
from eqvar._support.wording import listed, quoted

_ANSWERS = dict.fromkeys(("yes", "y", "t"), True) | dict.fromkeys(("no", "n", "f"), False)
_FEW_DOSES = 10
_LEAST_SUMMED, _ROUNDED = 8, 1e-3  # rows, and the share by which a total may be off
_NEAR_THE_END = 1000  # rows
_EXACT = 2**53  # From here on, floats skip whole numbers.


def plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame without Arrow's, nullable or other special types."""
    return _converted(frame, [kind != np.float64 for kind in frame.dtypes], _plain)


def _plain(column: pd.Series) -> pd.Series:
    kind = column.dtype
    if isinstance(kind, pd.ArrowDtype):
        column = pd.Series(column.array.__arrow_array__().to_pandas().array, column.index)
    if isinstance(kind, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if column.dtype == "category" or column.dtype.kind == "M":
        return column
    column = column.infer_objects()
    if column.dtype.kind == "m":
        return column / pd.Timedelta(days=1)
    if column.dtype.kind == "f" or (
        column.dtype.kind in "iu" and not (abs(column) >= _EXACT).any()
    ):
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index)
    if column.dtype.kind in "iu":
        return column.astype(object).map(str, na_action="ignore").where(column.notna())
    if column.dtype.kind == "c":
        raise DataError(f"The values of {listed([column.name])} are no real numbers.")
    return column if column.dtype.kind == "M" else column.astype(object).where(column.notna())


def typed(
    frame: pd.DataFrame,
    labels: Collection[str],
    numbers: Collection[str],
    in_roles: Collection[str],
    place: Callable[[int], str],
    mark: str = ".",
) -> pd.DataFrame:
    """Return a plain frame with its text as numbers or labels, where it is either.

    The user has said that some columns are `labels` or `numbers`. Those `in_roles` are no
    variables, and keep their spelling. `place` says where a row stands, and `mark` is the decimal
    one. Raise DataError for a measurement with a cell that is no number.
    """
    if both := [name for name in labels if name in numbers]:
        raise DataError(f"{listed(both)} is named by both --labels and --numbers (numbers=).")

    def convert(column: pd.Series) -> pd.Series:
        name = str(column.name)
        if name not in labels and _is_partly_labelled(column):
            column = column.astype(object).mask(column.astype(str).str.fullmatch(NO_ANSWER))
        if name in numbers:
            return _as_numbers(column, place, mark)
        if column.dtype.kind == "M" and name not in labels:
            return column
        if name in labels or column.dtype == "category":
            column = blanked(column)
            return respelt(column) if name in in_roles else as_labels(column, name in labels)
        return _of_text(column, name in in_roles, place, mark)

    is_float = np.array([kind == np.float64 for kind in frame.dtypes], bool)
    is_open = ~is_float | np.array([str(name) in labels for name in frame], bool)
    is_open[is_float] |= np.isinf(frame.loc[:, is_float].to_numpy(float)).any(axis=0)
    return _converted(frame, is_open, convert)


def _is_partly_labelled(column: pd.Series) -> bool:
    """Return whether a category has numbers among its labels, as pandas reads Stata's ages."""
    if column.dtype != "category":
        return False
    return (
        0 < sum(isinstance(x, str) for x in column.cat.categories) < len(column.cat.categories) / 2
    )


def ends_in_totals(frame: pd.DataFrame) -> bool:
    """Return whether the last row of a typed frame has the sums of two or more columns."""
    numbers = frame.select_dtypes(float)
    if len(numbers) < _LEAST_SUMMED:
        return False
    last, above = numbers[-1:].to_numpy(float), numbers[-_NEAR_THE_END:-1].to_numpy(float)
    if (abs(last) > np.fmax.reduce(abs(above))).sum() < 2:  # as in most tables, and quick
        return False
    values = numbers.to_numpy(float)
    with np.errstate(all="ignore"):
        sums = np.nansum(values[:-1], axis=0)
        is_sum = abs(values[-1] - sums) <= _ROUNDED * abs(sums)
    return bool((is_sum & (abs(sums) > np.fmax.reduce(abs(values[:-1])))).sum() > 1)


def is_variable(frame: pd.DataFrame) -> Flags:
    """Return the columns of a typed frame that are numbers or a few labels."""
    is_found = np.array([kind == np.float64 for kind in frame.dtypes], bool)
    for place in np.flatnonzero(~is_found):
        column = frame.iloc[:, place]
        is_found[place] = column.dtype == "category" and not has_too_many(column)
    return is_found


def _converted(
    frame: pd.DataFrame, is_chosen: Collection[bool], convert: Callable[[pd.Series], pd.Series]
) -> pd.DataFrame:
    if not any(is_chosen):
        return frame
    columns = zip(frame.items(), is_chosen, strict=True)
    arrays = [(convert(column) if own else column) for (_, column), own in columns]
    arrays = [column.reset_index(drop=True) for column in arrays]
    whole = pd.DataFrame(dict(enumerate(arrays))).set_axis(frame.index)
    return whole.set_axis(frame.columns, axis=1)


def _of_text(
    column: pd.Series, has_role: bool, place: Callable[[int], str], mark: str
) -> pd.Series:
    values = numbers_of(column, mark)
    is_odd, cells = np.isinf(values), column[~np.isnan(values)]
    # Beside a few doses that are adjusted for, "none" is one more.
    is_dose = has_role and cells.nunique() <= _FEW_DOSES and column.isin(["none", "None"]).any()
    if not (is_odd.any() or is_dose):
        may_merge = (values % 1 > 0) | (abs(values) >= _EXACT)  # as 1.1 does with 1.10
        merges = len(np.unique(values[may_merge])) < column[may_merge].nunique() <= len(cells) / 3
        is_spelt = merges and (has_role or is_named_as_identifier(column.name))
        is_spelt |= bool((abs(values) >= _EXACT).any()) and has_role
        return column.where(~np.isnan(values)) if is_spelt else pd.Series(values, column.index)
    if not has_role and (truths := as_truth_values(column.where(~np.isnan(values)))) is not None:
        return truths

    words = blanked(column)
    labels = as_labels(words)
    has_other_mark = any(map(is_number, map(str, column[values == FAULTY].unique())))
    is_text = (values == TEXT).sum() > len(cells) / 2 or is_named_as_identifier(column.name)
    is_text |= has_role and np.mean(np.nan_to_num(values, posinf=0, neginf=0) % 1 > 0) < 0.5
    is_few = not has_too_many(labels) and 2 * labels.nunique() <= len(cells)
    if is_text or (is_few and not has_other_mark and column.dtype.kind != "f"):
        return respelt(words) if has_role or has_too_many(labels) else labels
    raise _refusal(column, int(is_odd.argmax()), place)


def _as_numbers(column: pd.Series, place: Callable[[int], str], mark: str) -> pd.Series:
    """Return a column that the user has said is numbers. An ordered category counts its steps."""
    values = numbers_of(column, mark)
    if not (is_odd := np.isinf(values)).any():
        return pd.Series(values, column.index)
    if (truths := as_truth_values(column.where(~np.isnan(values)), _ANSWERS)) is not None:
        return truths
    if (steps := steps_of(column)) is not None:
        return steps
    if len(days := as_days(column.dropna())) == 1:
        values[column.notna()] = days[0]
        return pd.Series(values, column.index)
    row = int(is_odd.argmax())
    raise DataError(
        f"--numbers (numbers=) names {listed([column.name])}, but that column has "
        f"{quoted(str(column.iloc[row]))} {place(row)}, which is no number. Correct it, or leave "
        "--numbers out."
    )


def as_truth_values(column: pd.Series, more: dict[str, bool] | None = None) -> pd.Series | None:
    """Return 1 and 0 for a column of True and False or of `more` such words, and else None."""
    words, (codes, cells) = TRUTH_VALUES | (more or {}), pd.factorize(column)
    found = [words.get(str(cell).strip().lower()) for cell in cells[:20]]
    if not 0 < len(cells) <= len(found) or None in found:
        return None
    return pd.Series(np.array([*found, np.nan], float)[codes], column.index)


def steps_of(column: pd.Series) -> pd.Series | None:
    """Return 1, 2, … for an ordered category, or None for any other column."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        return (column.cat.codes + 1.0).where(column.notna())
    return None


def _refusal(column: pd.Series, row: int, place: Callable[[int], str]) -> DataError:
    name, text = str(column.name), str(column.iloc[row]).strip()
    found = f"{quoted(name)} has {quoted(text)} {place(row)}"
    as_labels, exclude = (f"{flag(f'--{key}', [name])} ({key}=)" for key in ("labels", "exclude"))
    if may_be_choices(text):
        return DataError(
            f"{found}, which may be a multiple choice. If so, pass {exclude}, or keep the answers "
            f"with {as_labels}. If the numbers have a decimal comma, pass --decimal , (decimal=)."
        )
    missing = flag("--na", [f"{name}={text}"])
    problem = "which is not a finite number. Correct"
    if is_number(text):
        problem = "whose decimal mark differs. Set the mark with --decimal (decimal=), correct"
    return DataError(
        f"{found}, {problem} the cell, make it a missing value with {missing} (na=), or leave the "
        f"variable out with {exclude}."
    )
