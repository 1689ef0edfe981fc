"""Kills, missing data, second runs, other installations, and use as a module."""

import errno
import json
import shutil
import time

import pytest
from helpers import ROOT
from workflow_run import ONLY_SPARSE, REPLICATES

from eqvar._read import EXAMPLE
from eqvar._study.plan.guards import lock

pytestmark = pytest.mark.slow
MODULE = """
configfile: {config!r}

module eqvar:
    snakefile: {snakefile!r}
    config: config

use rule * from eqvar
"""
# The mirror's URL has no host, so a download fails without touching a network.
ONLINE = ["offline=false", "microarray={mirror: 'http://'}"]


def wait_for(running, run, pattern):
    while not any(run.results.glob(pattern)):
        assert running.process.is_alive(), running.wait()
        time.sleep(0.01)


def test_a_killed_run_resumes_and_leaves_other_jobs_files_alone(quick, fresh):
    for moment in ("work/compiled/*", "work/scores/*/*/*.csv"):
        running = fresh.start(REPLICATES, config=[ONLY_SPARSE])
        wait_for(running, fresh, moment)
        running.kill()
    (being_written := fresh.results / "work/.by-a-surviving-job.partial").touch()
    fresh(REPLICATES, config=[ONLY_SPARSE])
    found = (fresh.directory / REPLICATES).read_bytes()
    assert found.count(b"\n") == 19
    assert (quick.directory / REPLICATES).read_bytes().startswith(found)
    assert being_written.exists()


def test_a_second_run_is_refused_even_without_hooks_but_a_look_is_not(fresh):
    running = fresh.start(REPLICATES)
    wait_for(running, fresh, "logs")
    running.pause()
    try:
        assert "Another run is writing" in fresh(REPLICATES, fails=True)
        assert "Another run is writing" in fresh(REPLICATES, "--no-hooks", fails=True)
        assert "Another run is writing" in fresh(REPLICATES, "--delete-all-output", fails=True)
        for flag in ("--summary", "--dag", "--list-rules"):
            assert "collect" in fresh(REPLICATES, flag)
        assert "Congratulations" in fresh("--lint")
    finally:
        running.kill()


def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fcntl.flock", refuse)
    lock("unlockable")
    assert "this file system has no locks" in capsys.readouterr().err


def test_as_a_module_a_missing_set_is_taken_up_by_the_next_run(started, microarray_dir):
    paths = {"config": "config/config.yaml", "snakefile": "workflow/Snakefile"}
    outer = started.directory / "outer.smk"
    outer.write_text(MODULE.format_map({k: str(started.checkout / v) for k, v in paths.items()}))
    arguments = "table3", "--snakefile", outer
    assert "Missing microarray sets: colon" in started(*arguments, config=ONLINE)
    (folder := started.directory / "resources/microarray").mkdir(parents=True, exist_ok=True)
    (folder / "colon.rda").write_text("broken")
    assert "colon.rda has the SHA-256" in started(*arguments, config=ONLINE, fails=True)
    shutil.copyfile(microarray_dir / "colon.rda", folder / "colon.rda")
    assert "Missing microarray" not in started(*arguments, config=ONLINE)
    assert "GES without intercept,3224" in (started.results / "tables/table3.csv").read_text()

    # Another source file reruns the set, even if Snakemake's records are gone.
    shutil.rmtree(started.directory / ".snakemake")
    shutil.move(folder, started.directory / "elsewhere")
    started.edit("_study/data/sources.json", "fbfe8c7c", "00000000")
    assert "estimates/colon/gds.pickle" in started("table3", "--dry-run", config=ONLINE)


def test_another_installation_is_noticed_and_recorded(fresh, tmp_path):
    fresh.library = ROOT / "src"
    fresh.edit("_search/gds.py", "\n", "\n\n")
    assert "differs from the checkout's" in fresh("record")
    record = json.loads((fresh.results / "run.json").read_text())
    assert record["commit"] is None
    assert len(record["workflow_commit"].removesuffix("-dirty")) == 40


@pytest.mark.parametrize("place", ["datasets/mine/gds/hidden.csv", "microarray.csv"])
def test_a_table_that_lies_where_a_result_goes_is_refused(fresh, place):
    table = fresh.results / place
    table.parent.mkdir(parents=True)
    shutil.copy(EXAMPLE, table)
    (fresh.directory / "link.csv").symlink_to(table)
    output = fresh("all", config=["datasets={mine: {path: link.csv}}"], fails=True)
    assert "Copy the file out of results/quick" in output
    assert table.read_bytes() == EXAMPLE.read_bytes()
    shutil.copy(table, fresh.directory / "copy.csv")
    assert "datasets/mine/gds" in fresh.planned("datasets={mine: {path: copy.csv}}")


def test_a_graph_made_again_removes_its_own_stale_files_and_no_others(started):
    folder = started.results / "datasets/mine/posterior"
    folder.mkdir(parents=True)
    (folder / "hidden.csv").write_text("mine")
    for effects in ([["X1", "X2"]], []):
        datasets = json.dumps({"mine": {"path": "example:", "effects": effects}})
        started("results/quick/datasets/mine/posterior/edges.csv", config=[f"datasets={datasets}"])
        assert (folder / "effects.csv").exists() == bool(effects)
    assert (folder / "hidden.csv").read_text() == "mine"
