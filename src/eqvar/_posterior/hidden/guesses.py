"""Where to look for a hidden cause in a graph that lacks it."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from eqvar._model.sample import correlation
from eqvar._model.types import Flags, Floats
from eqvar._posterior.hidden.expectation import Explained

_CLIQUES = 3


def first_guesses(model: Explained) -> Iterator[tuple[Floats, Flags]]:
    """Yield guesses of a further cause: its weights, and the variables whose links it replaces."""
    p, root = model.p, model.root
    precision = root[:p] @ root[:p].T
    partials, spreads = np.eye(p) - correlation(precision), np.sqrt(precision.diagonal())
    nobody, padding = np.zeros(p, bool), (0, model.hidden)
    yield np.pad(_leading(model.cov[:p, :p]), padding), ~nobody
    yield np.pad(_leading(partials) * spreads, padding), nobody
    yield root[:, :p] @ _leading(root[:, :p].T @ model.cov @ root[:, :p]), nobody

    links = _linked_partials(model)
    triangles = np.maximum(links * (links @ links), 0)
    for _ in range(_CLIQUES):
        centre = triangles.sum(axis=0).argmax()
        if not triangles[centre].any():
            return
        clique = triangles[centre] > 0.1 * triangles[centre].max()
        clique[centre] = True
        weights = np.zeros(p)
        weights[clique] = _leading(partials[np.ix_(clique, clique)])
        yield np.pad(weights * spreads, padding), clique
        triangles[np.ix_(clique, clique)] = 0


def _linked_partials(model: Explained) -> Floats:
    """Return the partial correlation of each linked pair of measured variables, and else 0."""
    p = model.p
    dag, root = model.dag[:p, :p], model.root[:p]
    return -correlation(root @ root.T) * (dag | dag.T)


def _leading(matrix: Floats) -> Floats:
    """Return the eigenvector of the largest eigenvalue."""
    return linalg.eigh(matrix, subset_by_index=[len(matrix) - 1] * 2)[1][:, 0]
