import numpy as np
import pytest
from brute_force import all_dags, score
from helpers import draw

import eqvar


def verdicts(a, method="order"):
    return [eqvar.fit(draw(10, 500, seed, 2 / 9, a=a)[0], method).assumption for seed in range(40)]


@pytest.mark.slow
def test_equal_variances_are_seldom_doubted():
    assert sum(found.verdict != "plausible" for found in verdicts(0)) <= 3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
def test_unequal_variances_are_seldom_plausible():
    assert sum(found.verdict == "plausible" for found in verdicts(0.7)) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["posterior", "gds", "ges", "pc"])
def test_the_noisy_variable_is_named(method):
    data, dag = draw(8, 1000, 0)
    sink = np.flatnonzero(~dag.any(axis=1))[0]
    data[:, sink] += 2 * np.random.default_rng(1).standard_normal(1000)
    found = eqvar.fit(data, method).assumption
    assert found.verdict == "doubtful"
    assert found.outliers == {f"X{sink + 1}": pytest.approx(5, rel=0.15)}
    assert found.ges_bic <= eqvar.fit(data, "ges").bic + 1e-6


@pytest.mark.parametrize(
    "rescale",
    [lambda x: (x / x.std(axis=0)).round(3), lambda x: (x - x.min(0)) / np.ptp(x, axis=0)],
)
def test_columns_scaled_one_by_one_are_noticed(rescale):
    with pytest.warns(eqvar.DataWarning, match="standardised"):
        eqvar.fit(data := rescale(draw(5, 200, 0)[0]), "gds")
    fit = eqvar.fit(data)
    assert (fit.assumption.verdict, fit.similar_variances) == ("rejected", 0)


def test_the_comparison_is_between_the_two_optima():
    """With 4 variables both searches reach what enumeration gives."""
    for seed in range(3):
        data, _ = draw(4, 60, seed, 0.8, a=0.6)
        found = eqvar.fit(data, "gds").assumption
        assert found.equal_bic == pytest.approx(min(score(data, dag) for dag in all_dags(4)))
        assert found.ges_bic == pytest.approx(min(score(data, dag, False) for dag in all_dags(4)))


@pytest.mark.slow
def test_the_comparison_is_left_out_for_many_variables():
    fit = eqvar.fit(draw(101, 300, 0, 0.01)[0], "top-down")
    assert fit.assumption.ges_bic is None
    assert "comparison with free variances is left out" in fit.to_html()


@pytest.mark.parametrize("seed", range(5))
def test_standardising_is_noticed_after_rounding_and_a_dropped_row(seed):
    data, _ = draw(10, 100, seed)
    scaled = ((data - data.mean(axis=0)) / data.std(axis=0)).round(2)[1:]
    with pytest.warns(eqvar.DataWarning, match="standardised"):
        eqvar.fit(scaled, "top-down")
    assert not eqvar.fit(
        scaled, "top-down", variance_ratios=1 / data.var(axis=0)
    ).assumption.rescaled
    assert not eqvar.fit(draw(10, 100, seed, 0)[0], "top-down").assumption.rescaled


def test_a_poor_search_is_not_blamed_on_the_data():
    assert eqvar.fit(draw(40, 500, 1, 0.3)[0], "gds").assumption.verdict == "plausible"


def test_a_handful_of_samples_settles_nothing():
    fit = eqvar.fit(draw(6, 6, 0, 0)[0])
    assert fit.assumption.verdict == "unknown"
    assert fit.edge_probabilities.max(axis=None) < 0.9


def test_of_two_variables_in_mixed_units_both_are_named():
    with pytest.warns(eqvar.DataWarning, match="far from equal"):
        assert len(eqvar.fit(draw(2, 200, 0, 0)[0] * [1, 1000]).assumption.outliers) == 2


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize("method", ["posterior", "order", "free-order", "exact"])
@pytest.mark.parametrize("knowledge", [{"tiers": [["X2"], ["X1"]]}, {"required": [("X2", "X1")]}])
def test_the_verdict_is_on_a_graph_that_the_knowledge_allows(method, knowledge):
    data = np.random.default_rng(0).standard_normal((2000, 2)) @ [[1, 0.8], [0, 1]]
    found = eqvar.fit(data, method, **knowledge).assumption
    assert found.verdict == "doubtful"
    assert found.spread == pytest.approx(1.64 / 0.61, rel=0.1)
    assert found.equal_bic == pytest.approx(score(data, np.array([[0, 0], [1, 0]], bool)))


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::eqvar.DataWarning")
@pytest.mark.parametrize("name", ["ISLR.Wage", "wooldridge.hprice3"])
def test_a_column_beside_its_log_leaves_the_scores_finite(tables_dir, name):
    found = eqvar.fit(eqvar.read_table(tables_dir / f"{name}.csv.gz")).assumption
    assert np.isfinite([found.equal_bic, found.ges_bic]).all()
