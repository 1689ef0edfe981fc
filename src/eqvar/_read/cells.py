"""The rows of a text table or of a workbook's sheet, as cells of text."""

import csv
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from eqvar._read.files import MAX_COLUMNS, check_limit, check_shape, refusing_damage
from eqvar._support.errors import DataError
from eqvar._support.numerals import AMBIGUOUS, is_number
from eqvar._support.remedies import option
from eqvar._support.wording import listed

MAX_WORKBOOK_BYTES = 500_000_000
MAX_WORKBOOK_CELLS = 10_000_000
MAX_PACKING = 100  # Real sheets unpack to between 3 and 20 times their size.
_SEP_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t]*\s*', re.IGNORECASE)  # Excel's
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_FIRST_LINES, _SAMPLED, _LONGEST = 1000, 20, 1000  # lines, and the characters of each

Row = tuple[int, list[str]]  # the line number, counted from 1, and the cells


class Cells(NamedTuple):
    rows: Callable[[], Iterator[Row]]  # Each call starts from the top. Blank rows are left out.
    delimiter: str | None  # " " stands for any white space, and None for a workbook.
    plain_lines: Sequence[str] = ()  # those of a text in which no cell is quoted


def of_text(text: str, delimiter: str | None) -> Cells:
    lines = text.split("\n")
    if declared := _SEP_LINE.fullmatch(lines[0]):
        lines[0], delimiter = "", delimiter or declared[1]
    delimiter = _detected(lines) if delimiter is None else _stated(delimiter)
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    return Cells(partial(_split, lines, delimiter), delimiter, () if '"' in text else lines)


def _stated(text: str) -> str:
    delimiter = _NAMED.get(str(text).lower(), str(text))
    if len(delimiter) != 1 or delimiter in '"\r\n\0.-+' or delimiter.isalnum():
        raise DataError(f"--delimiter (delimiter=) takes one mark, tab or space, not {text!r}.")
    return delimiter


def _detected(lines: list[str]) -> str:
    """Return the delimiter of the first line, which may be the header, and of some far below."""
    from clevercsv import Detector  # slow to import

    filled = [line for line in lines[:_FIRST_LINES] if line.strip() and line[0] not in "#!"]
    sample = "\n".join(
        " ".join(filter(None, x[:_LONGEST].split(" "))) for x in filled[:1] + filled[1:][-_SAMPLED:]
    )
    dialect = Detector().detect(sample, delimiters=list(",;\t| "))
    return (dialect and dialect.delimiter) or ","


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    ended = (f"{line}\n" for line in lines)
    reader, line = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True), 1
    try:
        for cells in reader:
            check_limit(len(cells), MAX_COLUMNS, "columns")
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"Line {line} cannot be split into cells ({error}). Check its quotation marks."
        ) from error


def of_workbook(path: Path, sheet: str | int | None, decimal: str, notes: list[str]) -> Cells:
    """Return the named sheet, or else the first visible one that holds a table."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    @cache
    def cells(name: str) -> Cells:
        own = book.get_sheet_by_name(name)
        check_shape(own.total_height, own.total_width, MAX_WORKBOOK_CELLS)
        return Cells(partial(_sheet_rows, own.to_python(skip_empty_area=False), decimal), None)

    with refusing_damage("workbook or zip"), path.open("rb") as file:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                unpacked = sum(part.file_size for part in archive.infolist())
            limit = min(MAX_WORKBOOK_BYTES, 10_000_000 + MAX_PACKING * path.stat().st_size)
            check_limit(unpacked, limit, "bytes once unpacked")
        book = CalamineWorkbook.from_filelike(file)
        if sheet is not None:
            return cells(_sheet_name(book.sheet_names, sheet))
        shown = [
            own.name for own in book.sheets_metadata if own.visible == SheetVisibleEnum.Visible
        ]
        for holds_table in (_is_table_of_numbers, is_table_of_words):
            tables = [
                name for name in shown if holds_table(islice(cells(name).rows(), _FIRST_LINES))
            ]
            if tables[1:]:
                notes.append(
                    f"Read the first of the sheets {listed(tables)}. Choose another with "
                    f"{option('sheet')}."
                )
            if tables:
                return cells(tables[0])
    raise DataError(
        "No visible sheet starts with a table. Name one with --sheet (sheet=). If the cells are "
        "formulas, save the workbook from a spreadsheet to compute them."
    )


def _sheet_name(names: list[str], wanted: str | int) -> str:
    choices = {str(number): name for number, name in enumerate(names, 1)} | {n: n for n in names}
    if str(wanted) not in choices:
        raise DataError(
            f"There is no sheet {wanted!r}. Give --sheet (sheet=) one of {listed(names)}, or a "
            "position counted from 1."
        )
    return choices[str(wanted)]


def _sheet_rows(rows: list[list[Any]], decimal: str) -> Iterator[Row]:
    for line, values in enumerate(rows, 1):
        cells = [_as_text(value, decimal) for value in values]
        if any(map(str.strip, cells)):
            yield line, cells


def _as_text(value: object, decimal: str) -> str:
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    if AMBIGUOUS.fullmatch(text):
        text += "0"  # A stored 1.234 must never pass for a grouped 1234.
    return text.replace(".", decimal)


def _is_table_of_numbers(rows: Iterable[Row]) -> bool:
    """Tell data from a cover sheet, whose rows hold one number at most."""
    return any(sum(map(is_number, cells)) > 1 for _, cells in rows)


def is_table_of_words(rows: Iterable[Row]) -> bool:
    """Return whether rows hold labels. Unlike prose, labels recur in their columns."""
    wide = [cells for _, cells in rows if sum(map(bool, cells)) > 1]
    columns = ([cell for cell in column if cell] for column in zip_longest(*wide))
    return any(2 * len(set(column)) < len(column) for column in columns)
