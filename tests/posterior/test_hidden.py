"""Hidden causes: what a fit finds."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS, confounded
from scipy import stats

import eqvar

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def wrong_links(fit, coefficients):
    return int(
        (abs(fit.adjacency + fit.adjacency.T) != (coefficients + coefficients.T != 0)).sum().sum()
        / 2
    )


def follows(fit, values):
    return abs(np.corrcoef(fit.hidden_values["hidden1"], values[:, 0])[0, 1])


@pytest.fixture(scope="module")
def found():
    case = confounded()
    return eqvar.fit(case[0], threads=2), *case


def test_a_cause_is_found_with_its_effects_and_values(found):
    fit, data, coefficients, effects, values = found
    assert list(fit.hidden) == list(fit.hidden_values) == ["hidden1"]
    assert list(fit.hidden.index) == list(fit.adjacency) == list(fit.to_networkx()) == list(data)
    assert fit.hidden["hidden1"].to_numpy() == pytest.approx(
        effects[0] * np.sign(effects.sum()), abs=0.15
    )
    assert follows(fit, values) > 0.9
    without = eqvar.fit(data, hidden=0)
    assert wrong_links(fit, coefficients) <= 1 < 15 < wrong_links(without, coefficients)
    assert fit.bic < without.bic
    assert fit.similar_variances > 0.9
    assert fit.assumption.verdict == "plausible" != without.assumption.verdict


def test_the_score_is_that_of_the_measured_data(found):
    data = found[1]
    fit = eqvar.fit(data, variances="free")
    to_errors = np.eye(16) - nx.to_numpy_array(fit.to_networkx(), weight="coefficient")
    errors, effects = (data - data.mean()).to_numpy() @ to_errors, fit.hidden.to_numpy()
    cov = effects @ effects.T
    np.fill_diagonal(cov, errors.var(axis=0))
    price = np.log(800) / 2 * (len(fit.edges) + np.count_nonzero(effects) + 16)
    assert fit.bic == pytest.approx(
        price - stats.multivariate_normal(cov=cov).logpdf(errors).sum(), abs=1
    )


def test_intervals_hold_the_effects(found):
    fit, _, coefficients, *_ = found
    truth = np.linalg.inv(np.eye(16) - coefficients).round(12)[~np.eye(16, dtype=bool)]
    table = fit.effects()
    assert ((table["low"] <= truth) & (truth <= table["high"])).mean() > 0.95


def test_the_result_depends_on_the_seed_alone(found):
    fit, data, *_ = found
    assert eqvar.fit(data, threads=1).edge_probabilities.equals(fit.edge_probabilities)


@pytest.mark.parametrize(("p", "n", "density"), [(20, 500, 0.1), (20, 500, 0.3), (12, 15, 0.2)])
def test_clean_data_give_the_result_of_not_looking(p, n, density):
    data = eqvar.simulate(p, n, edge_probability=density, seed=0).data
    fit = eqvar.fit(data)
    assert fit.edge_probabilities.equals(eqvar.fit(data, hidden=0).edge_probabilities)
    assert fit.hidden.shape == (p, 0)
    assert fit.hidden_values.shape == (n, 0)
    assert "hidden" not in repr(fit)


def test_a_wide_cause_is_found_in_a_hundred_samples():
    data, _, _, values = confounded(n=100, share=1)
    assert follows(eqvar.fit(data), values) > 0.9


def test_a_measured_hub_is_no_hidden_cause():
    data, _, _, values = confounded()
    assert eqvar.fit(data.assign(hub=values[:, 0])).hidden.empty


def test_with_mixed_units_missing_cells_batches_and_knowledge():
    data, coefficients, _, values = confounded(n=600)
    rng = np.random.default_rng(0)
    batch = rng.integers(4, size=600)
    data = (data + rng.normal(0, 3, (4, 16))[batch]) * 10 ** rng.uniform(-2, 2, 16)
    data = data.mask(rng.random(data.shape) < 0.05).assign(batch=batch.astype(str))
    edge = coefficients.stack().abs().idxmax()
    fit = eqvar.fit(data.rename(index=str), adjust=["batch"], keep_incomplete=True, required=[edge])
    assert wrong_links(fit, coefficients) <= 1
    assert follows(fit, values) > 0.88
    assert fit.hidden_values.index[-1] == "599"
    assert fit.to_dot().count("required") == 1


def test_with_conditions():
    data, coefficients, _, values = confounded()
    labels = np.array(["control"] * 500 + ["a", "b", "c"] * 100)
    paths = np.linalg.inv(np.eye(16) - coefficients)
    data += 3 * (labels[:, np.newaxis] == ["a", "b", "c"]) @ paths[:3]
    fit = eqvar.fit(data.assign(treated=labels), condition="treated")
    changed = fit.changes.query("probability > 0.9")[["condition", "variable"]]
    assert changed.to_numpy().tolist() == [["a", "X1"], ["b", "X2"], ["c", "X3"]]
    assert wrong_links(fit, coefficients) <= 1
    assert follows(fit, values) > 0.9


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_a_number_fixes_it_even_with_more_variables_than_samples():
    data, _, _, values = confounded(p=45, n=40)
    assert follows(eqvar.fit(data, hidden=1, sweeps=50), values) > 0.9
    assert list(eqvar.fit(data, hidden=2, sweeps=20).hidden) == ["hidden1", "hidden2"]


def test_a_fixed_number_invents_no_small_cause():
    data = np.random.default_rng(0).normal(size=(500, 12))
    data[:, [1, 3]] += 0.8 * data[:, [0, 2]]
    fit = eqvar.fit(data, hidden=1)
    assert fit.edges.equals(eqvar.fit(data, hidden=0).edges)
    assert fit.hidden.to_numpy().tolist() == [[0]] * 12
    assert "The data do not support it" in repr(fit)


@pytest.mark.parametrize("hidden", [-1, 11, 1.5, "many", True])
def test_a_bad_number_is_refused(hidden):
    with pytest.raises(ValueError, match="'auto' or a whole number from 0 to 10"):
        eqvar.fit(confounded(p=4)[0], hidden=hidden)


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_too_many_causes_are_refused_with_a_remedy_that_works():
    data = confounded(p=7, n=100)[0]
    with pytest.raises(eqvar.DataError, match="at most 2 hidden") as error:
        eqvar.fit(data, hidden=3)
    advised = int(re.search(r"--hidden (\d+)", str(error.value))[1])
    assert eqvar.fit(data, hidden=advised, sweeps=20).hidden.shape == (7, 2)


def test_sequencing_depth_is_one_cause():
    fit = eqvar.fit(eqvar.read_table(INPUTS / "reports/log_counts.csv"))
    assert fit.hidden.shape[1] == 1
    assert len(fit.edges) <= 2


@pytest.mark.parametrize(
    "knowledge", [{"forbidden": [("*", "treated")]}, {"randomised": ["treated"]}, {}]
)
def test_a_hidden_step_leaves_a_treatment_its_effect(knowledge):
    fit = eqvar.fit(eqvar.read_table(INPUTS / "defaults/mediator.csv"), **knowledge)
    assert fit.effect("treated", "q1").estimate.item() == pytest.approx(1, abs=0.15)
    assert not fit.hidden.loc["treated"].any()


@pytest.mark.parametrize("hidden", ["auto", 1])
@pytest.mark.parametrize(
    "knowledge",
    [{"forbidden": [("*", "dose")]}, {"forbidden": [("q*", "dose")]}, {"randomised": "dose"}],
)
def test_knowledge_keeps_hidden_causes_from_a_dose(knowledge, hidden):
    dose, state, *noise = np.random.default_rng(0).standard_normal((8, 1000))
    items = pd.DataFrame(np.transpose(noise + (dose + state))).add_prefix("q")
    fit = eqvar.fit(items.assign(dose=dose), hidden=hidden, **knowledge)
    assert fit.hidden["hidden1"].ne(0).tolist() == [True] * 6 + [False]
    assert fit.effect("dose", "q1").estimate.item() == pytest.approx(1, abs=0.15)


def test_by_default_causes_are_sought_only_among_six_numbers_or_more():
    data, *_ = confounded(p=9, share=1)
    data[["X6", "X7", "X8", "X9"]] = data[["X6", "X7", "X8", "X9"]] > 0
    assert eqvar.fit(data).hidden.empty
    assert eqvar.fit(data, hidden=1).hidden["hidden1"].ne(0).sum() >= 5
