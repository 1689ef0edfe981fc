"""The value of a cell, with either decimal mark."""

import math
import re
import string
from collections import Counter
from collections.abc import Iterable

from eqvar._input.formats.source import Row
from eqvar._support.errors import DataError
from eqvar._support.wording import quoted

# No accepted value is infinite, so one float array can also say what is wrong with a cell.
TEXT = math.inf  # a label
FAULTY = -math.inf  # meant as a number, but not usable as one: Inf, <0.01, 12%

MISSING = frozenset(
    {"", ".", "-", "--", "–", "—", "?", "*", "na", "n/a", "n.a.", "<na>", "nan", "null", "none"}
    | {"missing", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
    | {f".{reason}" for reason in string.ascii_lowercase + "_"}  # as Stata and SAS write them
)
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
    """With a decimal point, or else with a decimal comma."""
    return value if math.isfinite(value := parse(cell)) else parse(cell, ",")


def _parse_slowly(cell: str, mark: str) -> float:
    cell = cell.strip().replace("−", "-")
    if cell.lower() in MISSING:
        return math.nan
    if cell[0].isalpha():
        return TEXT
    if _NUMBER[mark].fullmatch(cell):
        value = float(cell.translate(_PLAIN[mark]))
        return FAULTY if value == TEXT else value
    decorated = _DECORATED.fullmatch(cell)
    bare = (decorated[1] or "0") if decorated else cell
    return FAULTY if any(number.fullmatch(bare) for number in _NUMBER.values()) else TEXT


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


def detect_decimal(rows: Iterable[Row], delimiter: str | None) -> str:
    """Return the decimal mark that most cells prove, reading no further than needed."""
    votes = {".": 0, ",": 0}
    doubts: dict[str, tuple[int, str]] = {}
    whole_columns: set[int] = set()
    doubtful_columns: set[int] = set()
    choices: Counter[int] = Counter()  # each column's votes for a comma that may be no numbers
    for count, (line, cells) in enumerate(rows):
        # A table of counts is read to its end here, so rows without a mark must pass quickly.
        if count > 20 and "." not in (joined := "".join(cells)) and "," not in joined:
            continue
        for column, cell in enumerate(map(str.strip, cells)):
            if "." not in cell and "," not in cell:
                if cell.isdigit():
                    whole_columns.add(column)
            elif AMBIGUOUS.fullmatch(cell):
                doubts.setdefault(cell[-4], (line, cell))
                doubtful_columns.add(column)
            else:
                for mark in votes:
                    votes[mark] += math.isfinite(parse(cell, mark))
                if cell.count(",") == 1 and may_be_choices(cell):
                    choices[column] += 1
        if max(votes.values()) >= 200:
            break
    if votes[","] == choices.total() and (delimiter == "," or whole_columns & set(choices)):
        votes[","] = 0
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    # Values such as 7.125 throughout are the usual log expression; beside 987 they may be counts.
    may_group = delimiter == ";" or (delimiter != "," and whole_columns & doubtful_columns)
    if doubt := doubts.get(",") or (may_group and doubts.get(".")):
        raise DataError(
            f"{quoted(doubt[1])} on line {doubt[0]} may hold a decimal mark or a thousands "
            "separator, and no other cell settles it. Name the decimal mark with --decimal . or "
            "--decimal , (decimal='.' or decimal=',')."
        )
    return "."
