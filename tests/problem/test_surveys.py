"""Survey tables: their codes, their notes, and the remedies followed to the letter."""

import json
import os
import pty
import re
import shlex
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS

import eqvar
from eqvar._cli import main
from eqvar._problem.problem import checked_problem

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
FOLDER = INPUTS / "ordinary"
QUICK = "--method", "top-down"
RNG = np.random.default_rng(0)
RATINGS = pd.DataFrame(RNG.normal(3, 0.7, (500, 3)) + RNG.normal(0, 0.7, (500, 1)))
RATINGS = RATINGS.round().clip(1, 5).set_axis(list("abc"), axis=1)


@pytest.fixture
def fit(run, tmp_path):
    """The JSON record of a file or a DataFrame, with its links."""

    def call(table, *arguments):
        if isinstance(table, pd.DataFrame):
            table.to_csv(table := tmp_path / "table.csv", index=False)
        status, out, err = run(FOLDER / table, *arguments, "--json")
        assert status == 0, err
        record = json.loads(out)
        return record | {"links": [{edge["source"], edge["target"]} for edge in record["edges"]]}

    return call


def remedy(note):
    return shlex.split(re.search(r"(--\S+ ('.*?'|\S+))\.$", note)[1])


def gaps(table):
    """The cells of a DataFrame that the fit takes as missing."""
    return np.isnan(checked_problem(table, "posterior").sample.values)


@pytest.mark.parametrize(
    "file",
    ["789.csv", "77_88_99.csv", "89_on_7.csv", "negative.dta", "labelled.dta"],
)
@pytest.mark.parametrize("flags", [(), ("--drop-incomplete",)])
def test_codes_are_missing_by_default_and_leave_the_one_link(fit, file, flags):
    record = fit(f"codes_{file}", *flags)
    assert (record["cautions"], record["links"]) == ({}, [{"workload", "stress"}])
    assert "as missing" in record["notes"][0]


def test_real_values_stay_beside_the_codes_of_other_columns():
    for file, top, name, values in (
        ("77_88_99", 76, "age", (18, 89)),
        ("89_on_7", 7, "mood", (1, 10)),
    ):
        table = pd.read_csv(FOLDER / f"codes_{file}.csv")
        expected = (table > top).assign(**{name: False})
        table[name] = np.random.default_rng(0).integers(*values, len(table))
        assert (gaps(table) == expected).all(axis=None)


def test_numbers_keeps_what_looks_like_a_code():
    data = RATINGS.assign(
        ill=np.random.default_rng(0).choice([1, 2, 7, 9], 500, p=[0.6, 0.3, 0.05, 0.05])
    )
    assert (gaps(data) == (data > 5)).all(axis=None)
    assert checked_problem(data, "posterior", numbers=["ill"]).sample.observed == 1


def test_no_answer_is_missing_on_a_rating():
    words = np.array(["never", "sometimes", "often", "Refused"])
    table = RATINGS.assign(d=words[np.random.default_rng(0).integers(4, size=500)])
    assert (gaps(table)[:, 3] == (table.d == "Refused")).all()


@pytest.mark.parametrize(
    "scale",
    [range(1, 10), [-3, -2, -1, 1, 2, 3], [1, 3, 9], [1, 2, 4, 8], range(-2, 9), [6, 8, 9, 10]],
)
def test_true_scales_have_no_codes_however_well_their_ends_agree(scale):
    rng = np.random.default_rng(0)
    shares = pd.DataFrame(rng.normal(size=(2000, 4)) + rng.normal(0, 3, (2000, 1))).rank(pct=True)
    assert not gaps(np.array(scale)[(shares**1.5 * (len(scale) - 0.5)).astype(int)]).any()


def test_a_long_list_of_samples_may_stand_in_a_file(fit, run, tmp_path):
    (path := tmp_path / "lines.txt").write_text("".join(f"line {k}\n" for k in range(2, 42)))
    assert fit(RATINGS, *QUICK, "--exclude-samples", f"@{path}")["n"] == 460
    assert (
        "no file absent.txt" in run(tmp_path / "table.csv", "--exclude-samples", "@absent.txt")[2]
    )


