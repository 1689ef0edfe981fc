"""Random linear structural equation models, and samples from them."""

from collections.abc import Callable

import numpy as np

from eqvar._core.types import Floats, Graph

Generator = np.random.Generator

# Each has mean 0 and variance 1.
NOISES: dict[str, Callable[[Generator, tuple[int, int]], Floats]] = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "uniform": lambda rng, shape: rng.uniform(-(3**0.5), 3**0.5, shape),
    "laplace": lambda rng, shape: rng.laplace(0, 0.5**0.5, shape),
    "exponential": lambda rng, shape: rng.standard_exponential(shape) - 1,
}


def random_dag(rng: Generator, p: int, edge_probability: float, hubs: bool = False) -> Graph:
    """A random causal order, and each edge along it with the given probability.

    With ``hubs`` each node keeps its number of parents, but draws them in proportion to
    (1 + the children that they have so far)².
    """
    dag = np.triu(rng.random((p, p)) < edge_probability, k=1)
    if hubs:
        for node in range(1, p):
            weights = (1.0 + dag[:node, :node].sum(axis=1)) ** 2
            parents = rng.choice(node, dag[:, node].sum(), replace=False, p=weights / weights.sum())
            dag[:, node] = False
            dag[parents, node] = True
    position = rng.permutation(p)
    return np.ascontiguousarray(dag[np.ix_(position, position)])


def random_coefficients(rng: Generator, dag: Graph, low: float, high: float) -> Floats:
    """A coefficient uniform on [−high, −low] ∪ [low, high] for each edge."""
    return np.where(dag, rng.uniform(low, high, dag.shape) * rng.choice([-1, 1], dag.shape), 0)


def sample(
    rng: Generator, coefficients: Floats, n: int, a: float = 0.0, noise: str = "gaussian"
) -> Floats:
    """n samples of X = X·coefficients + N, with error variances uniform on [1 − a, 1 + a]."""
    p = len(coefficients)
    errors = NOISES[noise](rng, (n, p)) * np.sqrt(rng.uniform(1 - a, 1 + a, p))
    return np.ascontiguousarray(np.linalg.solve(np.eye(p) - coefficients.T, errors.T).T)
