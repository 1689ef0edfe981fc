"""The paper's two scores. Smaller is better."""

import numpy as np

from eqvar._model.types import Flags, Floats, Graph


def edge_penalty(n: int, penalty: float | None = None) -> float:
    """Return the paper's λ: what an edge adds to the score. BIC's unless one is given."""
    return float(np.log(n) / 2 if penalty is None else penalty)


def bic(
    cov: Floats,
    n: int,
    dag: Graph,
    equal_variances: bool = True,
    ddof: int = 0,
    scored: Flags | slice = slice(None),
) -> float:
    """Return minus the log-likelihood, plus log(n)/2 for each parameter.

    Variances divide by n − ddof. Only the `scored` nodes count, as lagged ones do not.
    """
    nodes = np.arange(len(dag))[scored]
    variances = np.array([_residual_variance(cov, dag, node) for node in nodes])
    return bic_of(variances * n / (n - ddof), n, dag[:, nodes], equal_variances)


def _residual_variance(cov: Floats, dag: Graph, node: int) -> float:
    """Return a node's variance given its parents.

    By LAPACK, not by the searches' sweeps: the paper's results are kept to the last digit.
    """
    [parents], explained = dag[:, node].nonzero(), 0.0
    if len(parents):
        scale = np.sqrt(cov[parents, parents])  # so that units do not decide what is singular
        correlation = cov[parents[:, np.newaxis], parents] / (scale[:, np.newaxis] * scale)
        coefficients = np.linalg.lstsq(correlation, cov[parents, node] / scale)[0] / scale
        explained = sum(coefficients * cov[parents, node])
    return max(cov[node, node] - explained, np.spacing(cov[node, node]))


def bic_of(variances: Floats, n: int, dag: Graph, equal_variances: bool = True) -> float:
    """Return the BIC from the residual variances on the DAG."""
    if equal_variances:
        variances = variances.mean(keepdims=True)
    log_loss = n * dag.shape[1] / 2 * (np.log(2 * np.pi * variances).mean() + 1)
    return float(log_loss + edge_penalty(n) * (dag.sum() + len(variances)))
