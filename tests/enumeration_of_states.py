"""The model of an experiment in docs/posterior.md, summed over every DAG and every state.

It works on the rows themselves, and shares only the table of the states' prior with the library.
"""

import functools
import itertools

import numpy as np
from brute_force import all_dags
from enumeration import log_evidence, log_graph_prior, similar_family, similar_grid
from scipy import linalg, special, stats

from eqvar._posterior.experiments import profiles
from eqvar._posterior.kernel.state import ALTERED, CUT, SHIFT_VARIANCES


def edges_and_changes(data, codes, named, variances):
    """The probability of each edge, and of each change in the conditions after the control."""
    (count, p), dags = named.shape, all_dags(data.shape[1])
    within = data - np.array([data[codes == c].mean(axis=0) for c in range(count)])[codes]
    cov = within.T @ within / (len(data) - count + 1)
    combinations = np.array(list(itertools.product(range(CUT + 1), repeat=count - 1)))
    log_profiles, chances = profiles(p)
    of_profiles = functools.reduce(np.kron, [np.exp(log_profiles)] * (count - 1))
    log_grid, hypers = (0, ()) if variances == "free" else ((grid := similar_grid(2))[0], grid[1:])

    @functools.cache
    def family(node, parents):
        """A log scale, and [c, profiles, grid]: summed over states, with c unchanged if c > 0."""
        model = data, codes, cov, node, list(parents)
        logs = np.array(
            [(_pooled(*model, s, hypers) + _own(*model, s)).ravel() for s in combinations]
        )
        prior = functools.reduce(np.kron, [chances[:, int(k)] for k in named[1:, node]])
        kept = np.vstack([np.ones(len(combinations)), combinations.T == 0])
        return logs.max(), (kept[:, np.newaxis] * prior) @ np.exp(logs - logs.max())

    logs, unchanged = [], []
    for dag in dags:
        scales, sums = zip(
            *(family(j, tuple(np.flatnonzero(dag[:, j]))) for j in range(p)), strict=True
        )
        whole = [one[0] for one in sums]
        grid_prior = np.exp(log_grid + 0 * sum(hypers[2:])).ravel()
        parts = [
            (sums[j] * np.prod(whole[:j] + whole[j + 1 :], axis=0) * grid_prior).sum(axis=2)
            @ of_profiles
            for j in range(p)
        ]
        logs.append(log_graph_prior(dag, variances) + sum(scales) + np.log(parts[0][0]))
        unchanged.append(np.transpose(parts)[1:] / parts[0][0])
    weights = special.softmax(logs)
    return np.tensordot(weights, np.array(dags, float), 1), 1 - np.tensordot(weights, unchanged, 1)


def _pooled(data, codes, cov, node, parents, states, hypers):
    """The log density of the rows that have the control's regression, on a grid."""
    states = np.append(0, states)[codes]
    kept = states < ALTERED
    codes, n = codes[kept], kept.sum()
    shifts = np.array(SHIFT_VARIANCES)[states[kept]] * (codes[:, np.newaxis] == codes)
    contrasts = linalg.helmert(n)
    root = np.linalg.cholesky(contrasts @ (np.eye(n) + shifts) @ contrasts.T)
    rows = np.linalg.solve(root, contrasts @ data[kept])
    volume = np.log(np.diag(root)).sum() + np.log(n) / 2
    if hypers:
        return similar_family(rows, node, parents, *hypers) - volume
    return (
        _wishart(rows, np.sqrt(np.diag(cov)), node, parents, np.exp(np.arange(-12, 8, 0.1)))
        - volume
    )


def _own(data, codes, cov, node, parents, states):
    """The log density of the other rows."""
    total, units = 0, np.diag(np.linalg.inv(cov)) ** -0.5
    mean = (
        stats.cauchy(data[codes == 0, node].mean(), np.sqrt(cov[node, node]))
        if max(states) >= ALTERED
        else None
    )
    for c in np.flatnonzero(states >= ALTERED):
        block = data[codes == c + 1]
        rows, own = linalg.helmert(len(block)) @ block, parents if states[c] == ALTERED else []
        total += _wishart(rows, units, node, own, np.array(1.0))
        total += mean.logpdf(block[:, node].mean()) - np.log(len(block)) / 2
    return total


def _wishart(rows, units, node, parents, t):
    nu, means = 3 + len(parents), np.zeros(len(parents))
    evidence = log_evidence(rows / units, node, parents, means, np.ones_like(t) / nu, t / nu, nu)
    return evidence - len(rows) * np.log(units[node])
