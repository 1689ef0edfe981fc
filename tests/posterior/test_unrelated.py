"""A column that is unrelated to all others changes nothing among them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import confounded

import eqvar

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
DATA = eqvar.simulate(6, 500, edge_probability=0.5, coefficient_range=(0.4, 1), seed=0).data
COLUMNS = {
    "a coin": lambda rng, n: rng.integers(2, size=n),
    "a rating": lambda rng, n: rng.integers(1, 6, size=n),
    "labels": lambda rng, n: rng.choice(list("abcd"), n),
    "another unit": lambda rng, n: rng.normal(0, 100, n),
}


def with_column(data, kind):
    data = data.copy()
    data.insert(2, "other", COLUMNS[kind](np.random.default_rng(1), len(data)))
    return data


def assert_same_among_the_others(fit, expected):
    names = list(expected.adjacency)
    assert fit.edge_probabilities.loc[names, names].equals(expected.edge_probabilities)
    assert fit.edge_probabilities["other"].max() < 0.5
    pd.testing.assert_frame_equal(fit.edges[expected.edges.columns], expected.edges)


@pytest.mark.slow
@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.filterwarnings("error::eqvar.DataWarning")
def test_the_others_keep_their_graph_their_effects_and_their_verdict(kind):
    expected, found = eqvar.fit(DATA), eqvar.fit(with_column(DATA, kind), keep_labels=True)
    assert expected.edges.directed.all()
    cause, effect = expected.edges.iloc[0, :2]
    for fit in (found, pickle.loads(pickle.dumps(found))):
        assert_same_among_the_others(fit, expected)
        assert fit.assumption == expected.assumption
        assert fit.similar_variances == expected.similar_variances
        for ask in (eqvar.Fit.effect, eqvar.Fit.effects):
            pd.testing.assert_frame_equal(ask(fit, cause, effect), ask(expected, cause, effect))
        assert (fit.effect("other", effect).eval("low < 0 < high")).all()
        assert "Nothing ties 'other'" in repr(fit)
    assert "compares error variances" in found.to_html()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["a coin", "labels"])
@pytest.mark.parametrize("table", ["skewed", "hidden", "experiment", "series", "gaps"])
def test_so_it_is_in_every_kind_of_table(table, kind):
    rng, arm = np.random.default_rng(0), np.arange(500) % 2
    data, options = {
        "skewed": (np.exp(DATA / 2), {}),
        "hidden": (confounded(p=9, n=500)[0], {}),
        "experiment": (DATA.assign(X1=DATA["X1"] + arm, arm=arm), {"condition": "arm"}),
        "series": (DATA + DATA.shift(fill_value=0) / 3, {"lags": 1}),
        "gaps": (DATA.mask(rng.random(DATA.shape) < 0.1), {"keep_incomplete": True}),
    }[table]
    expected = eqvar.fit(data, **options)
    fit = eqvar.fit(with_column(data, kind), keep_labels=True, **options)
    assert_same_among_the_others(fit, expected)
    assert fit.hidden.drop("other").equals(expected.hidden)
    if table == "experiment":
        changes = fit.changes.query("variable != 'other'").reset_index(drop=True)
        pd.testing.assert_frame_equal(changes, expected.changes)


@pytest.mark.parametrize("how", ["a line", "a curve", "given a parent"])
def test_a_column_that_is_related_stays(how):
    rng = np.random.default_rng(0)
    coin, a, noise = rng.integers(2, size=1000), *rng.standard_normal((2, 1000))
    coin = (abs(a) > 0.7).astype(int) if how == "a curve" else coin
    b = {"a line": a + coin, "a curve": a, "given a parent": 20 * a + coin / 2}[how] + noise
    fit = eqvar.fit(pd.DataFrame({"a": a, "b": b, "coin": coin}))
    assert "coin" in fit.edges[["source", "target"]].to_numpy()


def test_a_column_that_only_a_condition_moves_stays():
    arm = np.arange(500) % 2
    coin = np.random.default_rng(0).random(500) < 0.3 + 0.4 * arm
    changes = eqvar.fit(DATA.assign(coin=coin, arm=arm), condition="arm").changes
    assert changes.query("probability > 0.9").variable.tolist() == ["coin"]


def test_many_weakly_linked_numbers_in_mixed_units_all_stay():
    """With few rows no test ties them to the others, but the chains may."""
    data, rng = eqvar.simulate(20, 60, seed=0).data, np.random.default_rng(0)
    weak = (0.2 * data / data.std() + rng.standard_normal(data.shape)) * rng.uniform(5, 50, 20)
    fit = eqvar.fit(data.join(weak.add_prefix("weak ")), hidden=0, sweeps=20)
    assert not fit._result.estimate.unrelated