def test_forms_in_separate_rows_are_named(run, fit):
    err = run(FOLDER / "redcap_repeating.csv", "--keep-incomplete")[2]
    assert "forms of one 'record_id' are in separate rows" in err
    data = pd.read_csv(FOLDER / "redcap_repeating.csv")
    joined = eval(re.search(r"data\.groupby.*?first\(\)", err)[0], {"data": data})
    assert fit(joined[["age", "bmi", "sbp", "dbp"]], "--keep-incomplete")["cautions"] == {}


def test_a_rounded_difference_is_named_and_the_units_are_not_blamed(fit):
    [note] = fit("change_score.csv", *QUICK)["notes"]
    assert "'change' from 'pre', 'post'" in note
    record = fit("change_score.csv", *remedy(note))
    assert (record["notes"], record["links"]) == ([], [{"dose", "post"}, {"pre", "post"}])


def test_a_rating_that_sorts_the_table_is_no_identifier_and_a_subject_is():
    table = pd.read_csv(FOLDER / "codes_89_on_7.csv")
    sorted_table = table[table < 8].dropna().sort_values(list(table))
    assert list(checked_problem(sorted_table, "posterior").names) == list(table)
    k = np.arange(500) // 10
    shifts = np.random.default_rng(0).normal(size=(50, 3))
    assert checked_problem((RATINGS + shifts[k]).assign(k=k), "posterior").design.cluster == "k"


@pytest.mark.parametrize("flags", [("--columns", "a,b,c"), ("--exclude", "school")])
def test_no_note_speaks_of_a_column_left_out_on_purpose(fit, tmp_path, flags):
    table = RATINGS.assign(school="x")
    (path := tmp_path / "forbidden.csv").write_text("from,to\na,school\n")
    common = "--sweeps", 20, "--forbidden", path
    assert "'school': constant" in str(fit(table, *common)["notes"])
    assert "school" not in str(fit(table, *common, *flags)["notes"])


def test_a_terminal_shows_each_note_once(monkeypatch):
    screen, device = pty.openpty()
    out, err = os.fdopen(device, "w"), os.fdopen(os.dup(device), "w")
    with out, err, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        main(["fit", str(FOLDER / "change_score.csv"), *QUICK])
        print("END", flush=True)
        shown = b""
        while b"END" not in shown:
            shown += os.read(screen, 10_000)
    os.close(screen)
    assert shown.count(b"A derived column") == 1


def test_a_condition_is_not_said_to_be_adjusted_for():
    table = RATINGS.assign(arm=["control", "drug"] * 250, dose=[0, 5] * 250)
    with pytest.raises(eqvar.DataError, match=r"what follows from 'arm'\. Leave it out with --ex"):
        eqvar.fit(table, condition="arm")


def test_on_real_data_a_remedy_ends_its_note_and_keeps_the_effect(fit, known_dir):
    flags = ["--columns", "age,wt71,sbp,dbp,school,qsmk,wt82_71", "--effect", "qsmk,wt82_71"]
    flags += [
        "--tiers",
        "qsmk < wt82_71",
        "--drop-incomplete",
        "--shapes",
        "linear",
        "--sweeps",
        100,
    ]
    before = fit(known_dir / "nhefs.dta", *flags)
    after = fit(known_dir / "nhefs.dta", *flags, *remedy(before["cautions"]["Outliers"]))
    assert "Outliers" not in after["cautions"]
    assert "school" in after["variables"]  # Those are years.
    [old], [new] = before["effect"], after["effect"]
    assert old["low"] < new["estimate"] < old["high"]


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_years_of_schooling_are_a_number(known_dir):
    fit = eqvar.fit(eqvar.read_table(known_dir / "nsw_mixtape.dta"), sweeps=20)
    assert "labels" not in fit.shapes.how["educ"]
