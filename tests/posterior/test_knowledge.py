"""Tiers, forbidden and required edges, against enumeration and brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest
from brute_force import all_classes, all_dags, is_acyclic, score
from enumeration import edge_probabilities
from helpers import draw, learn

import eqvar
from eqvar._model.graphs import class_given
from eqvar._problem.knowledge import Stated, as_knowledge

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
KNOWING = ["posterior", "order", "free-order", "exact"]
CASES = [
    (3, {"required": [("X3", "X1")]}),
    (3, {"tiers": [["X2"], ["X1", "X3"]], "forbidden": [("X1", "X3")]}),
    (4, {"tiers": [["X4"], ["X1"], ["X2"]], "required": [("X2", "X3")]}),
    (4, {"forbidden": [("X1", "X2"), ("X2", "X1"), ("X3", "X4")], "required": [("X4", "X1")]}),
]


def keeper(tiers=(), forbidden=(), required=()):
    def has(dag, source, target):
        return dag[int(source[1:]) - 1, int(target[1:]) - 1]

    backwards = [(b, a) for x, y in itertools.combinations(tiers, 2) for a in x for b in y]
    return lambda dag: (
        not any(has(dag, *edge) for edge in (*forbidden, *backwards))
        and all(has(dag, *edge) for edge in required)
    )


def random_knowledge(p, seed):
    """Consistent in itself, and unrelated to any data."""
    rng = np.random.default_rng(seed)
    names = [f"X{k + 1}" for k in rng.permutation(p)]
    pairs = [pair for pair in itertools.combinations(names, 2) if rng.random() < 3 / p]
    tiers = [names[:1], names[p // 2 : p - 1]]
    return {"tiers": tiers, "required": pairs[::2], "forbidden": pairs[1::2]}


@pytest.mark.parametrize("variances", ["similar", "free"])
@pytest.mark.parametrize(("p", "knowledge"), CASES)
def test_the_sampler_equals_enumeration(p, knowledge, variances):
    data, _ = draw(p, 25, p, 0.8, a=0.5, coefficient_range=(0.3, 1.2))
    expected = edge_probabilities(data, variances, keeper(**knowledge))
    fit = eqvar.fit(data, variances=variances, sweeps=40_000, **knowledge)
    assert fit.edge_probabilities.to_numpy() == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("seed", range(8))
def test_the_searches_reach_the_best_dag_that_keeps_the_rules(seed):
    data, knowledge = draw(4, 60, seed, 0.7)[0], random_knowledge(4, seed)
    dags = list(filter(keeper(**knowledge), all_dags(4)))
    for method, equal in (("exact", True), ("order", True), ("free-order", False)):
        best = min(score(data, dag, equal) for dag in dags)
        assert eqvar.fit(data, method, **knowledge).bic == pytest.approx(best)


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
@pytest.mark.parametrize("method", KNOWING)
@pytest.mark.parametrize("seed", range(4))
def test_every_graph_keeps_the_rules_and_marks_what_was_required(method, seed):
    data, knowledge = draw(12, 200, seed)[0], random_knowledge(12, seed)
    short = {"sweeps": 100} if method == "posterior" else {}  # False knowledge mixes slowly.
    fit = eqvar.fit(data, method, **knowledge, **short)
    graph = fit.adjacency.to_numpy(bool)
    assert keeper(**knowledge)(graph)
    assert is_acyclic(graph & ~graph.T)
    marked = fit.edges[fit.edges.required]
    assert set(zip(marked.source, marked.target, strict=True)) == set(knowledge["required"])
    assert marked.directed.all()


@pytest.mark.parametrize("seed", range(6))
def test_a_class_given_knowledge_is_the_union_of_its_members_that_keep_it(seed):
    rng, names = np.random.default_rng(seed), pd.Index(["X1", "X2", "X3", "X4"])
    forbidden = [pair for pair in itertools.permutations(names, 2) if rng.random() < 0.25]
    rules = as_knowledge(names, Stated([], forbidden, [], []), (), 0).rules
    for members in all_classes(4):
        kept = list(filter(keeper(forbidden=forbidden), members))
        for dag in kept:
            assert (class_given(dag, rules) == np.any(kept, axis=0)).all()


@pytest.mark.parametrize("method", ["posterior", "free-order"])
def test_a_tier_directs_a_whole_chain_in_any_units(method):
    data = np.random.default_rng(0).standard_normal((500, 8))
    data[:, :3] = data[:, :3].cumsum(axis=1)
    data *= [100, 1, 0.01] * 2 + [10, 0.1]
    assert not eqvar.fit(data, method).edges.directed.any()
    edges = eqvar.fit(data, method, tiers=[["X1"], ["X2"]]).edges
    assert edges[["source", "directed"]].to_numpy().tolist() == [["X1", True], ["X2", True]]


@pytest.mark.parametrize(
    ("knowledge", "message"),
    [
        ({"tiers": [["X1"], ["Y", "X2", "Z"]]}, "tiers name 'Y', 'Z'"),
        ({"tiers": [["X1"], ["X2", "X1"]]}, "'X1' stands in more than one tier"),
        ({"tiers": ["X1", "X2"]}, "list of lists.*'X1'"),
        ({"forbidden": ("X1", "X2")}, "pairs, but holds 'X1'"),
        ({"required": [("X1", "Y")]}, "required edges name 'Y'"),
        ({"required": [("X1", "X1")]}, "cycle: 'X1' -> 'X1'"),
        ({"required": [("X1", "X2"), ("X2", "X3"), ("X3", "X1")]}, "cycle: .*'X3' -> 'X1'"),
        ({"required": [("X1", "X2")], "forbidden": [("X1", "X2")]}, "forbidden: 'X1' -> 'X2'"),
        ({"required": [("X1", "X2")], "tiers": [["X2"], ["X1"]]}, "earlier: 'X1' -> 'X2'"),
        ({"required": [(f"X{k}", "X1") for k in range(2, 7)]}, "more required parents"),
    ],
)
def test_knowledge_that_cannot_hold_is_refused_by_its_entries(knowledge, message):
    with pytest.raises(eqvar.DataError, match=message):
        eqvar.fit(draw(6, 6, 0)[0], **knowledge)


@pytest.mark.parametrize("method", ["gds", "top-down", "bottom-up", "ges", "pc"])
def test_other_methods_refuse_by_name(method):
    with pytest.raises(eqvar.DataError, match=f"{method} cannot honour knowledge. Use posterior"):
        learn(draw(3, 30, 0)[0], method, forbidden=[("X1", "X2")])
