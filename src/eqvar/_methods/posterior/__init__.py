"""Edge probabilities from Markov chains on two models, and one DAG from them."""

import warnings

import numpy as np

from eqvar._core.errors import ConvergenceWarning
from eqvar._core.graphs import likeliest_dag
from eqvar._core.progress import announce
from eqvar._core.sample import Sample
from eqvar._core.threads import thread_map
from eqvar._core.types import FORBIDDEN, Estimate
from eqvar._methods.posterior.convergence import TOLERANCE, Chains
from eqvar._methods.posterior.model import most_parents
from eqvar._methods.posterior.starts import find_starts, start_chains
from eqvar._methods.posterior.weighing import similar_probability

_NEGLIGIBLE = 0.01  # A model of less probability is not sampled.


def posterior(
    sample: Sample,
    rng: np.random.Generator,
    *,
    variances: str = "auto",
    chains: int = 4,
    sweeps: int | None = None,
    threads: int | None = None,
) -> Estimate:
    """Each chain has random numbers of its own, so the number of threads changes nothing."""
    rngs = [np.random.default_rng(seed) for seed in rng.integers(2**63, size=chains)]
    with thread_map(threads) as parallel_map:
        announce("searching")
        starts = find_starts(sample, variances == "free", rngs, parallel_map)
        if variances == "auto":
            similar = similar_probability([start.fit for own in starts for start in own])
        else:
            similar = float(variances == "similar")
        share = similar if _NEGLIGIBLE < similar < 1 - _NEGLIGIBLE else round(similar)

        probabilities, error, length = np.zeros((sample.p, sample.p)), 0.0, 0
        draws = []
        for free, weight in ((False, share), (True, 1 - share)):
            if weight == 0:
                continue
            group = Chains(sample, start_chains(sample, free, starts), rngs, parallel_map)
            if sweeps is None:
                group.run_to_agreement(TOLERANCE / weight)
            else:
                group.run_for(sweeps)
            probabilities += weight * group.probabilities()
            draws.append(group.draws(weight)._asdict())
            error, length = max(error, weight * group.error()), max(length, group.sweeps)

    if error > TOLERANCE:
        warnings.warn(
            f"The chains disagree: some edge probabilities have a standard error of {error:.2f}, "
            f"so take them as rough. Run longer, as with --sweeps {20 * length} (sweeps= in "
            "Python).",
            ConvergenceWarning,
            stacklevel=3,
        )
    return Estimate(
        graph=likeliest_dag(probabilities, most_parents(sample.n), sample.rules != FORBIDDEN),
        probabilities=probabilities.clip(0, 1),
        similar_variances=similar,
        weighed=variances == "auto",
        converged=error <= TOLERANCE,
        draws=tuple(draws),
    )
