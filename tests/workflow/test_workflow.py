"""The workflow as users run it: the quick config once, and smaller variations of it."""

import json
import re
import shutil
import subprocess

import nbclient
import nbformat
import pandas as pd
import pytest
from helpers import INPUTS, ROOT
from workflow_run import ONLY_SPARSE, REPLICATES

RULES = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))


def test_every_result_is_made(quick):
    rows = pd.read_csv(quick.directory / REPLICATES)
    assert len(rows) == 5 * 6 * 3
    engines = rows[rows.method == "ges"].groupby("experiment").engine.first()
    assert (engines.pop("dense"), set(engines)) == ("compiled", {"causal-learn"})
    assert len(pd.read_csv(quick.results / "comparison.csv")) == 139
    audit = pd.read_csv(quick.results / "audit.csv")
    assert audit.set_index("method").shd_between_engines.to_dict() == {"ges": 0, "pc": 0}
    cell = rows.query("experiment == 'dense' and method == 'pc'").shd_cpdag.mean()
    assert pd.read_csv(quick.results / "tables/table2.csv")["n = 100 PC"][1] == round(cell, 1)
    record = json.loads((quick.results / "run.json").read_text())
    assert record["config"]["offline"] is True
    assert {"numpy", "gies", "pytest", "ruff"} & set(record["packages"]) == {"numpy", "gies"}
    assert "Warning: the eqvar that runs" not in quick.output
    assert quick.output.count("Missing microarray sets") == 1
    graph = pd.read_csv(quick.results / "datasets/example/posterior/edges.csv")
    assert graph.source.tolist() == ["X2", "X2", "X3", "X4"]


def test_the_run_says_what_is_missing(quick):
    assert str(quick.results) in quick.output
    assert [path for path in quick.results.rglob("*.log") if path.read_text()] == []
    for text in (quick.output, (quick.results / "tables/table3.md").read_text()):
        assert "Missing microarray sets: colon" in text


@pytest.mark.slow
def test_missing_known_sets_are_named(extended):
    for text in (extended.output, (extended.results / "known/tables/known.md").read_text()):
        assert "Missing known sets: sachs, ecoli70" in text


def sparse_lines(run):
    lines = (run.directory / REPLICATES).read_bytes().splitlines()
    return [line for line in lines if line.startswith((b"experiment", b"sparse"))]


@pytest.mark.slow
def test_cores_batches_and_other_settings_change_no_byte(quick, started):
    started(REPLICATES, cores=1, config=["batch_size=4", ONLY_SPARSE])
    assert sparse_lines(started) == sparse_lines(quick)


@pytest.mark.slow
def test_the_compiled_engines_change_only_their_column(quick, finished):
    config = [ONLY_SPARSE, "name=quick"]
    finished(REPLICATES, files=["config/compiled.yaml"], config=config)
    expected = [line.replace(b"causal-learn", b"compiled") for line in sparse_lines(quick)]
    assert sparse_lines(quick) != expected == sparse_lines(finished)


def test_the_replicates_are_those_of_the_snapshot(quick):
    published = set((ROOT / "results/snapshot/replicates.csv").read_bytes().splitlines())
    lines = (quick.directory / REPLICATES).read_bytes().splitlines()
    assert [line for line in lines if line not in published and b"dense,13" not in line] == []


def test_a_bad_config_stops_before_any_job(fresh):
    assert "experiments.sweep.a" in fresh(config=["experiments={sweep: {a: [1]}}"], fails=True)
    assert not fresh.results.exists()


@pytest.mark.slow
def test_a_bad_table_gets_a_message(fresh):
    datasets = json.dumps({"mine": {"path": str(INPUTS / "collinear.csv")}})
    target = "results/quick/work/own/data/mine.pickle"
    output = fresh(target, config=[f"datasets={datasets}"], fails=True)
    assert re.search("collinear.csv: .*'total'", output)
    assert "Traceback" not in output


