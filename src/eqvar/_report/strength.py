"""How strong a link is, in a number that needs neither units nor a direction."""

import numpy as np

from eqvar._model.sample import correlation
from eqvar._model.shapes import Shapes
from eqvar._model.types import Floats, Graph, Ints

EXPLAINED = (
    "Strength runs from -1 to 1. It is the correlation of the two variables, with the other direct "
    "causes of the effect held fixed."
)
WITHOUT_SIGN = "Ranks have no coefficient. Curves and unordered labels have no sign either."
_RIDGE = 1e-10  # Labels may determine each other.


def partial_correlations(shapes: Shapes, dag: Graph, sources: Ints, targets: Ints) -> Floats:
    """Return the correlation of each edge's ends, given the other parents of the DAG's child.

    If an end has several columns, it is the largest correlation of any weighted sums of them.
    """
    is_reversed, owners = dag[targets, sources], shapes.owners
    parents, children = np.where(is_reversed, (targets, sources), (sources, targets))
    correlations, found = correlation(shapes.cov), np.zeros(len(sources))
    for child in np.unique(children):
        [edges] = np.nonzero(children == child)
        family = np.flatnonzero(np.isin(owners, [*parents[edges], child]))
        precision = np.linalg.inv(
            correlations[np.ix_(family, family)] + _RIDGE * np.eye(len(family))
        )
        for edge in edges:
            ends = [np.flatnonzero(owners[family] == end) for end in (parents[edge], child)]
            found[edge] = _canonical(precision, *ends)
    return found


def _canonical(precision: np.ndarray, first: Ints, second: Ints) -> float:
    if len(first) == len(second) == 1:
        [i], [j] = first, second
        return -precision[i, j] / np.sqrt(precision[i, i] * precision[j, j])
    there, back = (
        np.linalg.pinv(precision[np.ix_(a, a)]) @ precision[np.ix_(a, b)]
        for a, b in ((first, second), (second, first))
    )
    return np.sqrt(min(abs(np.linalg.eigvals(there @ back)).max(), 1))
