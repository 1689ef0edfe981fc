"""The workflow as users run it: the quick config once, and smaller variations of it."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import nbclient
import nbformat
import pandas as pd
import pytest
import yaml
from helpers import INPUTS, ROOT

ONLY_SPARSE = "experiments={dense: null, nonfaithful: null, sweep: null}"
REPLICATES = "results/quick/replicates.csv"


class Run:
    """A copy of the project in a folder with a space, and a working directory beside it."""

    def __init__(self, folder, cache):
        self.checkout, self.directory = folder / "the checkout", folder / "a run"
        self.results = self.directory / "results/quick"
        for name in ("src", "workflow", "config"):
            shutil.copytree(ROOT / name, self.checkout / name)
        shutil.copy(ROOT / "environment.yml", self.checkout)
        self.environment = os.environ | {
            "PYTHONPATH": str(self.checkout / "src"),
            "NUMBA_CACHE_DIR": str(cache),
        }

    def start(self, *arguments, config=(), cores=2):
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
        command += ["--directory", self.directory, "--configfile", "config/quick.yaml"]
        command += ["--config", "offline=true", *config]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(
            command, cwd=self.checkout, env=self.environment, start_new_session=True, **options
        )

    def __call__(self, *arguments, fails=False, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert (process.returncode != 0) == fails, output
        return output

    def planned(self, *config):
        """The outputs that a run would make."""
        plan = self("all", "--dry-run", config=config)
        return " ".join(re.findall(r"^ +output: (.*)", plan, re.M))


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    run = Run(tmp_path_factory.mktemp("quick"), tmp_path_factory.mktemp("cache"))
    run.output = run("all", "extended")
    return run


@pytest.fixture
def fresh(quick, tmp_path):
    """Another working directory for the same code, which is then compiled already."""
    run = Run.__new__(Run)
    vars(run).update(vars(quick), directory=tmp_path, results=tmp_path / "results/quick")
    return run


def test_every_result_is_made(quick):
    rows = pd.read_csv(quick.directory / REPLICATES)
    assert len(rows) == 5 * 6 * 3
    engines = rows[rows.method == "ges"].groupby("experiment").engine.first()
    assert (engines.pop("dense"), set(engines)) == ("compiled", {"causal-learn"})
    assert len(pd.read_csv(quick.results / "comparison.csv")) == 139
    assert pd.read_csv(quick.results / "audit.csv").shd_between_engines.tolist() == [0]
    cell = rows.query("experiment == 'dense' and method == 'pc'").shd_cpdag.mean()
    assert pd.read_csv(quick.results / "tables/table2.csv")["n = 100 PC"][1] == round(cell, 1)
    assert json.loads((quick.results / "run.json").read_text())["config"]["offline"] is True
    graph = pd.read_csv(quick.results / "datasets/example/posterior/edges.csv")
    assert graph.source.tolist() == ["X2", "X2", "X3", "X4"]


def test_the_run_is_quiet_and_says_what_is_missing(quick):
    assert str(quick.results) in quick.output
    assert not re.search("Finished job|Select jobs|localrule", quick.output)
    assert [path for path in quick.results.rglob("*.log") if path.read_text()] == []
    for text in (quick.output, (quick.results / "tables/table3.md").read_text()):
        assert "Missing microarray sets: colon" in text


def test_a_second_run_does_nothing(quick):
    assert "Nothing to be done" in quick("all", "extended")


@pytest.mark.parametrize(
    ("source", "methods", "figures"),
    [
        ("_methods/pc.py", {"pc"}, True),
        ("_methods/ges/compiled.py", {"ges", "ges-no-intercept"}, True),
        ("_core/regression.py", {"gds", "ges", "ges-no-intercept", "posterior"}, True),
        ("_study/render/paper_figures.py", set(), True),
        ("_study/render/style.mplstyle", set(), True),
        ("_output/drawing.py", set(), False),
    ],
)
def test_a_change_of_code_reruns_what_depends_on_it(quick, source, methods, figures):
    path = quick.checkout / "src/eqvar" / source
    before = path.read_bytes()
    try:
        path.write_bytes(before + b"\n# changed\n")
        planned = quick.planned()
    finally:
        path.write_bytes(before)
    found = re.findall(r"work/estimates/[^/]+/([^/]+)/|/estimates/\w+/([\w-]+)\.npz", planned)
    assert {"".join(groups) for groups in found} == methods
    assert planned
    assert ("figures/sweep.png" in planned) == figures


def test_more_replicates_or_settings_compute_only_what_is_new(quick):
    batches = re.findall(r"work/estimates/\S+/(\S+)\.npz", quick.planned("replicates=12"))
    assert Counter(batches) == {"7-12": 15}
    planned = quick.planned(
        "experiments={sparse: {p: [5, 6]}, mine: {p: [4], n: [9], edges_per_node: 1}}"
    )
    assert set(re.findall(r"work/estimates/([^/]+)", planned)) == {"sparse-p6-n100", "mine-p4-n9"}
    assert "tables/shd-mine.md" in planned


def test_a_changed_setting_is_computed_again(quick):
    planned = quick.planned("experiments={dense: {edge_probability: 0.31}}")
    assert set(re.findall(r"work/estimates/([^/]+)", planned)) == {"dense-p13-n100"}


def sparse_lines(run):
    lines = (run.directory / REPLICATES).read_bytes().splitlines()
    return [line for line in lines if line.startswith((b"experiment", b"sparse"))]


def test_cores_batches_and_other_settings_change_no_byte(quick, fresh):
    fresh(REPLICATES, cores=1, config=["batch_size=4", ONLY_SPARSE])
    assert sparse_lines(fresh) == sparse_lines(quick)


def test_a_killed_run_resumes(quick, fresh):
    for moment in ("logs/simulate", "work/estimates/*/*/*.npz", "logs/score"):
        process = fresh.start(REPLICATES)
        while not any(fresh.results.glob(moment)):
            assert process.poll() is None, process.communicate()[0]
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    fresh(REPLICATES)
    assert (fresh.directory / REPLICATES).read_bytes() == (
        quick.directory / REPLICATES
    ).read_bytes()
    assert not any(fresh.results.rglob("*.partial"))


def test_missing_sets_are_taken_up_by_the_next_run(fresh, microarray_dir):
    folder = fresh.directory / "resources/microarray"
    # The mirror's URL has no host, so the download fails without touching a network.
    online = ["offline=false", "microarray={mirror: 'http://'}"]
    assert "Missing microarray sets: colon" in fresh("table3", config=online)
    folder.mkdir(exist_ok=True)
    (folder / "colon.rda").write_text("broken")
    assert "colon.rda has the SHA-256" in fresh("table3", config=online, fails=True)
    shutil.copyfile(microarray_dir / "colon.rda", folder / "colon.rda")
    assert "Missing" not in fresh("table3", config=online)
    assert "GES without intercept,3224" in (fresh.results / "tables/table3.csv").read_text()


def test_a_bad_config_stops_before_any_job(fresh):
    assert "experiments.sweep.a" in fresh(config=["experiments={sweep: {a: [1]}}"], fails=True)
    assert not fresh.results.exists()


def test_a_bad_table_gets_a_message(fresh):
    datasets = json.dumps({"mine": {"path": str(INPUTS / "constant.csv")}})
    target = "results/quick/work/own/data/mine.npz"
    output = fresh(target, config=[f"datasets={datasets}"], fails=True)
    assert "constant.csv: Constant: 'batch'" in output
    assert "Traceback" not in output


def test_the_report_holds_every_table_and_figure(quick, tmp_path):
    quick("all", "extended", "--report", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text()
    shown = [*quick.results.rglob("*.html"), *quick.results.rglob("*.png")]
    assert len(shown) > 20
    assert [path for path in shown if path.name not in report] == []
    assert not re.search(r"""<(script|link)[^>]+(src|href)=["']http""", report)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_tables_compile_alone_and_in_a_document(quick, tmp_path):
    tables = sorted(quick.results.rglob("*.tex"))
    for number, path in enumerate(tables):
        shutil.copy(path, tmp_path / f"{number}.tex")
    body = "".join(rf"\input{{{number}}}\clearpage" for number in range(len(tables)))
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    for name in ("0", "all"):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
        assert "Output written" in result.stdout, result.stdout


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_the_notebooks_run(quick, path, monkeypatch):
    monkeypatch.setenv("EQVAR_RESULTS", str(quick.results))
    notebook = nbclient.execute(nbformat.read(path, 4), cwd=path.parent)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_the_slurm_profile_sizes_every_rule_that_it_submits():
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    rules = re.findall(r"^rule (\w+):(.*?)(?=^\S|\Z)", text, re.M | re.S)
    submitted = {name for name, body in rules if "script:" in body and "localrule" not in body}
    profile = yaml.safe_load((ROOT / "workflow/profiles/slurm/config.yaml").read_text())
    assert set(profile["set-resources"]) == submitted
