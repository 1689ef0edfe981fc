"""A function or a command as a method: what it gets, what it may return, and how it fails."""

import json
import shlex
import sys
import time

import numpy as np
import psutil
import pytest

from eqvar import DataError
from eqvar._model.simulation.experiments import Design
from eqvar._study.data.simulated import Setting, replicates
from eqvar._study.plan.entries import checked_entry
from eqvar._study.plan.fingerprints import of_entered
from eqvar._study.runs.estimate import estimate_batch

SETTING = Setting(3, 20, graph="nonfaithful")  # X1 → X2, X1 → X3, X2 → X3
HEAD = "import json, os, random, subprocess, sys, time\nimport numpy as np\n"


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "it's $(a) {seed}; folder").mkdir()
    return path


def function(folder, body, signature="data, rng"):
    (folder / "mine.py").write_text(f"{HEAD}calls = []\ndef learn({signature}):\n    {body}\n")
    return {"function": f"{folder}/mine.py:learn"}


def command(folder, body, more=""):
    (folder / "mine.py").write_text(f"{HEAD}data, graph, *rest = sys.argv[2:]\n{body}\n")
    words = f"{shlex.quote(sys.executable)} {{file}} - {{data}} {{graph}} {more}"
    return {"command": words, "file": str(folder / "mine.py")}


def run(entry, batch="1-2", timeout=60, setting=SETTING):
    estimator = checked_entry(["mine"], "mine", entry).estimator
    with estimator.started(1, timeout) as learn:
        return estimate_batch("mine", "", learn, replicates("tiny", [setting], 0, batch))


def test_a_method_with_lags_gets_the_whole_series_and_names_lagged_sources(folder):
    setting, asks = Setting(3, 20, lags=2), {"with_lags": True}
    body = "assert (data.shape, lags) == ((20, 3), 2); return np.eye(9, 3, -7)"
    listed = "assert rest == ['2']\nopen(graph, 'w').write('from,to\\nX2:2,X1\\nX3:2,X2')"
    for make, *words in ((function, body, "data, rng, lags"), (command, listed, "{lags}")):
        [graph] = run(make(folder, *words) | asks, "1-1", setting=setting)[1]["graphs"]
        assert np.argwhere(graph).tolist() == [[7, 0], [8, 1]]


def test_a_method_gets_labels_only_if_it_asks_for_the_kinds(folder):
    setting = Setting(7, 50, edge_probability=0.3, kind="labels")
    kinds = ["number"] * 7
    for column, labels in setting.shaped(0, 1)[0].labels.items():
        kinds[column] = "ordered" if labels.is_ordered else "unordered"
    entry = function(
        folder, f"assert kinds == {kinds}; return np.zeros((7, 7))", "data, rng, kinds"
    )
    [row], _ = run(entry | {"with_kinds": True}, "1-1", setting=setting)
    assert row["bic"] is None and row["errors"] > row["class_errors"]
    lines = ["variable,kind", *(f"X{k + 1},{kind}" for k, kind in enumerate(kinds))]
    body = f"assert open(rest[0]).read().split() == {lines}\nnp.savetxt(graph, np.zeros((7, 7)))"
    run(command(folder, body, "{kinds}") | {"with_kinds": True}, "1-1", setting=setting)
    with pytest.raises(DataError, match="cannot honour labels"):
        run(function(folder, "pass"), setting=setting)


@pytest.mark.parametrize(
    ("matrix", "distances"),
    [
        ("[[0, 1, 1], [0, 0, 1], [0, 0, 0]]", (0, 0)),
        ("np.tril(np.ones((3, 3), bool), -1)", (6, 0)),
        ("1 - np.eye(3)", (3, 0)),
        ("[[0, .9, .3], [.1, 0, .2], [.25, .2, 0]]", (1, 1)),
    ],
)
def test_a_dag_a_class_and_probabilities_are_told_apart(folder, matrix, distances):
    [row], _ = run(function(folder, f"return {matrix}"), "1-1")
    assert (row["shd_dag"], row["shd_cpdag"]) == distances


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", "killed by signal 9"),
        ("sys.exit(3)", "ended with status 3"),
        ("time.sleep(60)", "did not finish in 2 s"),
        ("return None", "returned a NoneType"),
        ("return 'a', [1]", "returned a tuple"),
        ("return np.zeros((2, 3))", r"shape \(2, 3\)"),
        ("return np.full((3, 3), np.nan)", "nan in row 1, column 1"),
        ("return -np.eye(3, k=1)", "-1 in row 1, column 2"),
        ("return np.eye(3)", "from a node to itself"),
        ("return np.roll(np.eye(3), 1, 0)", "directed cycle"),
        ("return 0.8 - 0.8 * np.eye(3)", "sum to more than 1"),
    ],
)
def test_a_failure_names_the_method_the_setting_and_the_replicate(folder, statement, message):
    body = f"calls.append(1)\n    if len(calls) < 2: return np.zeros((3, 3))\n    {statement}"
    with pytest.raises(
        DataError, match=f"mine failed on tiny, p = 3, n = 20, replicate 2.*{message}"
    ):
        run(function(folder, body), timeout=2)


