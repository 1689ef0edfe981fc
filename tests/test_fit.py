import warnings

import brute_force
import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS, draw, learn
from hypothesis import given, settings
from hypothesis import strategies as st

import eqvar
from eqvar._methods import METHODS

FREE = ("pc", "ges", "free-order")
every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture
def clean():
    return pd.read_csv(INPUTS / "clean.csv")


@every_method
def test_a_fit_is_labelled_and_scored(method, clean):
    before = clean.copy()
    with warnings.catch_warnings(action="error"):
        fit = eqvar.fit(clean, method)
    pd.testing.assert_frame_equal(clean, before)
    assert list(fit.adjacency.index) == list(fit.adjacency.columns) == list(clean)
    columns = ["source", "target", "directed", "coefficient"]
    assert list(fit.edges.drop(columns="partial_correlation")) == columns + (
        ["probability", "link_probability"] if method == "posterior" else []
    )
    assert (fit.edge_probabilities is None) == (method != "posterior")
    assert fit.bic == pytest.approx(eqvar.bic(clean, fit.adjacency, method not in FREE))
    assert set(fit.to_networkx().edges) == set(fit.adjacency.stack().loc[lambda s: s == 1].index)
    assert list(fit.edges.coefficient.isna()) == list(~fit.edges.directed)
    assert fit.assumption.verdict == "plausible"
    assert ("error variances" in repr(fit)) == (method not in FREE)


def test_coefficients_are_least_squares(clean):
    edges = eqvar.fit(clean, "gds").edges.query("target == 'tnrA'")
    expected, _ = brute_force.regress(clean.to_numpy(), 3, [0, 2])
    assert list(edges.coefficient) == pytest.approx(expected)


@every_method
def test_units_means_and_column_order_do_not_matter(method):
    data, _ = draw(7, 2000, 0, coefficient_range=(0.4, 1))
    graph = learn(data, method)
    assert graph.any()
    for changed in (data * 1e-6, data * 1e6, data + 1e6 * np.arange(7), np.asfortranarray(data)):
        assert np.array_equal(learn(changed, method), graph)
    if method != "pc":
        assert np.array_equal(learn(data[:, ::-1], method)[::-1, ::-1], graph)


def test_the_seed_decides_the_result():
    data, _ = draw(8, 30, 0)
    first, again, other = (eqvar.fit(data, seed=seed).edge_probabilities for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@every_method
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x: x.assign(glnR=x.glnR.mask(x.index == 7)), "'glnR', the first in row 7"),
        (lambda x: x.assign(glnR=x.glnR.astype("Float64").mask(x.index == 7)), "missing"),
        (lambda x: x.assign(tnrA=np.inf), "'tnrA' has 'inf'"),
        (lambda x: np.ma.masked_greater(x.to_numpy(), 2), "missing"),
        (lambda x: x.assign(total=x.abcA + x.ybxG), "'total' is a linear .* 'abcA', 'ybxG'\\."),
        (lambda x: x * 1j, "real numbers"),
        (lambda x: x * 1e200, "too large"),
        (lambda x: x.set_axis(list("abca"), axis=1), "named 'a'"),
        (lambda x: x[:3], "Too few samples"),
        (lambda x: x[["abcA"]], "at least 2 variables"),
        (lambda x: x.abcA, "table"),
        (lambda x: "file.csv", "read_table"),
        (lambda x: [[1, 2], [3]], "differ in length"),
        (lambda x: np.zeros((6, 20_000)), "at most"),
    ],
)
def test_bad_data_are_refused_by_cause(method, spoil, cause, clean):
    with pytest.raises(eqvar.DataError, match=cause):
        eqvar.fit(spoil(clean), method, keep_incomplete=False)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"posterior"}))
def test_only_posterior_takes_p_above_n(method):
    with pytest.raises(eqvar.DataError, match="use the method posterior"):
        eqvar.fit(draw(10, 10, 0)[0], method)


def test_a_copied_column_is_left_out_when_p_is_above_n():
    data, _ = draw(12, 8, 0)
    fit = eqvar.fit(np.column_stack([data, 2 * data[:, 2]]))
    pd.testing.assert_frame_equal(fit.edge_probabilities, eqvar.fit(data).edge_probabilities)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "lingam"}, "Unknown method"),
        ({"method": "gds", "alpha": 0.1}, "no option 'alpha'"),
        ({"method": "order", "penalty": -1}, "penalty must be"),
        ({"method": "ges", "engine": "causal-learn", "turning": True}, "no turning"),
        ({"method": "pc", "variance_ratios": [1, 1, 1, 1]}, "takes no ratios"),
        ({"sweeps": 1.5}, "sweeps must be"),
        ({"variance_ratios": [1, 2]}, "2 variance ratios for 4"),
        ({"variance_ratios": [1, 0, 1, 1]}, "'ybxG' must be positive"),
        ({"variance_ratios": {"abc": 2}}, "'abc'"),
    ],
)
def test_bad_options_are_refused_by_name(arguments, cause, clean):
    with pytest.raises(ValueError, match=cause):
        eqvar.fit(clean, **arguments)


@pytest.mark.slow
@settings(max_examples=300)
@given(
    method=st.sampled_from(list(METHODS)),
    n=st.integers(4, 14),
    seed=st.integers(0, 2**32),
    kinds=st.lists(st.sampled_from(["normal", "binary", "spike", "near"]), min_size=2, max_size=7),
    exponent=st.sampled_from([0, 0, 3, 12, 45, 200]),
)
def test_any_table_ends_in_a_valid_graph_or_a_data_error(method, n, seed, kinds, exponent):
    rng = np.random.default_rng(seed)
    data = rng.standard_normal((n, len(kinds)))
    for j, kind in enumerate(kinds):
        near = data[:, :j].sum(axis=1) + 10 ** rng.uniform(-7, -2) * data[:, j]
        columns = {"binary": data[:, j] > 0, "spike": np.arange(n) == j, "near": near}
        data[:, j] = columns.get(kind, data[:, j])
    data *= 10 ** rng.uniform(-exponent, exponent, len(kinds))
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("error", RuntimeWarning)
        try:
            fit = eqvar.fit(data, method)
        except eqvar.DataError:
            return
        assert "nan" not in repr(fit)
    graph = fit.adjacency.to_numpy(bool)
    if method != "pc":
        assert brute_force.is_acyclic(graph & ~graph.T if method in FREE else graph)
        assert np.isfinite(fit.bic)
    if method == "posterior":
        probabilities = fit.edge_probabilities.to_numpy()
        assert (probabilities >= 0).all()
        assert (probabilities <= 1).all()
