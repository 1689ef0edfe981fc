"""What runs again after a change, and what does not."""

import re
from collections import Counter

import pytest
from helpers import ROOT

FIGURE, TABLE3, VERDICTS = "figures/sweep.png", "tables/table3.md", "tables/verdicts.md"
EDITS = [  # a file, a text and its replacement, the methods that run again, and a result that does
    ("_methods/pc.py", "\n", "\n\n", {"pc"}, FIGURE),
    ("_core/regression.py", "\n", "\n\n", {"gds", "ges", "posterior"}, FIGURE),
    ("_methods/__init__.py", '"gds:gds"', '"sorting:top_down"', {"gds"}, FIGURE),
    ("_study/render/paper_figures.py", "\n", "\n\n", set(), FIGURE),
    ("_study/render/style.mplstyle", "\n", "\n\n", set(), FIGURE),
    ("_study/findings/published/shd.csv", "1.5", "1.6", set(), VERDICTS),
    ("_study/data/sources.json", "Alon", "Alon, U.", set(), TABLE3),
    ("_output/drawing.py", "\n", "\n\n", set(), "example/gds/graph.png"),
]


def test_a_second_run_does_nothing(quick):
    assert "Nothing to be done" in quick("all", "extended")


@pytest.mark.parametrize(("source", "old", "new", "methods", "result"), EDITS)
def test_an_edit_reruns_what_depends_on_it(quick, source, old, new, methods, result):
    with quick.edited(source, old, new):
        planned = quick.planned()
    found = re.findall(r"work/estimates/[^/]+/([^/]+)/|/estimates/\w+/([\w-]+)\.npz", planned)
    assert {"".join(groups) for groups in found} == methods
    assert result in planned
    assert (FIGURE in planned) == (result == FIGURE)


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
