"""What a column is taken as, and the options for single columns."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import eqvar
from eqvar._problem.problem import checked_problem

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
CHAIN = pd.read_csv(INPUTS / "reports/chain.csv")
LINKS = {"ab", "bc", "cd"}
CODE = "A code for missing values"
with_files = settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def fit(run):
    def call(command):
        file, *arguments = shlex.split(command)
        status, out, err = run(INPUTS / "reports" / file, *arguments, "--json")
        assert status == 0, err
        record = json.loads(out)
        links = {"".join(sorted([edge["source"], edge["target"]])) for edge in record["edges"]}
        return record | {"links": links}

    return call


def cautions(table, **options):
    return eqvar.fit(table, "top-down", **options)._result.diagnosis.cautions


@pytest.mark.parametrize(
    ("file", "column", "kind", "words", "links"),
    [
        ("numbered_subjects.csv", "subject", "labels", "subject (30 labels)", set()),
        ("batch_decimal.csv", "batch", "labels", "batch (4 labels)", LINKS),
        ("daily.csv", "date", "dates", "date (a date, as a trend)", LINKS),
    ],
)
def test_a_file_and_its_dataframe_are_adjusted_alike(fit, file, column, kind, words, links):
    record = fit(f"{file} --adjust {column}")
    assert (record["adjusted_as"], record["links"]) == ({column: kind}, links)
    assert record["cautions"] == {}
    ours = eqvar.fit(pd.read_csv(INPUTS / "reports" / file), adjust=[column])
    assert (words in repr(ours), ours.bic) == (True, pytest.approx(record["bic"]))


def test_numbered_subjects_need_no_telling_name_and_no_balance():
    table = pd.read_csv(INPUTS / "reports/numbered_subjects.csv").rename(columns={"subject": "k"})
    assert eqvar.fit(table.drop(index=[0, 40, 41]), adjust="k").edges.empty


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d", "%F %R"]
)
def test_dates_in_any_usual_form_give_the_trend_of_the_days(read, form):
    days = np.arange(300) ** 1.3 // 1
    table = CHAIN.add(days / 200, axis=0)
    dates = (pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")).strftime(form)
    found = eqvar.fit(read(table.assign(date=dates).to_csv(), adjust="date"), "ges", adjust="date")
    assert found.bic == pytest.approx(eqvar.fit(table.assign(t=days), "ges", adjust="t").bic)


def test_dates_that_may_have_the_day_or_the_month_first_are_refused():
    dates = [
        f"{1 + row % 12:02}/{1 + row // 12 % 12:02}/{2020 + row // 144}"
        for row in [*range(200), *range(100)]
    ]
    with pytest.raises(eqvar.DataError, match=r"day or the month first.*--labels day"):
        eqvar.fit(CHAIN.assign(day=dates), adjust="day")
    assert "day (200 labels)" in repr(
        eqvar.fit(CHAIN.assign(day=dates), adjust="day", labels="day")
    )


def test_labels_and_numbers_overrule(fit, read):
    assert fit("batch_decimal.csv --adjust batch --numbers batch")["adjusted"] == {"batch": 0}
    assert fit("batch_decimal.csv --labels batch")["variables"] == [*"abcd", "batch"]
    table = CHAIN.assign(dose=[0, 1, 2] * 99 + [0] * 3, ill=["yes", "No"] * 150, id=range(300))
    for labels, count in (([], 0), (["dose"], 3)):
        found = eqvar.fit(table.iloc[:, :5], "ges", adjust="dose", labels=labels)
        assert found._result.problem.adjusted == {"dose": count}
    kept = read(table.to_csv(index=False), numbers=["ill", "id"])
    assert (list(kept), kept.ill[:2].tolist()) == (list(table), [1, 0])
    assert eqvar.fit(table, "ges", numbers=["ill", "id"]).bic == eqvar.fit(kept, "ges").bic
    versions = read(CHAIN.assign(v=["1.1", "1.10"] * 150).to_csv(), adjust="v")
    assert versions.v.nunique() == 2
    with pytest.raises(eqvar.DataError, match="both --labels and --numbers"):
        read(table.to_csv(), labels="dose", numbers="do*")
    with pytest.raises(eqvar.DataError, match=r"'x'.* no number"):
        eqvar.fit(CHAIN.assign(k=["x", "z"] * 150), adjust="k", numbers="k")


@pytest.mark.parametrize("words", [("True", "False"), ("TRUE", "FALSE"), ("WAHR", "FALSCH")])
def test_true_and_false_are_one_and_zero(read, words):
    table = pd.read_csv(INPUTS / "reports/treated_true_false.csv")
    spelt = table.assign(treated=np.where(table.treated, *words))
    pd.testing.assert_frame_equal(read(spelt.to_csv()), table.astype(float))
    assert eqvar.fit(spelt, "ges").bic == eqvar.fit(table, "ges").bic
    gaps = read(spelt.mask(spelt.index.to_series() == 3, axis=0).to_csv(), drop_incomplete=True)
    assert gaps.treated.tolist() == table.treated.drop(3).tolist()


def test_the_effect_of_a_true_or_false_treatment(fit):
    [effect] = fit("treated_true_false.csv --effect treated,y")["effects"]
    assert effect["estimate_if_any"] == pytest.approx(0.8, abs=0.15)


@pytest.mark.parametrize("file", ["zero_code.csv", "zero_code_counts.csv"])
def test_the_remedy_for_a_code_spares_the_other_columns(fit, file):
    remedy = re.search(r"--na \S+\b", fit(file)["cautions"][CODE])[0]
    record, table = (
        fit(f"{file} {remedy} --drop-incomplete"),
        pd.read_csv(INPUTS / "reports" / file),
    )
    assert (remedy, record["n"]) == ("--na pressure=0", (table.pressure != 0).sum())
    assert CODE not in record["cautions"]


@pytest.mark.parametrize("file", ["rating.csv", "dose_series.csv", "log_counts.csv"])
def test_the_end_of_a_scale_is_no_code(file):
    assert CODE not in cautions(eqvar.read_table(INPUTS / "reports" / file))


@pytest.mark.parametrize("log", [False, True])
def test_sachss_data_have_no_code_until_one_is_planted(known_dir, log):
    files = sorted(known_dir.glob("[1-9]_*.csv"))
    assert len(files) == 9
    for file in files:
        table = eqvar.read_table(file, log=log)
        assert CODE not in cautions(table)
        table.iloc[::40, 3] = -999
        with pytest.warns(eqvar.DataWarning, match="'-999'.*as missing"):
            assert checked_problem(table, "posterior").sample.observed < 1


def test_a_repeated_header_is_named(run, read):
    assert re.search("Line 102 repeats the header.*one by one", run("reports/concatenated.csv")[2])
    for text in (CHAIN.to_csv(), CHAIN.to_csv(sep=" ", index_label=False)):
        with pytest.raises(eqvar.DataError, match="Line 302 repeats the header"):
            read(text + text.upper())


@pytest.mark.slow
@with_files
@given(
    codes=st.dictionaries(st.sampled_from("abcd"), st.sampled_from([0, -1, 2.5, "n.d.", "<=1"])),
    logged=st.sets(st.sampled_from("abcd"), min_size=1),
    parts=st.sampled_from([1, 2]),
)
def test_options_for_single_columns_touch_no_other(tmp_path, codes, logged, parts):
    table = pd.DataFrame(
        np.random.default_rng(0).integers(0, 12, (40, 4)) / 2, columns=list("abcd")
    )
    written, expected = table.astype(object), table.copy()
    for name, code in codes.items():
        written.loc[::7, name] = code
        expected[name] = expected[name].mask(written[name] == code)
    for name in logged:
        column = expected[name]
        expected[name] = np.log(column.replace(0, column[column > 0].min() / 2))
    paths = [tmp_path / f"{part}.csv" for part in range(parts)]
    for path, rows in zip(paths, np.array_split(range(40), parts), strict=True):
        written.iloc[rows].to_csv(path, index=False)
    found = eqvar.read_table(paths, na=codes, log_columns=logged, keep_incomplete=True)
    pd.testing.assert_frame_equal(found[list("abcd")], expected)


def test_a_misspelt_name_of_a_code_is_refused_and_a_cell_with_that_sign_is_not(read):
    with pytest.raises(eqvar.DataError, match=r"--na \(na=\) names 'presure'"):
        read(CHAIN.to_csv(), na=["presure=0"])
    text = CHAIN.to_csv(index=False).replace("-1.71", "n=0", 1)
    assert len(read(text, na=["n=0"], drop_incomplete=True)) == 299


def test_a_word_among_numbers_is_made_missing_in_its_own_column_only(read):
    text = CHAIN.assign(g=["nd", "x"] * 150).to_csv(index=False).replace("-1.71", "nd", 1)
    with pytest.raises(eqvar.DataError, match="--na b=nd"):
        read(text, adjust="g")
    assert len(read(text, adjust="g", na="b=nd", drop_incomplete=True)) == 299


def test_logs_spare_true_and_false(read):
    assert set(read(np.exp(CHAIN).assign(ill=CHAIN.a > 0).to_csv(), log=True).ill) == {0, 1}


@pytest.mark.parametrize(
    ("name", "column", "kind"),
    [
        ("Rat #", np.arange(300) ** 0.8 // 1, "labels"),
        ("age", np.arange(300) // 2, "numbers"),
        ("month", pd.period_range("2000-01", periods=300, freq="M"), "dates"),
        ("day", [f"{1 + k % 12}/{1 + k % 5}/2020" for k in range(300)], "labels"),
    ],
)
def test_what_an_adjusted_column_is_taken_as(name, column, kind):
    fit = eqvar.fit(CHAIN.assign(**{name: column}), "ges", adjust=name)
    assert fit._result.problem.kinds == {name: kind}
