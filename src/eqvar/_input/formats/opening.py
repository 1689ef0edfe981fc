"""Open a file as a table, whichever format it has."""

import gzip
import lzma
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eqvar._input.formats.frames import open_frame
from eqvar._input.formats.recognising import UnreadFormat, format_of
from eqvar._input.formats.source import Source
from eqvar._input.formats.text import open_delimited
from eqvar._input.formats.workbook import open_workbook
from eqvar._support.errors import DataError


@contextmanager
def open_table(
    path: Path,
    notes: list[str],
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Iterator[Source]:
    with readable(path):
        kind = format_of(path)
        if delimiter is not None and kind != "text":
            raise DataError("--delimiter (delimiter=) applies only to text. Leave it out.")
        if sheet is not None and kind != "xlsx":
            raise DataError("--sheet (sheet=) applies only to xlsx workbooks. Leave it out.")
        if kind == "text":
            yield open_delimited(path, encoding, delimiter, notes)
        elif kind == "xlsx":
            with open_workbook(path, sheet, decimal, notes) as source:
                yield source
        else:
            yield open_frame(path, kind)


@contextmanager
def naming_file(path: str | os.PathLike[str], forms: str = "") -> Iterator[None]:
    """Put the path before each refusal. For a format that is not read, advise any `forms`."""
    try:
        yield
    except DataError as error:
        if forms and isinstance(error, UnreadFormat):
            error = UnreadFormat(error.name, forms)
        raise DataError(f"{path}: {error}") from None


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Turn what goes wrong with a file into a refusal."""
    if "\0" in str(path):
        raise DataError(f"{str(path)!r} is no valid path.")
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            kind = "a directory" if path.is_dir() else "a pipe or a device"
            raise DataError(f"{path} is {kind}. Give the path of a file.")
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError) as error:
        raise DataError(
            f"The gzip or other packed file is damaged ({error}). Copy or pack it again."
        ) from error
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror or error}.") from error
