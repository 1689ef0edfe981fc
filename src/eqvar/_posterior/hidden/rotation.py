"""Turn hidden causes so that each acts on few variables. Any rotation fits the data alike."""

import itertools

import numpy as np

from eqvar._model.types import Floats

_ANGLES = np.linspace(0, np.pi / 2, 90, endpoint=False)[:, np.newaxis]
_PASSES = 3
_CLEAR = 2  # standard errors, from which an effect starts to count as an edge


def sparsest_rotation(scores: Floats) -> Floats:
    """Return the rotation of the causes that leaves the fewest effects.

    `scores[variable, cause]` is an effect over its standard error. Multiply it by the result.

    Each pair of causes in turn takes the angle that leaves the fewest edges, counted smoothly.
    Varimax, which favours large effects over zeros, ends far from the best graph.
    """
    rotation = np.eye(scores.shape[1])
    for pair in _PASSES * list(itertools.combinations(range(len(rotation)), 2)):
        first, second = (scores @ rotation[:, pair]).T
        cos, sin = np.cos(_ANGLES), np.sin(_ANGLES)
        squares = np.array([cos * first + sin * second, cos * second - sin * first]) ** 2
        best = np.log1p(squares / _CLEAR**2).sum(axis=(0, 2)).argmin()
        turn = np.array([[cos[best, 0], -sin[best, 0]], [sin[best, 0], cos[best, 0]]])
        rotation[:, pair] = rotation[:, pair] @ turn
    return rotation
