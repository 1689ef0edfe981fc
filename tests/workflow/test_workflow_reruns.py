"""What runs again after a change, and what does not."""

import re
import shutil
from collections import Counter

import pytest

pytestmark = pytest.mark.slow
FIGURE, TABLE3, VERDICTS = "figures/sweep.png", "tables/table3.md", "tables/verdicts.md"
NEW_LINE, METHODS = ("\nimport ", "\npass\nimport "), {"gds", "pc", "ges", "posterior"}
EDITS = [  # a file, a text and its replacement, the methods that run again, and a result that does
    ("_search/pc/orienting.py", *NEW_LINE, METHODS, FIGURE),
    ("_methods.py", "_ACCEPTED:", "_OTHER = 1\n_ACCEPTED:", METHODS, FIGURE),
    ("_study/data/sources.json", "Alon", "Alon, U.", METHODS, TABLE3),
    ("_study/render/paper_figures.py", *NEW_LINE, set(), FIGURE),
    ("_study/findings/published/shd.csv", "1.5", "1.6", set(), VERDICTS),
    ("_report/output/drawing.py", *NEW_LINE, set(), "example/gds/graph.png"),
]


def methods_in(planned):
    found = re.findall(r"work/estimates/[^/]+/([^/]+)/|/estimates/\w+/([\w-]+)\.pickle", planned)
    return {"".join(groups) for groups in found}


def test_a_second_run_does_nothing_whatever_the_order_of_its_keys(quick):
    """The first run set `offline` alone. The values of these are those of the quick config."""
    keys = ["seed=2014", "methods={pc: {alpha: 0.01}, gds: {}}", "audit={replicates: 1}"]
    assert "Nothing to be done" in quick("all")
    assert "Nothing to be done" in quick("record", config=keys)


@pytest.mark.parametrize(("source", "old", "new", "methods", "result"), EDITS)
def test_an_edit_reruns_what_depends_on_it(finished, source, old, new, methods, result):
    finished.edit(source, old, new)
    planned = finished.planned()
    assert methods_in(planned) == methods
    assert result in planned


@pytest.mark.parametrize(("package", "methods"), [("llvmlite", METHODS), ("pybnesian", set())])
def test_another_version_of_a_package_reruns_the_methods_that_may_use_it(
    finished, package, methods
):
    mine = "methods={mine: {function: 'eqvar.peers.sort_by_variance:learn'}}"
    finished("table1", config=[mine])
    finished.edit("_study/render/style.py", *NEW_LINE)  # for a copy of the checkout
    (folder := finished.checkout / f"src/{package}-99.dist-info").mkdir()
    (folder / "METADATA").write_text(f"Name: {package}\nVersion: 99\n")
    planned = finished("table1", "--dry-run", config=[mine])
    assert methods_in(" ".join(re.findall("output: .*", planned))) == methods - {"posterior"} | {
        "mine"
    }


def test_results_of_an_earlier_release_are_made_again_even_without_snakemakes_records(finished):
    for folder in (finished.results / "work/fingerprints", finished.directory / ".snakemake"):
        shutil.rmtree(folder)
    assert methods_in(finished.planned()) == METHODS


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
