"""The value of a cell, with either decimal mark."""

import math
import re
import string

import numpy as np
import pandas as pd

# No accepted value is infinite, so one float array can also say what is wrong with a cell.
TEXT = math.inf  # a label
FAULTY = -math.inf  # meant as a number, but not usable as one: Inf, <0.01, 12%

BLANKS = ("", "NA", "N/A", "NaN", "nan", "<NA>", "#N/A")  # as programs write an empty cell
_BLANK = frozenset(
    {*map(str.lower, BLANKS), ".", "?", "*", "n.a.", "missing"}
    | {"#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
    | {f".{reason}" for reason in string.ascii_lowercase + "_"}  # as Stata and SAS write them
)
_MISSING = _BLANK | {"-", "--", "–", "—", "null", "none"}  # Among labels, these are labels too.
# With the words that spreadsheets write in other languages
TRUTH_VALUES = dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero"), True)
TRUTH_VALUES |= dict.fromkeys(("false", "falsch", "faux", "falso"), False)
AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_CHOICES = re.compile(r"([1-9]|[12]\d)(,([1-9]|[12]\d))+")  # No question offers thirty.

_SPACES = " '’\u00a0\u2009\u202f"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
# Groups of two are the Indian style, 12,34,567.
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?P<gap>[{other}{_SPACES}])(?:\d{{3}}(?P=gap))*\d{{3}}"
        rf"|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(other + _SPACES), mark: "."})
    for mark, other in (".,", ",.")
}
_DECORATED = re.compile(r"[-+(<>≤≥=~$€£¥ ]*(?:(\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?|∞)[-%$€£)\s]*")
_WITH_UNIT = re.compile(r"[-+]?(\d+[.,]\d+) ?(?:[^\W\d]|[/°]){1,6}")  # 171a is a label.


def parse(cell: str, mark: str = ".") -> float:
    """Return the value of a cell with this decimal mark: a number, NaN, TEXT or FAULTY."""
    if "_" in cell or (mark == "," and "." in cell):  # Python reads the label 1_2 as twelve.
        return _parse_slowly(cell, mark)
    try:
        value = float(cell if mark == "." else cell.replace(",", "."))
    except ValueError:
        return _parse_slowly(cell, mark)
    return FAULTY if value == TEXT else value


def parse_either(cell: str) -> float:
    """Return the value with a decimal point, or else with a decimal comma."""
    return value if math.isfinite(value := parse(cell)) else parse(cell, ",")


def _parse_slowly(cell: str, mark: str) -> float:
    cell = cell.strip().replace("−", "-")
    if cell.lower() in _MISSING:
        return math.nan
    if cell[0].isalpha():
        return TEXT
    if _NUMBER[mark].fullmatch(cell):
        value = float(cell.translate(_PLAIN[mark]))
        return FAULTY if value == TEXT else value
    decorated = _DECORATED.fullmatch(cell) or _WITH_UNIT.fullmatch(cell)
    bare = (decorated[1] or "0") if decorated else cell
    return FAULTY if any(number.fullmatch(bare) for number in _NUMBER.values()) else TEXT


def numbers_of(column: pd.Series, mark: str = ".") -> np.ndarray:
    """Return the value of each cell, as `parse` gives it."""
    if column.dtype.kind == "f":
        return np.where(np.isinf(column), FAULTY, column)
    codes, cells = pd.factorize(column)
    values = [
        parse(cell, mark) if isinstance(cell, str) else parse(str(cell)) for cell in cells.tolist()
    ]
    return np.array([*values, math.nan])[codes]


def blanked(column: pd.Series) -> pd.Series:
    """Return a column of labels with NaN for those that mean a missing value."""
    return column.mask(
        column.isin([x for x in column.unique() if str(x).strip().lower() in _BLANK])
    )


def is_number(cell: str) -> bool:
    """Say whether a cell is a finite number with either decimal mark."""
    return math.isfinite(parse_either(cell))


def is_text(cell: str) -> bool:
    """Say whether a cell is neither missing nor anything like a number."""
    return parse(cell) == TEXT


def is_whole(cell: str) -> bool:
    """Say whether a cell is a whole number, written without any mark."""
    return re.fullmatch(r"[-+−]?\d+", cell.strip()) is not None


def may_be_choices(cell: str) -> bool:
    """Say whether a cell may be a survey's answer to "tick all that apply", such as 2,3."""
    return bool(_CHOICES.fullmatch(cell)) and len(set(cell.split(","))) > cell.count(",")
