"""The reader on the files that users bring, and on their kinds."""

import gzip
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from clean_table import BODY, CLEAN, GERMAN, NUMBERED, SHUFFLED, TEXT, assert_same
from helpers import INPUTS

import eqvar
from eqvar import DataError, DataWarning, read_table

pytestmark = pytest.mark.filterwarnings("error")  # a note that no test expects is a failure


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "name",
    [
        "clean.csv",
        "r_write_csv.csv",
        "r_write_table.txt",
        "pandas_index.csv",
        "excel_de.csv",
        "unicode_text.txt",
    ],
)
def test_same_as_clean(name, read):
    assert_same(read_table(INPUTS / name))
    assert_same(read(gzip.compress((INPUTS / name).read_bytes())))


@pytest.mark.parametrize(
    "name", ["constant", "collinear", "three_rows", "standardised", "mixed_units", "large_offset"]
)
def test_loads_what_fit_judges(name):
    path = INPUTS / f"{name}.csv"
    assert_same(read_table(path), pd.read_csv(path, dtype=str).map(float))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("genes_in_rows.tsv", r"--transpose \(transpose=True\)"),
        ("stray_text.csv", r"'glnR' has '<0.01' on line 19"),
        ("repeated_name.csv", "named 'abcA'"),
    ],
)
def test_refused_inputs(name, message):
    with pytest.raises(DataError, match=message):
        read_table(INPUTS / name)


def test_other_inputs():
    assert_same(read_table(INPUTS / "no_header.csv"), NUMBERED)
    assert_same(read_table(INPUTS / "genes_in_rows.tsv", transpose=True))
    assert list(read_table(INPUTS / "odd_names.csv")) == [
        "=1+1",
        'a "b", c',
        "<b>$x^$</b>",
        "β-actin",
    ]
    assert_same(read_table(INPUTS / "labels.csv").drop(columns="tissue"))
    with pytest.warns(DataWarning, match="'tissue'"):
        assert_same(read_table(INPUTS / "labels.csv", keep_labels=False))
    with pytest.raises(DataError, match=r"'ybxG', 'tnrA'.*line 8.*--drop-incomplete"):
        read_table(INPUTS / "missing.csv", keep_incomplete=False)
    with pytest.warns(DataWarning, match="Dropped 2 of 120"):
        assert_same(read_table(INPUTS / "missing.csv", drop_incomplete=True), CLEAN.drop([6, 40]))


SAME = {
    "tabs": TEXT.replace(",", "\t"),
    "bars": TEXT.replace(",", "|"),
    "aligned": CLEAN.to_string(),
    "tabs and spaces": TEXT.replace(",", " ", 1).replace(",", " \t", 2).replace(",", " "),
    "padded": TEXT.replace(",", " , "),
    "old Mac": TEXT.replace("\n", "\r"),
    "decimal comma": GERMAN,
    "decimal comma, spaces": GERMAN.replace(";", " "),
    "decimal comma, quoted": CLEAN.to_csv(index=False, decimal=","),
    "sep line": "sep=;\n" + GERMAN,
    "titles": "Run three, plate A\n\nexported today\n" + TEXT,
    "comments": "# one, two\n" + TEXT.replace("\n0.747", "\n# a break\n0.747") + "# end\n",
    "empty edges": ",,,,,,\n," + TEXT.replace("\n", ",,\n,") + ",,,,,\n\n",
    "trailing delimiter below the header": "abcA,ybxG,glnR,tnrA\n" + BODY.replace("\n", ",\n"),
    "minus sign": TEXT.replace("-", "−"),
    "index saved twice": CLEAN.reset_index(names="Unnamed: 0").to_csv(),
    **{code: TEXT.encode(code) for code in ("utf-8-sig", "utf-16", "utf-32")},
}


@pytest.mark.parametrize("kind", SAME)
def test_ways_to_save(kind, read):
    assert_same(read(SAME[kind]))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("# " + TEXT.replace(",", " "), "comment on line 1"),
        ("Plate,7\n" + TEXT, "above the table"),
        (TEXT + "Exported on Monday\n", "below the table, from line 122"),
        (TEXT + "Total,1,2,3\n", "'Total'"),
        (TEXT + "Mean,1,2,3\nSD,1,2,3\nmax,1,2,3\n", "from line 122: 'Mean'"),
    ],
    ids=range(5),
)
def test_notes(content, note, read):
    with pytest.warns(DataWarning, match=note):
        assert_same(read(content))


