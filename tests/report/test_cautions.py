"""The checks of the model's other assumptions, on DataFrames, and their remedies there."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS
from hypothesis import given, settings
from hypothesis import strategies as st

import eqvar

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
RNG = np.random.default_rng(0)
CLEAN = pd.DataFrame(RNG.standard_normal((300, 4)), columns=list("abcd")).assign(
    b=lambda t: t.a + t.b, c=lambda t: t.b + t.c
)
FAULTS = {  # the table, a heading, words of the line, and the remedy that it offers
    "outlier": (
        CLEAN.assign(c=CLEAN.c.mask(CLEAN.index == 7, 40)).set_axis(range(100, 400)),
        "Outliers",
        "data.drop(index=[107])",
        lambda t: eqvar.fit(t.drop(index=[107])),
    ),
    "outlier given its parent": (
        CLEAN.assign(b=100 * CLEAN.a + CLEAN.d + 30 * (CLEAN.index == 7))[["a", "b"]],
        "Outliers",
        "row 7",
        lambda t: eqvar.fit(t.drop(index=[7])),
    ),
    "code": (
        CLEAN.assign(a=CLEAN.a.mask(CLEAN.index % 4 == 0, 55)),
        "A code for missing values",
        "55 recurs in 'a', far from its other values. If it means missing, fit data.replace({'a'",
        lambda t: eqvar.fit(t.replace({"a": 55}, np.nan)),
    ),
    "ratio": (
        np.exp(CLEAN / 5).assign(r=lambda t: t.a / t.d**2).round(3),
        "A derived column",
        "'r' from 'a', 'd'",
        lambda t: eqvar.fit(t.drop(columns=["r"])),
    ),
    "log": (
        CLEAN.assign(raw=np.exp(CLEAN.d)),
        "A derived column",
        "data.drop(columns=['raw'])",
        lambda t: eqvar.fit(t.drop(columns=["raw"])),
    ),
    "rounded shares": (
        (100 * np.exp(CLEAN).div(np.exp(CLEAN).sum(axis=1), axis=0)).round(1).assign(y=CLEAN.a),
        "Shares of a whole",
        "data.drop(columns=['b', 'c', 'd'])",
        lambda t: eqvar.fit(t.drop(columns=["b", "c", "d"])),
    ),
    "series": (
        CLEAN.cumsum().assign(day=pd.date_range("2020", periods=300)),
        "Dependent rows",
        "add lags=1 and time='day'",
        lambda t: eqvar.fit(t, lags=1, time="day"),
    ),
}
BENT = {
    "two values": CLEAN.assign(d=CLEAN.d > 0),
    "skew": CLEAN.assign(b=np.exp(CLEAN.b)),
    "curve": CLEAN.assign(d=CLEAN.d / 3 + np.tanh(2 * CLEAN.a)),
    "cube": CLEAN.assign(c=CLEAN.c**3),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_first_and_its_remedy_works(fault):
    table, heading, words, remedy = FAULTS[fault]
    with pytest.warns(eqvar.DataWarning, match=heading):
        first = repr(eqvar.fit(table, variances="similar")).splitlines()[0]
    assert first.startswith(f"! {heading}: ")
    assert words in first
    assert remedy(table)._result.diagnosis.cautions == {}


def test_a_repeated_index_gets_a_remedy_by_position():
    table = FAULTS["outlier"][0].set_axis([0, 1] * 150)
    assert "data.reset_index(drop=True).drop(index=[7])" in repr(eqvar.fit(table))


def test_a_pair_that_is_never_observed_together_gets_no_link():
    fit = eqvar.fit(CLEAN.assign(a=CLEAN.a[:150], d=CLEAN.d[150:]))
    assert set(map(frozenset, fit.edges.source + fit.edges.target)) == set(
        map(frozenset, ("ab", "bc"))
    )


def test_copies_of_rows_are_no_new_evidence():
    noise = pd.DataFrame(np.random.default_rng(1).standard_normal((100, 6)))
    assert eqvar.fit(noise.sample(frac=10, replace=True, random_state=0)).edges.empty


@pytest.mark.parametrize("fault", BENT)
def test_other_shapes_are_fitted_and_need_no_note(fault):
    fit = eqvar.fit(BENT[fault])
    assert fit._result.diagnosis.cautions == {}
    assert set(fit.shapes.how) != {"as it is"}


@pytest.mark.parametrize("seed", range(12))
def test_sound_data_get_no_note_even_if_sorted_shifted_or_rounded(seed):
    data = eqvar.simulate(12, (40, 400, 30_000)[seed % 3], edge_probability=0.3, seed=seed).data
    for table in (data, data.sort_values("X1"), (data + 100).round(1)):
        assert eqvar.fit(table, "top-down")._result.diagnosis.cautions == {}


def test_an_outlier_is_found_anywhere_in_a_long_table():
    data = np.random.default_rng(0).standard_normal((50_001, 3))
    data[43_217] = 60
    assert (
        eqvar.fit(data, "top-down")
        ._result.diagnosis.cautions["Outliers"]
        .startswith("row 43217 lies")
    )


def test_what_the_reader_knows_holds_only_for_the_table_that_it_returned():
    table = eqvar.read_table(INPUTS / "more/one_zero_row.csv")
    assert "line 42" in repr(eqvar.fit(table.copy()))
    assert "row 39" in repr(eqvar.fit(table[1:].reset_index(drop=True)))


def test_what_was_read_to_be_adjusted_for_never_becomes_a_node():
    table = eqvar.read_table(INPUTS / "more/subject_id.csv", adjust=["subject_id"])
    assert list(eqvar.fit(table)._result.problem.adjusted) == ["subject_id"]


def test_a_covariance_matrix_is_refused_as_an_array():
    with pytest.raises(eqvar.DataError, match="covariance"):
        eqvar.fit(np.cov(eqvar.simulate(6, 50, seed=0).data.T))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::eqvar.ConvergenceWarning")
@settings(max_examples=60)
@given(st.integers(0, 999), st.integers(5, 40), st.sampled_from([0, 0.1, 0.6]), st.booleans())
def test_any_table_with_gaps_and_labels_ends_in_a_summary_or_a_data_error(seed, n, lost, adjusted):
    rng = np.random.default_rng(seed)
    kinds = [rng.normal(size=n), rng.integers(2, size=n), rng.poisson(0.3, n), rng.pareto(0.5, n)]
    table = pd.DataFrame(np.transpose(kinds)[:, rng.permutation(4)[:3]])
    table = table.mask(rng.random(table.shape) < lost).assign(site=rng.integers(3, size=n))
    try:
        fit = eqvar.fit(
            table, keep_incomplete=True, adjust=["site"] if adjusted else None, sweeps=20
        )
    except eqvar.DataError:
        return
    assert "nan" not in repr(fit)
    table, is_plain = fit.effects(), fit.shapes.how == "as it is"
    has_slope = table.cause.map(is_plain) & table.effect.map(is_plain)
    assert np.isfinite(table[has_slope].iloc[:, 2:6]).all(axis=None)
    if seed % 4 == 0:  # A page takes half a second.
        assert "nan" not in re.sub(
            r"base64,[^\"]*", "", fit.to_html([list(fit.adjacency)[:2]] * (seed < 500))
        )
