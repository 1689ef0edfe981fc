"""`Fit.effect` against statsmodels, against the back-door criterion, and with each feature."""

import itertools
import json
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import INPUTS, confounded

import eqvar
from eqvar._read import EXAMPLE

pytestmark = pytest.mark.filterwarnings(
    "ignore::eqvar.DataWarning", "ignore::eqvar.ConvergenceWarning"
)
NSW = [["age", "black", "hisp"], ["educ", "nodegree", "marr"], ["re74"], ["re75"]]
NHEFS = [["sex", "race", "age"]]
NHEFS += [["education", "smokeintensity", "smokeyrs", "exercise", "active", "wt71"]]


def least_squares(data, cause, effect, others=(), level=0.95, weights=1.0, cluster=None):
    model = sm.WLS(data[effect], sm.add_constant(data[[cause, *others]].astype(float)), weights)
    robust = {"cov_type": "HC3"}
    if cluster is not None:
        robust = {"cov_type": "cluster", "cov_kwds": {"groups": pd.factorize(data[cluster])[0]}}
    fitted = model.fit(use_t=True, **robust)
    return np.array([fitted.params[cause], *fitted.conf_int(1 - level).loc[cause]])


def defaults_fit(name, **options):
    path = INPUTS / f"defaults/{name}.csv"
    data = pd.read_csv(path)
    return data, eqvar.fit(data, **eqvar.read_knowledge(path.with_suffix(".txt")), **options)


def numbers(table):
    return table[["estimate", "low", "high"]].to_numpy()[0]


def close_to(expected, share):
    return pytest.approx(expected, abs=share * (expected[2] - expected[1]))


def weak(seed, n=400, size=0.1):
    """z confounds x and y, and the effect of x on y is too weak for most graphs."""
    z, x, y, w = np.random.default_rng(seed).standard_normal((4, n))
    return pd.DataFrame({"z": z, "x": z + x, "y": z + size * (z + x) + y, "w": w})


TIERS = [["z", "w"], ["x"], ["y"]]


@pytest.mark.parametrize("seed", range(3))
def test_on_a_given_graph_the_set_is_valid_and_the_interval_that_of_least_squares(seed):
    data, dag, _ = eqvar.simulate(7, 60, edge_probability=0.45, transform="mixed-units", seed=seed)
    graph = nx.from_pandas_adjacency(dag, nx.DiGraph)
    absent = list(nx.non_edges(graph))
    fit = eqvar.fit(data, required=list(graph.edges), forbidden=absent, sweeps=10, hidden=0)
    for cause, effect in itertools.permutations(graph, 2):
        table = fit.effect(cause, effect, level=0.9)
        if not nx.has_path(graph, cause, effect):
            assert table.backwards.item() == 1
            assert np.isnan(numbers(table)).all()
            continue
        chosen = set(table.adjusted_for.item())
        assert not chosen & nx.descendants(graph, cause)
        back_doors = nx.restricted_view(graph, [], list(graph.out_edges(cause)))
        assert nx.is_d_separator(back_doors, {cause}, {effect}, chosen)
        assert numbers(table) == close_to(least_squares(data, cause, effect, chosen, 0.9), 1e-5)


@pytest.mark.parametrize("options", [{}, {"variance_ratios": [4, 1, 9, 1]}, {"variances": "free"}])
def test_a_weak_effect_is_not_taken_for_none(options):
    data = weak(2, size=0.05)
    fit = eqvar.fit(data, tiers=TIERS, **options)
    table = fit.effect("x", "y")
    assert " ".join(table) == (
        "cause effect contrast estimate low high backwards adjusted_for "
        "unadjusted robustness share_of_rows depends_on"
    )
    assert fit.effects("x", "y").estimate.item() == 0
    assert numbers(table) == close_to(least_squares(data, "x", "y", ["z", "w"]), 1e-6)
    assert (table.backwards.item(), table.adjusted_for.item()) == (0, ("z", "w"))
    assert table.unadjusted.item() == pytest.approx(least_squares(data, "x", "y")[0])
    assert (table.share_of_rows.item(), table.depends_on.item()) == (1, ())