@pytest.mark.parametrize(
    ("cell", "reason"),
    [(None, "missing"), ("1_2", "constant"), ("a b; 12 c", "constant"), ("01.02.2024", "constant")],
)
def test_a_column_that_says_nothing_is_left_to_the_fit(cell, reason, read):
    table = read(CLEAN.assign(other=cell).to_csv(sep="\t"))
    assert_same(table.drop(columns="other"))
    assert re.search(rf"'other' \(.*{reason}", repr(eqvar.fit(table, "gds")))


def test_code_pages(read):
    assert "Größe" in read(TEXT.replace("abcA", "Größe").encode("cp1252"))
    russian = TEXT.replace("abcA", "вес").encode("cp1251")
    assert "вес" in read(russian, encoding="cp1251")
    for encoding in ("utf-8", "klingon", "hex"):
        with pytest.raises(DataError, match="--encoding"):
            read(russian, encoding=encoding)


@pytest.mark.parametrize("options", [{}, {"sep": " "}, {"index_label": False}])
def test_unnamed_row_numbers(options, read):
    assert_same(read(SHUFFLED.to_csv(**options)), SHUFFLED)


@pytest.mark.parametrize("name", ["index", "X", "ID", "sample_id"])
def test_named_row_numbers(name, read):
    content = SHUFFLED.to_csv(index_label=name)
    assert_same(read(content), SHUFFLED)
    assert list(read(content, columns=[name, "abcA"])) == [name, "abcA"]


def test_row_numbers_without_header(read):
    assert_same(read(SHUFFLED.to_csv(header=False)), NUMBERED.loc[SHUFFLED.index])


def test_counts_are_variables(read):
    counts = (CLEAN * 1000).round().abs().iloc[:12]
    assert_same(read(counts.astype(int).to_csv(index=False)), counts)


def test_numbers_as_names(read):
    for index in (True, False):
        assert list(read(pd.DataFrame(CLEAN.values).to_csv(index=index))) == ["0", "1", "2", "3"]
    assert list(read("abcA,7157,glnR,tnrA\n" + BODY))[1] == "7157"
    content = "400,450,500,550\n" + BODY
    with pytest.raises(DataError, match=r"Line 1.*--header.*--no-header"):
        read(content)
    assert list(read(content, header=True)) == ["400", "450", "500", "550"]
    assert len(read(content, header=False)) == 121


@pytest.mark.parametrize("decimal", ".,")
def test_numbers_round_trip(decimal, read):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 3)) * 10.0 ** rng.integers(-300, 300, size=(200, 3))
    table = pd.DataFrame(values, columns=["a", "b", "c"])
    assert_same(read(table.to_csv(sep=";", decimal=decimal)), table)


@pytest.mark.parametrize(
    "cell", ["1,234,567.5", "1.234.567,5", "1 234 567,5", "1'234'567.5", "12,34,567.5"]
)
def test_thousands(cell, read):
    assert read(f"a;b\n{cell};2\n3;4\n").a[0] == 1234567.5


@pytest.mark.parametrize("mark", ".,")
def test_ambiguous_mark(mark, read):
    content = f"a\tb\n987\t5\n1{mark}234\t7\n"
    with pytest.raises(DataError, match=r"line 3.*--decimal"):
        read(content)
    assert {read(content, decimal=d).a[1] for d in ".,"} == {1.234, 1234}
    assert read(content + "1\t1\n" * 3000 + f"0{mark}5\t1\n").a[1] == 1.234


