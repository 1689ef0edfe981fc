"""Open a user's file: its format, its packing, its encoding, and the limits on its size."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from eqvar._support.errors import DataError

MAX_BYTES = 2_000_000_000
MAX_CELLS = 100_000_000
MAX_LINES = 10_000_000
MAX_COLUMNS = 1_000_000
MAX_LINE_LENGTH = 25_000_000

_CHUNK = 1 << 21
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]  # With more, short tables are misread.
_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ\0": lzma}
_START = rb"(\xef\xbb\xbf)?\s*"  # of a text
_READ = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1\x15",
    "Feather": rb"ARROW1\0",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\0\x01]",
    "SPSS": rb"\$FL[23]@",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}",
    "RDS": rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n",
    "NumPy": rb"\x93NUMPY",
    "h5ad": rb"\x89HDF\r\n",
    "GraphML": _START + rb"(<[?!][^>]*>\s*)*<graphml",
}
_AS_CSV = ".to_csv('table.csv', index=False)"
# Each format's first bytes, and the way to a file that is read
_UNREAD = {
    "an FCS file": (
        rb"FCS\d\.\d {4}",
        "Convert it in Python: events = flowio.FlowData(path); "
        f"pandas.DataFrame(events.as_array(), columns=events.pnn_labels){_AS_CSV}",
    ),
    "JSON": (
        _START + rb'(\{\s*["}]|\[\s*(\{|\[\s*[-\d"]))',
        f"Convert it in Python: pandas.read_json(path){_AS_CSV}",
    ),
    "an ARFF file": (
        _START + rb"(?i:(%[^\n]*\n\s*+)*+@relation\s)",
        f"Convert it in Python: pandas.DataFrame(scipy.io.arff.loadarff(path)[0]){_AS_CSV}",
    ),
    "a Python pickle": (
        rb"\x80([\x04\x05]\x95|[\x02\x03][c\]}(])",
        "A pickle can run any code, so eqvar never loads one. If you trust it, convert it in "
        f"Python: pandas.read_pickle(path){_AS_CSV}",
    ),
    "an R workspace (RData)": (
        rb"RD[XA][23]\n",
        "Convert it in R: saveRDS(get(load(path)[1]), 'table.rds')",
    ),
    "a Matrix Market file": (
        rb"%%MatrixMarket",
        "Convert it in Python: numpy.save('table.npy', scipy.io.mmread(path).toarray())",
    ),
    "XML or HTML": (
        _START + rb"(?i:<\?xml|<!doctype|<html|<table)",
        "Export it as CSV from the program that wrote it.",
    ),
}


def format_of(path: Path) -> str:
    """Return "text", or one of the other formats that are read. The first bytes decide."""
    with open_unpacked(path) as file:
        start = file.read(10_000)
    if found := next((name for name, mark in _READ.items() if re.match(mark, start)), None):
        if found not in ("RDS", "GraphML") and (packing := _packing(path)):
            raise DataError(f"This {found} file is packed with {packing.__name__}. Unpack it.")
        return found
    for name, (mark, advice) in _UNREAD.items():
        if re.match(mark, start):
            raise DataError(f"This is {name}, which eqvar does not read. {advice}")
    return "text"


def open_unpacked(path: Path) -> Any:
    packing = _packing(path)
    return packing.open(path) if packing else path.open("rb")


def _packing(path: Path) -> Any:
    with path.open("rb") as file:
        start = file.read(10)
    return next((module for mark, module in _PACKINGS.items() if re.match(mark, start)), None)


def read_bytes(path: Path, limit: int, is_text: bool = True) -> bytes:
    """Return the unpacked content. A file past a limit is refused before any of it is held."""
    check_limit(path.stat().st_size, limit, "bytes")
    lines = unfinished = 0
    with open_unpacked(path) as file:
        for chunk in iter(partial(file.read, _CHUNK), b""):
            lines += (breaks := max(chunk.count(b"\n"), chunk.count(b"\r")))
            unfinished = 0 if breaks else unfinished + len(chunk)
            check_limit(file.tell(), limit, "bytes once unpacked")
            check_limit(lines * is_text, MAX_LINES, "lines")
            check_limit(unfinished * is_text, MAX_LINE_LENGTH, "characters on one line")
        file.seek(0)
        return file.read()


def as_text(content: bytes, encoding: str | None = None) -> str:
    """Return the text, with each line ending in a line feed."""
    encoding = _detected(content) if encoding is None else encoding
    try:
        text = io.TextIOWrapper(io.BytesIO(content), encoding).read().removeprefix("\ufeff")
    except LookupError:
        raise DataError(f"--encoding (encoding=) {encoding!r} is no text encoding.") from None
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise DataError(
            f"The file is no text in {encoding}, nor in another format that eqvar reads. Save it "
            "as CSV or xlsx, or, if it is text, name its encoding with --encoding (encoding=)."
        )
    return text


def _detected(content: bytes) -> str:
    best = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1).best()
    return "utf_8" if best is None else best.encoding


def check_limit(count: float, limit: int, unit: str) -> None:
    if count > limit:
        raise DataError(
            f"The file holds more than {limit:,} {unit}, which is the limit. "
            "Save only the rows and columns that you need."
        )


def check_shape(rows: float, columns: int, most_cells: int | None = None) -> None:
    check_limit(rows, MAX_LINES, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, most_cells or MAX_CELLS, "cells")


@contextmanager
def naming_file(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the path before each refusal."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{path}: {error}") from None


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Turn what goes wrong with a file into a refusal."""
    if "\0" in str(path):
        raise DataError(f"{str(path)!r} is no valid path.")
    try:
        if path.exists() and not path.is_file():
            kind = "a directory" if path.is_dir() else "a pipe or a device"
            raise DataError(f"{path} is {kind}. Give the path of a file.")
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError) as error:
        raise DataError(
            f"The gzip or other packed file is damaged ({error}). Copy or pack it again."
        ) from error
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror or error}.") from error


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """Turn a library's failure into a refusal. Each has its own ways to fail on a damaged file."""
    try:
        yield
    except (DataError, MemoryError):
        raise
    except Exception as error:
        raise DataError(
            f"This {kind} file cannot be read ({type(error).__name__}: {error}). If it is damaged, "
            "copy it again. Else save its table as CSV."
        ) from error
