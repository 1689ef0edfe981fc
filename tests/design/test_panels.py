"""Panels: against a likelihood that is maximised directly, statsmodels, and the truth."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import INPUTS
from scipy import optimize, signal
from series_cases import OWN, lagged

import eqvar

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
FOLDER = INPUTS / "defaults"
PANEL = {"lags": 1, "subject": "who", "time": "when"}


def unrelated(subjects, steps, seed=0):
    """Three series that keep half of their last value, each with a level for each subject."""
    rng = np.random.default_rng(seed)
    values = signal.lfilter([1], [1, -0.5], rng.standard_normal((subjects, steps + 20, 3)), axis=1)
    values = values[:, 20:] + rng.normal(0, 3, (subjects, 1, 3))
    data = pd.DataFrame(values.reshape(-1, 3), columns=list("xyz"))
    return data.assign(who=data.index // steps, when=data.index % steps)


def responses(run, file, *flags):
    record = json.loads(run(FOLDER / file, "--lags", 1, *flags, "--json")[1])
    return pd.DataFrame(record["effect"]), record["cautions"]


@pytest.mark.slow
def test_the_slope_is_that_of_the_greatest_likelihood():
    data = unrelated(3000, 5)
    x = data.pivot(index="who", columns="when", values="x").to_numpy()
    x = x - x.mean(axis=0)

    def misfit(parameters):
        slope, of_first, *logs = parameters
        left = x[:, 1:] - slope * x[:, :-1] - of_first * x[:, :1]
        cov = np.exp(logs[0]) * np.eye(4) + np.exp(logs[1])
        return np.linalg.slogdet(cov)[1] + (left @ np.linalg.inv(cov) * left).sum(axis=1).mean()

    expected = optimize.minimize(misfit, [0.2, 0.5, 0, 0]).x[0]
    fit = eqvar.fit(data, **PANEL)
    assert fit.effect("x", "x", after=1).estimate.item() == pytest.approx(expected, abs=0.003)
    assert expected == pytest.approx(0.5, abs=0.04)  # Least squares gives 0.12.


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["short", "unbalanced", "missing steps", "shocks", "few subjects"])
def test_unrelated_series_keep_to_their_own_past(kind):
    data = unrelated(*((8, 30) if kind == "few subjects" else (400, 5 if kind == "short" else 9)))
    rng = np.random.default_rng(1)
    if kind == "unbalanced":
        data = data[data.when >= data.who % 6]
    if kind == "missing steps":
        data = data[rng.random(len(data)) > 0.15]
    if kind == "shocks":
        data[list("xyz")] += 3 * rng.standard_normal((9, 1))[data.when]
    fit = eqvar.fit(data.sample(frac=1, random_state=0), **PANEL)
    assert (lagged(fit), len(fit.edges)) == (OWN, 0)
    assert fit.lagged_edges.coefficient.mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.slow
def test_a_panel_of_four_steps_gives_the_true_edges():
    fit = eqvar.fit(pd.read_csv(FOLDER / "short_panel.csv"), lags=1, time="year", subject="firm")
    assert lagged(fit) == OWN | {("x", "y", 1)}
    stored = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(stored.effect("x", "y", after=2), fit.effect("x", "y", after=2))


def test_a_panel_without_a_step_to_spare_is_refused():
    with pytest.raises(eqvar.DataError, match="too short"):
        eqvar.fit(unrelated(100, 2), **PANEL)
    assert eqvar.fit(unrelated(100, 2), subject="who").n == 200


def test_what_the_levels_explain_is_left_out_in_one_line():
    data = unrelated(50, 10)
    more = data.assign(sex=data.who % 2, age=data.who % 7 + data.when, rate=data.when**2)
    with pytest.warns(eqvar.DataWarning, match="Left out 'sex', 'age', 'rate'"):
        fit = eqvar.fit(more, **PANEL)
    pd.testing.assert_frame_equal(fit.lagged_edges, eqvar.fit(data, **PANEL).lagged_edges)


@pytest.mark.parametrize("is_balanced", [True, False])
def test_without_lags_the_effect_is_that_of_two_way_fixed_effects(is_balanced):
    data = pd.read_csv(FOLDER / "state_policy.csv")
    if not is_balanced:  # The years need not be regular either.
        data = data.sample(frac=0.7, random_state=0).assign(year=lambda own: own.year**2)
    fit = eqvar.fit(data, time="year", subject="state", tiers=[["policy"], ["outcome"]])
    groups = {"groups": pd.factorize(data.state)[0]}
    model = smf.ols("outcome ~ policy + C(state) + C(year)", data)
    expected = model.fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    [row] = fit.effect("policy", "outcome").itertuples()
    assert row.estimate == pytest.approx(expected.params["policy"])
    assert [row.low, row.high] == pytest.approx(expected.conf_int().loc["policy"].tolist())


def test_skewed_columns_keep_the_slope_of_two_way_fixed_effects():
    rng, firm, year = np.random.default_rng(0), np.arange(30).repeat(20), np.tile(range(20), 30)
    size = np.exp(1.5 * rng.normal(size=30))[firm]
    capital = size * rng.lognormal(0, 0.3, 600)
    value = capital + size * rng.lognormal(0, 0.3, 600)
    invest = 0.1 * value + 0.3 * capital + 0.05 * size * rng.normal(size=600)
    columns = {"capital": capital, "value": value, "invest": invest}
    data = pd.DataFrame(columns).assign(firm=firm, year=year)
    fit = eqvar.fit(data, subject="firm", time="year", tiers=[[name] for name in columns])
    assert set(fit.shapes["how"]) != {"as it is"}
    expected = smf.ols("invest ~ value + capital + C(firm) + C(year)", data).fit()
    [row] = fit.effect("value", "invest").itertuples()
    assert (row.contrast, row.estimate) == ("per unit", pytest.approx(expected.params["value"]))


def test_a_treatment_that_each_subject_keeps_is_sent_to_clusters():
    rng, who = np.random.default_rng(0), np.arange(80).repeat(4)
    score = 2.0 * (who % 2) + rng.normal(size=80)[who] + rng.normal(size=320)
    data = pd.DataFrame({"who": who, "drug": who % 2, "score": score, "x": rng.normal(size=320)})
    fit = eqvar.fit(data.assign(when=np.tile(range(4), 80)), subject="who", time="when")
    with pytest.raises(eqvar.DataError, match="name them in cluster="):
        fit.effect("drug", "score")
    [row] = eqvar.fit(data, cluster="who", randomised=["drug"]).effect("drug", "score").itertuples()
    assert 1 < row.low < 2 < row.high


@pytest.mark.slow
@pytest.mark.parametrize("name", ["staggered", "state_policy"])
def test_a_policy_without_effect_shows_none_at_any_step(run, name):
    roles = "--time", "year", "--subject", "state", "--knowledge", FOLDER / f"{name}.txt"
    table, cautions = responses(run, f"{name}.csv", *roles, "--effect", "policy,outcome")
    assert ((table.low < 0) & (table.high > 0) & (table.estimate.abs() < 2)).all()
    assert cautions == {}


def test_a_late_response_has_the_right_size(run):
    table, _ = responses(run, "responses.csv", "--time", "t", "--subject", "id", "--effect", "x,y")
    assert 0 < table.low[9] < 0.26 < table.high[9]


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "epiweeks.csv --time epiweek --lags 2 --season 52",
        "hour_codes.csv --time t --lags 2 --season 24",
        "berlin.rds --time t --lags 1 --season 24",
    ],
)
def test_unrelated_series_with_a_season_get_no_edge(run, arguments):
    file, *flags = arguments.split()
    record = json.loads(run(FOLDER / file, *flags, "--json")[1])
    assert record["edges"] == record["lagged_edges"] == []
    assert record["cautions"] == {}


def test_statas_weeks_follow_each_other():
    data = eqvar.read_table(FOLDER / "stata_weeks.dta", time="t")
    assert eqvar.fit(data, lags=1, time="t").n == len(data) - 1


@pytest.mark.parametrize("time", [[], ["--time", "time"]])
def test_a_diary_of_uneven_prompts_is_fitted(run, time):
    flags = "--subject", "person", "--lags", 1, *time, "--json"
    record = json.loads(run(FOLDER / "diary_beeps.csv", *flags)[1])
    edges = {(edge["source"], edge["target"], 1) for edge in record["lagged_edges"]}
    assert (edges, record["cautions"]) == (OWN | {("x", "y", 1)}, {})


def test_a_panels_index_is_not_ignored():
    data = pd.read_csv(FOLDER / "long_panel.csv").set_index(["year", "firm"])
    with pytest.raises(eqvar.DataError, match="time= and subject="):
        eqvar.fit(data, lags=1)
    assert lagged(eqvar.fit(data, lags=1, time="year", subject="firm")) == OWN | {("x", "y", 1)}
