"""A long text table is read in blocks, most of them by pandas. That changes only the speed."""

import warnings

import numpy as np
import pytest

from eqvar._input.cells import grid, parsing
from eqvar._input.formats import text
from eqvar._support.errors import DataError

FORMS = [(",", "."), (";", ","), ("\t", "."), (" ", ".")]
ROWS = np.random.default_rng(0).normal(size=(60, 3)).astype(str).tolist()
NUMBERS = ["-0", "+.5", "5.", "1E5", " 7", "7 ", "9007199254740993", "1" * 30, "5e-324", "1e-999"]
NUMBERS += ["0.1000000000000000124900090270330110597660", "2.2250738585072011e-308", "−1", "１２"]
WORDS = ["", "NA", "null", "-nan", "nan(1)", "1.#IND", "Inf", "1e999", "True", "1_2", "1e", "0x1f"]
WORDS += ["<0.01", "1'234", "\ufeff1", "é", "#12", "# a", "Total", "s.d.", "max", "!Sample_a"]
QUOTED = ['"1.5"', '"a|b"', '"a""b"', '"1"2', 'a"b', ' "1"', '"', '"a\n1|2|3\nb"', '""']
LINES = ["", "||", "1|2", "1|2|3|", "1|2|3|4", "1||2", "a|b|c", "Source||", "\x1a", "1.234|1,234|1"]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(text, "_FIRST_CHUNK", 100)
    monkeypatch.setattr(text, "_CHUNK", 1200)
    monkeypatch.setattr(parsing, "_FEWEST_LINES", 1)


@pytest.fixture
def assert_alike(read, monkeypatch):
    def outcome(content, **options):
        with warnings.catch_warnings(record=True, action="always") as notes:
            try:
                table = read(content, keep_incomplete=True, **options)
                found = table.to_csv(), table.attrs
            except DataError as error:
                found = str(error)
        return found, [str(note.message) for note in notes]

    def check(content, **options):
        in_blocks = outcome(content, **options)
        with monkeypatch.context() as patch:
            patch.setattr(text, "_FIRST_CHUNK", len(content))
            assert in_blocks == outcome(content, **options), content

    return check


def written(rows, delimiter=",", decimal="."):
    """In a cell, | stands for the delimiter."""
    lines = "\n".join(map("|".join, [["a", "b", "c"], *rows]))
    return lines.translate(str.maketrans("|.,", delimiter + (".," if decimal == "." else ",.")))


@pytest.mark.parametrize(("delimiter", "decimal"), FORMS)
@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
def test_pandas_reads_labels_gaps_and_every_digit(read, monkeypatch, delimiter, decimal):
    rows = [[f'"s {k}"', b, c if k % 7 else "NA"] for k, (_, b, c) in enumerate(ROWS)]
    expected = [[float(cell.replace("NA", "nan")) for cell in row[1:]] for row in rows]
    singly, parse = [], grid.parse
    monkeypatch.setattr(grid, "parse", lambda cell, mark: singly.append(cell) or parse(cell, mark))
    table = read(written(rows, delimiter, decimal), keep_incomplete=True)
    np.testing.assert_array_equal(table, expected)
    assert sum(not cell.startswith("s") for cell in singly) < 10


@pytest.mark.parametrize("form", FORMS[:2])
@pytest.mark.parametrize("cell", NUMBERS + WORDS + QUOTED)
def test_an_odd_cell(assert_alike, form, cell):
    for row in ([cell, "1", "2"], ["1", "2", cell]):
        assert_alike(written([*ROWS[:30], row, *ROWS[30:], row], *form))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("line", LINES)
def test_an_odd_line(assert_alike, form, line):
    assert_alike(written([*ROWS[:30], [line], *ROWS[30:]], *form))
    assert_alike(written([*ROWS, [line]], *form))


@pytest.mark.parametrize("cell", ["-0", "TRUE", "Inf", "lost"])
def test_a_column_of_one_spelling(assert_alike, cell):
    content = written(ROWS[:2] + [[a, b, cell] for a, b, _ in ROWS])
    assert_alike(content)
    assert_alike(content, na=[cell.replace("-0", "-9")])


@pytest.mark.parametrize("line", ["Total|1|2", '"a\n\n\nb"|1|2'])
def test_a_line_at_any_place_in_a_block(assert_alike, line):
    for place in range(25):
        assert_alike(written([*ROWS[:place], [line], *ROWS[place:]]), exclude=["a"])
