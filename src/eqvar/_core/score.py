"""Least squares on a DAG, and the paper's two scores. Smaller is better."""

import numpy as np

from eqvar._core.types import Floats, Graph


def least_squares(cov: Floats, dag: Graph) -> tuple[Floats, Floats]:
    """Each node regressed on its parents: coefficients (row → column) and residual variances."""
    coefficients = np.zeros_like(cov)
    scales = np.sqrt(np.diag(cov))  # so that units do not decide what is singular
    for node in np.flatnonzero(dag.any(axis=0)):
        [parents] = dag[:, node].nonzero()
        scale = scales[parents]
        correlation = cov[parents[:, np.newaxis], parents] / (scale[:, np.newaxis] * scale)
        solution = np.linalg.lstsq(correlation, cov[parents, node] / scale)[0]
        coefficients[parents, node] = solution / scale
    variances = np.diag(cov) - (coefficients * cov).sum(axis=0)
    return coefficients, np.maximum(variances, np.spacing(np.diag(cov)))


def edge_penalty(n: int, penalty: float | None = None) -> float:
    """The paper's λ: what an edge adds to the score. BIC's unless one is given."""
    return float(np.log(n) / 2 if penalty is None else penalty)


def bic(cov: Floats, n: int, dag: Graph, equal_variances: bool = True, ddof: int = 0) -> float:
    """Minus the log-likelihood, plus log(n)/2 for each parameter. Variances divide by n − ddof."""
    return bic_of(least_squares(cov, dag)[1] * n / (n - ddof), n, dag, equal_variances)


def bic_of(variances: Floats, n: int, dag: Graph, equal_variances: bool = True) -> float:
    """The same, from the residual variances on the DAG."""
    if equal_variances:
        variances = variances.mean(keepdims=True)
    misfit = n * len(dag) / 2 * (np.log(2 * np.pi * variances).mean() + 1)
    return float(misfit + edge_penalty(n) * (dag.sum() + len(variances)))
