import functools
import json
import os
import pty
import signal
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest
from helpers import INPUTS

import eqvar
from eqvar._read import EXAMPLE
from eqvar._report.output import output_files

NAMES = ["abcA", "ybxG", "glnR", "tnrA"]
ODD_NAMES = ["=1+1", 'a "b", c', "<b>$x^$</b>", "β-actin"]
EDGES = [(0, 1), (0, 3), (1, 2), (2, 3)]
COMMAND = [sys.executable, "-c", "import sys, eqvar._cli; sys.exit(eqvar._cli.command())"]


@pytest.mark.parametrize(
    ("command", "names", "note"),
    [
        ("clean.csv", NAMES, ""),
        ("r_write_csv.csv", NAMES, ""),
        ("r_write_table.txt", NAMES, ""),
        ("pandas_index.csv", NAMES, ""),
        ("excel_de.csv", NAMES, ""),
        ("unicode_text.txt", NAMES, ""),
        ("large_offset.csv", NAMES, ""),
        ("labels.csv", NAMES, "Left out 'tissue'"),
        ("no_header.csv", ["X1", "X2", "X3", "X4"], ""),
        ("odd_names.csv", ODD_NAMES, ""),
        ("genes_in_rows.tsv --transpose", NAMES, ""),
        ("constant.csv", NAMES, ""),
        ("collinear.csv --columns abcA,ybxG --columns glnR,tnrA", NAMES, ""),
    ],
)
def test_files_that_give_the_clean_graph(run, command, names, note):
    status, out, err = run(*command.split(), "--method", "gds", "--json")
    record = json.loads(out)
    assert (status, record["variables"], record["n"]) == (0, names, 120)
    edges = pd.DataFrame(record["edges"])
    assert edges[["source", "target"]].values.tolist() == [[names[i], names[j]] for i, j in EDGES]
    expected = eqvar.fit(pd.read_csv(INPUTS / "clean.csv"), "gds").edges.coefficient
    assert list(edges.coefficient) == pytest.approx(list(expected), abs=1e-6)
    assert note in err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("genes_in_rows.tsv", ["--transpose"]),
        ("missing.csv", ["ybxG", "tnrA", "line 8", "--drop-incomplete"]),
        ("stray_text.csv", ["glnR", "line 19", "<0.01"]),
        ("collinear.csv", ["total", "abcA", "ybxG"]),
        ("repeated_name.csv", ["abcA"]),
        ("three_rows.csv", ["Too few samples"]),
        ("absent.csv", ["absent.csv"]),
        ("clean.csv --alpha 0.1", ["no option 'alpha'"]),
        ("clean.csv --penalty nan", ["penalty must be"]),
        ("clean.csv --effect abcA,glnR", ["gds gives no effects"]),
        ("clean.csv --effect a,b,c", ["CAUSE,EFFECT"]),
        ("clean.csv --knowledge absent.txt", ["absent.txt"]),
        ("missing.csv --keep-incomplete", ["gds cannot honour missing values"]),
        ("clean.csv --seed -1", ["--seed"]),
        ("clean.csv --variance-ratios 1,x", ["no number"]),
        ("clean.csv --variance-ratios abcA=1,2", ["name"]),
        ("clean.csv --variance-ratios 1,2", ["2 variance ratios"]),
    ],
)
def test_refusals_name_their_cause(run, command, words):
    status, out, err = run(*command.split(), "--method", "gds")
    assert (status, out) == (2, "")
    assert [word for word in words if word not in err] == []


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("standardised.csv", "look standardised"),
        ("mixed_units.csv", "far from equal"),
        ("missing.csv --drop-incomplete", "Dropped 2 of 120"),
    ],
)
def test_doubtful_files_run_with_a_warning(run, command, warning):
    status, out, err = run(*command.split(), "--method", "gds", "--json")
    assert status == 0
    assert warning in err
    assert warning in json.loads(out)["notes"][0]