def test_an_open_direction_is_reported_and_leaves_the_size_alone():
    data = weak(0)[["z", "x"]]
    table = eqvar.fit(data, variances="free").effect("z", "x")
    assert table.backwards.item() == pytest.approx(0.5, abs=0.1)
    assert numbers(table) == close_to(least_squares(data, "z", "x"), 1e-5)


def test_covariates_are_in_the_regression_and_in_the_set():
    data = weak(0)
    table = eqvar.fit(data[["z", "x", "y"]], adjust=["z"], tiers=TIERS[1:]).effect("x", "y")
    assert table.adjusted_for.item() == ("z",)
    assert numbers(table) == close_to(least_squares(data, "x", "y", ["z"]), 1e-5)


def test_gaps_in_the_effect_give_the_regression_on_the_rows_that_have_it():
    data = weak(1, n=600)
    data.loc[data["x"] > 0.3, "y"] = np.nan
    table = eqvar.fit(data, tiers=TIERS, keep_incomplete=True).effect("x", "y")
    assert table.contrast.tolist() == ["per unit"]
    assert numbers(table) == close_to(least_squares(data.dropna(), "x", "y", ["z", "w"]), 0.2)


def test_gaps_in_a_treatment_do_not_shrink_its_effect():
    rng = np.random.default_rng(0)
    x = 1.0 * (rng.random(4000) < 0.15)
    data = pd.DataFrame({"x": np.where(rng.random(4000) < 0.4, np.nan, x)})
    data["y"] = 3 * x + rng.standard_normal(4000)
    table = eqvar.fit(data, randomised=["x"], keep_incomplete=True).effect("x", "y")
    assert numbers(table) == close_to(least_squares(data.dropna(), "x", "y"), 0.25)


def test_an_arm_without_events_is_no_proof_of_a_lower_risk():
    rows = np.random.default_rng(0).permutation(1000)
    data = pd.DataFrame({"x": rows < 30, "y": rows > 960})
    [row] = eqvar.fit(data, randomised=["x"]).effect("x", "y").itertuples()
    assert row.low < 0 < row.high  # Fisher's test gives 0.63.


def test_an_effect_that_the_knowledge_rules_out_is_not_estimated():
    assert eqvar.fit(weak(0), tiers=TIERS).effect("y", "x").estimate.isna().all()


def experiment():
    control, shifted, cut = weak(0), weak(1, n=200), weak(2, n=200)
    shifted[["x", "y"]] += [3, 1.5]
    cut["y"] = cut["w"].to_numpy()[::-1] - 4
    return pd.concat({"control": control, "x": shifted, "y": cut}, names=["c"]).reset_index("c")


def test_a_condition_counts_unless_it_changed_the_way_to_the_effect():
    data = experiment()
    table = eqvar.fit(data, condition="c", tiers=TIERS).effect("x", "y")
    kept = data[data.c != "y"].assign(shifted=lambda own: own.c == "x")
    assert numbers(table) == close_to(least_squares(kept, "x", "y", ["z", "w", "shifted"]), 1e-6)


def test_a_hidden_cause_is_adjusted_for():
    data, coefficients, effects, values = confounded(n=1500)
    fit, truth = eqvar.fit(data), np.linalg.inv(np.eye(16) - coefficients)
    pairs = list(itertools.combinations(np.flatnonzero(effects[0]), 2))[::4]
    table = pd.concat(fit.effect(*data.columns[list(pair)]) for pair in pairs)
    table["truth"] = truth[*np.transpose(pairs)]
    table = table[table.backwards < 0.5]
    assert all("hidden1" in names for names in table.adjusted_for)
    assert table.truth.between(table.low, table.high).mean() > 0.8
    for row in table[table.depends_on.map(len) == 0].itertuples():
        seen = least_squares(data.assign(hidden1=values), row.cause, row.effect, row.adjusted_for)
        assert 0.95 < (row.high - row.low) / (seen[2] - seen[1]) < 1.5
    stored = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(stored.effect("X1", "X2"), fit.effect("X1", "X2"))


def test_a_stored_experiment_gives_the_same():
    fit = eqvar.fit(experiment(), condition="c", sweeps=50)
    stored = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(stored.effect("z", "y"), fit.effect("z", "y"))