@pytest.mark.slow
def test_own_tables_with_conditions_or_a_hidden_cause_get_the_files_of_the_command(started):
    experiment = {"path": str(INPUTS / "reports/knockouts.csv"), "condition": "target"}
    datasets = {
        "experiment": experiment | {"control": "none", "targets": {"b": ["a"]}},
        "counts": {"path": str(INPUTS / "reports/log_counts.csv")},
    }
    targets = [f"results/quick/datasets/{name}/posterior/summary.json" for name in datasets]
    started(*targets, config=[f"datasets={json.dumps(datasets)}"])

    folder = started.results / "datasets/experiment/posterior"
    record = json.loads((folder / "summary.json").read_text())
    found = [(change["variable"], change["probability"] > 0.9) for change in record["changes"]]
    assert found == [("a", False), ("b", True), ("c", True)]
    assert record["edges"][1]["coefficient"] == pytest.approx(0.8, abs=0.07)
    assert (folder / "changes.png").exists()

    folder = started.results / "datasets/counts/posterior"
    assert '"hidden1" [latent]' in (folder / "dagitty.txt").read_text()
    assert pd.read_csv(folder / "hidden_values.csv", index_col=0).shape == (500, 1)


@pytest.mark.slow
def test_hidden_causes_get_a_table_of_their_own(extended):
    tables = extended.results / "extended/tables"
    measures = pd.read_csv(tables / "hidden.csv").set_index("measure")
    assert measures["posterior"]["number right (%)"] == 100
    assert measures["posterior"]["distance"] < measures["posterior-no-hidden"]["distance"]
    assert "one-wide-cause" not in (tables / "shd_cpdag.md").read_text()


@pytest.mark.slow
def test_series_get_a_table_of_their_own(extended):
    tables = extended.results / "extended/tables"
    errors = pd.read_csv(tables / "series.csv").set_index("measure").loc["errors"]
    assert errors[["posterior", "posterior-twice-lags", "VARLiNGAM"]].max() < errors["empty graph"]
    for name in ("shd_cpdag", "errors", "effects", "reliability"):
        assert "series" not in (tables / f"{name}.md").read_text()


def test_a_series_of_ones_own_gets_its_lagged_edges_and_responses(quick):
    [folder] = (quick.results / "datasets/example-with-lags").iterdir()
    assert "lag" in pd.read_csv(folder / "lagged_edges.csv")
    assert pd.read_csv(folder / "effect.csv").after.tolist() == list(range(13))
    assert (folder / "responses.png").exists()


@pytest.mark.slow
def test_the_report_holds_every_table_and_figure(extended, tmp_path):
    extended("all", "extended", "--report", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text()
    shown = [*extended.results.rglob("*.html"), *extended.results.rglob("*.png")]
    assert len(shown) > 20
    # A picture that only some fits have is in the fit's own page.
    assert {path.name for path in shown if path.name not in report} == {"responses.png"}
    assert not re.search(r"""<(script|link)[^>]+(src|href)=["']http""", report)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_tables_compile_alone_and_in_a_document(extended, tmp_path):
    tables = sorted(extended.results.rglob("*.tex"))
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


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_the_notebooks_run(quick, path, monkeypatch):
    monkeypatch.setenv("EQVAR_RESULTS", str(quick.results))
    notebook = nbclient.execute(nbformat.read(path, 4), cwd=path.parent)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_every_rule_that_runs_eqvars_code_depends_on_that_code():
    rules = re.findall(r"^(?:use )?rule (\w+)(.*?)(?=^\S|\Z)", RULES, re.M | re.S)
    writing = {name: body for name, body in rules if "output:" in body}
    tracked = "RECORD|LIBRARY|method_files|fingerprint"
    assert len(writing) > 20
    assert [name for name, body in writing.items() if not re.search(tracked, body)] == []


def test_every_rule_that_is_submitted_states_its_resources():
    rules = re.findall(r"^rule (\w+):(.*?)(?=^\S|\Z)", RULES, re.M | re.S)
    submitted = [body for _, body in rules if "script:" in body and "localrule" not in body]
    assert len(submitted) > 4
    assert [body for body in submitted if "mem_mb=" not in body or "runtime=" not in body] == []


@pytest.mark.slow
def test_ones_own_table_gets_what_the_command_gives(started, run):
    table = INPUTS / "defaults/cluster_trial.csv"
    entry = {"path": str(table), "cluster": "school", "randomised": ["treated"]}
    (config := started.directory / "mine.json").write_text(
        json.dumps({"datasets": {"mine": entry | {"effects": [["treated", "score"]]}}})
    )
    started(summary := "results/quick/datasets/mine/posterior/summary.json", files=[config])
    flags = "--cluster", "school", "--randomised", "treated", "--effect", "treated,score", "--json"
    ours = json.loads((started.directory / summary).read_text())
    theirs = json.loads(run(table, *flags)[1])
    for key in ("variables", "cluster"):
        assert ours[key] == theirs[key]
    assert ours["effect"][0]["low"] == pytest.approx(theirs["effect"][0]["low"])
