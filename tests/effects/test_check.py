"""`eqvar.check` against statsmodels, with each kind of table, and with each form of a graph."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import INPUTS, confounded

import eqvar
from eqvar._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")

TABLE = INPUTS / "defaults/own_dag.csv"
DATA = pd.read_csv(TABLE)
OWN = [("a", "b"), ("b", "c"), ("c", "d"), ("a", "c")]
CHAIN = [("a", "b"), ("b", "c"), ("c", "d")]


def faults(table):
    wrong = table[table["verdict"] != "fits"]
    return [(*sorted([row.source, row.target]), row.verdict) for row in wrong.itertuples()]


@pytest.fixture
def command(capsys):
    def call(*arguments):
        return main(["check", *map(str, arguments)]), *capsys.readouterr()

    return call


def test_each_pair_has_its_partial_correlation_and_the_worst_comes_first():
    table = eqvar.check(DATA, OWN)
    assert " ".join(table) == "source target in_graph strength p_value verdict"
    assert table["verdict"].tolist() == ["missing", "unsupported", *["fits"] * 4]
    assert faults(table) == [("a", "d", "missing"), ("a", "c", "unsupported")]
    graph = nx.DiGraph(OWN)
    for row in table.itertuples():
        given = {*graph.pred[row.target], *(() if row.in_graph else graph.pred[row.source])}
        model = sm.OLS(DATA[row.target], sm.add_constant(DATA[sorted(given | {row.source})]))
        t = model.fit().tvalues[row.source]
        assert row.strength == pytest.approx(t / np.sqrt(t**2 + model.df_resid), abs=1e-5)
        if row.p_value > 0.01:
            assert row.p_value == pytest.approx(model.fit().pvalues[row.source], abs=0.05)


def test_the_command_prints_the_faults(command):
    status, text, _ = command(TABLE, TABLE.with_suffix(".graph.csv"))
    assert status == 0
    assert text.index("a -- d  missing") < text.index("a -> c  unsupported")
    record = json.loads(command(TABLE, TABLE.with_suffix(".graph.csv"), "--json")[1])
    pd.testing.assert_frame_equal(pd.DataFrame(record), eqvar.check(DATA, OWN), check_dtype=False)


def chain(kind, rng, n=1500):
    """a → b → c → d, and a → d."""
    noise, school = rng.standard_normal((4, n)), np.arange(n) // 10
    noise += (kind == "clusters") * rng.standard_normal((4, n))[:, school]
    noise += (kind == "batches") * 3 * (school % 3)
    b = noise[0] + noise[1]
    b = np.digitize(b, [-1, 1]) if kind == "labels" else b
    c = (b**2 if kind in ("curves", "labels") else b) + noise[2]
    data = pd.DataFrame({"a": noise[0], "b": b, "c": c, "d": 0.5 * c + 0.5 * noise[0] + noise[3]})
    if kind == "gaps":  # Dropping these rows would tie a to c.
        data.loc[data["a"] + data["d"] > 1, "b"] = np.nan
    return {
        "skew": (np.exp(data / 2), {}),
        "labels": (data.assign(b=np.array(list("yzx"))[b.astype(int) % 3]), {}),
        "clusters": (data.assign(school=school), {"cluster": "school"}),
        "batches": (data.assign(batch=school % 3), {"adjust": ["batch"]}),
    }.get(kind, (data, {}))


@pytest.mark.parametrize("kind", ["skew", "curves", "labels", "gaps", "clusters", "batches"])
def test_a_true_graph_passes_and_a_dropped_edge_is_named(kind):
    data, options = chain(kind, np.random.default_rng(0))
    assert faults(eqvar.check(data, [*CHAIN, ("a", "d")], **options)) == []
    assert faults(eqvar.check(data, CHAIN, **options))[0] == ("a", "d", "missing")


@pytest.mark.parametrize("kind", ["logistic", "poisson", "product"])
def test_what_two_parents_do_together_does_not_link_their_children(kind):
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((2, 1000))
    c, d = {
        "logistic": 2 * (a + b) > rng.logistic(size=(2, 1000)),
        "poisson": rng.poisson(np.exp(0.7 * (a + b)), (2, 1000)),
        "product": a + b + a * b + rng.standard_normal((2, 1000)),
    }[kind]
    data = pd.DataFrame({"a": a, "b": b, "c": c, "d": d})
    assert faults(eqvar.check(data, "dag { {a b} -> {c d} }")) == []


def test_two_rare_events_are_not_linked():
    rows = np.random.default_rng(7).permutation(1000)
    data = pd.DataFrame({"a": rows < 5, "b": rows >= 995})
    assert faults(eqvar.check(data, [])) == []
    assert eqvar.fit(data).edges.empty


def test_a_pair_that_the_rows_cannot_judge_has_no_verdict():
    data = DATA.assign(a=DATA.a[::2], b=DATA.b[1::2])
    assert len(eqvar.check(data, CHAIN)) == 5
    assert len(eqvar.check(DATA, "dag { a -> b  a <-> b  c }")) == 2


def test_a_missing_parabola_is_named_whichever_end_comes_first():
    x, y, z = np.random.default_rng(0).standard_normal((3, 1000))
    data = pd.DataFrame({"x": x, "y": x**2 + y, "z": z})
    for table in (data, data.iloc[:, ::-1]):
        assert faults(eqvar.check(table, [])) == [("x", "y", "missing")]


def test_many_rows_do_not_make_a_slight_link_a_fault():
    x, y = np.random.default_rng(0).standard_normal((2, 100_000))
    [row] = eqvar.check(pd.DataFrame({"x": x, "y": 0.04 * x + y}), []).itertuples()
    assert row.p_value < 1e-20
    assert row.verdict == "fits"


@pytest.mark.parametrize(
    "text",
    [
        'dag {\nbb="0,0,1,1"\na [exposure,pos="-1,2"]\n"b"\nd [outcome]\n'
        "a -> {b c}\nd <- c <- b\n}",
        "g <- dagitty('dag { a -> b -> c -> d; a -> c [pos=\"1,2\"] }')",
        '// mine\nstrict digraph "my graph" {\r\n rankdir=LR; node [shape=box]\n n1 [label="a"]\n'
        "n1->b->c; subgraph s { d -> c [dir=back] } /* and */ n1 -> c }",
        "// digraph { a -> d }\ndigraph { a -> b, c; { edge [style=invis] a -> d } b -> c -> d }",
        "a -> b -> c\nd <- c\na -> c\n",
        "cause;effect\na;b\nb;c\nc;d\na;c\n",
        ",a,b,c,d\na,0,1,1,0\nb,0,0,1,0\nc,0,0,0,1\nd,0,0,0,0\n",
    ],
)
def test_each_form_of_file_gives_the_same(tmp_path, text):
    (tmp_path / "graph").write_text(text, encoding="utf-8-sig")
    pd.testing.assert_frame_equal(eqvar.check(DATA, tmp_path / "graph"), eqvar.check(DATA, OWN))


def test_each_form_in_python_gives_the_same():
    graph = nx.DiGraph(OWN)
    tables = nx.to_pandas_adjacency(graph), nx.to_pandas_edgelist(graph, "from", "to").assign(w=1)
    for form in (graph, *tables, graph.edges, nx.to_numpy_array(graph), "dag{a->{b c} b->c->d}"):
        pd.testing.assert_frame_equal(eqvar.check(DATA, form), eqvar.check(DATA, OWN))


def test_a_graph_that_names_its_nodes_is_checked_on_those():
    data = DATA.assign(name=[f"row {k}" for k in range(len(DATA))])
    assert len(eqvar.check(data, nx.DiGraph(CHAIN[:2]))) == 3
    assert len(eqvar.check(DATA, CHAIN[:2])) == 6


@pytest.mark.parametrize("method", ["posterior", "ges"])
def test_all_that_fit_writes_is_read(command, tmp_path, method):
    table = tmp_path / "table.csv"
    data, _ = chain("plain", np.random.default_rng(0))
    data.set_axis(["=a", 'b "x"', "graph", "d\\e"], axis=1).to_csv(table, index=False)
    free = ["--variances", "free"] * (method == "posterior")
    assert main(["fit", str(table), "--method", method, *free, "--out", str(tmp_path / "out")]) == 0
    for name in ("edges.csv", "adjacency.csv", "graph.dot", "dagitty.txt", "graph.graphml"):
        status, text, _ = command(table, tmp_path / "out" / name)
        assert status == 0
        assert "edges (4) and unlinked pairs (2): the data contradict none" in text


@pytest.mark.slow
def test_pairs_that_a_hidden_node_ties_together_are_not_tested(tmp_path):
    (tmp_path / "graph").write_text("dag { a -> b -> c -> d  a <-> d }")
    assert faults(eqvar.check(DATA, tmp_path / "graph")) == []
    data, *_ = confounded(p=9, share=0.6)
    (tmp_path / "graph").write_text(eqvar.fit(data, hidden=1).to_dot())
    table = eqvar.check(data, tmp_path / "graph")
    assert faults(table) == []
    assert 10 < len(table) < 36


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        ([*CHAIN, ("d", "b")], "cycle: 'b' -> 'c', 'c' -> 'd', 'd' -> 'b'"),
        ([("a", "b"), ("b", "a")], "cycle: 'a' -> 'b', 'b' -> 'a'"),
        ([("a", "a")], "cycle: 'a' -> 'a'"),
        ([("a", "e")], "names 'e'"),
        (["ab"], "pairs"),
        ("dag { a -> b  b -> a }", "cycle"),
        ("dag { a -> b", "ends too early"),
        ("dag { a -> }", "where a name should stand"),
        (",a,b\na,0,0.7\nb,0.3,0\n", "probabilities"),
        ("0,1\n0,0\n", "no names"),
    ],
)
def test_a_bad_graph_is_refused_by_name(tmp_path, graph, cause):
    if isinstance(graph, str):
        (tmp_path / "graph").write_text(graph)
        graph = tmp_path / "graph"
    with pytest.raises(eqvar.DataError, match=cause):
        eqvar.check(DATA, graph)


def test_a_fit_says_when_the_data_contradict_the_knowledge(run):
    knowledge = INPUTS / "defaults/instrument.txt"
    text = run("defaults/instrument.csv", "--knowledge", knowledge, "--effect", "uptake,outcome")[1]
    assert "contradict: you forbade 'offer' -- 'outcome'" in text
    assert "effects are in doubt" in text
    order = [["a"], ["b"], ["c"], ["d"]]
    assert "you required 'a' -> 'c'" in repr(eqvar.fit(DATA, tiers=order, required=[("a", "c")]))
    fit = eqvar.fit(DATA, tiers=order, required=[("a", "b")], forbidden=[("a", "c"), ("b", "d")])
    assert "contradict" not in repr(fit)
