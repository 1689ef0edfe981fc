"""Series in time and panels: the graph, the responses and what is written."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from series_cases import FOLDER, OWN, SERIES, TRUE, XYZ, cautions, lagged, simulated, unrelated
from statsmodels.tsa.api import VAR

import eqvar
from eqvar._model.simulation.series import responses, series_values

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


@pytest.mark.parametrize("lags", [2, 6])
def test_the_true_edges_are_found_with_enough_lags_or_far_more(lags):
    values, coefficients = simulated(steps=3000)
    fit = eqvar.fit(values * 10.0 ** np.arange(-3, 3), lags=lags)
    true = {(f"X{i % 6 + 1}", f"X{j + 1}", i // 6) for i, j in np.argwhere(coefficients)}
    assert lagged(fit) == {edge for edge in true if edge[2]}
    assert (fit.adjacency.to_numpy() == (coefficients[:6] != 0)).all()
    assert fit.edge_probabilities.shape == (6, 6)
    assert cautions(fit) == {}


def test_similar_innovations_direct_an_edge_that_independence_leaves_open():
    """Both depend on both pasts, and the cause has the larger variance, because it lasts."""
    coefficients = np.array([[0, 0.8], [0, 0], [0.9, -0.3], [0.2, -0.4]])
    data = pd.DataFrame(series_values(np.random.default_rng(0), coefficients, 2000))
    assert not eqvar.fit(data, lags=1, variances="free").edges.directed.any()
    fit = eqvar.fit(data, lags=1, variances="similar")
    assert fit.edges[["source", "target", "directed"]].to_numpy().tolist() == [[0, 1, True]]
    assert fit.assumption.verdict == "plausible"
    assert fit.assumption.spread < 1.15


def test_coefficients_and_responses_are_those_of_direct_regressions():
    fit = eqvar.fit(XYZ, lags=1, variance_ratios={"y": 4})
    slopes = np.linalg.lstsq(np.c_[XYZ[["x", "y"]][:-1], np.ones(399)], XYZ.y[1:])[0]
    into_y = fit.lagged_edges.query("target == 'y'").coefficient
    assert into_y.to_numpy() == pytest.approx(slopes[:2])

    [row] = (
        eqvar.fit(XYZ, lags=1, tiers=[["x"], ["y"], ["z"]]).effect("x", "z", after=2).itertuples()
    )
    assert (row.adjusted_for, row.after, row.backwards) == (("x:1", "y:1", "z:1"), 2, 0)
    irf = VAR(XYZ.to_numpy()).fit(1).irf(2)
    unit, error = irf.orth_irfs[0, 0, 0], irf.stderr(orth=True)[2, 2, 0]
    assert row.estimate == pytest.approx(irf.orth_irfs[2, 2, 0] / unit)
    assert row.high - row.low == pytest.approx(2 * 1.96 * error / unit, rel=0.25)


@pytest.mark.slow
def test_the_intervals_of_responses_hold_the_true_ones():
    held = []
    for seed in range(6):
        values, coefficients = simulated(seed)
        fit = eqvar.fit(values, lags=2, hidden=0)
        for after, i in itertools.product((1, 3), range(6)):
            j = abs(responses(coefficients, after)[i]).argmax()
            [row] = fit.effect(f"X{i + 1}", f"X{j + 1}", after=after).itertuples()
            held.append(row.low < responses(coefficients, after)[i, j] < row.high)
    assert np.mean(held) >= 0.88


def test_unrelated_random_walks_keep_to_their_own_past():
    walks = np.random.default_rng(0).standard_normal((10, 400, 5)).cumsum(axis=1)
    fits = [eqvar.fit(walk, lags=2) for walk in walks]
    assert sum(len(fit.edges) > 0 or any(i != j for i, j, _ in lagged(fit)) for fit in fits) <= 1


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC"])
def test_a_daily_cycle_may_follow_the_clocks_or_the_sun(zone):
    hours = pd.date_range("2021-02-15", periods=2000, freq="h", tz="Europe/Berlin")
    data = unrelated(2000).add(4.0 * hours.tz_convert(zone).hour.isin(range(8, 18)), axis=0)
    fit = eqvar.fit(data.assign(date=hours), lags=1, time="date", season=24)
    assert (lagged(fit), len(fit.edges)) == (OWN, 0)


def test_the_summary_leads_with_the_first_step_that_a_path_reaches(run):
    asked = "--effect", "x,z", "--effect", "z,x", "--effect", ",z"
    text = " ".join(run(FOLDER / "lagged_series.csv", "--lags", 1, *asked)[1].split())
    assert "changes z 2 steps later by" in text
    assert "changes x in the next step by" in text
    assert "only the effects within one step" in text


def test_a_column_that_repeats_the_past_is_refused_by_name():
    with pytest.raises(eqvar.DataError, match=r"Collinear.* --exclude odd "):
        eqvar.fit(XYZ.assign(odd=XYZ.x.shift()).dropna(), lags=2)


def test_knowledge_names_lags_with_a_colon_and_tiers_hold_within_a_step():
    fit = eqvar.fit(XYZ, lags=2, tiers=[["z"], ["y"], ["x"]], forbidden=[("*", "y")])
    assert lagged(fit) == TRUE
    fit = eqvar.fit(XYZ, lags=2, forbidden=[("x:*", "y")], required=[("z:2", "x")])
    assert ("z", "x", 2) in lagged(fit)
    assert not {("x", "y", 1), ("x", "y", 2)} & lagged(fit)
    assert "your knowledge" in repr(fit)
    assert "your knowledge" not in repr(eqvar.fit(XYZ, lags=1))


@pytest.mark.slow
def test_labels_skew_and_curves_work_with_lags():
    rng = np.random.default_rng(0)
    x, mode = XYZ.x.to_numpy(), rng.integers(3, size=400)
    curved = np.roll(x, 1) ** 2 / 2 + 2 * (np.roll(mode, 1) == 1) + rng.standard_normal(400)
    data = pd.DataFrame(
        {"x": x, "mode": np.array(["a", "b", "c"])[mode], "w": curved, "y": np.exp(XYZ.y)}
    )
    fit = eqvar.fit(data, lags=1, keep_labels=True)
    assert lagged(fit) == {
        ("x", "x", 1),
        ("y", "y", 1),
        ("x", "y", 1),
        ("x", "w", 1),
        ("mode", "w", 1),
    }
    assert list(fit.shapes.index) == list(data)
    assert "ranks" in fit.shapes.how["y"]
    to_b = fit.effect("mode", "w", after=1).query("contrast.str.contains('b')").iloc[0]
    assert to_b.low < np.sign(to_b.estimate) * 2 < to_b.high
    assert "Lagged edges" in fit.to_html([("mode", "w")])


def test_a_stored_fit_keeps_its_lags_and_responses():
    fit = eqvar.fit(SERIES, lags=2, time="date")
    stored = pickle.dumps(fit)
    again = pickle.loads(stored)
    assert repr(again) == repr(fit)
    pd.testing.assert_frame_equal(again.effect("x", "z", after=3), fit.effect("x", "z", after=3))
    assert list(fit.lagged_edges)[:5] == ["source", "target", "lag", "coefficient", "probability"]
    assert eqvar.fit(XYZ).lagged_edges is None
    assert set(fit.effects().cause) == {"x", "y", "z"}


@pytest.mark.slow
def test_no_export_drops_the_lagged_edges(run, tmp_path):
    flags = "--lags", 1, "--time", "date", "--effect", "x,z", "--out", tmp_path
    status, out, _ = run(FOLDER / "lagged_series.csv", *flags)
    assert status == 0
    assert out.startswith("Raising x by 1 for one step changes z 2 steps later by")
    arcs = {(f"{source}:{lag}", target) for source, target, lag in TRUE}
    assert set(nx.read_graphml(tmp_path / "graph.graphml").edges) == arcs
    assert set(eqvar.fit(XYZ, lags=1).to_networkx().edges) == arcs
    for file in ("graph.dot", "dagitty.txt"):
        assert all(f'"{a}" -> "{b}"' in (tmp_path / file).read_text() for a, b in arcs)
    assert len(pd.read_csv(tmp_path / "lagged_edges.csv")) == len(TRUE)
    assert list(pd.read_csv(tmp_path / "effect.csv").after) == list(range(13))
    assert (tmp_path / "responses.png").exists()
    assert run(FOLDER / "lagged_series.csv", "--out", tmp_path, "--force")[0] == 0
    assert not (tmp_path / "lagged_edges.csv").exists()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (XYZ, {"lags": 61}, "from 0 to 60"),
        (XYZ, {"lags": 1.5}, "from 0 to 60"),
        (XYZ, {"lags": 1, "method": "order"}, "cannot honour lags. Use posterior"),
        (XYZ, {"lags": 1, "hidden": 1}, "Leave out --hidden"),
        (XYZ, {"lags": 1, "required": [("x", "y:1")]}, "into the past"),
        (XYZ, {"season": 300}, "needs 600 rows"),
        (XYZ[:8], {"lags": 6}, "Only 2 of the 8 rows"),
        (XYZ.assign(c=[0, 1] * 200), {"lags": 1, "condition": "c"}, "--subject c"),
        (XYZ.assign(sum=XYZ.x.cumsum()), {"lags": 1}, "--exclude sum "),
        (np.eye(60, 40), {"lags": 50}, "At most 2,000 columns"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(eqvar.DataError, match=message):
        eqvar.fit(data, **options)


def test_a_response_needs_lags_and_has_a_last_step():
    with pytest.raises(eqvar.DataError, match="needs a fit with lags"):
        eqvar.fit(XYZ).effect("x", "y", after=1)
    with pytest.raises(eqvar.DataError, match="at most 60 steps"):
        eqvar.fit(XYZ, lags=1).effect("x", "y", after=61)
