"""Labels, ratings, skew and curves: the graph, the effects and what is said of them."""

import itertools
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS, confounded

import eqvar
from eqvar._posterior import posterior
from eqvar._posterior.columns import chosen_shapes
from eqvar._study.data.downloads import source_paths
from eqvar._study.data.known import read_known
from eqvar._study.data.own_tables import read_dataset
from eqvar._study.runs.score import edge_errors

pytestmark = pytest.mark.filterwarnings(
    "ignore::eqvar.DataWarning", "ignore::eqvar.ConvergenceWarning"
)
FOLDER = INPUTS / "ordinary"
LINKS = {frozenset(pair) for pair in itertools.pairwise(["region", "age", "dose", "cured"])}
RATINGS = ["workload", "stress", "fatigue", "errors"]


def links(fit):
    return set(map(frozenset, fit.edges[["source", "target"]].to_numpy()))


def cohort(n=1500, seed=0):
    """region → age → dose → cured, through labels, a curve and a risk."""
    rng = np.random.default_rng(seed)
    region = rng.choice(3, n, p=[0.5, 0.3, 0.2])
    age = 50 + np.array([0, 10, -8])[region] + 8 * rng.standard_normal(n)
    dose = (age - 50) ** 2 / 100 + rng.standard_normal(n)
    cured = rng.random(n) < 1 / (1 + np.exp(1 - dose))
    labels = np.array(["north", "east", "south"])[region], np.where(cured, "yes", "no")
    return pd.DataFrame({"region": labels[0], "age": age, "dose": dose, "cured": labels[1]})


@pytest.fixture(scope="module")
def fit():
    return eqvar.fit(cohort(), keep_labels=True, tiers=[[name] for name in cohort()])


def test_the_links_are_found_and_each_has_a_strength(fit):
    assert links(fit) == LINKS
    assert fit.shapes.how[["region", "cured"]].tolist() == ["as unordered labels", "as two values"]
    assert "with curves" in fit.shapes.how["age"]
    assert fit.edges.coefficient[:2].isna().all()
    within = cohort().groupby("region").age.transform("var").mean() / cohort().age.var()
    assert fit.edges.partial_correlation[0] == pytest.approx(np.sqrt(1 - within), abs=0.03)
    assert fit.to_networkx().number_of_edges() == 3
    assert "region as unordered labels;" in repr(fit)
    assert 'alt="Each edge with a curve or labels' in fit.to_html([("dose", "cured"), "age"])


def test_an_effect_of_labels_is_a_difference_from_the_most_common_one(fit):
    table, means = fit.effect("region", "age"), cohort().groupby("region").age.mean()
    assert table.contrast.tolist() == ["from 'north' to 'east'", "from 'north' to 'south'"]
    assert table.estimate.tolist() == pytest.approx(
        (means - means.north)[["east", "south"]].tolist()
    )


def test_an_effect_along_a_curve_is_between_two_stated_values(fit):
    [row] = fit.effect("age", "dose").itertuples()
    low, high = map(float, re.fullmatch(r"from (\S+) to (\S+)", row.contrast).groups())
    assert row.estimate == pytest.approx(((high - 50) ** 2 - (low - 50) ** 2) / 100, abs=0.25)


def test_an_effect_on_two_values_is_a_difference_in_risk():
    rng = np.random.default_rng(0)
    treated = rng.random(2000) < 0.5
    data = pd.DataFrame({"treated": treated, "cured": rng.random(2000) < 0.2 + 0.3 * treated})
    [row] = eqvar.fit(data, tiers=[["treated"], ["cured"]]).effect("treated", "cured").itertuples()
    assert row.contrast == "from 0 to 1, on the risk of 1"
    assert row.estimate == pytest.approx(data.groupby("treated").cured.mean().diff().iloc[1])
    assert row.low < 0.3 < row.high


@pytest.mark.slow
@pytest.mark.parametrize("curve", [np.square, np.exp, "risk"])
def test_intervals_hold_effects_along_curves_and_on_uneven_risks(curve):
    held = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = rng.random(500) < 0.1 if curve == "risk" else rng.standard_normal(500)
        y = (
            rng.random(500) < 0.02 + 0.38 * x
            if curve == "risk"
            else curve(x) + rng.normal(0, 0.5, 500)
        )
        fit = eqvar.fit(np.c_[x, y], tiers=[["X1"], ["X2"]], sweeps=20, threads=1)
        [row] = fit.effect("X1", "X2").itertuples()
        ends = np.array(re.match(r"from (\S+) to ([^\s,]+)", row.contrast).groups(), float)
        held += row.low < (0.38 if curve == "risk" else np.diff(curve(ends))[0]) < row.high
    assert held >= 17