def test_gaps_and_conditions_work_together():
    data = experiment()
    expected = numbers(eqvar.fit(data, condition="c", tiers=TIERS).effect("x", "y"))
    data.iloc[::9, 2] = np.nan
    fit = eqvar.fit(data, condition="c", tiers=TIERS, keep_incomplete=True)
    assert numbers(fit.effect("x", "y")) == close_to(expected, 0.2)


def test_a_trial_of_schools_has_statsmodels_clustered_interval():
    data, fit = defaults_fit("cluster_trial", cluster="school")
    table = fit.effect("treated", "score")
    expected = least_squares(data, "treated", "score", table.adjusted_for.item(), cluster="school")
    assert numbers(table) == close_to(expected, 1e-3)  # Ours gives each arm a slope of its own.
    assert table.low.item() < 0 < table.high.item()


def test_few_treated_clusters_widen_the_interval_and_one_is_refused():
    rng, school = np.random.default_rng(0), np.repeat(range(30), 20)
    data = pd.DataFrame({"y": rng.normal(size=30)[school] + rng.normal(size=600), "school": school})
    data["x"] = school < 3
    table = eqvar.fit(data, cluster="school", randomised="x").effect("x", "y")
    assert np.ptp(numbers(table)) > 1.5 * np.ptp(least_squares(data, "x", "y", cluster="school"))
    with pytest.raises(eqvar.DataError, match="one cluster"):
        eqvar.fit(data.assign(x=school < 1), cluster="school", randomised="x").effect("x", "y")


def test_weights_count_as_in_statsmodels():
    data, fit = defaults_fit("weighted", weights="sampling_weight")
    expected = least_squares(data, "dose", "outcome", weights=data["sampling_weight"])
    assert numbers(fit.effect("dose", "outcome")) == close_to(expected, 1e-6)
    assert expected[1] < 1 < expected[2]


def test_an_effect_that_differs_between_groups_is_their_average():
    data, fit = defaults_fit("modifier")
    within = data.groupby(["severe", "treated"]).outcome.mean().unstack().diff(axis=1)[1]
    [row] = fit.effect("treated", "outcome").itertuples()
    assert row.estimate == pytest.approx(within[data["severe"]].mean())
    assert row.low < 2 < row.high


def test_poor_overlap_speaks_for_few_rows_and_none_is_refused():
    data, fit = defaults_fit("no_overlap")
    [row] = fit.effect("treated", "outcome").itertuples()
    assert row.low < 0 < row.high
    assert row.share_of_rows < 0.1
    assert f"{row.share_of_rows:.0%} of the rows" in fit.to_html([("treated", "outcome")])
    apart = data[abs(data["age"] - data["age"].median()) > 5]
    fit = eqvar.fit(apart, tiers=[["age"], ["treated"], ["outcome"]])
    with pytest.raises(eqvar.DataError, match=r"decides the cause|no room"):
        fit.effect("treated", "outcome")
    assert len(fit.effects("treated", "outcome")) == 1


def test_confounding_at_a_threshold_is_removed():
    rng = np.random.default_rng(0)
    z = rng.uniform(30, 90, 5000)
    x = rng.random(5000) < np.where(z > 65, 0.8, 0.2)
    data = pd.DataFrame({"z": z, "x": x, "y": x + 6 * (z > 65) + rng.normal(size=5000)})
    table = eqvar.fit(data, tiers=[["z"], ["x"], ["y"]]).effect("x", "y")
    assert table.estimate.item() == pytest.approx(1, abs=0.1)


def test_the_robustness_value_is_that_of_a_confounder_which_explains_the_effect_away():
    data = weak(0, size=0.5)
    fitted = sm.OLS(data["y"], sm.add_constant(data[["x", "z", "w"]])).fit()
    f = fitted.tvalues["x"] / np.sqrt(fitted.df_resid)
    value = eqvar.fit(data, tiers=TIERS).effect("x", "y").robustness.item()
    assert value == pytest.approx((np.sqrt(f**4 + 4 * f**2) - f**2) / 2)
    bias = fitted.bse["x"] * np.sqrt(fitted.df_resid * value**2 / (1 - value))
    assert bias == pytest.approx(fitted.params["x"])


