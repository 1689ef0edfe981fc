import json

import pandas as pd
import pytest
from helpers import INPUTS

import eqvar
from eqvar._model.types import FORBIDDEN

REPORTS = INPUTS / "reports"
CHAIN = pd.read_csv(REPORTS / "chain.csv")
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
        ("/knowledge\nrequiredgroup\na b", "Line 3.*no line of effects"),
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
    for name in ("graph.dot", "graph.graphml", "report.html"):
        assert "required" in (tmp_path / name).read_text()


def barred(**knowledge):
    """The pairs that a fit can never draw."""
    rules = eqvar.fit(CHAIN, "order", **knowledge)._result.problem.sample.rules
    return {"abcd"[i] + "abcd"[j] for i, j in zip(*(rules == FORBIDDEN).nonzero(), strict=True)}


@pytest.mark.parametrize(
    ("file", "pairs"),
    [
        ("knowledge_write_table.txt", "ba"),
        ("knowledge_wildcard.txt", "ba ca da"),
        ("knowledge_group.txt", "ba ca cb da db"),
    ],
)
def test_what_a_file_forbids(file, pairs):
    assert barred(**eqvar.read_knowledge(REPORTS / file)) == set(pairs.split())


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("addtemporal\n0- a\n2 b\n3 c", "ab ac ba ca cb"),  # No tier has the number 1.
        ("addtemporal\n1* *", "ab ac ad ba bc bd ca cb cd da db dc"),
        ("addtemporal\n1 a\n2 b\ntierstructure other\n1 d\n2 c", "ba cd"),
        ("requiredgroup\na\nb c", "ba ca"),
    ],
)
def test_tetrads_rules(read, text, pairs):
    assert barred(**read(f"My knowledge\n/knowledge\n{text}")) == set(pairs.split())


def test_a_name_may_start_with_a_hash_in_tetrads_file(read):
    assert read("/knowledge\nforbiddirect\n# my note\n#n a")["forbidden"] == [("#n", "a")]


@pytest.mark.parametrize("text", [None, "b,a\nc,a", "b a\nc a", '"Var1" "Var2"\n"1" b a\n"2" c a'])
def test_bnlearns_lists(run, tmp_path, text):
    (path := tmp_path / "list").write_text(text or (REPORTS / "blacklist.csv").read_text())
    assert barred(forbidden=path) == {"ba", "ca"}
    record = json.loads(run("reports/chain.csv", "--required", path, "--json")[1])
    assert [e["source"] + e["target"] for e in record["edges"] if e["required"]] == ["ba", "ca"]


@pytest.mark.parametrize(
    "options", [["--no-keep-labels"], ["--adjust", "sex"], ["--exclude", "sex,d"]]
)
def test_knowledge_of_an_unused_column_is_passed_over(run, options):
    knowledge = REPORTS / "cohort_knowledge.txt"
    status, _, err = run("reports/cohort.csv", "--knowledge", knowledge, *options)
    assert (status, "Passed over 'sex'" in err) == (0, "--exclude" not in options)


def test_an_effect_against_the_tiers_gets_a_note_whose_remedy_works(run):
    _, out, _ = run("reports/chain.csv", "--knowledge", REPORTS / "tiers_partial.txt")
    assert "'a' acts on 'c', of an earlier tier, through 'b'" in out
    assert eqvar.fit(CHAIN, tiers=[["c", "b"], ["a"]]).effects("a", "c").probability[0] < 0.1


@pytest.mark.parametrize(
    ("option", "file", "words"),
    [
        ("--knowledge", "knowledge_required_in_starred_tier.txt", "the * of tier 1 forbids it"),
        ("--knowledge", "knowledge.json", "JSON, which eqvar does not read"),
        ("--knowledge", "blacklist.csv", "goes to --forbidden"),
        ("--forbidden", "required.csv", "Give it to --knowledge"),
    ],
)
def test_a_refusal_names_its_cause(run, option, file, words):
    status, _, err = run("reports/chain.csv", option, REPORTS / file)
    assert (status, words in err) == (2, True)


def test_a_column_of_kinds_counts_whatever_its_name(read, tmp_path):
    assert read("from,to,rule\na,b,required\nd,a,forbidden")["forbidden"] == [("d", "a")]
    with pytest.raises(eqvar.DataError, match="has forbidden entries"):
        eqvar.fit(CHAIN, required=tmp_path / "knowledge")


def test_a_comment_of_two_words_is_passed_over(read):
    with pytest.warns(eqvar.DataWarning, match="Passed over '#known'"):
        assert barred(**read("/knowledge\nforbiddirect\n#known edges\nb a")) == {"ba"}
