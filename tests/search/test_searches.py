"""The methods that minimise a score."""

import brute_force
import numpy as np
import pytest
from brute_force import all_dags, is_acyclic, neighbours, score
from helpers import draw, learn

import eqvar
from eqvar._model.sample import Sample
from eqvar._search import gds
from eqvar._search.sorting import smallest_pivots


@pytest.mark.parametrize("method", ["gds", "order"])
@pytest.mark.parametrize("penalty", [None, 0.5, 12])
@pytest.mark.parametrize("seed", range(3))
def test_no_single_move_improves(method, penalty, seed):
    data, _ = draw(8, 50, seed)
    dag = learn(data, method, penalty=penalty)
    assert is_acyclic(dag)
    best = min(score(data, other, penalty=penalty) for other in neighbours(dag))
    assert score(data, dag, penalty=penalty) <= best + 1e-9


@pytest.mark.slow
def test_gds_is_locally_optimal_beyond_one_machine_word():
    data, _ = draw(70, 150, 0, 0.03)
    dag = learn(data, "gds")
    assert is_acyclic(dag)
    variances = np.array([brute_force.regress(data, j, dag[:, j])[1] for j in range(70)])

    def value(other):
        changed = variances.copy()
        for j in np.flatnonzero((other != dag).any(axis=0)):
            changed[j] = brute_force.regress(data, j, other[:, j])[1]
        return data.size / 2 * np.log(changed.sum()) + np.log(len(data)) / 2 * other.sum()

    assert value(dag) <= min(map(value, neighbours(dag))) + 1e-9


def test_gds_scans_nodes_by_their_excess_variance():
    rng, nodes = np.random.default_rng(0), np.arange(3)
    firsts = []
    for _ in range(4000):
        gds._shuffle_by_weight(nodes, np.array([5.0, 6.0, 9.0]), rng)
        firsts.append(nodes[0])
    assert np.bincount(firsts) / 4000 == pytest.approx(np.array([1, 2, 5]) / 8, abs=0.025)


@pytest.mark.parametrize(("k", "move"), [(1, (1, 0)), (2, (2, 0)), (6, (1, 2))])
def test_gds_stops_scanning_after_k_moves(k, move):
    change = -np.array([[0, 0.1, 0.2], [0.3, 0, 0], [0, 0.4, 0]])
    dag, reach = np.zeros((3, 3), bool), np.array([[1], [2], [4]])
    assert gds._best_move(dag, np.zeros((3, 3)), reach, np.arange(3), 3.0, change, 1.01, k) == move


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize(("n", "penalty"), [(6, None), (8, 3), (15, None), (200, None), (30, 0)])
@pytest.mark.parametrize("seed", range(4))
def test_exact_equals_enumeration(n, penalty, seed):
    data, _ = draw(4, n, seed, 0.7, a=0.9, coefficient_range=(0.2, 2))
    best = min(score(data, dag, penalty=penalty) for dag in all_dags(4))
    found = learn(data, "exact", penalty=penalty)
    assert is_acyclic(found)
    assert score(data, found, penalty=penalty) == pytest.approx(best, abs=1e-8)


@pytest.mark.slow
def test_order_reaches_the_optimum_and_never_passes_it():
    tables = [draw(10, 100, seed)[0] for seed in range(30)]
    gaps = np.array([eqvar.fit(x, "order").bic - eqvar.fit(x, "exact").bic for x in tables])
    assert gaps.min() > -1e-8
    assert (gaps < 1e-8).sum() >= 29


@pytest.mark.parametrize("seed", range(4))
def test_free_order_equals_enumeration_in_any_units(seed):
    data, _ = draw(4, 50, seed, 0.8, transform="mixed-units")
    best = min(all_dags(4), key=lambda dag: score(data, dag, equal=False))
    assert np.array_equal(learn(data, "free-order"), eqvar.cpdag(best))


def test_free_order_scores_no_worse_than_ges():
    for seed in range(5):
        data, _ = draw(15, 300, seed, transform="standardise")
        assert eqvar.fit(data, "free-order").bic <= eqvar.fit(data, "ges").bic + 1e-8


def test_exact_takes_sixteen_variables():
    data, _ = draw(16, 200, 0)
    assert eqvar.fit(data, "exact").bic <= eqvar.fit(data, "order").bic + 1e-8


def test_pivots_are_chen_drton_and_wangs_orders():
    data, _ = draw(8, 40, 0)
    first, left = [], list(range(8))
    while len(first) < 8:
        rest = set(range(8)) - set(first)
        first.append(min(rest, key=lambda j: brute_force.regress(data, j, first)[1]))
    assert list(smallest_pivots(Sample.of(data).cov)) == first
    for node in smallest_pivots(np.linalg.inv(Sample.of(data).cov)):
        given_all = {j: brute_force.regress(data, j, [i for i in left if i != j])[1] for j in left}
        assert node == max(given_all, key=given_all.get)
        left.remove(node)


@pytest.mark.parametrize("method", ["gds", "order", "exact", "top-down", "bottom-up", "posterior"])
def test_known_variance_ratios_restore_the_graph(method):
    ratios = np.array([9, 1, 0.1])
    coefficients = np.array([[0, 0.3, 0], [0, 0, -0.5], [0, 0, 0]])
    errors = np.random.default_rng(0).standard_normal((5000, 3)) * np.sqrt(2 * ratios)
    data = errors @ np.linalg.inv(np.eye(3) - coefficients)
    fit = eqvar.fit(data, method, variance_ratios={"X1": 9, "X3": 0.1})
    assert eqvar.shd(fit.adjacency, coefficients) == 0
    assert list(fit.edges.coefficient) == pytest.approx([0.3, -0.5], abs=0.02)
    assert fit.bic == pytest.approx(score(data, coefficients != 0, ratios=ratios))
    assert fit.assumption.verdict == "plausible"
    assert eqvar.fit(data, method).assumption.verdict in ("doubtful", "rejected")
