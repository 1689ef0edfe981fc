"""Edge probabilities from several Markov chains, and an acyclic graph from them."""

import warnings

import numpy as np

from eqvar._core.errors import ConvergenceWarning
from eqvar._core.progress import track
from eqvar._core.regression import new_regression
from eqvar._core.sample import Sample
from eqvar._core.score import least_squares
from eqvar._core.types import Estimate, Floats, Graph
from eqvar._methods.order import anneal, top_down_start
from eqvar._methods.posterior.model import Chain
from eqvar._methods.posterior.sampler import run

_COOLING = (2.0, 1.0, 0.5)
_STAGES, _BURN_IN = 10, 3
_DISAGREEMENT = 0.5


def posterior(
    sample: Sample, rng: np.random.Generator, *, chains: int = 4, sweeps: int | None = None
) -> Estimate:
    """Pool `chains` chains of `sweeps` sweeps each; small graphs get more by default."""
    n, p = sample.n, sample.p
    if sweeps is None:
        sweeps = int(np.clip(8000 // p, 100, 1000))
    cov = sample.cov
    estimates = np.zeros((chains, p, p))
    for number, estimate in enumerate(estimates, start=1):
        chain = _start(cov, n, rng)
        for stage in track(range(_STAGES), f"sampling chain {number} of {chains}"):
            probabilities = run(chain, -(-sweeps // _STAGES), rng)
            if stage >= _BURN_IN:
                estimate += probabilities / (_STAGES - _BURN_IN)

    if disputed := int((np.ptp(estimates, axis=0) > _DISAGREEMENT).sum()):
        warnings.warn(
            f"The chains disagree by more than {_DISAGREEMENT} on {disputed} of the edge "
            f"probabilities, so take those as rough. Run more than {sweeps} sweeps "
            "(--sweeps, or sweeps= in Python).",
            ConvergenceWarning,
            stacklevel=3,
        )
    probabilities = estimates.mean(axis=0).clip(0, 1)
    return Estimate(acyclic_majority(probabilities), probabilities)


def acyclic_majority(probabilities: Floats) -> Graph:
    """The edges of probability above ½, likeliest first, less any that would close a cycle."""
    p = len(probabilities)
    dag, reaches = np.zeros((p, p), bool), np.eye(p, dtype=bool)
    for i, j in sorted(np.argwhere(probabilities > 0.5), key=lambda e: -probabilities[e[0], e[1]]):
        if not reaches[j, i]:
            dag[i, j] = True
            reaches[reaches[:, i]] |= reaches[j]
    return dag


def _start(cov: Floats, n: int, rng: np.random.Generator) -> Chain:
    """A chain at the end of a short order search of its own."""
    p = len(cov)
    # A ridge, and a penalty that grows with p (Foster & George 1994), keep it sparse if p > n.
    penalty = np.log(max(n, p * p)) / 2
    state = top_down_start(cov + np.diag(np.diag(cov) * 1e-9 + np.diag(cov).min() / n), n, penalty)
    anneal(state, n, penalty, _COOLING, rng)
    scale, edges = float(np.median(state.variances)), state.dag.sum()
    freedom = 2 / max(np.log(state.variances).var(), 1 / n)
    odds = (edges + 1) / (p * (p - 1) / 2 - edges + 1)
    coefficients = least_squares(cov, state.dag)[0]
    sizes = np.append(abs(coefficients[state.dag]), (0, 1))  # two more, for a graph of few edges
    centre, spread = np.median(sizes), np.diff(np.quantile(sizes, [0.16, 0.84]))[0] / 2
    ridge = scale / max(spread, centre / 4) ** 2
    hyper = np.array([ridge, centre, scale, np.clip(freedom, 1, 1e4), odds])
    signs = np.where(coefficients > 0, 1, -1).astype(np.int8)
    regression = new_regression(cov * n)
    return Chain(n - 1, state.order, state.position, state.dag, signs, hyper, regression)
