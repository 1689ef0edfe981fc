"""One DAG from edge probabilities."""

import numpy as np

from eqvar._core.types import Floats, Graph


def likeliest_dag(probabilities: Floats, most_parents: int) -> Graph:
    """Every pair that is linked with a probability above ½, in its likelier direction.

    The surest directions are set first. An edge that would close a cycle, or give a node too many
    parents, takes the other direction. It is left out only if that fails as well.
    """
    p = len(probabilities)
    pairs = np.argwhere(np.triu(probabilities + probabilities.T > 0.5))
    edges = [(i, j) if probabilities[i, j] >= probabilities[j, i] else (j, i) for i, j in pairs]
    dag, reaches, counts = np.zeros((p, p), bool), np.eye(p, dtype=bool), np.zeros(p, int)
    for edge in sorted(edges, key=lambda edge: -probabilities[edge]):
        for i, j in (edge, edge[::-1]):
            if not reaches[j, i] and counts[j] < most_parents:
                dag[i, j] = True
                counts[j] += 1
                reaches[reaches[:, i]] |= reaches[j]
                break
    return dag