@pytest.mark.slow
def test_no_effect_is_given_where_the_rows_cannot_tell_it():
    data, options = cohort(500), {"keep_labels": True, "keep_incomplete": True, "sweeps": 50}
    options["tiers"] = [["copy"], ["region"], ["age"]]
    blind = data.assign(age=data.age.mask(data.region == "south"), copy=np.arange(500) % 7)
    fit = eqvar.fit(blind, **options)
    assert fit.effect("region", "age").estimate.isna().tolist() == [False, True]
    assert "cannot tell" in fit.to_html([("region", "age")])
    with pytest.raises(eqvar.DataError, match="decides the cause"):
        eqvar.fit(data.assign(copy=data.region == "north"), **options).effect("region", "age")
    rare = data.assign(region=["a"] * 496 + list("bbcc"), copy=np.arange(500) % 7)
    with pytest.raises(eqvar.DataError, match="too rare"):
        eqvar.fit(rare, **options).effect("region", "age")


def test_the_plot_of_an_open_parabola_shows_it():
    x, noise = np.random.default_rng(0).standard_normal((2, 500))
    for table in (np.c_[x, x * x + noise / 2], np.c_[x * x + noise / 2, x]):
        [profile] = eqvar.fit(table)._result.diagnosis.profiles
        assert (table[:, profile.source] == x).all()


def test_the_screen_gives_no_slope_of_ranks_but_one_through_them():
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((2000, 3)).cumsum(axis=1))
    fit = eqvar.fit(
        data.assign(skewed=np.exp(data[1])).drop(columns=1), tiers=[[0], ["skewed"], [2]]
    )
    table = fit.effects().set_index(["cause", "effect"])
    assert fit.shapes.how.tolist() == ["as it is", "as it is", "by ranks"]
    assert table.estimate[0, 2] == pytest.approx(1, abs=0.1)
    assert table.loc[(0, "skewed")].drop("probability").isna().all()
    assert table.probability[0, "skewed"] == 1


@pytest.mark.slow
def test_a_pickle_keeps_it_all(fit):
    stored = pickle.loads(pickle.dumps(fit))
    assert stored.to_html([("region", "cured")]) == fit.to_html([("region", "cured")])
    assert stored.shapes.equals(fit.shapes)


def test_the_coding_of_labels_changes_nothing():
    data = cohort(300)
    renamed = data.replace({"north": "z", "east": "m", "south": "a"})
    one, other = (eqvar.fit(table, keep_labels=True) for table in (data, renamed))
    assert one.edge_probabilities.equals(other.edge_probabilities)


def test_rare_labels_that_meet_make_no_link():
    data = cohort().assign(flag=["usual"] * 1498 + ["odd"] * 2)
    data.loc[1498:, "region"] = "abroad"
    assert links(eqvar.fit(data, keep_labels=True)) == LINKS


@pytest.mark.parametrize("feature", ["gaps", "adjust", "condition", "all"])
def test_it_works_with_the_other_features(feature):
    data, rng, options = cohort(), np.random.default_rng(1), {}
    if feature in ("adjust", "all"):
        data["site"], options["adjust"] = rng.choice(list("abc"), len(data)), "site"
    if feature in ("condition", "all"):
        data["arm"], options["condition"] = np.repeat(["control", "x"], [1200, 300]), "arm"
        data.loc[1200:, "cured"] = rng.choice(["yes", "no"], 300, p=[0.9, 0.1])
    if feature in ("gaps", "all"):
        variables, options["keep_incomplete"] = list(data)[:4], True
        data[variables] = data[variables].mask(rng.random((len(data), 4)) < 0.05)
    fit = eqvar.fit(data, keep_labels=True, tiers=[["region"], ["age"], ["dose"]], **options)
    assert links(fit) == LINKS
    if "condition" in options:
        assert fit.changes.query("probability > 0.9").variable.tolist() == ["cured"]
    if feature != "all":
        means = cohort().groupby("region").age.mean()
        expected = (means - means.north)[["east", "south"]].tolist()
        assert fit.effect("region", "age").estimate.tolist() == pytest.approx(expected, abs=0.3)


def test_skew_that_a_hidden_cause_keeps_from_showing_gets_ranks():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(np.exp(0.4 * (rng.normal(size=(300, 12)) + rng.normal(size=(300, 1)))))
    fit = eqvar.fit(data)
    assert set(fit.shapes.how) == {"by ranks"}
    assert (fit.hidden.shape, len(fit.edges), fit._result.diagnosis.cautions) == ((12, 1), 0, {})


