"""A true graph, and other lists of names, in the forms that tools write."""

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import eqvar
from eqvar._read.knowledge import read_edges
from eqvar._read.targets import read_targets
from eqvar._study.data.own_tables import read_dataset
from eqvar._study.data.true_graphs import true_dag, with_true_graph

REPORTS = INPUTS / "reports"
NAMES, CHAIN = list("abcd"), np.eye(4, k=1, dtype=bool)


@pytest.mark.parametrize(
    ("file", "note"),
    [
        ("truth_probability.csv", "the 3 above ½"),
        ("truth_unnamed.txt", "down to 0.8"),
        ("truth_pandas.csv", "no names"),
        ("truth.npy", "no names"),
        ("truth_tetrad.txt", None),
        ("truth_cause_effect.csv", None),
        ("truth_own_edges.csv", None),
        ("truth_write_table.txt", None),
    ],
)
def test_the_truth_keeps_its_direction_when_the_columns_are_reordered(file, note):
    table = read_dataset([str(REPORTS / "chain.csv")], {"columns": list("dcba")}, "ges")
    assert (with_true_graph(table["problem"], REPORTS / file)["dag"] == CHAIN.T).all()
    true_dag(REPORTS / file, NAMES, NAMES, notes := [])
    assert note in notes[-1] if note else not notes


@pytest.mark.parametrize("file", ["truth.dot", "truth_dagitty.txt"])
def test_a_drawing_gives_the_truth(file):
    assert (true_dag(REPORTS / file, NAMES, NAMES, []) == CHAIN).all()


def test_a_cycle_is_refused_by_name():
    with pytest.raises(eqvar.DataError, match="a cycle: 'a' -> 'b', 'b' -> 'c', 'c' -> 'a'"):
        true_dag(REPORTS / "truth_cycle.csv", NAMES, NAMES, [])


@pytest.mark.slow
@pytest.mark.parametrize(
    "file", ["edges.csv", "adjacency.csv", "edge_probabilities.csv", "graph.graphml"]
)
def test_our_own_files_are_read_back(run, tmp_path, file):
    names = ["cause", "effect", "=c", "d e"]
    pd.read_csv(REPORTS / "chain.csv").set_axis(names, axis=1).to_csv(tmp_path / "table.csv")
    assert run(tmp_path / "table.csv", "--out", tmp_path)[0] == 0
    assert (true_dag(tmp_path / file, names, names, []) == CHAIN).all()


@pytest.mark.parametrize(
    "text",
    [
        "source,target,directed\na,b,False",
        "Graph Nodes:\na;b;c;d\n\nGraph Edges:\n1. a --- b",
        "0,1,0,0\n1,0,0,0\n0,0,0,0\n0,0,0,0",
    ],
)
def test_an_open_edge_is_no_arrow(tmp_path, text):
    (tmp_path / "graph").write_text(text)
    with pytest.raises(eqvar.DataError, match="undirected edge: 'a' -> 'b', 'b' -> 'a'"):
        true_dag(tmp_path / "graph", NAMES, NAMES, [])


@pytest.mark.slow
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    separator=st.sampled_from(",;\t| "),
    title=st.sampled_from(["", "My list", "Edges from a cause to its effect, 2024", "# by me"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    row_names=st.sampled_from([{"index": False}, {}, {"index_label": False}]),
    gap=st.sampled_from(["", "\n", "separators"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_list_means_the_same_however_it_is_saved(
    tmp_path, separator, title, case, row_names, gap, encoding
):
    def saved(table, **options):
        lines = [title, *table.to_csv(sep=separator, **options).splitlines()]
        between = separator * 2 + "\n" if gap == "separators" else gap
        (tmp_path / "list").write_text(f"\n{between}".join(lines), encoding)
        return tmp_path / "list"

    def listed(*heads):
        table = pd.DataFrame([(*pair, case("required")) for pair in pairs]).iloc[:, : len(heads)]
        return saved(table.set_axis(list(map(case, heads)), axis=1), **row_names)

    pairs = [("a", "b"), ("b", "c"), ("c", "d")]
    assert eqvar.read_knowledge(listed("from", "to", "kind"))["required"] == pairs
    assert read_edges(listed("from", "to"), "forbidden") == pairs
    assert read_targets(listed("condition", "target")) == {a: [b] for a, b in pairs}
    assert (true_dag(listed("source", "target"), NAMES, NAMES, []) == CHAIN).all()
    matrix = saved(pd.DataFrame(CHAIN.astype(int), NAMES, NAMES), **row_names)
    assert (true_dag(matrix, NAMES, NAMES, []) == CHAIN).all()


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("from,to,weight\na,b,1\nb,c,-2\nc,d,0.01\na,d,0", "down to 0.01"),
        ("from,to,probability,directed\na,b,1,1\nb,c,1,1\nc,d,1,1\na,d,0.01,1", "3 above ½"),
        ("# d c b a\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0", None),
        ("a b c d\n" + "\n".join(" ".join(map(str, row)).upper() for row in CHAIN), None),
    ],
)
def test_nothing_is_rounded_or_reordered_silently(tmp_path, text, note):
    (tmp_path / "graph").write_text(text)
    assert (true_dag(tmp_path / "graph", NAMES, NAMES, notes := []) == CHAIN).all()
    assert note in notes[0] if note else not notes


@pytest.mark.parametrize(
    ("text", "message"),
    [("child,X2,X3\nX2,0,0\nX3,1,0", "Transpose"), ("X1,X2\n0,1\n0,0", "names 'X1'")],
)
def test_a_matrixs_own_labels_are_not_overruled(tmp_path, text, message):
    (tmp_path / "graph").write_text(text)
    with pytest.raises(eqvar.DataError, match=message):
        true_dag(tmp_path / "graph", ["X2", "X3"], ["X1", "X2", "X3"], [])


def test_the_workflow_takes_the_options_for_columns_and_a_list_of_edges():
    entry = {"adjust": ["batch"], "numbers": ["batch"], "na": ["a=99"], "labels": ["d"]}
    entry["forbidden"] = str(REPORTS / "blacklist.csv")
    problem = read_dataset([str(REPORTS / "batch_decimal.csv")], entry, "posterior")["problem"]
    assert (list(problem.names), problem.kinds) == (list("abc"), {"batch": "numbers"})
    assert np.argwhere(problem.sample.rules).tolist() == [[1, 0], [2, 0]]
