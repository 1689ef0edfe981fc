import itertools

import numpy as np
import pandas as pd
import pytest
from brute_force import all_classes, pattern
from causallearn.graph.Dag import Dag
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.DAG2CPDAG import dag2cpdag
from helpers import draw

import eqvar
from eqvar._model.graphs import class_member
from eqvar._search.causal_learn import from_causal_learn


def mixed_graphs(p):
    off_diagonal = ~np.eye(p, dtype=bool)
    for entries in itertools.product([False, True], repeat=p * (p - 1)):
        graph = np.zeros((p, p), bool)
        graph[off_diagonal] = entries
        yield graph


def test_cpdag_is_the_union_of_the_class():
    assert len(all_classes(4)) == 185
    for members in all_classes(4):
        for dag in members:
            assert np.array_equal(eqvar.cpdag(dag), np.any(members, axis=0))


@pytest.mark.parametrize("seed", range(10))
def test_cpdag_equals_causal_learns(seed):
    _, dag = draw(12, 1, seed, 0.25)
    nodes = [GraphNode(f"X{i}") for i in range(len(dag))]
    theirs = Dag(nodes)
    for i, j in np.argwhere(dag):
        theirs.add_directed_edge(nodes[i], nodes[j])
    assert np.array_equal(eqvar.cpdag(dag), from_causal_learn(dag2cpdag(theirs)))


def test_only_a_cpdag_has_a_member():
    classes = {np.any(members, axis=0).tobytes(): members for members in all_classes(4)}
    for graph in mixed_graphs(4):
        member = class_member(graph)
        if graph.tobytes() in classes:
            assert pattern(member) == pattern(classes[graph.tobytes()][0])
        else:
            assert member is None


def test_shd_counts_pair_by_pair():
    for first, second in itertools.product(mixed_graphs(3), repeat=2):
        expected = 0
        for i, j in itertools.combinations(range(3), 2):
            marks = {(first[i, j], first[j, i]), (second[i, j], second[j, i])}
            expected += 2 if marks == {(True, False), (False, True)} else len(marks) - 1
        assert eqvar.shd(first, second) == expected


def test_frames_are_matched_by_label():
    data, dag, _ = eqvar.simulate(5, 50, edge_probability=0.6, seed=0)
    shuffled = dag.iloc[[3, 1, 4, 0, 2], [2, 0, 1, 4, 3]]
    assert eqvar.shd(dag, shuffled) == eqvar.shd(eqvar.cpdag(dag), eqvar.cpdag(shuffled)) == 0
    assert eqvar.bic(data, shuffled) == eqvar.bic(data, dag)
    with pytest.raises(eqvar.DataError, match="X1"):
        eqvar.shd(dag, dag.rename(index={"X1": "Y"}, columns={"X1": "Y"}))


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        ([[0, 1], [1, 0]], "no DAG"),
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], "cycle"),
        ([[0, 1, 0]], "square"),
        ([[1, 0], [0, 0]], "itself"),
        ([[0, np.nan], [0, 0]], "missing"),
        ([[0, 0.9], [0.1, 0]], "probabilities"),
        ([[0, -1], [1, 0]], "causal-learn"),
        (pd.DataFrame([[0, 1], [0, 0]], list("ab"), list("cd")), "different labels"),
    ],
)
def test_bad_graphs_are_refused(graph, cause):
    with pytest.raises(eqvar.DataError, match=cause):
        eqvar.cpdag(graph)
