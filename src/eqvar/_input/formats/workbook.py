"""The rows of one sheet of an xlsx workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from eqvar._input.formats.numerals import AMBIGUOUS, is_number
from eqvar._input.formats.source import (
    Block,
    Rows,
    TextSource,
    check_limit,
    filled_rows,
    is_table_of_words,
)
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

MAX_WORKBOOK_BYTES = 500_000_000
MAX_WORKBOOK_CELLS = 10_000_000
MAX_PACKING = 100  # real sheets unpack to between 3 and 20 times their size


@contextmanager
def open_workbook(
    path: Path, sheet: str | int | None, decimal: str | None, notes: list[str]
) -> Iterator[TextSource]:
    """Check a workbook against the limits and open one sheet."""
    import openpyxl  # slow to import, and most tables are text

    with warnings.catch_warnings(), path.open("rb") as file:
        # openpyxl warns of styles and extensions that have no bearing on the values.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _refusing_damage():
            with zipfile.ZipFile(file) as archive:
                unpacked = sum(part.file_size for part in archive.infolist())
            limit = min(MAX_WORKBOOK_BYTES, 10_000_000 + MAX_PACKING * path.stat().st_size)
            check_limit(unpacked, limit, "bytes once unpacked")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        chosen = _choose(book.worksheets, sheet, notes)
        yield TextSource(lambda: iter([Block(1, [], _rows(chosen, decimal))]))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise DataError(
            f"The file is a zip archive but no readable xlsx workbook ({error}). "
            "Unpack it, or save it again as xlsx or CSV."
        ) from error


def _choose(sheets: list[Any], wanted: str | int | None, notes: list[str]) -> Any:
    if wanted is not None:
        by_name = {sheet.title: sheet for sheet in sheets}
        choices = {str(number): sheet for number, sheet in enumerate(sheets, 1)} | by_name
        if str(wanted) not in choices:
            raise DataError(
                f"There is no sheet {wanted!r}. Give --sheet (sheet=) one of "
                f"{listed(list(by_name))}, or a position counted from 1."
            )
        return choices[str(wanted)]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    tables = list(filter(_has_numbers, visible)) or list(filter(_has_labels, visible))
    if not tables:
        raise DataError(
            "No visible sheet starts with a table of numbers. Name one with --sheet (sheet=). "
            "If the cells are formulas, save the workbook from a spreadsheet to compute them."
        )
    if len(tables) > 1:
        notes.append(
            f"Read the first of the sheets {listed([sheet.title for sheet in tables])}. "
            "Choose another with --sheet (sheet=)."
        )
    return tables[0]


def _has_numbers(sheet: Any) -> bool:
    """Tell data from a cover sheet, whose rows hold one number at most."""
    return any(sum(map(is_number, cells)) > 1 for _, cells in islice(_rows(sheet), 1000))


def _has_labels(sheet: Any) -> bool:
    return is_table_of_words(islice(_rows(sheet), 1000))


def _rows(sheet: Any, decimal: str | None = None) -> Rows:
    with _refusing_damage():
        sheet.reset_dimensions()  # some programs record a wrong size, which would cut the table
        rows = ([_as_text(value, decimal) for value in row] for row in sheet.values)
        yield from filled_rows(enumerate(rows, 1), MAX_WORKBOOK_CELLS)


def _as_text(value: object, decimal: str | None) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = repr(value)
    if AMBIGUOUS.fullmatch(text):
        text += "0"  # a stored 1.234 must never pass for a grouped 1234
    return text.replace(".", decimal or ".")
