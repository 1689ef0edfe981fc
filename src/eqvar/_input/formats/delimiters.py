"""What separates the cells of a text table. " " stands for any white space."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable
from itertools import islice

from eqvar._input.formats.numerals import is_number
from eqvar._support.errors import DataError

SEP_LINE = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*\s*', re.IGNORECASE)
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_LONGEST = 100_000  # characters of a line that are looked at


def stated_delimiter(text: str) -> str:
    delimiter = _NAMED.get(str(text).lower(), str(text))
    if len(delimiter) != 1 or delimiter in '"\r\n\0.-+' or delimiter.isalnum():
        raise DataError(f"--delimiter (delimiter=) takes one mark, tab or space, not {text!r}.")
    return delimiter


def detect_delimiter(file: Iterable[str]) -> str:
    """That which gives the most rows of equal length, and then the least text outside numbers."""
    lines: deque[str] = deque(maxlen=30)
    filled = (line[:_LONGEST] for line in islice(file, 1000) if not line.isspace())
    for number, line in enumerate(filled):
        if number == 0 and (declared := SEP_LINE.fullmatch(line)):
            return declared[1]
        if not line.startswith("#"):
            lines.append(line)
    faults: dict[str, tuple[int, int]] = {}
    for delimiter in "\t;|, ":
        rows = [_split(line[:2000], delimiter) for line in lines]
        split = sum(len(cells) > 1 and any(map(is_number, cells)) for cells in rows)
        # White space would also cut a tab-separated file, and its labels with it.
        if split > len(rows) / 4 and (delimiter != " " or faults.keys() <= {","}):
            text = sum(len(cell.strip()) for row in rows for cell in row if not is_number(cell))
            faults[delimiter] = -_equal_rows(lines, delimiter), text
    of_words = max(",\t;|", key=lambda mark: (_equal_rows(lines, mark), "".join(lines).count(mark)))
    # In a table of labels such as "2 or more", only white space sets a number apart.
    if list(faults) == [" "] and _equal_rows(lines, of_words) > _equal_rows(lines, " "):
        return of_words
    return min(faults, key=faults.__getitem__, default=of_words)


def spaced(lines: Iterable[str], delimiter: str) -> Iterable[str]:
    if delimiter != " ":
        return lines
    return (line.strip().replace("\t", " ") + "\n" for line in lines)


def _equal_rows(lines: Iterable[str], delimiter: str) -> int:
    """R's header, which has no cell above the row names, counts too."""
    lengths = [len(_split(line, delimiter)) for line in lines if len(line) < _LONGEST]
    counts = Counter(length for length in lengths if length > 1)
    for length, count in counts.most_common(1):
        return count + (length > 2 and lengths[0] == length - 1)
    return 0


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader(spaced([line], delimiter), delimiter=delimiter, skipinitialspace=True))
