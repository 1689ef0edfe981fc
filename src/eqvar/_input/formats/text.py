"""Text tables, plain or gzipped: their encoding and their rows."""

import codecs
import csv
import io
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from eqvar._input.formats.delimiters import SEP_LINE, detect_delimiter, spaced, stated_delimiter
from eqvar._input.formats.recognising import open_unpacked
from eqvar._input.formats.source import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_LINES,
    Block,
    Rows,
    TextSource,
    check_limit,
    filled_rows,
)
from eqvar._support.errors import DataError

MAX_LINE_LENGTH = 25_000_000

_CHUNK = 1 << 21
_FIRST_CHUNK = 1 << 14  # It holds the header, and so is always split row by row.
_MARKS = {  # UTF-32 first, because its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = (
    "The file is not a text table, nor in another format that eqvar reads. Save it as CSV or xlsx, "
    "or, if it is text, name its encoding with --encoding (encoding=)."
)


def open_delimited(
    path: Path, encoding: str | None, delimiter: str | None, notes: list[str]
) -> TextSource:
    """Check a text file against the limits and find out how it is written."""
    encoding, lines = _decode(path, encoding, notes)
    with _open_text(path, encoding) as file:
        chosen = detect_delimiter(file) if delimiter is None else stated_delimiter(delimiter)
    return TextSource(partial(_blocks, path, encoding, chosen), lines, chosen)


def text_lines(path: Path) -> list[str]:
    with _open_text(path, _decode(path, None, [])[0]) as file:
        return list(file)


def _open_text(path: Path, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(open_unpacked(path), encoding)


def _decode(path: Path, encoding: str | None, notes: list[str]) -> tuple[str, int]:
    """Return an encoding that fits the whole file, and the number of lines."""
    with open_unpacked(path) as file:
        start = file.read(1024)
    known = encoding or _marked_encoding(start)
    for candidate in [known] if known else ["utf-8", "cp1252"]:
        try:
            if codecs.lookup(candidate).name == "utf-8":
                candidate = "utf-8-sig"
            lines = _survey(path, candidate)
        except UnicodeError:
            continue
        except LookupError:
            raise DataError(f"--encoding (encoding=) {candidate!r} is no text encoding.") from None
        if candidate == "cp1252" and not known:
            notes.append(
                "The file is not UTF-8 and was read as Windows-1252. If names look wrong, "
                "name the encoding with --encoding (encoding=)."
            )
        return candidate, lines
    if known:
        raise DataError(
            f"The file is not valid {known}. Name its encoding with --encoding (encoding=)."
        )
    raise DataError(_NOT_TEXT)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Digits in UTF-16 leave every other byte zero.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _survey(path: Path, encoding: str) -> int:
    """Count the lines in constant memory, so that a huge file is refused before it is parsed."""
    lines = unfinished = 0
    check_limit(path.stat().st_size, MAX_BYTES, "bytes")
    with open_unpacked(path) as raw, io.TextIOWrapper(raw, encoding) as file:
        for chunk in iter(partial(file.read, _CHUNK), ""):
            if "\0" in chunk:
                line = lines + chunk.count("\n", 0, chunk.index("\0")) + 1
                raise DataError(f"Line {line} holds a zero byte. {_NOT_TEXT}")
            breaks = chunk.count("\n")
            lines += breaks
            unfinished = len(chunk) - chunk.rfind("\n") - 1 + (0 if breaks else unfinished)
            check_limit(raw.tell(), MAX_BYTES, "bytes once unpacked")
            check_limit(lines, MAX_LINES, "lines")
            check_limit(unfinished, MAX_LINE_LENGTH, "characters on one line")
    return lines


def _blocks(path: Path, encoding: str, delimiter: str) -> Iterator[Block]:
    with _open_text(path, encoding) as file:
        start, size = 1, _FIRST_CHUNK
        while lines := list(spaced(file.readlines(size), delimiter)):
            onwards = chain(lines, spaced(file, delimiter))  # A quoted cell may outlast the lines.
            reader = csv.reader(onwards, delimiter=delimiter, skipinitialspace=True, strict=True)
            yield Block(start, lines, filled_rows(_rows(reader, start, len(lines)), MAX_CELLS))
            start, size = start + max(len(lines), reader.line_num), _CHUNK


def _rows(reader: Any, start: int, count: int) -> Rows:
    """Those that begin on the first `count` lines of a `csv.reader`."""
    while (line := start + reader.line_num) < start + count:
        try:
            cells = next(reader)
        except csv.Error as error:
            raise DataError(
                f"Line {line} cannot be split into cells ({error}). Check its quotation marks."
            ) from error
        is_sep_line = line == 1 and SEP_LINE.fullmatch(reader.dialect.delimiter.join(cells))
        if cells != ["\x1a"] and not is_sep_line:  # DOS programs end a file with Ctrl-Z.
            yield line, cells
