"""Random series in time. The rows of a matrix are the variables at lag 0, then 1, and so on."""

import numpy as np

from eqvar._model.simulation import NOISES, Generator, random_coefficients, random_dag
from eqvar._model.types import Floats

_KEPT = (0.3, 0.9)  # of a variable's last value
_SIZES = (0.15, 0.6)  # of the other coefficients
_MOST_PERSISTENT = 0.98  # the spectral radius
_DRAWS = 50
_BURN_IN = 200  # steps


def random_series(rng: Generator, p: int, lags: int) -> Floats:
    """Draw coefficients, with about p edges within a step and p lagged ones between variables.

    They are drawn until the series is stable. Large graphs seldom are, and then get damped.
    """
    for _ in range(_DRAWS):
        lagged = (rng.random((lags, p, p)) < 1 / (lags * (p - 1))) & ~np.eye(p, dtype=bool)
        graph = np.vstack([random_dag(rng, p, min(2 / (p - 1), 0.5)), *lagged])
        coefficients = random_coefficients(rng, graph, *_SIZES)
        coefficients[p : 2 * p] += np.diag(rng.uniform(*_KEPT, p))
        if (radius := abs(np.linalg.eigvals(_transition(coefficients))).max()) < _MOST_PERSISTENT:
            return coefficients
    return (
        coefficients * (_MOST_PERSISTENT / radius) ** np.arange(lags + 1).repeat(p)[:, np.newaxis]
    )


def series_values(
    rng: Generator, coefficients: Floats, steps: int, noise: str = "gaussian"
) -> Floats:
    """Draw a row for each step. The errors have the variance 1."""
    p, transition = coefficients.shape[1], _transition(coefficients)
    values = NOISES[noise](rng, (_BURN_IN + steps, p)) @ responses(coefficients, 0)
    past = np.zeros(len(transition))
    for row in values:
        past = past @ transition
        past[:p] += row
        row[:] = past[:p]
    return values[_BURN_IN:]


def responses(coefficients: Floats, after: int) -> Floats:
    """Return at [i, j] what raising i by 1 for one step does to j, so many steps later."""
    p = coefficients.shape[1]
    at_once = np.linalg.inv(np.eye(p) - coefficients[:p])
    return at_once @ np.linalg.matrix_power(_transition(coefficients), after)[:p, :p]


def _transition(coefficients: Floats) -> Floats:
    """Return the matrix from the last steps, side by side, to what they foretell one step later."""
    p = coefficients.shape[1]
    transition = np.eye(len(coefficients) - p, k=p)
    transition[:, :p] = coefficients[p:] @ np.linalg.inv(np.eye(p) - coefficients[:p])
    return transition
