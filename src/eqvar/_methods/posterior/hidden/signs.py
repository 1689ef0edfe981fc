"""Signs of a hidden cause in a graph that lacks it, and where to look for that cause."""

from collections.abc import Iterator

import numpy as np

from eqvar._core.sample import correlation
from eqvar._core.types import Flags, Floats
from eqvar._methods.posterior.hidden.expectation import Explained

_HARMLESS = 3  # triangles at a node, as among four variables that are all linked
_PER_NEGATIVE = 0.4
_CLIQUES = 3


def has_triangles(model: Explained) -> bool:
    """Whether some node is in clearly more positive triangles than negative ones.

    With many samples a hidden cause links its children to each other. Their partial correlations
    are products of one number for each child, so the three of any triangle have a positive product.
    Two linked parents of a measured child mostly give a negative one. A dense graph has many of
    both, and so needs a larger surplus.
    """
    signs = np.sign(_linked_partials(model)).astype(np.float32)
    surplus, total = (((links @ links) * links).sum(axis=0) / 2 for links in (signs, abs(signs)))
    negative = (total - surplus) / 2
    return bool(surplus.max() > _HARMLESS + _PER_NEGATIVE * negative.mean())


def first_guesses(model: Explained) -> Iterator[tuple[Floats, Flags]]:
    """Weights that may turn a row into a further cause, and the variables whose links it replaces.

    Two guesses are for a cause of many variables, and the others for one of a few.
    """
    p, root = model.p, model.root
    precision = root[:p] @ root[:p].T
    partials, spreads = np.eye(p) - correlation(precision), np.sqrt(precision.diagonal())
    nobody, padding = np.zeros(p, bool), (0, model.hidden)
    yield np.pad(leading(partials) * spreads, padding), nobody
    yield root[:, :p] @ leading(root[:, :p].T @ model.cov @ root[:, :p]), nobody

    links = _linked_partials(model)
    triangles = np.maximum(links * (links @ links), 0)
    for _ in range(_CLIQUES):
        centre = triangles.sum(axis=0).argmax()
        if not triangles[centre].any():
            return
        clique = triangles[centre] > 0.1 * triangles[centre].max()
        clique[centre] = True
        weights = np.zeros(p)
        weights[clique] = leading(partials[np.ix_(clique, clique)])
        yield np.pad(weights * spreads, padding), clique
        triangles[np.ix_(clique, clique)] = 0


def _linked_partials(model: Explained) -> Floats:
    """The partial correlation of each linked pair of measured variables, and 0 for the others."""
    p = model.p
    dag, root = model.dag[:p, :p], model.root[:p]
    return -correlation(root @ root.T) * (dag | dag.T)


def leading(matrix: Floats) -> Floats:
    """The eigenvector of the largest eigenvalue."""
    return np.linalg.eigh(matrix)[1][:, -1]
