import json

import pandas as pd
import pytest

import eqvar

TETRAD = """// a comment
/knowledge
addtemporal
3 e
1*- a b
2 "c d"

forbiddirect
"c d" e
requiredirect
a\t"c d"
"""
EXPECTED = {
    "tiers": [["a", "b"], ["c d"], ["e"]],
    "forbidden": [("c d", "e"), ("a", "b"), ("a", "e"), ("b", "a"), ("b", "e")],
    "required": [("a", "c d")],
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "knowledge").write_bytes(text.encode(encoding))
        return eqvar.read_knowledge(tmp_path / "knowledge")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tetrads_file(read, encoding):
    assert read(TETRAD.replace("\n", "\r\n"), encoding) == EXPECTED


def test_names_between_commas(read):
    found = read("/knowledge comma\naddtemporal\n1 a b, c\n2,d\nrequiredirect\na b,d\n")
    assert found == {"tiers": [["a b", "c"], ["d"]], "forbidden": [], "required": [("a b", "d")]}


def test_names_with_numbers_and_hashes(read):
    found = read("# mine\nfrom,to,kind\nweek 2 weight,b,required\n# next\n# cells,b,required\n")
    assert found["required"] == [("week 2 weight", "b"), ("# cells", "b")]


def test_several_files_add_up(run, tmp_path):
    for name, edge in (("a", "abcA,glnR"), ("b", "ybxG,tnrA")):
        (tmp_path / name).write_text(f"from,to,kind\n{edge},required\n")
    _, out, _ = run("clean.csv", "--knowledge", tmp_path / "a", "--knowledge", tmp_path / "b")
    assert out.count("  required") == 2


def test_a_table(read, tmp_path):
    table = pd.DataFrame(
        {"Kind": ["Required", "forbidden"], "to": ["b", "7"], "from": ["a, 1", "b"]}
    )
    expected = {"tiers": [], "forbidden": [("b", "7")], "required": [("a, 1", "b")]}
    for separator in ",;\t":
        assert read(table.to_csv(sep=separator)) == expected
    table.to_excel(tmp_path / "book.xlsx")
    assert eqvar.read_knowledge(tmp_path / "book.xlsx") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "from, to and kind"),
        ("from,to\na,b", "from, to and kind"),
        ("from,to,kind\na,b,maybe", "Line 2 has the kind 'maybe'"),
        ("from,to,kind\n,b,required", "Line 2 lacks"),
        ("/knowledge\na b", "Line 2 has 'a b', where addtemporal"),
        ("/knowledge\naddtemporal\na b", "Line 3.*tier's number"),
        ("/knowledge\nforbiddirect\na b c", "Line 3.*two names"),
        ("/knowledge\nrequiredgroup\na b", "groups are not supported"),
    ],
)
def test_a_bad_file_is_refused_by_its_line(read, text, message):
    with pytest.raises(eqvar.DataError, match=message):
        read(text)


def test_the_command_marks_a_required_edge_everywhere(run, tmp_path):
    (file := tmp_path / "k.csv").write_text("from,to,kind\nabcA,glnR,required\n")
    status, out, _ = run("clean.csv", "--knowledge", file, "--out", tmp_path)
    [line] = [line for line in out.splitlines() if line.endswith("required")]
    assert (status, "abcA -> glnR" in line) == (0, True)
    assert pd.read_csv(tmp_path / "edges.csv").required.sum() == 1
    record = json.loads((tmp_path / "summary.json").read_text())
    assert record["settings"]["required"] == [["abcA", "glnR"]]
    for name in ("graph.dot", "dagitty.txt", "graph.graphml", "report.html"):
        assert "required" in (tmp_path / name).read_text()
