import numpy as np
import pytest
from brute_force import is_acyclic, regress
from scipy import stats

import eqvar
from eqvar._model.simulation import NOISES, TRANSFORMS, random_dag
from eqvar._study.data.simulated import Setting, replicates


@pytest.mark.parametrize("noise", NOISES)
def test_errors_are_uncorrelated_with_variance_one(noise):
    data, _, coefficients = eqvar.simulate(6, 100_000, edge_probability=0.5, noise=noise, seed=0)
    errors = (data - data @ coefficients).to_numpy()
    assert errors.T @ errors / len(errors) == pytest.approx(
        np.eye(6), abs=0.15 if noise == "t3" else 0.04
    )


def test_graph_and_coefficients_follow_the_paper():
    data, dag, coefficients = eqvar.simulate(100, 5000, edge_probability=0.1, a=0.5, seed=0)
    edges = coefficients.to_numpy()[dag == 1]
    assert is_acyclic(dag)
    assert len(edges) == pytest.approx(495, abs=70)
    assert np.triu(dag).sum() == pytest.approx(len(edges) / 2, rel=0.25)
    assert np.quantile(abs(edges), [0, 0.5, 1]) == pytest.approx([0.1, 0.55, 1], abs=0.06)
    assert np.mean(edges > 0) == pytest.approx(0.5, abs=0.08)
    variances = (data - data @ coefficients).var()
    assert (variances.min(), variances.max()) == pytest.approx((0.5, 1.5), abs=0.1)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_the_coefficients_are_those_of_the_transformed_data(transform):
    data, dag, coefficients = eqvar.simulate(5, 200_000, transform=transform, seed=0)
    for node, parents in enumerate(dag.to_numpy(bool).T):
        fitted, _ = regress(data.to_numpy(), node, parents)
        assert fitted == pytest.approx(coefficients.to_numpy()[parents, node], rel=0.05)


def test_an_iscm_has_unit_variances_and_keeps_each_nodes_ratios():
    plain, iscm = (eqvar.simulate(8, 100_000, transform=t, seed=0) for t in ("none", "iscm"))
    assert list(iscm.data.var()) == pytest.approx([1] * 8, abs=0.02)
    errors = iscm.data - iscm.data @ iscm.coefficients
    assert np.allclose(iscm.coefficients / errors.std(), plain.coefficients, atol=0.02)


def test_log_normal_errors_and_normal_coefficients():
    options = {"edge_probability": 0.02, "error_spread": 0.7, "coefficients": "normal"}
    data, dag, coefficients = eqvar.simulate(300, 1000, seed=0, **options)
    assert np.log((data - data @ coefficients).std()).std() == pytest.approx(0.7, abs=0.07)
    edges = coefficients.to_numpy()[dag == 1]
    assert stats.kstest(edges, "norm", (0, 0.37**0.5)).pvalue > 0.01


def test_hubs_gather_the_children():
    plain, hubs = (random_dag(np.random.default_rng(0), 100, 0.03, on) for on in (False, True))
    assert is_acyclic(hubs)
    assert hubs.sum() == plain.sum()
    assert hubs.sum(axis=1).max() > 2 * plain.sum(axis=1).max()


def test_a_few_regulators_have_most_of_the_children():
    setting = Setting(400, 5, graph="regulators", edge_probability=2 * 1.5 / 399)
    dag = setting.simulate(0, 1)[1] != 0
    assert is_acyclic(dag)
    shares = np.bincount(dag.sum(axis=0)) / 400
    assert shares[:4] == pytest.approx([0, *stats.poisson.pmf([0, 1, 2], 0.5)], abs=0.05)
    assert np.sort(dag.sum(axis=1))[-40:].sum() > 0.75 * dag.sum()


def test_a_replicate_depends_on_seed_setting_and_number_alone():
    setting = Setting(4, 10, edge_probability=0.5)
    data = list(replicates("", [setting], 7, "1-5"))[3].sample.values
    assert np.array_equal(data, next(replicates("", [setting], 7, "4-4")).sample.values)
    assert not np.array_equal(data, setting.simulate(8, 4)[0])
    assert not np.array_equal(data, setting.simulate(7, 5)[0])


@pytest.mark.parametrize("transform", ["standardise", "rescale", "mixed-units"])
def test_a_transformed_setting_has_the_same_data(transform):
    plain, other = (Setting(4, 30, transform=t).simulate(0, 1)[0] for t in ("none", transform))
    assert not np.allclose(plain, other)
    assert np.corrcoef(plain.T) == pytest.approx(np.corrcoef(other.T))


def test_nonfaithful_paths_cancel():
    data, dag = Setting(3, 100_000, graph="nonfaithful").simulate(0, 1)
    assert dag[0, 2]
    assert abs(np.corrcoef(data.T)[0, 2]) < 0.01


@pytest.mark.parametrize(
    "bad",
    [
        {"a": 1},
        {"edge_probability": 1.1},
        {"noise": "pink"},
        {"transform": "log"},
        {"error_spread": -1},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        eqvar.simulate(5, 10, **bad)


@pytest.mark.parametrize("noise", ["gaussian", "binary"])
def test_the_simulator_adds_a_cause_of_a_share_of_the_variables(noise):
    options = {"edge_probability": 0, "hidden": 1, "hidden_share": 0.4, "hidden_noise": noise}
    cov = eqvar.simulate(10, 100_000, seed=0, **options).data.cov().to_numpy()
    children = np.diag(cov) > 1.05
    assert children.sum() == 4
    effects = np.sqrt((np.diag(cov) - 1).clip(0)) * children
    assert abs(cov - np.eye(10)) == pytest.approx(np.outer(effects, effects), abs=0.03)
