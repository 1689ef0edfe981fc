"""Edge probabilities from Markov chains on two models, and one DAG from them.

The chains see only moments, each with the number of rows that it is worth. Gaps, clusters, weights
and rows in time are all dealt with before them:

1. `unrelated` sets aside columns that have nothing to do with the others.
2. `columns` decides which columns stand for each variable.
3. `resampling` makes their moments, and says how many rows those are worth.
4. `starts` and `hidden` search for graphs, on which `weighing` compares the two `models`.
5. `sampling` runs the chains, whose moves are in `kernel`.
6. `summary` makes one graph of what they visited.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from eqvar._design.moments import with_values
from eqvar._model.sample import Sample, looks_rescaled
from eqvar._model.shapes import Shapes
from eqvar._model.types import Estimate, Graph
from eqvar._posterior.chain import Start
from eqvar._posterior.columns import chosen_shapes
from eqvar._posterior.experiments import check_memory, with_unseen_filled
from eqvar._posterior.hidden.causes import Account, check_count, find_accounts, padded
from eqvar._posterior.models import Model
from eqvar._posterior.moments import Moments
from eqvar._posterior.resampling import Resampler
from eqvar._posterior.sampling import (
    TOLERANCE,
    Run,
    Sampled,
    advice,
    sample_resamples,
    sample_whole,
    short_chain,
)
from eqvar._posterior.starts import Scouted, scout, search_work, starts_of
from eqvar._posterior.summary import summarised
from eqvar._posterior.unrelated import find_unrelated, with_unrelated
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
    """Return the likeliest DAG, with the probability of each edge.

    Each chain has random numbers of its own, so the number of threads changes nothing.
    """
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
    if not isinstance(hidden, str):
        check_count(sample, hidden)
    unrelated = find_unrelated(sample, variances == "auto") if is_auto else None
    related = sample if unrelated is None else sample.of_nodes(unrelated.others)
    if unrelated is not None and sample.observed < 1:  # EM has used the unrelated columns too.
        related = with_values(related, related.values)
    taken = chosen_shapes(related, is_auto)
    check_memory(related, len(taken.cov), chains)
    with thread_map(threads) as parallel_map:
        estimate = _estimate(related, taken, variances, hidden, chains, sweeps, rng, parallel_map)
    if unrelated is not None:
        estimate = with_unrelated(estimate, sample, related, unrelated)
    if hidden and not isinstance(hidden, str):
        causes = padded(estimate.causes, sample.p, len(sample.values), hidden)
        estimate = estimate._replace(causes=causes)
    return estimate


def _estimate(
    sample: Sample,
    shapes: Shapes,
    variances: str,
    hidden: int | str,
    chains: int,
    sweeps: int | None,
    rng: np.random.Generator,
    parallel_map: Callable,
) -> Estimate:
    is_weighed = variances == "auto"
    is_rescaled = is_weighed and not sample.has_ratios and looks_rescaled(sample)
    if is_rescaled or not shapes.is_plain.all():
        variances = "free"  # The similar model has nothing to go on.
    rngs = [np.random.default_rng(seed) for seed in rng.integers(2**63, size=chains)]
    table, free_only = Resampler(sample, shapes), variances == "free"

    announce("searching")
    # All resamples share the prices that the first graph sets, so no seed may change it.
    first_rng = np.random.default_rng(0) if table.is_needed else rngs[0]
    scouted = scout(table.whole, free_only, first_rng)
    dag = _first_graph(table.whole, scouted, first_rng)
    table.judge_on(dag)
    found = find_accounts(table.whole, shapes, sample.uncaused, hidden, dag, rng, parallel_map)
    accounts = [] if sample.lags else found[:chains]  # In a series they only lead to a note.
    searched = [
        _searched(table.whole, account, dag, free_only, own)
        for account, own in zip(accounts, rngs, strict=False)
    ] or [(with_unseen_filled(table.whole, dag), scouted)]
    # Rival accounts share out the chains. Resamples have searches of their own.
    sharing = rngs[: len(searched)] if table.is_needed else rngs
    ends = [
        (moments, first.for_chains(sharing[place :: len(searched)], parallel_map))
        for place, (moments, first) in enumerate(searched)
    ]
    similar = float(variances == "similar")
    if variances == "auto":
        similar = similar_probability([one.fit for own in ends[0][1] for one in own])
    share = similar if _NEGLIGIBLE < similar < 1 - _NEGLIGIBLE else float(similar > 0.5)

    def sampled(model: Model, tolerance: float) -> Sampled:
        if not table.is_needed:
            starts = [(m, start) for m, own in ends for start in starts_of(m, model, own)]
            run = sample_whole(model, starts, rngs, sweeps, tolerance, parallel_map)
            # An experiment's states can hold an edge in place for longer than any chain runs.
            # Resamples then give the steady answer.
            may_be_held = sweeps is None and sample.conditions is not None
            if run.error <= tolerance or not may_be_held:
                return run
        started = partial(_resampled_start, table, accounts, dag, model)
        return sample_resamples(model, started, rngs, sweeps, tolerance, parallel_map)

    weights = {Model.SIMILAR: share, Model.FREE: 1 - share}
    runs = [Run(model, w, sampled(model, TOLERANCE / w)) for model, w in weights.items() if w]
    converged = all(run.weight * run.sampled.error <= TOLERANCE for run in runs)
    if not converged:
        warnings.warn(advice(runs, sweeps is not None), ConvergenceWarning, stacklevel=4)
    return summarised(sample, shapes, table, ends[0][0], runs, similar)._replace(
        weighed=is_weighed, converged=converged, is_confounded=bool(found and sample.lags)
    )


def _first_graph(moments: Moments, scouted: Scouted, rng: np.random.Generator) -> Graph:
    """Return a good graph. The search saw only first columns, and so missed any U-shaped link."""
    if len(moments.cov) == moments.p:
        return scouted.best.dag
    [start] = starts_of(moments, Model.FREE, [scouted.found])
    return short_chain(Model.FREE, moments, start, rng).dag.signs != 0


def _searched(
    moments: Moments, account: Account | None, dag: Graph, free_only: bool, rng: np.random.Generator
) -> tuple[Moments, Scouted]:
    """Return the moments with any hidden causes, and a search on them. `dag` has no causes."""
    if account is not None:
        moments = account.extend(moments)
    scouted = scout(moments, free_only, rng, None if account is None else account.graph(dag))
    return with_unseen_filled(moments, scouted.best.dag), scouted


def _resampled_start(
    table: Resampler, accounts: list[Account], dag: Graph, model: Model, rng: np.random.Generator
) -> tuple[Moments, Start, float]:
    """Return a resample's moments, the end of a search of its own, and the work that they took."""
    account = accounts[rng.integers(len(accounts))] if accounts else None
    moments, scouted = _searched(table.resample(rng), account, dag, model is Model.FREE, rng)
    [start] = starts_of(moments, model, [scouted.found])
    # A short chain has no time to draw causes, and keeps to what the account expects of them.
    return moments._replace(drawn=0), start, table.work + search_work(moments)
