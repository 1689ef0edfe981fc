"""Tables that need no option: each column gets its role from its values."""

import decimal
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS

import eqvar

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
DEFAULTS = INPUTS / "defaults"
RNG = np.random.default_rng(0)
CHAIN = pd.DataFrame(RNG.standard_normal((300, 3)).cumsum(axis=1).round(3), columns=list("abc"))
GROUP = RNG.choice(["north", "south", "east"], 300)


@pytest.fixture
def fit(run):
    def call(file, *flags):
        status, out, err = run(DEFAULTS / file, *flags, "--json")
        assert status == 0, err
        return json.loads(out)

    return call


def test_a_label_that_causes_both_is_adjusted_for_and_null_is_a_genotype(fit):
    record = fit("genotypes.csv", "--effect", "dose,growth")
    assert record["effect"][0]["low"] < 0 < record["effect"][0]["high"]
    assert eqvar.read_table(DEFAULTS / "genotypes.csv").genotype.nunique() == 3


def test_what_haven_declares_is_missing_and_its_labels_are_labels():
    table = eqvar.read_table(DEFAULTS / "haven.rds")
    assert (table.q.isna().any(), table.q.isin([8]).any()) == (True, False)
    assert table.region.dtype == "category"


def test_parquets_category_of_integers_is_labels_and_its_duration_days():
    assert eqvar.read_table(DEFAULTS / "categories.parquet").g.dtype == "category"
    days = pd.read_parquet(path := DEFAULTS / "durations.parquet").d / pd.Timedelta(days=1)
    assert eqvar.read_table(path).d.tolist() == pytest.approx(days.tolist())


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
        lambda table: table.convert_dtypes(),
        lambda table: table.convert_dtypes().astype(object),
        lambda table: table.assign(a=table.a.map(str).map(decimal.Decimal)),
    ],
    ids=["arrow", "nullable", "objects", "decimals"],
)
def test_special_types_give_the_fit_of_numpys(convert):
    table = CHAIN.assign(b=CHAIN.b.mask(CHAIN.index < 9), group=GROUP)
    ours, expected = (eqvar.fit(data, adjust="group") for data in (convert(table), table))
    pd.testing.assert_frame_equal(ours.edges, expected.edges)


def test_a_table_of_counts_is_refused_and_its_remedy_works(run):
    status, _, err = run(DEFAULTS / "counted.csv")
    remedy = err[err.index("data.loc") : err.index(". If the count")]
    cases = eval(remedy, {"data": pd.read_csv(DEFAULTS / "counted.csv")})
    assert (status, len(eqvar.fit(cases).edges) > 0) == (2, True)


def test_shares_are_not_told_to_drop_just_one(run):
    status, out, err = run(DEFAULTS / "shares.csv")
    assert "add up" in out + err
    assert "one share" in out + err
    assert status == 2 or out.startswith("! Shares")


def test_schools_are_the_cluster_without_being_asked(fit):
    record = fit("cluster_trial.csv", "--randomised", "treated", "--effect", "treated,score")
    assert (record["cluster"], "school" in record["variables"]) == ("school", False)
    assert record["effect"][0]["low"] < 0 < record["effect"][0]["high"]


def test_earnings_that_are_adjusted_for_are_no_labels(tables_dir, run):
    _, out, _ = run(
        tables_dir / "DAAG.cps1.csv.gz", "--adjust", "re75", "--method", "ges", "--json"
    )
    assert json.loads(out)["adjusted"] == {"re75": 0}


def test_roles_outlast_an_edit():
    table = eqvar.read_table(DEFAULTS / "short_panel.csv", subject="firm", time="year")
    expected = eqvar.fit(table, lags=1).lagged_edges
    table["x"] = table["x"] + 1
    pd.testing.assert_frame_equal(eqvar.fit(table, lags=1).lagged_edges, expected, atol=0.05)


USELESS = {
    "constant": 7,
    "nearly all missing": [1.0, 2.0, 4.0] + [np.nan] * 297,
    "other units": CHAIN.a * 1.8 + 32,
    "an indicator": (GROUP == "north").astype(int),
    "free text": [f"seen by the nurse on round {k}" for k in range(300)],
}