def test_an_effect_that_turns_on_a_place_holds_both_until_tiers_settle_it(run):
    data = pd.read_csv(INPUTS / "defaults/ratio.csv")
    table = eqvar.fit(data).effect("weight", "pressure")
    assert "bmi" in table.depends_on.item()
    [place] = [own for own in table.attrs["either_place"] if own["variable"] == "bmi"]
    for case in (place["before"], place["after"]):
        assert table.low.item() <= case["low"] < case["high"] <= table.high.item()
    assert place["after"]["estimate"] == pytest.approx(9, abs=1)

    asked = "defaults/ratio.csv", "--effect", "weight,pressure"
    assert re.search(r"depends on bmi.*--tiers", run(*asked)[1], re.S)
    [row] = json.loads(run(*asked, "--tiers", "height < weight < bmi, pressure", "--json")[1])[
        "effect"
    ]
    assert (row["adjusted_for"], row["depends_on"]) == (["height"], [])
    assert row["estimate"] == pytest.approx(9, abs=1)


def test_a_mediator_that_the_graphs_cannot_place_is_named():
    x, m, y = np.random.default_rng(0).standard_normal((3, 2000))
    data = pd.DataFrame({"x": x, "m": x + m, "y": 2 * x + m + y})
    [row] = (
        eqvar.fit(data, tiers=[["x", "m"], ["y"]], variances="free").effect("x", "y").itertuples()
    )
    assert row.depends_on == ("m",)
    assert row.low < 1 < 2 < row.high


def test_a_hidden_cause_of_the_cause_may_be_a_step_on_the_way():
    dose, state, *noise = np.random.default_rng(0).standard_normal((8, 1000))
    data = pd.DataFrame(np.transpose(noise + (dose + state))).add_prefix("q").assign(dose=dose)
    [row] = eqvar.fit(data).effect("dose", "q1").itertuples()
    assert row.depends_on == ("hidden1",)
    assert row.low < 0 < 1 < row.high


def test_a_randomised_cause_is_adjusted_only_for_what_comes_before_it():
    x, m, y, z = np.random.default_rng(0).standard_normal((4, 300))
    data = pd.DataFrame({"x": x, "m": 0.05 * x + m, "y": 3 * m + z + y, "z": z})
    assert eqvar.fit(data, randomised="x").effect("x", "y").adjusted_for.item() == ()
    fit = eqvar.fit(data, randomised="x", tiers=[["z"], ["x"]])
    assert fit.effect("x", "y").adjusted_for.item() == ("z",)


def test_knowledge_stays_in_the_set_as_far_as_the_rows_allow():
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((60, 70))).add_prefix("v")
    data["x"] = data["v7"] + data.pop("v0")
    data["y"] = data["x"] + 2 * data["v7"] + data.pop("v1")
    fit = eqvar.fit(data, tiers=[["v*"], ["x"], ["y"]], sweeps=50)
    [row] = fit.effect("x", "y").itertuples()
    assert "v7" in row.adjusted_for
    assert len(row.adjusted_for) == 15


def test_what_the_knowledge_imposes_is_no_finding():
    given = eqvar.fit(weak(0, size=1), tiers=TIERS).to_html([("x", "y"), ("y", "x")])
    assert "sampled graph" not in given
    assert "Your knowledge rules out that y moves x" in given
    assert "of the sampled graphs" in eqvar.fit(weak(0, size=1)).to_html([("x", "y")])


def test_a_stored_fit_holds_its_rows_and_the_page_does_not():
    values = weak(0).to_numpy().copy()
    fit, cell = eqvar.fit(values), values[5, 1]
    values[:] = 0
    assert cell.tobytes() in pickle.dumps(fit)
    assert f"{cell:.5f}" not in fit.to_html([("X2", "X3")])
    assert cell.tobytes() not in pickle.dumps(eqvar.fit(weak(0), "gds"))


@pytest.mark.parametrize("tiers", ["a", "a <", "a,,b < c"])
def test_tiers_that_are_none_are_refused(run, tiers):
    status, _, error = run(EXAMPLE, "--tiers", tiers)
    assert status == 2
    assert "--tiers" in error


def test_bad_questions_are_refused():
    fit = eqvar.fit(weak(0))
    for arguments, message in (
        (("Y", "x"), "cause is 'Y'"),
        (("x", "x"), "same variable"),
        (("x", None), "Name both"),
        (("x", "y", 95), "level"),
    ):
        with pytest.raises(ValueError, match=message):
            fit.effect(*arguments)
    with pytest.raises(eqvar.DataError, match="order gives no effects"):
        eqvar.fit(weak(0), "order").effect("x", "y")


