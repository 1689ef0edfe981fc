"""Run the chains of one model, with whatever the sample needs redrawn."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Floats
from eqvar._posterior.chain import Chain
from eqvar._posterior.conditions.experiment import Experiment
from eqvar._posterior.convergence import Agreement, Chains
from eqvar._posterior.draws import gather
from eqvar._posterior.model import Model
from eqvar._posterior.rows import Rows
from eqvar._posterior.runner import Runner
from eqvar._posterior.schedule import SCHEDULE
from eqvar._posterior.starts import Start, scoring_of, start_chains


class Ground(NamedTuple):
    """Where some chains start. Grounds differ in what they expect of the hidden causes."""

    sample: Sample
    starts: list[list[Start]]  # those that each chain has found


class Group(NamedTuple):
    """What the chains of one model have found."""

    weight: float  # the model's probability
    probabilities: Floats
    agreement: Agreement
    draws: dict[str, Any]
    experiments: list[Experiment]  # of each chain, if there are conditions


def run_group(
    grounds: list[Ground],
    model: Model,
    weight: float,
    sweeps: int | None,
    rngs: list[np.random.Generator],
    parallel_map: Callable,
) -> Group:
    sample = grounds[0].sample
    started = [start_chains(ground.sample, model, ground.starts) for ground in grounds]

    def runners_with(lightness: float) -> list[Runner]:
        parts = map(partial(_with_rows, model, sample.row_weight * lightness), grounds, started)
        chains, rows = zip(*itertools.chain(*parts), strict=True)
        return parallel_map(Runner, chains, rows, [sample.nodes] * len(rngs), rngs)

    for lightness in SCHEDULE.warm_up(sample):  # These runs move the chains' graphs in place.
        short = Chains(runners_with(lightness), sample.n, parallel_map)
        short.run_for(int(SCHEDULE.first_round(sample.p, 1)))
    runners = runners_with(1)
    chains = Chains(runners, sample.n, parallel_map)
    if sweeps is None:
        chains.run_to_agreement(SCHEDULE.tolerance / weight)
    else:
        chains.run_for(sweeps)
    records, units = [runner.record for runner in runners], model.units(sample.cov)
    units = units[~sample.nodes.hidden_columns]
    draws = gather(records, model, units, weight, runners[0].keeps_coefficients)
    experiments = [runner.rows for runner in runners if isinstance(runner.rows, Experiment)]
    return Group(weight, chains.probabilities(), chains.agreement(), draws.stored(), experiments)


def _with_rows(
    model: Model, row_weight: float, ground: Ground, chains: list[Chain]
) -> list[tuple[Chain, Rows | Experiment | None]]:
    """The chains with moments in which a row has this weight, and any rows that they redraw."""
    sample, count = ground.sample._replace(row_weight=row_weight), len(chains)
    units = model.units(sample.cov)
    rows: Sequence[Rows | Experiment | None] = [None] * count
    if sample.conditions is not None:
        rows = Experiment.for_chains(sample, units, chains[0].dag.signs != 0, count)
    elif sample.has_gaps:
        rows = Rows.for_chains(sample, units, count)
    chains = [c._replace(scoring=scoring_of(sample, model, c.scoring.hyper)) for c in chains]
    return list(zip(chains, rows, strict=True))
