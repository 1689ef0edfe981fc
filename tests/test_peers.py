import importlib

import numpy as np
import pytest
from helpers import draw

import eqvar
from eqvar._core.treatments import Design
from eqvar._study.data.simulated import Setting
from eqvar.peers import boss, direct_lingam, sort_by_variance

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("name", ["flop", "boss"])
def test_a_search_for_the_class_is_read_row_to_column(name):
    if name == "flop":
        pytest.importorskip("flopsearch", reason="flopsearch is optional")
    data = np.random.default_rng(0).standard_normal((2000, 3))
    data[:, 1] += data[:, 0] + data[:, 2]
    graph = importlib.import_module(f"eqvar.peers.{name}").learn(data, RNG)
    assert np.argwhere(graph).tolist() == [[0, 1], [2, 1]]


def test_direct_lingam_is_read_row_to_column():
    data, dag = draw(5, 5000, 1, coefficient_range=(0.5, 1), noise="exponential")
    assert dag.any()
    for unit in (1, 1e-4, 10.0 ** np.arange(-2, 3)):
        assert eqvar.shd(direct_lingam.learn(data * unit, RNG), dag) == 0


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


def test_gies_is_read_row_to_column():
    gies = pytest.importorskip("eqvar.peers.gies", reason="gies is optional")
    setting = Setting(3, 500, design=Design("knock-out", 3, 200), coefficient_range=(0.7, 1))
    (data, codes, named, _), coefficients = setting.experiment(0, 1)
    targets = [np.flatnonzero(row).tolist() for row in named]
    assert np.array_equal(gies.learn(data, RNG, codes, targets), coefficients != 0)