@pytest.mark.parametrize("kind", USELESS)
def test_a_column_that_can_say_nothing_changes_nothing_and_is_named(kind, read):
    table = CHAIN.assign(region=GROUP)
    wider, expected = table.assign(extra=USELESS[kind]), eqvar.fit(table)
    for data in (wider, read(wider.to_csv(index=False))):
        found = eqvar.fit(data)
        pd.testing.assert_frame_equal(found.edges, expected.edges)
        assert "'extra'" in repr(found)
        with pytest.raises(eqvar.DataError, match="'extra' was left out"):
            found.effect("extra", "c")


def test_indicators_that_add_up_to_one_are_one_label():
    marks = pd.get_dummies(pd.Series(GROUP), prefix="region", dtype=int)
    fit = eqvar.fit(CHAIN.assign(a=CHAIN.a + 2 * marks.region_east).join(marks))
    assert fit.shapes.how["region"] == "as unordered labels"
    assert list(fit.adjacency) == [*"abc", "region"]


NAMED = (CHAIN + 10).round(3).assign(name=[f"S{k}" for k in range(300)])[["name", *"abc"]]


@pytest.mark.parametrize("label", ["Total:", "Total (n=300)", "All", ""])
@pytest.mark.parametrize("order", [["name", *"abc"], ["a", "name", *"bc"]])
def test_a_last_row_of_sums_is_no_sample(read, label, order):
    table = pd.concat([NAMED, NAMED[[*"abc"]].sum().to_frame().T.assign(name=label)])[order]
    assert eqvar.fit(table).n == len(read(table.to_csv(index=False), log=True)) == 300


@pytest.mark.parametrize("footer", ["Mean,1,2,3\nSD,1,1,1\nN,300,300,300", "\nSource: a lab, 2024"])
def test_a_footer_is_left_out_whole(read, footer):
    assert len(read(NAMED.to_csv(index=False) + footer)) == 300


def test_wavelengths_as_names_are_not_taken_for_a_sample(read):
    content = CHAIN.set_axis([405, 450.5, 620], axis=1).to_csv(index=False)
    with pytest.raises(eqvar.DataError, match="names or data"):
        read(content)
    assert len(read(content, header=True)) == 300


def test_a_unit_in_each_cell_does_not_make_free_text(read):
    with pytest.raises(eqvar.DataError, match=r"'a' has .* kg"):
        read(CHAIN.assign(a=CHAIN.a.map("{:.3f} kg".format)).to_csv(index=False))


def test_subjects_that_differ_only_in_case_are_one():
    table = CHAIN.assign(who=np.repeat(["P1", "P2", "P3"], 100))
    mixed = table.assign(who=table.who.mask(table.index % 100 > 60, table.who.str.lower()))
    ours, expected = (eqvar.fit(data, subject="who", lags=1) for data in (mixed, table))
    assert (ours.n, ours.bic) == (expected.n, expected.bic)


def test_statas_partly_labelled_ages_are_numbers_in_pandas_too(tmp_path):
    ages = np.where(np.arange(300) % 30, RNG.integers(18, 80, 300), 998)
    labels = {"age": {998: "Don't know"}}
    CHAIN.assign(age=ages).to_stata(
        path := tmp_path / "a.dta", write_index=False, value_labels=labels
    )
    assert eqvar.fit(pd.read_stata(path)).bic == eqvar.fit(eqvar.read_table(path)).bic


def test_a_usual_scale_has_its_order_in_a_category_too():
    words = pd.Series(["never", "sometimes", "always"] * 100)
    assert (
        eqvar.fit(CHAIN.assign(k=words.astype("category"))).shapes.how["k"] == "as ordered labels"
    )


def test_an_effect_in_logs_says_so_even_after_pickling(read):
    fit = eqvar.fit(read(NAMED.to_csv(index=False), log_columns=["a"]), tiers=[["a"], ["b"]])
    assert "log a" in pickle.loads(pickle.dumps(fit)).to_html([("a", "b")])