@pytest.mark.parametrize("file", ["standardised.csv", "mixed_units.csv"])
def test_the_default_does_without_variances_that_are_far_from_equal(run, file):
    record = json.loads(run(file, "--json")[1])
    assert (record["similar_variances"] < 0.1, record["notes"]) == (True, [])


def test_variance_ratios_undo_mixed_units(run):
    status, out, err = run("mixed_units.csv", "--variance-ratios", "abcA=1e6")
    assert (status, err) == (0, "")
    assert all(f"{NAMES[i]} -> {NAMES[j]}" in out for i, j in EDGES)


@pytest.mark.parametrize("method", ["posterior", "ges"])
def test_out_keeps_names_as_text(run, tmp_path, method):
    _, out, _ = run("odd_names.csv", "--method", method, "--out", tmp_path / "a b", "--json")
    folder = tmp_path / "a b"
    assert sorted(path.name for path in folder.iterdir()) == sorted(
        output_files(probabilities=method == "posterior")
    )
    assert json.loads((folder / "summary.json").read_text()) == json.loads(out)
    assert json.loads(out)["format_version"] == 1
    adjacency = pd.read_csv(folder / "adjacency.csv", index_col=0)
    assert list(adjacency) == list(adjacency.index) == ["'=1+1", *ODD_NAMES[1:]]
    assert pd.read_csv(folder / "edges.csv").source[0] == "'=1+1"
    graph = nx.read_graphml(folder / "graph.graphml")
    assert list(graph) == ["node1", "node2", "node3", "β-actin"]
    assert [label for _, label in graph.nodes("label")] == ODD_NAMES
    assert (nx.to_numpy_array(graph) == adjacency.to_numpy()).all()


def test_control_characters_reach_no_terminal_and_no_xml(run, tmp_path):
    table = pd.read_csv(INPUTS / "clean.csv").rename(columns={"abcA": "a\x1b[2Jb"})
    table.to_csv(tmp_path / "table.csv", index=False)
    _, out, _ = run(tmp_path / "table.csv", "--out", tmp_path)
    assert "\x1b" not in out
    assert "a\\x1b[2Jb" in nx.read_graphml(tmp_path / "graph.graphml").nodes["node1"]["label"]


def test_a_drawing_has_every_name_and_edge():
    fit = eqvar.fit(eqvar.read_table(EXAMPLE))
    ax = fit.draw()
    ax.figure.canvas.draw()
    assert sorted(text.get_text() for text in ax.texts) == ["X1", "X2", "X3", "X4", "X5"]
    assert ax.get_xlabel() == "Without edges: X6."
    assert [patch.get_gid() for patch in ax.patches].count("edge") == len(fit.edges)


def test_long_names_stay_apart_in_a_drawing():
    table = eqvar.read_table(EXAMPLE).rename(columns=lambda name: f"{'a' * 30}{name}{'z' * 30}")
    assert len({text.get_text() for text in eqvar.fit(table).draw().texts}) == 5


def test_the_example_is_simulated():
    data = eqvar.simulate(6, 300, edge_probability=0.4, seed=1).data
    pd.testing.assert_frame_equal(eqvar.read_table(EXAMPLE), data.round(3))


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "fit", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--top-variance" in result.stdout
    assert "numpy" not in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("activity", ["sampling", "compiling"])
def test_a_terminal_shows_progress_and_ctrl_c_stops(activity, tmp_path):
    cold = {"NUMBA_CACHE_DIR": str(tmp_path)} if activity == "compiling" else {}
    terminal, stderr = pty.openpty()
    command = [*COMMAND, "fit", EXAMPLE, "--sweeps", "1000000000", "--out", tmp_path / "out"]
    # Tests that run in the background inherit an ignored SIGINT.
    listen = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"stderr": stderr, "env": os.environ | cold, "preexec_fn": listen}
    with subprocess.Popen(command, **options) as process:
        os.close(stderr)
        try:
            shown = b""
            while activity.encode() not in shown:
                shown += os.read(terminal, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    assert not (tmp_path / "out").exists()
