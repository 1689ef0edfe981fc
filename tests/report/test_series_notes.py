"""The notes on series and panels, and whether their remedies work."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from series_cases import FOLDER, OWN, TRUE, XYZ, cautions, lagged, simulated, unrelated

import eqvar
from eqvar._model.simulation.series import series_values

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


@pytest.mark.parametrize(("file", "edges"), [("lagged_series.csv", TRUE), ("seasonal.csv", set())])
def test_following_the_notes_on_dependent_rows_gives_the_true_graph(run, file, edges):
    flags = []
    for _ in range(4):
        record = json.loads(run(FOLDER / file, *flags, "--json")[1])
        note = record["cautions"].get("Dependent rows", "")
        flags += " ".join(re.findall(r"--[a-z]+ \w+", note)).split()
    assert {(e["source"], e["target"], e["lag"]) for e in record["lagged_edges"]} == edges
    assert (record["edges"], record["cautions"]) == ([], {})


@pytest.mark.parametrize("file", ["panel.csv", "panel_unbalanced.csv"])
def test_a_panel_is_asked_for_its_subjects_and_never_for_a_season(run, file):
    status, _, err = run(FOLDER / file, "--lags", 1)
    assert (status, "--subject country" in err, "season" in err) == (2, True, False)
    flags = "--lags", 1, "--subject", "country", "--time", "year", "--json"
    record = json.loads(run(FOLDER / file, *flags)[1])
    assert [(e["source"], e["target"]) for e in record["lagged_edges"]] == [
        (x, x) for x in record["variables"]
    ]
    assert (record["edges"], record["cautions"]) == ([], {})


@pytest.mark.parametrize("file", ["sorted_ratings.csv", "sorted_by_all.csv"])
def test_sorting_makes_no_rows_dependent(file):
    assert "Dependent rows" not in cautions(eqvar.fit(pd.read_csv(FOLDER / file)))


def test_too_few_lags_get_a_note_that_names_enough():
    data = XYZ.assign(z=XYZ.z.shift(2)).dropna()
    assert "lags=3" in cautions(eqvar.fit(data, lags=1))["Dependent rows"]
    assert cautions(eqvar.fit(data, lags=3)) == {}


def test_a_trend_gets_a_note_whose_remedy_works():
    data = unrelated(400).add(np.arange(400) / 100, axis=0)
    data["date"] = pd.date_range("2020", periods=400)
    assert "adjust=['date']" in cautions(eqvar.fit(data, lags=1, time="date"))["Dependent rows"]
    fit = eqvar.fit(data, lags=1, time="date", adjust="date")
    assert (lagged(fit), cautions(fit)) == (OWN, {})


def test_dates_against_the_order_of_the_rows_are_refused_with_a_remedy_that_works(read):
    data = XYZ.set_axis(pd.date_range("2020", periods=len(XYZ)))
    assert cautions(eqvar.fit(data, lags=1)) == {}
    with pytest.raises(eqvar.DataError, match="--time index"):
        eqvar.fit(data[::-1], lags=1)
    assert lagged(eqvar.fit(data[::-1], lags=1, time="index")) == TRUE
    assert cautions(eqvar.fit(read(data.to_csv(index_label="day")), lags=1)) == {}
    text = data[::-1].to_csv(index_label="day")
    with pytest.raises(eqvar.DataError, match="--time day"):
        eqvar.fit(read(text), lags=1)
    assert lagged(eqvar.fit(read(text, time="day"), lags=1)) == TRUE
    assert eqvar.fit(read(text, exclude=["day"]), lags=1).n == len(XYZ) - 1


@pytest.mark.slow
def test_a_lasting_hidden_cause_gets_a_note_whose_remedy_works():
    values, coefficients = simulated(p=8)
    rng = np.random.default_rng(1)
    market = series_values(rng, np.array([[0], [0.7]]), len(values))
    data = pd.DataFrame(values + market * rng.uniform(0.6, 1, 8))
    assert "lagged edges may be false" in cautions(eqvar.fit(data, lags=2))["A hidden common cause"]
    fit = eqvar.fit(data.assign(market=market), lags=2, adjust=["market"])
    assert cautions(fit) == {}
    assert abs(len(fit.lagged_edges) - np.count_nonzero(coefficients[8:])) <= 1
