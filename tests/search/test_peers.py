import importlib

import numpy as np
import pytest
from causallearn.score.LocalScoreFunction import local_score_BDeu
from helpers import draw

import eqvar
from eqvar._design.transforms import normal_scores
from eqvar._model.simulation.experiments import Design
from eqvar._model.simulation.series import series_values
from eqvar._study.data.simulated import Setting
from eqvar.peers import boss, boss_bdeu, direct_lingam, sort_by_variance

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("name", ["flop", "boss"])
def test_a_search_for_the_class_is_read_row_to_column(name):
    if name == "flop":
        pytest.importorskip("flopsearch", reason="flopsearch is optional")
    data = np.random.default_rng(0).standard_normal((2000, 3))
    data[:, 1] += data[:, 0] + data[:, 2]
    graph = importlib.import_module(f"eqvar.peers.{name}").learn(data, RNG)
    assert np.argwhere(graph).tolist() == [[0, 1], [2, 1]]


@pytest.mark.parametrize(
    ("module", "function"),
    [("flop", "learn_on_scores"), ("mixed_climbing", "learn"), ("boss_bdeu", "learn")],
)
def test_a_search_with_kinds_is_read_row_to_column(module, function):
    learn = getattr(pytest.importorskip(f"eqvar.peers.{module}"), function)
    rng = np.random.default_rng(0)
    label, (number, noise) = rng.integers(3, size=2000), rng.standard_normal((2, 2000))
    data = np.c_[label, np.exp(label + number + noise), number]
    graph = learn(data, rng, ["unordered", "number", "number"])
    assert np.argwhere(graph).tolist() == [[0, 1], [2, 1]]


def test_tied_values_share_the_mean_of_their_normal_scores():
    scores = normal_scores(np.array([[7.0], [3], [3], [7]]))
    assert scores.ravel() == pytest.approx(np.sqrt(2 / np.pi) * np.array([1, -1, -1, 1]))


@pytest.mark.parametrize("parents", [[], [2], [1, 2, 3, 4]])
def test_bdeu_is_causal_learns_less_a_constant(parents):
    sizes = [3, 2, 4, 3, 5]
    codes = np.random.default_rng(0).integers(sizes, size=(40, 5))
    priors = {"sample_prior": 10, "structure_prior": 1, "r_i_map": dict(enumerate(sizes))}
    theirs = local_score_BDeu(codes, 0, parents, priors)
    assert boss_bdeu.bdeu(codes, 0, parents, 10) == pytest.approx(theirs - 4 * np.log(3 / 4))


def test_direct_lingam_is_read_row_to_column():
    data, dag = draw(5, 5000, 1, coefficient_range=(0.5, 1), noise="exponential")
    assert dag.any()
    for unit in (1, 1e-4, 10.0 ** np.arange(-2, 3)):
        assert eqvar.shd(direct_lingam.learn(data * unit, RNG), dag) == 0


@pytest.mark.parametrize("name", ["pcmci_plus", "var_lingam"])
def test_a_method_for_series_has_a_block_of_rows_for_each_lag(name):
    learn = pytest.importorskip(f"eqvar.peers.{name}").learn
    coefficients = np.zeros((3, 3, 3))  # [lag, source, target]
    coefficients[0, 0, 1] = coefficients[2, 2, 0] = 0.6
    coefficients[1] = 0.5 * np.eye(3)
    coefficients = np.vstack(coefficients)
    data = series_values(np.random.default_rng(0), coefficients, 2000, "uniform")
    assert np.array_equal(learn(data * [1e-3, 1, 1e3] + 50, RNG, 2), coefficients != 0)


def test_pcmci_leaves_only_the_arrows_of_a_cycle_open():
    graph = np.zeros((4, 4), bool)
    graph[[0, 1, 2, 2], [1, 2, 0, 3]] = True
    opened = pytest.importorskip("eqvar.peers.pcmci_plus")._with_cycles_open(graph)
    assert np.argwhere(opened & ~graph).tolist() == [[0, 2], [1, 0], [2, 1]]


@pytest.mark.slow
def test_restarts_never_worsen_the_score_of_boss_and_often_improve_it():
    gains = []
    for seed in range(8):
        data, _ = draw(10, 200, seed, 0.6)
        graphs = (boss.learn(data, np.random.default_rng(seed), 1, k) for k in (0, 5))
        once, restarted = (eqvar.bic(data, graph, equal_variances=False) for graph in graphs)
        gains.append(round(once - restarted, 6))
    assert min(gains) >= 0 < np.median(gains)


def test_sort_by_variance_points_edges_to_the_larger_variance():
    data, _ = draw(8, 200, 0)
    sources, targets = np.nonzero(sort_by_variance.learn(data, RNG))
    assert len(sources) > 5
    assert (data.var(axis=0)[sources] < data.var(axis=0)[targets]).all()


@pytest.fixture
def gies():
    return pytest.importorskip("eqvar.peers.gies", reason="gies is optional")


def knock_outs():
    """The data, each row's condition, each condition's targets, and the true DAG."""
    setting = Setting(3, 500, design=Design("knock-out", 3, 200), coefficient_range=(0.7, 1))
    (data, codes, named, _), coefficients = setting.experiment(0, 1)
    return data, codes, [np.flatnonzero(row).tolist() for row in named], coefficients != 0


@pytest.mark.parametrize("pooled", [False, True])
def test_gies_is_read_row_to_column(gies, pooled):
    data, codes, targets, dag = knock_outs()
    assert np.array_equal(gies.learn(data, RNG, codes, targets, pooled=pooled), dag)


@pytest.mark.parametrize(("node", "parents"), [(0, []), (1, [2]), (2, [0, 1])])
def test_the_pooled_score_is_that_of_one_regression_where_the_node_is_no_target(
    gies, node, parents
):
    data, codes, targets, _ = knock_outs()
    rows = data[[node not in targets[code] for code in codes]]
    n, penalty = len(rows), 3.0
    _, (squares,), *_ = np.linalg.lstsq(np.c_[np.ones(n), rows[:, parents]], rows[:, node])
    expected = -n / 2 * (1 + np.log(squares / n)) - penalty * (len(parents) + 1)
    score = gies.PooledScore([data[codes == c] for c in range(len(targets))], targets, penalty)
    assert score.local_score(node, set(parents)) == pytest.approx(expected)


def test_only_pooled_gies_takes_a_batch_for_an_edge(gies):
    codes = np.repeat([0, 1], 200)
    data = np.random.default_rng(0).standard_normal((400, 2)) + 3 * codes[:, np.newaxis]
    assert not gies.learn(data, RNG, codes, [[], []]).any()
    assert gies.learn(data, RNG, codes, [[], []], pooled=True).any()


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(("gain", "linked"), [(1.9, False), (2.1, True)])
def test_an_edge_of_gies_must_gain_twice_the_penalty_of_bic(gies, pooled, gain, linked):
    n = 400
    x, noise = np.tile([[1, 1, -1, -1], [1, -1, 1, -1]], n // 4)
    slope = np.sqrt(n ** (gain / n) - 1)  # The edge gains n log(1 + slope²), and BIC asks log(n).
    data = np.c_[x, slope * x + noise]
    assert gies.learn(data, RNG, np.zeros(n, int), [[]], pooled=pooled).any() == linked
