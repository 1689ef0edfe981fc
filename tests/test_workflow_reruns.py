"""What runs again after a change, and what does not."""

import re
from collections import Counter
from importlib.metadata import version

import pytest
from helpers import ROOT

from eqvar._study.provenance import fingerprint, script_fingerprint

FIGURE, TABLE3, VERDICTS = "figures/sweep.png", "tables/table3.md", "tables/verdicts.md"
NEW_LINE = "\nimport ", "\npass\nimport "
EDITS = [  # a file, a text and its replacement, the methods that run again, and a result that does
    ("_search/pc/orienting.py", *NEW_LINE, {"pc"}, FIGURE),
    ("_model/regression.py", *NEW_LINE, {"gds", "ges", "posterior"}, FIGURE),
    ("_methods.py", '"_search.gds:gds"', '"_search.sorting:top_down"', {"gds"}, FIGURE),
    ("_study/render/paper_figures.py", *NEW_LINE, set(), FIGURE),
    ("_study/render/style.py", *NEW_LINE, set(), FIGURE),
    ("_study/findings/published/shd.csv", "1.5", "1.6", set(), VERDICTS),
    ("_study/data/sources.json", "Alon", "Alon, U.", set(), TABLE3),
    ("_effects/screen.py", *NEW_LINE, {"posterior"}, "example/posterior/graph.png"),
    ("_result/output/drawing.py", *NEW_LINE, set(), "example/gds/graph.png"),
]


def test_a_second_run_does_nothing_whatever_the_order_of_its_keys(quick):
    """The first run set `offline` alone. The values of these are those of the quick config."""
    keys = ["seed=2014", "methods={pc: {alpha: 0.01}, gds: {}}", "audit={replicates: 1}"]
    assert "Nothing to be done" in quick("all", "extended")
    assert "Nothing to be done" in quick("record", config=keys)


def test_a_script_that_gains_an_import_follows_that_module(tmp_path):
    (script := tmp_path / "before.py").write_text("import json\n")
    before, script = script_fingerprint(script), tmp_path / "after.py"
    script.write_text("try:\n    import json\nexcept OSError:\n    import eqvar._study.tidy\n")
    assert before != script_fingerprint(script) == fingerprint("json", "eqvar._study.tidy")


@pytest.mark.parametrize(("source", "old", "new", "methods", "result"), EDITS)
def test_an_edit_reruns_what_depends_on_it(finished, source, old, new, methods, result):
    finished.edit(source, old, new)
    planned = finished.planned()
    found = re.findall(r"work/estimates/[^/]+/([^/]+)/|/estimates/\w+/([\w-]+)\.pickle", planned)
    assert {"".join(groups) for groups in found} == methods
    assert result in planned
    assert (FIGURE in planned) == (result == FIGURE)


def test_a_comment_or_a_docstring_reruns_only_the_record(finished):
    finished.edit("_model/regression.py", '"""', '# A comment\n"""Reworded. ')
    assert finished.planned() == "results/quick/run.json"


def test_a_compiled_method_depends_on_the_versions_of_numba_and_scipy():
    parts = fingerprint("eqvar._search.gds").split(", ")
    assert {f"{name} {version(name)}" for name in ("numpy", "scipy", "numba")} <= set(parts)


def test_each_kind_of_data_file_is_edited_above():
    study = ROOT / "src/eqvar/_study"
    files = [path for path in study.rglob("*.*") if "__pycache__" not in path.parts]
    kinds = {(path.parent, path.suffix) for path in files if path.suffix != ".py"}
    edited = [study.parent / source for source, *_ in EDITS]
    assert kinds <= {(path.parent, path.suffix) for path in edited}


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


def test_a_job_that_must_run_hides_no_missing_result(quick):
    assert VERDICTS in quick("--dry-run", "--forcerun", "compile", config=["name=other"])
