"""The reader stops at its limits, and no file gets past it as anything but a table."""

import gzip
import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eqvar._read.reader import read_table
from eqvar._support.errors import DataError, DataWarning


@pytest.mark.parametrize(
    ("limit", "unit"),
    [
        ("files.MAX_BYTES", "bytes once unpacked"),
        ("files.MAX_LINES", "lines"),
        ("files.MAX_CELLS", "cells"),
    ],
)
def test_gzip_limits(limit, unit, tmp_path, monkeypatch):
    monkeypatch.setattr(f"eqvar._read.{limit}", 5000)
    path = tmp_path / "big.csv.gz"
    path.write_bytes(gzip.compress(b"a,b\n" + b"1,2\n" * 10_000))
    with pytest.raises(DataError, match=f"more than 5,000 {unit}"):
        read_table(path)


def test_endless_line(tmp_path):
    path = tmp_path / "line.csv.gz"
    path.write_bytes(gzip.compress(b"1," * 500_000) * 100)
    with pytest.raises(DataError, match="on one line"):
        read_table(path)


def test_workbook_that_unpacks_to_too_much(tmp_path):
    path = tmp_path / "big.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 30_000_000)
    with pytest.raises(DataError, match="once unpacked"):
        read_table(path)


def _workbook():
    file = io.BytesIO()
    pd.DataFrame({"a": [1.5, 2.5], "b": [3, 4]}).to_excel(file)
    return file.getvalue()


WORKBOOK = _workbook()
ODD = ["", " ", "NA", "inf", "a", "gene", "id", "#", "# a", '"', "1,5", "1.234", "1e308", "Total"]
cells = st.one_of(
    st.integers(0, 9).map(str), st.floats().map(repr), st.sampled_from(ODD), st.text(max_size=3)
)


@st.composite
def tables(draw):
    width = draw(st.integers(1, 4))
    numbers = st.lists(st.floats(-9, 9).map(repr), min_size=width, max_size=width)
    odd = st.lists(cells, min_size=width - 1, max_size=width + 1)
    rows = draw(st.lists(odd, max_size=2)) + draw(st.lists(numbers | odd, max_size=6))
    text = "\n".join(map(draw(st.sampled_from(",;\t ")).join, rows))
    content = text.encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1252"])), "replace")
    return gzip.compress(content, mtime=0) if draw(st.booleans()) else content


@st.composite
def damaged(draw, files):
    content = draw(files)
    place = draw(st.integers(0, len(content)))
    return content[:place] + draw(st.binary(max_size=2)) + content[place + 1 :]


options = st.fixed_dictionaries(
    {},
    optional={
        "transpose": st.booleans(),
        "header": st.booleans(),
        "decimal": st.sampled_from(".,"),
        "top_variance": st.integers(1, 3),
        "drop_incomplete": st.just(True),
        "keep_incomplete": st.just(True),
        "log": st.just(True),
        "delimiter": st.sampled_from([",", ";", "tab", "space", "|"]),
        "na": st.lists(cells, max_size=2),
        "adjust": st.lists(cells | st.just("X1"), max_size=1),
        "samples": st.sampled_from(["*", "line [2-4]", "column *"]),
        "exclude_samples": st.sampled_from(["line 2", "*1"]),
    },
)


@pytest.mark.slow
@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(tables() | damaged(tables()) | damaged(st.just(WORKBOOK)) | st.binary(), options)
def test_any_file_is_a_table_or_refused(tmp_path_factory, content, options):
    path = tmp_path_factory.getbasetemp() / "any_file"
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", DataWarning)
        try:
            table = read_table(path, **options)
        except DataError:
            return
    assert table.size > 0
    assert not np.isinf(table.select_dtypes(float)).any(axis=None)
    assert table.columns.is_unique
    assert all(isinstance(name, str) and name for name in table)