@pytest.mark.parametrize("moved", ["w", "x"])
@pytest.mark.parametrize("seed", range(2))
def test_a_move_along_a_curve_is_no_change(moved, seed):
    w, x, y = np.random.default_rng(seed).standard_normal((3, 1200))
    arm = np.repeat([0, 1], [800, 400])
    w += 1.5 * arm * (moved == "w")
    x += w + 1.5 * arm * (moved == "x")
    data = pd.DataFrame({"w": w, "x": x, "y": y + 3 * np.tanh(x), "arm": arm})
    fit = eqvar.fit(data, condition="arm")
    assert "curves" in fit.shapes.how["x"]
    assert fit.changes.query("probability > 0.5").variable.tolist() == [moved]
    assert links(fit) == {frozenset("wx"), frozenset("xy")}


@pytest.mark.slow
def test_on_sachs_experiments_curves_do_no_harm(known_dir):
    known = read_known("sachs-experiments", source_paths("sachs-experiments", known_dir))
    ours, linear = (
        edge_errors(posterior(known["sample"], np.random.default_rng(0), shapes=how), known["dag"])
        for how in ("auto", "linear")
    )
    assert ours["errors"] <= linear["errors"]
    assert ours["reversed"] <= 1


def test_two_variables_that_follow_one_curve_are_not_linked():
    fit = eqvar.fit(eqvar.read_table(INPUTS / "defaults/curved_fork.csv"))
    assert links(fit) == {frozenset("ab"), frozenset("ac")}


@pytest.mark.parametrize("curve", [np.square, np.exp, lambda a: a**3, lambda a: 2 * np.sin(2 * a)])
def test_nor_are_they_with_other_curves_and_ten_times_the_rows(curve):
    a, b, c = np.random.default_rng(0).standard_normal((3, 6000))
    fit = eqvar.fit(pd.DataFrame({"a": a, "b": b + curve(a), "c": c + curve(a)}))
    assert links(fit) == {frozenset("ab"), frozenset("ac")}


def test_a_real_link_beside_a_shared_curve_stays():
    a, b, c = np.random.default_rng(0).standard_normal((3, 1000))
    assert len(eqvar.fit(pd.DataFrame({"a": a, "b": b + a**2, "c": c + a**2 + b / 2})).edges) == 3


def test_two_columns_of_many_labels_are_linked_only_if_they_are_related():
    data = eqvar.read_table(INPUTS / "defaults/many_labels.csv", keep_labels=True)
    assert links(eqvar.fit(data)) == {frozenset(["trade", "district"])}
    shuffled = np.random.default_rng(0).permutation(data["trade"])
    assert eqvar.fit(data.assign(trade=shuffled), keep_labels=True).edges.empty


def test_many_labels_that_often_agree_are_linked_and_a_chain_of_them_gets_no_shortcut():
    rng, codes = np.random.default_rng(0), [np.arange(1500) % 20]
    for _ in range(2):
        codes.append(np.where(rng.random(1500) < 0.25, codes[-1], rng.integers(20, size=1500)))
    data = pd.DataFrame(dict(zip("abc", codes, strict=True))).sample(frac=1, random_state=0)
    assert links(eqvar.fit(data.astype("category"))) == {
        frozenset("ab"),
        frozenset("bc"),
    }


def test_a_hidden_cause_is_found_beside_labels_and_a_label_is_none():
    data, _, _, values = confounded(p=12, n=1500)
    rng = np.random.default_rng(0)
    codes = rng.integers(4, size=1500)
    data = (data + rng.normal(0, 1, (4, 12))[codes]).assign(kind=np.array(list("abcd"))[codes])
    fit = eqvar.fit(data, keep_labels=True, sweeps=200)
    assert fit.hidden.shape == (13, 1)
    assert abs(np.corrcoef(fit.hidden_values.hidden1, values[:, 0])[0, 1]) > 0.8
    assert np.isfinite(fit.effect("kind", "X1").estimate).all()


@pytest.mark.parametrize("options", [{"shapes": "linear"}, {"variances": "similar"}])
def test_these_options_keep_every_number_as_it_is(options):
    assert set(eqvar.fit(cohort()[["age", "dose"]], **options).shapes.how) == {"as it is"}


@pytest.mark.parametrize("noise", ["gaussian", "t3", "uniform", "exponential"])
def test_a_linear_table_is_treated_as_without_shapes(noise):
    data = eqvar.simulate(12, 500, edge_probability=0.25, noise=noise, seed=0).data
    assert eqvar.fit(data).edge_probabilities.equals(
        eqvar.fit(data, shapes="linear").edge_probabilities
    )


