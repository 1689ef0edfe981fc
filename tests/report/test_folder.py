"""No run removes or replaces a file that is the user's."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import INPUTS, ROOT

from eqvar._cli import main
from eqvar._report.output import ALL_FILES, output_files
from eqvar._report.output.folder import Destination, aside_in, move_in, sealed
from eqvar._support.errors import DataError

GDS = ("--method", "gds")
CLEAN = INPUTS / "clean.csv"
FIRST = {"edges.csv", "adjacency.csv", "graph.graphml", "graph.png", "error_variances.png"}
SECOND = FIRST | {"report.html", "graph.dot", "dagitty.txt"}
POSTERIOR = SECOND | {"edge_probabilities.csv"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def fit_with_effects(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    assert main(["fit", str(CLEAN), "--effect", "abcA", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def earlier(fit_with_effects, tmp_path):
    return shutil.copytree(fit_with_effects, tmp_path / "out")


@pytest.mark.slow
def test_an_earlier_fit_goes_only_with_force_and_only_if_the_new_one_succeeds(run, earlier):
    before = contents(earlier)
    status, _, err = run(CLEAN, *GDS, "--out", earlier)
    assert (status, "--force" in err) == (2, True)
    assert run("collinear.csv", "--out", earlier, "--force")[0] == 2
    assert run(CLEAN, "--out", earlier / "edges.csv/below")[0] == 2
    assert contents(earlier) == before
    assert run(CLEAN, *GDS, "--out", earlier, "--force")[0] == 0
    assert contents(earlier).keys() == set(output_files())


@pytest.mark.parametrize("force", [(), ("--force",)])
def test_files_with_names_that_this_fit_does_not_need_stay(run, tmp_path, force):
    shutil.copy(CLEAN, tmp_path / "hidden.csv")
    (tmp_path / "effects.csv").write_text("mine")
    before = contents(tmp_path)
    assert run(tmp_path / "hidden.csv", *GDS, "--out", tmp_path, *force)[0] == 0
    assert run(CLEAN, *GDS, "--out", tmp_path, "--force")[0] == 0
    assert before.items() <= contents(tmp_path).items()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("edges.csv", "clean.csv --method gds"),
        ("summary.json", "clean.csv --method gds"),
        ("effects.csv", "clean.csv --effect abcA"),
        ("hidden.csv", "reports/log_counts.csv"),  # which only the fit shows to be needed
    ],
)
def test_a_users_file_in_the_way_is_refused_until_it_is_moved(run, tmp_path, name, command):
    (tmp_path / name).write_text("mine")
    status, _, err = run(*command.split(), "--out", tmp_path, "--force")
    assert (status, contents(tmp_path)) == (2, {name: b"mine"})
    assert f"has {name}." in err
    assert "move it away" in err
    (tmp_path / name).rename(tmp_path / "moved")
    assert run(*command.split(), "--out", tmp_path)[0] == 0


def test_an_edited_output_is_the_users(run, earlier):
    for name in ("edges.csv", "effects.csv"):
        (earlier / name).write_text("edited")
    status, _, err = run(CLEAN, *GDS, "--out", earlier)
    assert (status, "has edges.csv." in err, "--force" in err) == (2, True, False)
    (earlier / "edges.csv").rename(earlier / "moved")
    assert run(CLEAN, *GDS, "--out", earlier, "--force")[0] == 0
    assert (earlier / "effects.csv").read_text() == "edited"
    assert not (earlier / "effects.png").exists()


@pytest.mark.parametrize("edit", [('"gds"', '"mine"'), ('"n": 120', '"n": 121'), ("\n", "\n ")])
def test_an_edited_summary_is_the_users(run, tmp_path, edit):
    assert run(CLEAN, *GDS, "--out", tmp_path)[0] == 0
    (path := tmp_path / "summary.json").write_text(path.read_text().replace(*edit))
    before = contents(tmp_path)
    assert run(CLEAN, *GDS, "--out", tmp_path, "--force")[0] == 2
    assert contents(tmp_path) == before


def test_the_empty_summary_of_a_kill_makes_way(run, tmp_path):
    (tmp_path / "summary.json").touch()
    assert run(CLEAN, *GDS, "--out", tmp_path, "--force")[0] == 0


def test_an_empty_name_is_no_folder(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (run(CLEAN, *GDS, "--out", "")[0], contents(tmp_path)) == (2, {})


@pytest.mark.parametrize("make", [Path.mkdir, os.mkfifo, lambda path: path.symlink_to("absent")])
def test_what_is_no_plain_file_is_not_a_fits(earlier, make):
    (earlier / "graph.png").unlink()
    make(earlier / "graph.png")
    with pytest.raises(DataError, match=r"has graph\.png\."):
        Destination(earlier, [], force=True).check(output_files())


@pytest.mark.parametrize("flag", ["", "--knowledge", "--forbidden", "--required", "--targets"])
@pytest.mark.parametrize("spelling", ["out/../out/edges.csv", "soft", "hard", "linked/edges.csv"])
def test_no_input_is_replaced_however_it_is_spelt(run, earlier, tmp_path, flag, spelling):
    (tmp_path / "soft").symlink_to(earlier / "edges.csv")
    (tmp_path / "hard").hardlink_to(earlier / "edges.csv")
    (tmp_path / "linked").symlink_to(earlier)
    files = [CLEAN, flag, tmp_path / spelling] if flag else [tmp_path / spelling]
    status, _, err = run(*files, "--out", earlier, "--force")
    assert (status, "its own input" in err) == (2, True)


def test_an_earlier_fits_edges_serve_as_knowledge_in_another_folder(run, earlier, monkeypatch):
    monkeypatch.setenv("HOME", str(earlier))
    command = CLEAN, "--required=~/edges.csv", "--force", "--out"
    assert "its own input" in run(*command, earlier)[2]
    assert run(*command, earlier / "another")[0] == 0


def test_an_input_outlives_the_fit_that_wrote_it(earlier):
    going = Destination(earlier, [earlier / "effects.csv"], force=True).check(output_files())
    assert contents(earlier).keys() - set(going) == {"effects.csv"}


def test_a_list_of_files_reaches_no_other_name(run, earlier):
    record = json.loads((earlier / "summary.json").read_text())
    others = [earlier / "mine.csv", earlier / "../outside.csv", earlier.parent / "absolute.csv"]
    for path in others:
        shutil.copy(earlier / "edges.csv", path)
    for name in ("mine.csv", "../outside.csv", str(others[2])):
        record["files"][name] = record["files"]["edges.csv"]
    (earlier / "summary.json").write_bytes(sealed(record))
    assert run(CLEAN, *GDS, "--out", earlier, "--force")[0] == 0
    assert [path for path in others if not path.exists()] == []


@pytest.mark.parametrize(
    ("keys", "written"),
    [
        ({}, FIRST),
        ({"effects": [], "method": "gds"}, SECOND),
        ({"effects": [{}]}, POSTERIOR | {"effects.csv", "effects.png"}),
        ({"effects": [], "conditions": ["a", "b"]}, POSTERIOR | {"changes.csv", "changes.png"}),
        ({"effects": [], "hidden": [{}]}, POSTERIOR | {"hidden.csv", "hidden_values.csv"}),
    ],
)
def test_the_files_of_the_releases_are_known_from_their_summaries(tmp_path, keys, written):
    record = json.loads((ROOT / "tests/data/format-1/73b140a/posterior.json").read_text())
    for name in ALL_FILES:
        (tmp_path / name).touch()
    (tmp_path / "summary.json").write_text(json.dumps(record | keys))
    assert set(Destination(tmp_path, [], force=True).check([])) == written | {"summary.json"}


def test_a_summary_saved_from_json_vouches_for_nothing(run, tmp_path):
    (tmp_path / "summary.json").write_text(run(CLEAN, *GDS, "--json")[1])
    (tmp_path / "edges.csv").write_text("mine")
    assert "has edges.csv, summary.json." in run(CLEAN, *GDS, "--out", tmp_path, "--force")[2]


def test_of_two_fits_that_both_found_the_folder_empty_one_is_refused(tmp_path):
    names = ["edges.csv", "summary.json"]
    with aside_in(tmp_path) as first, aside_in(tmp_path) as second:
        for name in names:
            (first / name).write_text("first")
            (second / name).write_text("second")
        move_in(first, names, [])
        with pytest.raises(DataError, match="Another fit"):
            move_in(second, names, [])
    assert contents(tmp_path) == dict.fromkeys(names, b"first")


@pytest.mark.parametrize(
    "block",
    [
        "with aside_in(Path()) as aside: (aside / 'edges.csv').touch(); terminate()",
        "with atomic('table.csv') as aside: aside.touch(); terminate()",
    ],
)
def test_sigterm_leaves_no_scratch(tmp_path, block):
    program = (
        "import signal; from pathlib import Path\n"
        "from eqvar._report.output.folder import aside_in\n"
        "from eqvar._study.files import atomic\n"
        "def terminate(): signal.raise_signal(signal.SIGTERM)\n"
    )
    ended = subprocess.run([sys.executable, "-c", program + block], cwd=tmp_path)
    assert (ended.returncode, contents(tmp_path)) == (-signal.SIGTERM, {})


@pytest.mark.slow
@pytest.mark.parametrize(("example", "name"), [("depth", "cells.csv"), ("experiment", "dmso.csv")])
def test_the_examples_replace_no_table(tmp_path, example, name):
    (tmp_path / name).write_text("mine")
    command = [sys.executable, ROOT / f"examples/{example}.py"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ("FileExistsError" in ended.stderr, contents(tmp_path)) == (True, {name: b"mine"})


def test_a_snapshot_removes_only_what_git_tracks(tmp_path):
    paper, snapshot = tmp_path / "results/paper", tmp_path / "results/snapshot"
    shutil.copytree(ROOT / "results/snapshot", paper)
    (paper / "work").mkdir()
    (paper / "tables/table1.html").touch()
    snapshot.mkdir()
    (snapshot / "stale.csv").touch()
    for command in (["init"], ["add", snapshot]):
        subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)
    (snapshot / "mine.html").touch()
    make = ["make", "-f", ROOT / "Makefile", "-o", "paper", "-o", "extended", "snapshot"]
    subprocess.run(make, cwd=tmp_path, check=True, capture_output=True)
    tracked, made = (
        {path.relative_to(folder) for path in folder.rglob("*")}
        for folder in (ROOT / "results/snapshot", snapshot)
    )
    assert made == tracked | {Path("mine.html")}
