"""Slow, plain definitions to hold the library to. Nothing here imports it."""

import functools
import itertools

import numpy as np


def is_acyclic(graph):
    """Only a cycle allows a walk with as many edges as there are nodes."""
    return not np.linalg.matrix_power((np.asarray(graph) != 0) * 1.0, len(graph)).any()


@functools.cache
def all_dags(p):
    pairs = list(itertools.combinations(range(p), 2))
    graphs = []
    for marks in itertools.product(range(3), repeat=len(pairs)):
        graph = np.zeros((p, p), bool)
        for (i, j), mark in zip(pairs, marks, strict=True):
            graph[i, j], graph[j, i] = mark == 1, mark == 2
        graphs.append(graph)
    return [graph for graph in graphs if is_acyclic(graph)]


def pattern(dag):
    """The skeleton and the v-structures, which decide Markov equivalence (Verma & Pearl 1990)."""
    skeleton = dag | dag.T
    colliders = frozenset(
        (i, j, k)
        for k in range(len(dag))
        for i, j in itertools.combinations(np.flatnonzero(dag[:, k]), 2)
        if not skeleton[i, j]
    )
    return skeleton.tobytes(), colliders


@functools.cache
def all_classes(p):
    classes = {}
    for dag in all_dags(p):
        classes.setdefault(pattern(dag), []).append(dag)
    return list(classes.values())


def neighbours(dag):
    """The DAGs one addition, removal or reversal away."""
    for i, j in itertools.permutations(range(len(dag)), 2):
        other = dag.copy()
        other[i, j], other[j, i] = not dag[i, j], False
        if is_acyclic(other):
            yield other


def regress(data, node, parents, intercept=True):
    """Coefficients and the residual variance, from the rows themselves."""
    design = np.column_stack([np.full(len(data), float(intercept)), data[:, parents]])
    solution = np.linalg.lstsq(design, data[:, node])[0]
    return solution[1:], np.mean((data[:, node] - design @ solution) ** 2)


def score(data, dag, equal=True, penalty=None, intercept=True, ratios=1):
    n, p = data.shape
    variances = np.array([regress(data, j, dag[:, j], intercept)[1] for j in range(p)])
    if equal:
        variances = np.mean(variances / ratios) * ratios * np.ones(p)
    parameters = dag.sum() + (1 if equal else p)
    penalty = np.log(n) / 2 if penalty is None else penalty
    return n / 2 * np.sum(np.log(2 * np.pi * variances) + 1) + penalty * parameters