@pytest.mark.parametrize("cell", ["", "NA", "NaN", "n/a", "#N/A", "NULL", "-", ".", "#DIV/0!"])
def test_missing_spellings(cell, read):
    with pytest.raises(DataError, match="missing values in 'abcA', the first on line 2"):
        read(TEXT.replace("0.034", cell, 1), keep_incomplete=False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no table of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no text"),
        (gzip.compress(TEXT.encode())[:-20], "damaged"),
        (b"PK\x03\x04 and no more", "workbook.*cannot be read"),
        (TEXT.replace("0.747", "0.7\0", 1), "no text"),
        ("a,b\n1,2\n3,Inf\n", "'b' has 'inf' on line 3"),
        ("a,b\n1,2\n3,1e999\n", "'b' has '(inf|1e999)' on line 3"),
        ('# note\n\n"a\nA",b\n1,2\n3,low\n4,5\n', "'b' has 'low' on line 6"),
        ("a,b,c\n1,2,5%\n3,4,6%\n", "'c' has '5%'"),
        ("a;b\n0,5;1,5\n0,7;2.5\n", r"'2.5' on line 3.*--decimal"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "line 3 has 2"),
        ("a,b,c\n1,2,3\n4,5,6,7\n6,7,8\n", "line 3 has 4"),
        ("a,b,c,d,e\n" + BODY, "Line 1 does not name the 4 columns"),
        ("a,b,c\n" + BODY, "Line 1 has 3 names"),
        ("a,b,,d\n" + BODY, "Column 3 has no name"),
        ("0.5,<0.01,low,1.5\n" + BODY, "Line 1 may hold"),
        (TEXT.replace(".", ","), "Line 1"),
        ("0,1,2\n7,3,9\n4,4,1\n", "Line 1 may hold"),
        ('a,b\n1,2\n"3,4\n5,6\n', "Line 3.*quotation"),
    ],
    ids=range(20),
)
def test_refusals(content, message, read):
    with pytest.raises(DataError, match=message):
        read(content)


def test_paths(tmp_path):
    with pytest.raises(DataError, match="Cannot read"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="directory"):
        read_table(tmp_path)


@pytest.mark.parametrize("rows", [["mV,mV,%,1/s"], ["(mV),,1,[s]"], ["a,b,c,d", "mV,-,g,g"]])
def test_rows_of_units(rows, read):
    with pytest.warns(DataWarning, match="row of units.*line 2"):
        assert_same(read("\n".join([",".join(CLEAN), *rows, BODY])))


def test_a_first_row_with_one_stray_word_is_no_row_of_units(read):
    with pytest.raises(DataError, match="'abcA' has 'low' on line 2"):
        read(TEXT.replace("0.034", "low", 1))


def test_the_delimiter_is_the_one_that_gives_equal_rows(read):
    lists = [";".join(["12345"] * (1 + row % 7)) + "x" for row in range(len(CLEAN))]
    assert_same(read(CLEAN.assign(exons=lists).to_csv(sep="\t", index=False)).iloc[:, :4])
    for mark, name in ((":", ":"), ("\t", "tab"), (" ", "space")):
        assert_same(read(TEXT.replace(",", mark), delimiter=name))
    with pytest.raises(DataError, match="--delimiter"):
        read(TEXT.replace(",", ":"))


def test_workbook(tmp_path):
    CLEAN.to_excel(tmp_path / "pandas.xlsx", startrow=2, startcol=1)
    assert_same(read_table(tmp_path / "pandas.xlsx"))
    path = save_workbook(
        tmp_path / "book.xlsx",
        about=[["Measured in spring"], ["Version", 2]],
        data=[["Title"], [], list(CLEAN), *CLEAN.values.tolist()],
        gaps=[["a", "b"], [1.5, 2], [], [3.5]],
        typed=[["a", "b"], [1.234, "0,5"], [2.345, "1,5"]],
    )
    with pytest.warns(DataWarning, match="sheet="):
        assert_same(read_table(path))
    assert_same(read_table(path, sheet="data"))
    assert_same(read_table(path, sheet=3))
    assert read_table(path, sheet="typed", decimal=",").values.tolist()[0] == [1.234, 0.5]
    for sheet, message in [("typed", "--decimal"), ("nope", "'data'")]:
        with pytest.raises(DataError, match=message):
            read_table(path, sheet=sheet)


@pytest.mark.slow
def test_import_is_light():
    code = "import sys, eqvar; eqvar.read_table; sys.exit('pyreadstat' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("suffix", ["ods", "xlsx"])
def test_a_workbook_equals_its_csv(tmp_path, suffix):
    CLEAN.to_excel(path := tmp_path / f"book.{suffix}", index=False)
    assert_same(read_table(path))


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("late", ["2.5", "NA", "other"])
def test_a_long_file_is_read_as_a_whole_though_a_column_changes_far_down(read, quote, late):
    codes = ["01", "02"] * 30_000 + [late] * 10
    lines = [f"{quote}{code}{quote},{k % 7}.5" for k, code in enumerate(codes)]
    table = read("\n".join(["a,b", *lines]))
    assert table["b"].tolist() == [k % 7 + 0.5 for k in range(len(codes))]
    expected = codes if late == "other" else pd.to_numeric(codes, errors="coerce")
    np.testing.assert_array_equal(table["a"].tolist(), expected)
