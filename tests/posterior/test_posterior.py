"""The samplers against enumeration, and the graph that they give."""

import re

import numpy as np
import pytest
from brute_force import all_classes, all_dags, is_acyclic
from enumeration import edge_probabilities, free_weights, log_evidence
from helpers import draw, learn
from scipy import stats

import eqvar
from eqvar._model.graphs import likeliest_dag


def test_the_free_model_gives_equivalent_dags_equal_probability():
    weights = free_weights(draw(4, 30, 0, 0.8)[0])
    weights = {dag.tobytes(): weight for dag, weight in zip(all_dags(4), weights, strict=True)}
    for members in all_classes(4):
        found = [weights[dag.tobytes()] for dag in members]
        assert found == pytest.approx([found[0]] * len(found), rel=1e-6)


@pytest.mark.parametrize(("p", "n", "seed"), [(3, 10, 0), (3, 60, 1), (4, 20, 2), (4, 100, 3)])
def test_free_sampler_equals_enumeration(p, n, seed):
    data, _ = draw(p, n, seed, 0.8, coefficient_range=(0.3, 1.2), transform="mixed-units")
    expected = edge_probabilities(data, "free")
    sampled = eqvar.fit(data, variances="free", sweeps=60_000).edge_probabilities.to_numpy()
    assert sampled == pytest.approx(expected, abs=0.01)


def test_the_evidence_above_is_a_multivariate_t():
    rows = draw(3, 8, 0)[0]
    shape = 1.5 * np.eye(8) + 0.4 * rows[:, 1:] @ rows[:, 1:].T
    means = np.array([0.5, -0.5])
    expected = stats.multivariate_t(rows[:, 1:] @ means, shape, df=3).logpdf(rows[:, 0])
    assert log_evidence(rows, 0, [1, 2], means, np.array(0.4), 1.5, 3) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize(
    ("p", "n", "a", "seed"), [(3, 10, 0, 0), (3, 60, 0.9, 1), (4, 20, 0.5, 2), (4, 40, 0.9, 3)]
)
def test_sampler_equals_enumeration(p, n, a, seed):
    data, _ = draw(p, n, seed, 0.8, a=a, coefficient_range=(0.3, 1.2))
    expected = edge_probabilities(data, "similar")
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 2
    sampled = eqvar.fit(data, variances="similar", sweeps=60_000).edge_probabilities.to_numpy()
    assert sampled == pytest.approx(expected, abs=0.01)


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_more_variables_than_samples():
    data, dag = draw(80, 60, 0, 0.02, coefficient_range=(0.7, 1))
    assert eqvar.shd(learn(data, "posterior"), dag) < dag.sum() / 3


@pytest.mark.slow
def test_it_beats_the_papers_search_on_unequal_variances():
    cases = [draw(10, 500, seed, 2 / 9, a=0.7) for seed in range(15)]
    ours, theirs = (
        sum(eqvar.shd(learn(data, method), dag) for data, dag in cases)
        for method in ("posterior", "gds")
    )
    assert ours < 0.7 * theirs


@pytest.mark.parametrize("chains", [2, 4, 64])
def test_short_chains_on_a_hard_problem_warn_however_many_they_are(chains):
    with pytest.warns(eqvar.ConvergenceWarning, match="sweeps"):
        eqvar.fit(draw(30, 40, 0, 0.1)[0], sweeps=10, chains=chains)


@pytest.mark.parametrize("seed", range(3))
def test_following_the_advice_makes_the_chains_agree(seed):
    data, sweeps = draw(15, 40, seed, 0.2, transform="mixed-units")[0], 30
    with pytest.warns(eqvar.ConvergenceWarning) as caught:
        eqvar.fit(data, sweeps=sweeps)
    advised = re.search(r"sweeps=(\d+).* takes .*second|Leave out", str(caught[0].message))[1]
    assert eqvar.fit(data, sweeps=advised and int(advised)).converged
    assert int(advised or 0) < 3000


def test_the_least_sure_edge_of_a_cycle_turns_and_a_split_link_stays():
    probabilities = np.zeros((5, 5))
    stated = {(0, 1): 0.7, (1, 2): 0.6, (2, 0): 0.65, (0, 3): 0.5, (3, 4): 0.3, (4, 3): 0.4}
    for edge, value in stated.items():
        probabilities[edge] = value
    dag = likeliest_dag(probabilities, most_parents=4)
    assert is_acyclic(dag)
    assert np.argwhere(dag).tolist() == [[0, 1], [2, 0], [2, 1], [4, 3]]
    assert likeliest_dag(probabilities, most_parents=1).sum(axis=0).max() == 1
