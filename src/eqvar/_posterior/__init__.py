"""Edge probabilities from Markov chains on two models, and one DAG from them."""

import warnings
from collections.abc import Callable

import numpy as np

from eqvar._design.lags import innovations
from eqvar._model.constants import CONFIDENT
from eqvar._model.graphs import class_given, likeliest_dag
from eqvar._model.sample import Sample, looks_rescaled
from eqvar._model.types import FORBIDDEN, Estimate, Rules
from eqvar._posterior.conditions.experiment import as_changes, check_memory, undisturbed
from eqvar._posterior.convergence import advice
from eqvar._posterior.group import Ground, Group, run_group
from eqvar._posterior.hidden.columns import (
    as_guess,
    check_count,
    heads_alone,
    narrowed,
    padded,
    widened,
)
from eqvar._posterior.hidden.rivals import rivals
from eqvar._posterior.model import EVENNESS, FREE, SIMILAR, most_parents
from eqvar._posterior.schedule import SCHEDULE
from eqvar._posterior.shaping import shaped
from eqvar._posterior.starts import scout
from eqvar._posterior.weighing import similar_probability
from eqvar._support.errors import ConvergenceWarning, DataError
from eqvar._support.progress import announce
from eqvar._support.threads import thread_map

_NEGLIGIBLE = 0.01  # A model of less probability is not sampled.


def posterior(
    sample: Sample,
    rng: np.random.Generator,
    *,
    variances: str = "auto",
    shapes: str = "auto",
    hidden: int | str = "auto",
    chains: int = 4,
    sweeps: int | None = None,
    threads: int | None = None,
) -> Estimate:
    """Each chain has random numbers of its own, so the number of threads changes nothing."""
    is_auto = (
        shapes == "auto" and variances != "similar" and not (sample.has_ratios or sample.is_linear)
    )
    if sample.labels and variances == "similar":
        raise DataError(
            "Labels have no error variances to compare. Leave out --variances similar (variances=)."
        )
    if sample.lags and hidden not in ("auto", 0):
        raise DataError(
            "Hidden causes cannot be fitted together with lags. Leave out --hidden (hidden=), and "
            "a note will say if the errors show one."
        )
    sample, taken = shaped(sample, is_auto)
    check_memory(sample, chains)
    if not isinstance(hidden, str):
        check_count(sample, hidden)
    weighed = variances == "auto"
    if not taken.are_plain or (weighed and not sample.has_ratios and looks_rescaled(sample)):
        variances = "free"  # The similar model has nothing to go on.
    rngs = [np.random.default_rng(seed) for seed in rng.integers(2**63, size=chains)]
    sought = 0 if sample.lags else hidden
    with thread_map(threads) as parallel_map:
        announce("searching")
        grounds = _grounds(sample, variances == "free", sought, rngs, rng, parallel_map)
        sample, starts = grounds[0]
        check_memory(sample, chains)  # again, since hidden causes need more
        if variances == "auto":
            similar = similar_probability([start.fit for own in starts for start in own])
        else:
            similar = float(variances == "similar")
        share = similar if _NEGLIGIBLE < similar < 1 - _NEGLIGIBLE else float(similar > 0.5)

        weights = {SIMILAR: share, FREE: 1 - share}
        groups = [
            run_group(grounds, model, weight, sweeps, rngs, parallel_map)
            for model, weight in weights.items()
            if weight
        ]

    error = max(group.weight * group.agreement.error for group in groups)
    if error > SCHEDULE.tolerance:
        runs = [(group.weight, group.agreement) for group in groups]
        warnings.warn(advice(runs, sweeps is not None), ConvergenceWarning, stacklevel=3)
    probabilities = np.sum([g.weight * g.probabilities for g in groups], axis=0)
    estimate = Estimate(
        graph=likeliest_dag(probabilities, most_parents(sample.n), sample.rules != FORBIDDEN),
        probabilities=probabilities.clip(0, 1),
        similar_variances=similar,
        weighed=weighed,
        converged=error <= SCHEDULE.tolerance,
        draws=tuple(group.draws for group in groups),
        hubs=_hub_probability(groups) > CONFIDENT,
    )
    if sample.conditions is not None:
        estimate = _with_changes(estimate, groups)
    estimate = with_open_directions(estimate, sample.rules)
    if sample.lags:
        errors = innovations(heads_alone(sample), estimate.graph)
        dag = estimate.graph[: errors.p, : errors.p].copy()
        estimate = estimate._replace(is_confounded=bool(rivals(errors, hidden, dag, rng, map)))
    if sample.hidden:
        estimate = narrowed(estimate, sample)
    if hidden and not isinstance(hidden, str):
        estimate = padded(estimate, len(sample.values), hidden)
    if taken.are_plain:
        return estimate._replace(shapes_decided=is_auto)
    cov = taken.cov if estimate.cov is None else estimate.cov
    return estimate._replace(
        shapes_decided=is_auto,
        shapes=taken._replace(cov=cov),
        cov=cov[: len(taken.kinds), : len(taken.kinds)].copy(),
    )


def _grounds(
    sample: Sample,
    free_only: bool,
    hidden: int | str,
    rngs: list[np.random.Generator],
    for_causes: np.random.Generator,
    parallel_map: Callable,
) -> list[Ground]:
    """One for each rival account of the hidden causes, best first. They share out the chains."""
    rows = undisturbed(sample)
    scouted = scout(rows, free_only, rngs[0])
    models = rivals(heads_alone(sample), hidden, scouted.best.dag, for_causes, parallel_map)[
        : len(rngs)
    ]
    if not models:
        return [Ground(sample, scouted.for_chains(rngs, parallel_map))]
    grounds = []
    for model, chains in zip(models, np.array_split(range(len(rngs)), len(models)), strict=True):
        guess, own = as_guess(model, sample), [rngs[k] for k in chains]
        scouted = scout(widened(rows, guess), free_only, own[0], model.dag)
        grounds.append(Ground(widened(sample, guess), scouted.for_chains(own, parallel_map)))
    return grounds


def _hub_probability(groups: list[Group]) -> float:
    """Below α = 1, the likeliest rate of children is 0."""
    return float(sum(g.weight * np.mean(g.draws["hypers"][:, EVENNESS] < 1) for g in groups))


def _with_changes(estimate: Estimate, groups: list[Group]) -> Estimate:
    tallies = [
        g.weight / len(g.experiments) * e.mean_tally() for g in groups for e in g.experiments
    ]
    changes = as_changes(np.sum(tallies, axis=0))
    cov = groups[0].experiments[0].control_cov(estimate.graph, changes)
    return estimate._replace(changes=changes, cov=cov)


def with_open_directions(estimate: Estimate, rules: Rules) -> Estimate:
    """A direction is open if it holds too small a share of its link's probability.

    Under the free model it is also open if it varies within the DAG's class, unless there are hubs:
    little but a count of that class's DAGs would favour one side. An arrow at a variable that a
    condition changed counts as knowledge there.
    """
    dag, forward = estimate.graph, estimate.probabilities
    assert forward is not None and estimate.similar_variances is not None
    unsure = forward < CONFIDENT * np.minimum(forward + forward.T, 1)
    if estimate.changes is not None:
        changed = estimate.changes.probabilities.max(axis=0) > 0.5
        rules = np.where((dag & ~unsure & (changed | changed[:, np.newaxis])).T, FORBIDDEN, rules)
    if estimate.similar_variances <= 0.5 and not estimate.hubs:
        unsure |= class_given(dag, rules).T
    return estimate._replace(open=dag & unsure)
