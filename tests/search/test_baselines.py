"""PC and GES."""

import numpy as np
import pytest
from brute_force import all_classes, neighbours, score
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.ScoreBased.GES import ges
from causallearn.utils.cit import CIT
from helpers import draw, learn

import eqvar
from eqvar._model.sample import Sample
from eqvar._search.causal_learn import from_causal_learn
from eqvar._search.pc.reference import _FisherZ
from eqvar._study.data.simulated import Setting


@pytest.mark.parametrize(
    ("p", "n", "density"), [(3, 500, 1), (6, 20, 0.8), (10, 100, 0.4), (14, 1000, 0.2)]
)
@pytest.mark.parametrize("seed", range(6))
def test_the_ges_engines_agree(p, n, density, seed):
    data, _ = draw(p, n, seed, density, a=0.5)
    assert np.array_equal(learn(data, "ges"), from_causal_learn(ges(data)["G"]))


def test_ges_notices_a_clique_that_an_edge_between_two_neighbours_completes():
    data, _ = Setting(10, 500, a=0.7, edge_probability=2 / 9).simulate(2014, 86)
    assert np.array_equal(learn(data, "ges"), from_causal_learn(ges(data)["G"]))


@pytest.mark.parametrize("intercept", [True, False])
def test_both_engines_take_the_intercept_option(intercept):
    data = draw(7, 100, 0)[0] + 2
    graphs = [
        learn(data, "ges", engine=e, intercept=intercept) for e in ("compiled", "causal-learn")
    ]
    assert np.array_equal(*graphs)
    assert np.array_equal(graphs[0], learn(data, "ges")) == intercept


@pytest.mark.slow
def test_with_turning_no_move_from_any_member_improves():
    classes = {np.any(members, axis=0).tobytes(): members for members in all_classes(4)}
    turned = 0
    for seed in range(150):
        data = draw(4, 40, seed, 0.8)[0] + 0.5
        graph = learn(data, "ges", intercept=False, turning=True)
        members = classes[graph.tobytes()]
        moves = [other for member in members for other in neighbours(member)]
        found, *others = (score(data, dag, False, intercept=False) for dag in [members[0], *moves])
        assert found <= min(others) + 1e-8
        turned += not np.array_equal(graph, learn(data, "ges", intercept=False))
    assert turned > 0


def test_fisher_z_equals_causal_learns():
    data, _ = draw(6, 30, 0)
    for given in [(), (2,), (5, 3, 2)]:
        ours = _FisherZ(*Sample.of(data)[:3])
        assert ours(4, 1, given) == pytest.approx(CIT(data, "fisherz")(4, 1, given))


@pytest.mark.parametrize("seed", range(8))
def test_pc_equals_causal_learns(seed):
    data, _ = draw(12, 200, seed, 0.3)
    theirs = pc(data, 0.01, stable=False, uc_priority=0, show_progress=False)
    assert np.array_equal(learn(data, "pc"), from_causal_learn(theirs.G))


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize(("p", "n"), [(4, 5), (8, 10), (10, 30), (12, 100), (10, 2000)])
@pytest.mark.parametrize("density", [0.2, 0.5, 0.9])
def test_compiled_pc_equals_causal_learns(p, n, density):
    """A high level keeps many links, whose colliders then conflict."""
    for seed, alpha in enumerate([0.01, 0.01, 0.2, 0.5]):
        data, _ = draw(p, n, seed, density)
        theirs = pc(data, alpha, stable=False, uc_priority=0, show_progress=False)
        ours = learn(data, "pc", engine="compiled", alpha=alpha)
        assert np.array_equal(ours, from_causal_learn(theirs.G))


def test_pc_has_no_score_when_its_graph_is_no_class():
    classes = {np.any(members, axis=0).tobytes() for members in all_classes(4)}
    fits = [eqvar.fit(draw(4, 60, seed, 0.8)[0], "pc") for seed in range(80)]
    invalid = [fit.adjacency.to_numpy(bool).tobytes() not in classes for fit in fits]
    assert any(invalid)
    assert [fit.bic is None for fit in fits] == invalid


@pytest.mark.parametrize("method", ["pc", "ges"])
def test_a_collider_points_the_right_way(method):
    data = np.random.default_rng(0).standard_normal((1000, 3))
    data[:, 1] += data[:, 0] + data[:, 2]
    assert np.argwhere(learn(data, method)).tolist() == [[0, 1], [2, 1]]