def test_a_function_that_cannot_be_called_is_refused_on_loading(folder):
    entry = function(folder, "pass")
    with pytest.raises(DataError, match=r"mine cannot be loaded.*\(data, rng, depth=...\)"):
        run(entry | {"depth": 1})
    with pytest.raises(DataError, match="has no function other"):
        run({"function": entry["function"].replace(":learn", ":other")})
    with pytest.raises(DataError, match="SyntaxError"):
        run(function(folder, "return ("))


def test_randomness_depends_on_the_replicate_alone_and_the_data_are_a_copy(folder):
    draws = "[rng.random(), random.random(), np.random.rand()]"
    body = f"data[:] = 0\n    return np.triu(np.ones((3, 3)), 1) * np.roll({draws}, shift)"
    entry = function(folder, body, "data, rng, shift")
    for shift in (0, 1):
        both, second = (run(entry | {"shift": shift}, batch) for batch in ("1-2", "2-2"))
        first, again = both[1]["probabilities"]
        assert (again == second[1]["probabilities"][0]).all()
        assert (first != again).sum() == 3
        assert np.isfinite(both[0][0]["bic"])


def test_a_command_gets_exact_data_and_its_arguments_as_they_are(folder):
    body = "json.dump([open(data).read(), rest], open(sys.argv[0] + '.json', 'w'))\n"
    body += "open(graph, 'w').write(',X3,X1,X2\\nX1,1,0,1\\nX2,1,0,0\\nX3,0,0,0')"
    text = "a b; $(touch x) '{graph}"
    [row], _ = run(command(folder, body, "{seed} --text={text} f({x})") | {"text": text}, "1-1")
    table, (seed, *rest) = json.loads((folder / "mine.py.json").read_text())
    header, *lines = table.splitlines()
    assert header == "X1,X2,X3"
    assert (np.loadtxt(lines, delimiter=",") == SETTING.simulate(0, 1)[0]).all()
    assert (0 <= int(seed) < 2**31, rest, row["shd_dag"]) == (
        True,
        [f"--text={text}", "f({x})"],
        0,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("sys.exit('No such package')", "replicate 1.*status 1. No such package"),
        ("open(graph, 'w').write('0,1\\n0,0')", r"replicate 1.*shape \(2, 2\)"),
        ("open(graph, 'w').write('0,1,0\\n0,0,NA\\n0,0,0')", "replicate 1.*Line 2 has 'NA'"),
        (
            "if not os.path.exists(graph + '!'):\n"
            "    np.savetxt(graph, np.zeros((3, 3))); open(graph + '!', 'w')",
            "replicate 2.*wrote no file",
        ),
    ],
)
def test_a_failed_command_says_why(folder, body, message):
    with pytest.raises(DataError, match=message):
        run(command(folder, body))


def test_a_program_that_is_absent_is_named():
    with pytest.raises(DataError, match="no-such-program cannot be started"):
        run({"command": "no-such-program {data} {graph}"})


@pytest.mark.slow
def test_a_time_out_ends_the_programs_children_too(folder):
    body = "child = subprocess.Popen(['sleep', '60'])\n"
    body += "print(child.pid, file=open(sys.argv[0] + '.pid', 'w'), flush=True)\nchild.wait()"
    with pytest.raises(DataError, match="did not finish"):
        run(command(folder, body), timeout=4)
    pid = int((folder / "mine.py.pid").read_text())
    time.sleep(0.2)
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("kind", ["function", "command", "argument", "depends", "module"])
def test_the_code_of_an_entry_changes_with_its_files(folder, kind, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    entry = {
        "function": function(folder, "pass"),
        "command": command(folder, ""),
        "argument": {"command": "a --with={file}", "file": str(folder / "mine.py")},
        "depends": {"command": "a", "depends": [str(folder / "mine.py")]},
        "module": {"function": "mine:learn"},
    }[kind]
    codes = []
    for text in ("a = 1", "a = 1", "a = 2"):
        (folder / "mine.py").write_text(text)
        codes.append(of_entered(checked_entry([], "mine", entry)))
    assert codes[0] == codes[1] != codes[2]


@pytest.mark.slow
@pytest.mark.parametrize(("use", "count"), [(True, 2), ("unnamed", 0)])
def test_a_method_that_asks_gets_the_conditions_and_targets(folder, use, count):
    setting = SETTING._replace(design=Design("shift", 2, 5))
    check = f"assert np.bincount(conditions).tolist() == [20, 5, 5] and len(named) == {count}"
    body = f"named = sum(targets, []); {check}; return np.zeros((3, 3))"
    entry = function(folder, body, "data, rng, conditions, targets") | {"with_conditions": use}
    assert run(entry, setting=setting)[0][0]["errors"] == 3
    body = (
        "conditions = np.loadtxt(rest[0], int, skiprows=1); named = open(rest[1]).readlines()[1:]\n"
        f"{check}; np.savetxt(graph, np.zeros((3, 3)), delimiter=',')"
    )
    entry = command(folder, body, "{conditions} {targets}") | {"with_conditions": use}
    assert run(entry, setting=setting)[0][0]["errors"] == 3