def test_the_command_leads_with_it_and_never_says_0_to_0(run, tmp_path):
    asked = "--effect", "X2,X1", "--effect", "X1,X2", "--effect", "X3"
    _, text, _ = run(EXAMPLE, *asked, "--out", tmp_path)
    expected = least_squares(pd.read_csv(EXAMPLE), "X2", "X1", ["X3"])
    sentence = (
        "Raising X2 by 1 changes X1 by {:.2f} (95% interval {:.2f} to {:.2f}), adjusted for X3"
    )
    page = (tmp_path / "report.html").read_text()
    assert text.startswith(sentence.format(*expected))
    assert page.index(sentence.format(*expected)) < page.index("<img")
    for shown in (text, page):
        assert "it is X2 that causes X1" in shown
        assert "none seen" in shown
        assert not re.search(r"(?<![\d.])0 to 0(?![\d.])", shown)
    table = pd.read_csv(tmp_path / "effect.csv")
    record = json.loads((tmp_path / "summary.json").read_text())
    assert numbers(table) == close_to(expected, 0.03)
    assert numbers(table) == pytest.approx(numbers(pd.DataFrame(record["effect"])))
    assert len(record["effects"]) == len(pd.read_csv(tmp_path / "effects.csv")) == 7


@pytest.mark.parametrize(
    ("file", "tiers", "cause", "effect", "published"),
    [
        ("nsw_mixtape.dta", NSW, "treat", "re78", 1794),
        ("nhefs.dta", NHEFS, "qsmk", "wt82_71", 3.38),
    ],
)
def test_a_trial_and_a_cohort_agree_with_least_squares(
    known_dir, file, tiers, cause, effect, published
):
    others = [name for tier in tiers for name in tier]
    data = pd.read_stata(known_dir / file)[[*others, cause, effect]].dropna().astype(float)
    table = eqvar.fit(data, tiers=[*tiers, [cause], [effect]]).effect(cause, effect)
    expected = least_squares(data, cause, effect, others)
    assert numbers(table) == close_to(expected, 0.125)  # half a standard error
    assert table.estimate.item() == pytest.approx(published, abs=0.125 * np.ptp(expected))


@pytest.mark.parametrize("arms", [["placebo", "Drug"], ["placebo", "Drug", "Drug", "other"]])
def test_a_control_is_the_reference_however_it_sorts_and_however_rare(arms):
    arm = np.tile(arms, 100)
    score = 2.0 * (arm == "Drug") + np.random.default_rng(0).normal(size=len(arm))
    fit = eqvar.fit(pd.DataFrame({"arm": arm, "score": score}), randomised=["arm"])
    row = fit.effect("arm", "score").set_index("contrast").loc["from 'placebo' to 'Drug'"]
    assert row.estimate == pytest.approx(score[arm == "Drug"].mean() - score[arm == arms[0]].mean())


def test_a_confounder_that_is_a_code_among_plain_numbers_is_adjusted_for_level_by_level():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        code = rng.integers(18, size=2000)
        a, b = rng.normal(size=(2, 18))[:, code] + rng.normal(size=(2, 2000))
        data = pd.DataFrame({"code": code, "a": a, "b": b})
        [row] = eqvar.fit(data, tiers=[["code"], ["a"], ["b"]]).effect("a", "b").itertuples()
        within = data - data.groupby("code").transform("mean")
        assert row.estimate == pytest.approx(within.a @ within.b / (within.a @ within.a), abs=0.01)


def test_a_step_that_the_adjustment_explains_is_refused():
    rng = np.random.default_rng(0)
    years = rng.integers(8, 18, 5000)
    wage = 0.3 * years + 0.8 * (years % 4 == 0) + rng.normal(size=5000)
    data = pd.DataFrame({"degree": 1.0 * (years >= 12), "years": years, "wage": wage})
    with pytest.raises(eqvar.DataError, match=r"no room|decides the cause"):
        eqvar.fit(data, tiers=[[name] for name in data]).effect("years", "wage")
