"""Experiments as users bring them: labels, files, targets, and what is said about them."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS

import eqvar
from eqvar._problem.problem import checked_problem

REPORTS = INPUTS / "reports"
KNOCKOUTS = pd.read_csv(REPORTS / "knockouts.csv")
PARTS = [REPORTS / "part1.csv", REPORTS / "part2.csv"]
WIDE = np.random.default_rng(0).standard_normal((9, 302))
CHAIN = ["a -> b", "b -> c", "c -> d"]


def named(table, **options):
    problem = checked_problem(table, "posterior", condition="target", **options)
    rows = problem.sample.conditions.named
    return {
        label: list(problem.names[row]) for label, row in zip(problem.labels, rows, strict=True)
    }


def relabelled(*labels):
    return KNOCKOUTS.assign(
        target=KNOCKOUTS.target.map(dict(zip(["none", "b", "c"], labels, strict=True)))
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "knockouts.csv --condition target",
        "knockouts_blank_control.csv --condition target",
        "benchpress_targets.csv",
    ],
)
def test_knock_outs_give_the_chain_and_its_effect(run, arguments):
    status, out, _ = run(*f"reports/{arguments} --effect b,c".split())
    assert (status, re.findall(r"\w -> \w", out), "!" in out) == (0, CHAIN, False)
    assert float(re.search(r"b by 1 changes c by (\S+)", out)[1]) == pytest.approx(0.8, abs=0.07)
    assert sorted(re.findall(r"(\w) +(\w) \(named\) +(?:cut off|altered) +1.00", out)) == [
        ("b", "b"),
        ("c", "c"),
    ]


def test_targets_that_are_given_no_role_are_refused_and_both_remedies_work(run):
    status, _, err = run("reports/knockouts.csv")
    remedies = re.findall(r"--(?:condition|labels) target", err)
    assert [run("reports/knockouts.csv", *own.split())[0] for own in remedies] == [0, 0]
    assert status == 2


def test_an_outlier_is_still_found_within_a_condition():
    table = KNOCKOUTS.copy()
    table.loc[500, "d"] = 40
    with pytest.warns(eqvar.DataWarning, match="Outliers: row 500"):
        eqvar.fit(table, condition="target")


@pytest.mark.parametrize(
    "control", [None, "", " ", "Control", "ctrl", "WT", "DMSO", "wild-type", 0.0, "0.0", "wt_cells"]
)
def test_the_control_is_recognised_and_labels_name_their_targets(control):
    found = named(relabelled(control, "B", "c + d").iloc[::-1])
    assert list(found.items())[1:] == [("c + d", ["c", "d"]), ("B", ["b"])]


@pytest.mark.parametrize(
    "labels", [("DMSO", "WT", "x"), ("one, 1", "two", "three"), ("water", "NO", "x")]
)
def test_an_unclear_control_is_asked_for_and_the_remedy_works(run, tmp_path, labels):
    relabelled(*labels).to_csv(path := tmp_path / "table.csv", index=False)
    status, _, err = run(path, "--condition", "target")
    remedy = shlex.split(re.search(r"unclear.*as with (.*) \(control=", err)[1])
    assert (
        status,
        f"The control is {labels[0]}," in run(path, "--condition", "target", *remedy)[1],
    ) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        "condition,target\nx,b\ny,c\ny,d\n",
        "Targets\n\nTarget;Condition\nB;X\n\nc+d;y\n;none\n",
        '"condition" "target"\n"1" "x" "b"\n"2" "y" "c"\n"3" "y" "d"\n',
    ],
)
def test_a_table_of_targets_however_it_was_saved(tmp_path, text):
    (path := tmp_path / "targets.csv").write_text(text)
    changes = eqvar.fit(relabelled("none", "x", "y"), condition="target", targets=path).changes
    assert list((changes.condition + changes.variable)[changes.named]) == ["xb", "yc", "yd"]


def test_given_targets_take_the_place_of_those_that_a_label_spells():
    table = pd.DataFrame({"condition": ["b"], "target": ["a"]})
    for targets in ({"b": "a"}, {"b": ["a"]}, table):
        assert named(KNOCKOUTS, targets=targets) == {"none": [], "b": ["a"], "c": ["c"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"control": "x"}, "labels of 'target' are"),
        ({"targets": {"x": ["a"]}}, "but the conditions are"),
        ({"targets": {"b": ["x"]}}, "none of the variables"),
        ({"targets": {"none": ["a"]}}, "is the control"),
        ({"targets": ["a"]}, "must map each condition"),
        ({"method": "gds"}, "cannot honour conditions. Use posterior"),
        ({"adjust": "target"}, "Choose one"),
        ({"condition": "x"}, "condition names 'x'"),
        ({"condition": None, "control": "none"}, "need a column of conditions"),
        ({"data": KNOCKOUTS[:100]}, "only the label 'none'"),
        (
            {"data": KNOCKOUTS.assign(day=KNOCKOUTS.target == "b"), "adjust": "day"},
            "cannot be told",
        ),
        ({"data": pd.DataFrame(WIDE).assign(target=[0, 1, 2] * 3)}, "at most 300"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(eqvar.DataError, match=message):
        eqvar.fit(**{"data": KNOCKOUTS, "condition": "target"} | options)


def test_a_few_blanks_are_no_control():
    table = relabelled("parental", "x", "y")
    table.loc[300:302, "target"] = None
    with pytest.raises(eqvar.DataError, match="unclear"):
        named(table)


def test_a_number_is_one_label_however_it_is_spelt():
    table = relabelled("0.0", "1.0", "2")
    table.loc[:50, "target"] = "0"
    assert named(table, control=0, targets={1: "a", 2.0: "none"}) == {"0": [], "1": ["a"], "2": []}


def test_a_pattern_of_samples_need_match_in_one_file_only():
    files = [REPORTS / "benchpress_targets.csv", PARTS[0]]
    with pytest.warns(eqvar.DataWarning, match="marks"):
        table = eqvar.read_table(files, exclude_samples="line 6??")
    assert table.target.value_counts().to_dict() == {"control": 300, "b": 200, "c": 198}
    with pytest.raises(eqvar.DataError, match="'line 9999'"):
        eqvar.read_table(files, exclude_samples="line 9999")


def test_several_files_are_conditions_unless_they_are_adjusted_for(run):
    record = json.loads(run(*PARTS, "--json")[1])
    links = sorted("".join(sorted([edge["source"], edge["target"]])) for edge in record["edges"])
    assert (links, record["conditions"]) == (["ab", "bc", "cd"], ["part1", "part2"])
    record = json.loads(run(*PARTS, "--adjust", "file", "--json")[1])
    assert (record["adjusted"], record["conditions"]) == ({"file": 2}, [])
    assert "given twice" in run(PARTS[0], PARTS[0])[2]
    assert "differ in their columns" in run(PARTS[0], INPUTS / "clean.csv")[2]


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
def test_several_files_are_read_as_if_they_were_one(tmp_path):
    whole = (
        np.exp(KNOCKOUTS[list("abcd")])
        .round(1)
        .assign(a=lambda table: table.a.mask(table.index == 3))
    )
    paths = [tmp_path / name for name in ("drug.csv", "control.tsv", "whole.csv")]
    whole[:200].to_csv(paths[0], index=False)
    whole[200:].iloc[:, ::-1].to_csv(paths[1], index=False, sep="\t")
    whole.to_csv(paths[2], index=False)
    options = {"log": True, "top_variance": 3, "drop_incomplete": True}
    stacked = eqvar.read_table(paths[:2], exclude_samples="control: line 2", **options)
    expected = eqvar.read_table(paths[2], exclude_samples="line 202", **options)
    pd.testing.assert_frame_equal(stacked.drop(columns="file"), expected)
    assert checked_problem(stacked, "posterior").labels == ["control", "drug"]


@pytest.mark.slow
def test_labels_stay_text_in_the_files(run, tmp_path):
    relabelled("none", "=1+1", "<script>$x^$").to_csv(path := tmp_path / "table.csv", index=False)
    assert run(path, "--condition", "target", "--out", tmp_path)[0] == 0
    assert list(pd.read_csv(tmp_path / "changes.csv").condition[::4]) == ["'=1+1", "<script>$x^$"]
    page = (tmp_path / "report.html").read_text()
    assert "What each condition changed" in page
    assert "<script>" not in page
    assert run("clean.csv", "--out", tmp_path, "--force")[0] == 0
    assert not list(tmp_path.glob("changes.*"))


def test_the_picture_has_a_cell_for_each_change():
    fit = eqvar.fit(KNOCKOUTS, condition="target")
    cells = fit.draw_changes().images[0].get_array()
    assert np.sign(np.round(cells)).tolist() == [[0, -1, 0, 0], [0, 0, -1, 0]]
    sizes = fit.changes.query("probability > 0.5").sort_values("variable")["size"]
    assert [-cells[0, 1], -cells[1, 2]] == pytest.approx(sizes.tolist())
    plain = eqvar.fit(KNOCKOUTS[:200].drop(columns="target"))
    assert plain.changes is None
    with pytest.raises(eqvar.DataError, match="no conditions"):
        plain.draw_changes()
