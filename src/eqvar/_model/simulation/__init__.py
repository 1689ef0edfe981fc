"""Random linear structural equation models, and samples from them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eqvar._model.types import Floats, Graph

Generator = np.random.Generator

# Each has mean 0 and variance 1.
NOISES: dict[str, Callable[[Generator, tuple[int, int]], Floats]] = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "uniform": lambda rng, shape: rng.uniform(-(3**0.5), 3**0.5, shape),
    "laplace": lambda rng, shape: rng.laplace(0, 0.5**0.5, shape),
    "exponential": lambda rng, shape: rng.standard_exponential(shape) - 1,
    "t3": lambda rng, shape: rng.standard_t(3, shape) / 3**0.5,
    "binary": lambda rng, shape: rng.choice([-1.0, 1.0], shape),
}
COEFFICIENTS = ("uniform", "normal")
TRANSFORMS = ("none", "standardise", "rescale", "mixed-units", "iscm")
_HIDDEN_EFFECTS = (0.3, 1.0)
_REGULATOR_SHAPE = 0.15


class Confounding(NamedTuple):
    """Hidden causes, which have the variance 1 and no parents."""

    causes: int
    share: float  # of the variables, on which each acts
    noise: str = "gaussian"


def random_dag(rng: Generator, p: int, edge_probability: float, hubs: bool = False) -> Graph:
    """Draw a random causal order, and each edge along it with the given probability.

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
    return _shuffled(rng, dag)


def regulator_dag(rng: Generator, p: int, mean_parents: float) -> Graph:
    """Draw a DAG in which a few nodes have most of the children, as in a gene network.

    Each node draws 1 + Poisson(mean_parents − 1) parents from the nodes before it, in proportion
    to their weights, which are gamma(0.15).
    """
    weights = rng.gamma(_REGULATOR_SHAPE, size=p)
    dag = np.zeros((p, p), bool)
    for node in range(1, p):
        count = min(1 + rng.poisson(mean_parents - 1), node)
        shares = weights[:node] / weights[:node].sum()
        dag[rng.choice(node, count, replace=False, p=shares), node] = True
    return _shuffled(rng, dag)


def _shuffled(rng: Generator, dag: Graph) -> Graph:
    position = rng.permutation(len(dag))
    return np.ascontiguousarray(dag[np.ix_(position, position)])


def random_coefficients(
    rng: Generator, dag: Graph, low: float, high: float, kind: str = "uniform"
) -> Floats:
    """Draw coefficients from ±[low, high], or normal ones with the same mean square."""
    if kind == "normal":
        values = rng.normal(0, np.sqrt((low**2 + low * high + high**2) / 3), dag.shape)
    else:
        values = rng.uniform(low, high, dag.shape) * rng.choice([-1, 1], dag.shape)
    return np.where(dag, values, 0)


def sample(
    rng: Generator,
    coefficients: Floats,
    n: int,
    a: float,
    error_spread: float,
    noise: str,
    transform: str,
    hidden: Confounding | None = None,
) -> tuple[Floats, Floats]:
    """Return n samples of X = X·coefficients + N, and the coefficients in their units."""
    p = len(coefficients)
    errors = NOISES[noise](rng, (n, p))
    coefficients, deviations = with_deviations(rng, coefficients, a, error_spread, transform)
    errors *= deviations
    if hidden is not None:
        errors += hidden_part(rng, n, p, hidden)
    columns = np.linalg.solve(np.eye(p) - coefficients.T, errors.T)
    return transformed(rng, np.ascontiguousarray(columns.T), coefficients, transform)


def hidden_part(rng: Generator, n: int, p: int, hidden: Confounding) -> Floats:
    """Return what the hidden causes add directly to each variable in each of n samples."""
    children = np.tile(np.arange(p) < round(hidden.share * p), (hidden.causes, 1))
    effects = random_coefficients(rng, rng.permuted(children, axis=1), *_HIDDEN_EFFECTS)
    return NOISES[hidden.noise](rng, (n, hidden.causes)) @ effects


def with_deviations(
    rng: Generator, coefficients: Floats, a: float, error_spread: float, transform: str
) -> tuple[Floats, Floats]:
    """Return the coefficients, which only iscm changes, and the errors' standard deviations.

    Error variances are uniform on [1 − a, 1 + a], and their standard deviations are multiplied by
    exp N(0, error_spread²).
    """
    deviations = np.sqrt(rng.uniform(1 - a, 1 + a, len(coefficients)))
    if error_spread:
        deviations *= rng.lognormal(0, error_spread, len(coefficients))
    if transform == "iscm":
        return _internally_standardised(coefficients, deviations)
    return coefficients, deviations


def transformed(
    rng: Generator, data: Floats, coefficients: Floats, transform: str
) -> tuple[Floats, Floats]:
    """Return the data and the coefficients in other units."""
    p = len(coefficients)
    units = np.ones(p)
    if transform == "standardise":
        units = 1 / data.std(axis=0)
        data = (data - data.mean(axis=0)) / data.std(axis=0)
    elif transform == "rescale":
        data = (data + rng.uniform(-1000, 1000, p)) * 10 ** rng.uniform(-6, 6)
    elif transform == "mixed-units":
        units = 10 ** rng.uniform(-2, 2, p)
        data = data * units
    return data, coefficients * units / units[:, np.newaxis]


def _internally_standardised(coefficients: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """Give each variable variance 1 before its children use it (Ormaniec et al. 2024)."""
    from eqvar._model.graphs import topological_order  # Planning a run should not load Numba.

    p = len(coefficients)
    loadings = np.zeros((p, p))  # column j: variable j as a sum of standard errors
    scales = np.ones(p)
    for node in topological_order(coefficients != 0):
        loadings[:, node] = loadings @ coefficients[:, node]
        loadings[node, node] = deviations[node]
        scales[node] = np.linalg.norm(loadings[:, node])
        loadings[:, node] /= scales[node]
    return coefficients / scales, deviations / scales
