"""Tell a file's format by its first bytes, and name the formats that are not read."""

import bz2
import gzip
import lzma
import re
from pathlib import Path
from typing import Any

from eqvar._input.formats.source import check_limit
from eqvar._support.errors import DataError

_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ\0": lzma}
_START = rb"(\xef\xbb\xbf)?\s*"  # of a text
_FIRST_IN_ZIP = rb"(?s:PK\x03\x04.{26})"  # The name of the first member follows.
_READ = {
    "xlsx": rb"PK\x03\x04",
    "Parquet": rb"PAR1\x15",
    "Feather": rb"ARROW1\0",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\0\x01]",
    "RDS": rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n",
    "NumPy": rb"\x93NUMPY",
    "h5ad": rb"\x89HDF\r\n",
}
GRAPHML = "a graph in GraphML"  # It is read as a graph, and never as a table.
_AS_CSV = ".to_csv('table.csv', index=False)"
_EXPORT = "Export it as CSV from the program that wrote it."
_NO_TABLE = "Give the table of measurements instead."
# Each format's first bytes, and the way to a file that is read.
_UNREAD = {
    "an SPSS file": (rb"\$FL[23]@", f"Convert it in Python: pandas.read_spss(path){_AS_CSV}"),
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
    "an archive of NumPy arrays (npz)": (
        _FIRST_IN_ZIP + rb"[^\0-\x1f]*\.npy",
        "Save one of them in Python: numpy.save('table.npy', numpy.load(path)[name])",
    ),
    "a file packed with zstd": (
        rb"\x28\xb5\x2f\xfd",
        "Unpack it first, as with: zstd -d < FILE > table",
    ),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT", _EXPORT),
    "a SAS file": (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", _EXPORT),
    "an SQLite database": (rb"SQLite format 3\0", _EXPORT),
    "a Feather file of version 1": (rb"FEA1\0", _EXPORT),
    "an old Excel workbook (xls)": (rb"\xd0\xcf\x11\xe0", "Save it as CSV or xlsx."),
    "an OpenDocument sheet (ods)": (
        _FIRST_IN_ZIP + rb"mimetypeapplication/vnd\.oasis",
        "Save it as CSV or xlsx.",
    ),
    "a PDF document": (rb"%PDF", _NO_TABLE),
    "a graph in GML": (_START + rb"graph\s*\[\s", _NO_TABLE),
    GRAPHML: (_START + rb"(<[?!][^>]*>\s*)*<graphml", _NO_TABLE),
    "XML or HTML": (_START + rb"(?i:<\?xml|<!doctype|<html|<table)", _EXPORT),
}


class UnreadFormat(DataError):
    """Whoever asked for knowledge or a graph gives other advice than that for a table."""

    def __init__(self, name: str, advice: str) -> None:
        super().__init__(f"This is {name}, which eqvar does not read. {advice}")
        self.name = name


def format_of(path: Path) -> str:
    """ "text", or one of the other formats that are read."""
    with open_unpacked(path) as file:
        start = file.read(10_000)
    for name, (signature, advice) in _UNREAD.items():
        if re.match(signature, start):
            raise UnreadFormat(name, advice)
    found = next((name for name, signature in _READ.items() if re.match(signature, start)), "text")
    packing = _packing(path)
    if packing and found != "RDS" and (packing, found) != (gzip, "text"):
        raise DataError(f"This {found} file is packed with {packing.__name__}. Unpack it first.")
    return found


def open_unpacked(path: Path) -> Any:
    packing = _packing(path)
    return packing.open(path) if packing else path.open("rb")


def check_unpacked_size(path: Path, limit: int, unit: str) -> None:
    """A file that is too large is refused in little memory."""
    with open_unpacked(path) as file:
        while file.read(1 << 20):
            check_limit(file.tell(), limit, unit)


def _packing(path: Path) -> Any:
    with path.open("rb") as file:
        start = file.read(10)
    return next((module for mark, module in _PACKINGS.items() if re.match(mark, start)), None)
