"""Edge probabilities from Markov chains on two models, and one DAG from them."""

import warnings

import numpy as np

from eqvar._core.errors import ConvergenceWarning
from eqvar._core.graphs import likeliest_dag
from eqvar._core.knowledge import class_given
from eqvar._core.levels import CONFIDENT
from eqvar._core.progress import announce
from eqvar._core.sample import Sample
from eqvar._core.scales import looks_rescaled
from eqvar._core.threads import thread_map
from eqvar._core.types import FORBIDDEN, Estimate, Rules
from eqvar._methods.posterior.convergence import Chains
from eqvar._methods.posterior.draws import gather
from eqvar._methods.posterior.model import FREE, SIMILAR, most_parents
from eqvar._methods.posterior.redraws import new_redraws
from eqvar._methods.posterior.runner import Runner
from eqvar._methods.posterior.schedule import SCHEDULE
from eqvar._methods.posterior.starts import find_starts, start_chains
from eqvar._methods.posterior.units import column_units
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
    weighed = variances == "auto"
    if weighed and not sample.has_ratios and looks_rescaled(sample):
        variances = "free"  # The similar model has nothing to go on.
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
        for model, weight in ((SIMILAR, share), (FREE, 1 - share)):
            if weight == 0:
                continue
            units = column_units(model, sample.cov)
            started = start_chains(sample, model, units, starts)
            redraws = [new_redraws(sample, units) for _ in started]
            group = Chains(parallel_map(Runner, started, redraws, rngs), sample.n, parallel_map)
            if sweeps is None:
                group.run_to_agreement(SCHEDULE.tolerance / weight)
            else:
                group.run_for(sweeps)
            probabilities += weight * group.probabilities()
            records = [runner.record for runner in group.runners]
            draws.append(gather(records, model, units, weight, any(redraws)).stored())
            error, length = max(error, weight * group.error()), max(length, group.sweeps)

    if error > SCHEDULE.tolerance:
        warnings.warn(
            f"The chains disagree: some edge probabilities have a standard error of {error:.2f}, "
            f"so take them as rough. Run longer, as with --sweeps {20 * length} (sweeps= in "
            "Python).",
            ConvergenceWarning,
            stacklevel=3,
        )
    estimate = Estimate(
        graph=likeliest_dag(probabilities, most_parents(sample.n), sample.rules != FORBIDDEN),
        probabilities=probabilities.clip(0, 1),
        similar_variances=similar,
        weighed=weighed,
        converged=error <= SCHEDULE.tolerance,
        draws=tuple(draws),
    )
    return with_open_directions(estimate, sample.rules)


def with_open_directions(estimate: Estimate, rules: Rules) -> Estimate:
    """A direction is open if it holds too small a share of its link's probability.

    Under the free model it is also open if it varies within the DAG's class, since only a count of
    that class's DAGs would favour one side.
    """
    dag, forward = estimate.graph, estimate.probabilities
    assert forward is not None and estimate.similar_variances is not None
    unsure = forward < CONFIDENT * np.minimum(forward + forward.T, 1)
    if estimate.similar_variances <= 0.5:
        unsure |= class_given(dag, rules).T
    return estimate._replace(open=dag & unsure)