def test_a_table_of_the_workflow_can_ask_for_linear_shapes(tmp_path):
    cohort()[["age", "dose"]].to_csv(path := tmp_path / "table.csv", index=False)
    for shapes in ("auto", "linear"):
        sample = read_dataset([str(path)], {"shapes": shapes}, "posterior")["sample"]
        assert (posterior(sample, np.random.default_rng(0)).shapes is None) == (shapes == "linear")


def test_labels_have_no_similar_variances():
    with pytest.raises(eqvar.DataError, match="Leave out --variances similar"):
        eqvar.fit(cohort(100), keep_labels=True, variances="similar")


def test_a_code_for_missing_values_is_missing_though_ranks_would_absorb_it():
    data = np.exp(eqvar.simulate(5, 500, edge_probability=0.5, seed=0).data / 2)
    data.loc[:30, "X1"] = -999
    with pytest.warns(eqvar.DataWarning, match="-999.*'X1'"):
        fit = eqvar.fit(data)
    pd.testing.assert_frame_equal(fit.edges, eqvar.fit(data.replace(-999, np.nan)).edges)


@pytest.mark.parametrize(
    ("file", "options", "chain"),
    [
        ("likert_words.csv", {"keep_labels": True}, RATINGS),
        ("likert_labelled.dta", {}, RATINGS),
        ("likert_labelled.dta", {"numbers": RATINGS}, RATINGS),
        (
            "qualtrics_labels.csv",
            {"exclude": "Progress", "keep_labels": True},
            [f"Q1_{k}" for k in "1234"],
        ),
        ("zero_inflated.csv", {}, ["beer", "snacks", "soda"]),
        ("sas_true_zero.csv", {}, ["fibre", "folate", "serum", "score"]),
        ("sas_true_zero.csv", {"log": True}, ["fibre", "folate", "serum", "score"]),
    ],
)
def test_ordinary_tables_give_their_chain(file, options, chain):
    fit = eqvar.fit(eqvar.read_table(FOLDER / file, **options))
    assert links(fit) == set(map(frozenset, itertools.pairwise(chain)))
    assert "--log" not in repr(fit)


def test_codes_of_labels_are_noticed():
    fit = eqvar.fit(eqvar.read_table(FOLDER / "nominal_codes.csv"))
    assert links(fit) == {frozenset(["province", name]) for name in ("price", "demand", "rent")}
    assert "!" not in repr(fit)


def test_true_zeros_get_no_advice_to_take_logs_from_a_linear_method():
    assert "--log" not in repr(eqvar.fit(eqvar.read_table(FOLDER / "zero_inflated.csv"), "order"))


@pytest.mark.parametrize(
    ("file", "log"), [("already_logged.csv", False), ("sparse_counts.csv", True)]
)
def test_small_counts_get_a_note(file, log):
    assert "noise of counting" in repr(eqvar.fit(eqvar.read_table(FOLDER / file, log=log)))


@pytest.mark.slow
def test_ranks_do_not_squeeze_the_shifts_that_are_adjusted_for(known_dir):
    """The tunnel's light adds up. With ranks for its sensors, the graph has 30 more errors."""
    name = "light-tunnel-experiments"
    sample = read_known(name, source_paths(name, known_dir))["sample"]
    assert not chosen_shapes(sample._replace(conditions=None), is_auto=True).by_ranks.any()


@pytest.mark.slow
def test_the_cohort_needs_no_further_option(known_dir):
    tiers = [["sex", "race", "age"]]
    tiers += [["education", "smokeintensity", "smokeyrs", "exercise", "active", "wt71"]]
    tiers += [["qsmk"], ["wt82_71"]]
    names = itertools.chain(*tiers)
    data = eqvar.read_table(known_dir / "nhefs.dta", columns=names, keep_incomplete=True)
    [row] = (
        eqvar.fit(data, tiers=tiers, keep_incomplete=True).effect("qsmk", "wt82_71").itertuples()
    )
    assert 3 < row.estimate < 3.8
    assert {"age", "wt71"} <= set(row.adjusted_for)


def test_years_of_schooling_stay_numbers_though_a_degree_makes_a_step():
    rng = np.random.default_rng(0)
    years = np.where(rng.random(5000) < 0.4, 12, rng.integers(6, 19, 5000))
    wage = 0.3 * years + 0.8 * (years == 12) + rng.normal(size=5000)
    fit = eqvar.fit(pd.DataFrame({"years": years, "wage": wage}), tiers=[["years"], ["wage"]])
    assert "labels" not in fit.shapes["how"]["years"]
