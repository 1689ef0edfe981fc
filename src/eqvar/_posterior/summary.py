"""Make one graph of what the chains have visited, with all that is fitted on it."""

import numpy as np

from eqvar._model.constants import CONFIDENT
from eqvar._model.graphs import class_given, likeliest_dag
from eqvar._model.sample import Sample
from eqvar._model.shapes import Shapes
from eqvar._model.types import FORBIDDEN, Estimate, Floats, Graph, Rules
from eqvar._posterior.draws import Draws
from eqvar._posterior.experiments import changes_on, told_apart
from eqvar._posterior.hidden.causes import expected_causes, fit_causes
from eqvar._posterior.kernel.state import EVENNESS
from eqvar._posterior.moments import Moments
from eqvar._posterior.resampling import Resampler
from eqvar._posterior.sampling import Run


def summarised(
    sample: Sample,
    shapes: Shapes,
    table: Resampler,
    moments: Moments,
    runs: list[Run],
    similar: float,
) -> Estimate:
    """Return the estimate on the table's own nodes. The moments may have hidden causes too."""
    p, size = sample.p, len(shapes.cov)
    weighted = [run.weight * run.sampled.probabilities for run in runs]
    probabilities = np.sum(weighted, axis=0).clip(0, 1)
    dag = likeliest_dag(probabilities, moments.most_parents, moments.rules != FORBIDDEN)
    changes, cov, directed = None, moments.cov, np.zeros_like(dag)
    if moments.conditions is not None:
        states = np.sum([run.weight * run.sampled.states for run in runs], axis=0)
        changes, cov = changes_on(moments, dag, states)
        directed = told_apart(changes, dag)
    if size > p:  # back to the layout of `Shapes`
        columns = np.append(np.argsort(table.order), np.arange(size, len(cov)))
        cov = cov[np.ix_(columns, columns)]
    hidden = fit_causes(sample, shapes, cov, dag, probabilities)
    causes, cov = hidden or (None, cov[:size, :size])
    draws = [
        Draws.of(own.visited, moments.p, shapes.owners, model.units(shapes.cov), model, weight)
        for model, weight, own in runs
    ]
    # Below α = 1, the likeliest rate of children is 0.
    hubs = sum(kept.weight * np.mean(kept.hypers[:, EVENNESS] < 1) for kept in draws) > CONFIDENT
    by_class, is_plain = similar <= 0.5 and not hubs, shapes.is_plain.all()
    estimate = Estimate(
        graph=dag[:p, :p].copy(),
        probabilities=probabilities[:p, :p].copy(),
        open=open_directions(dag, probabilities, moments.rules, directed, by_class)[:p, :p].copy(),
        similar_variances=similar,
        draws=tuple(kept.stored() for kept in draws),
        changes=changes,
        cov=None if is_plain and changes is None and hidden is None else cov[:p, :p].copy(),
        causes=causes,
        hubs=bool(hubs),
        shapes=None if is_plain else shapes._replace(cov=cov),
        worth=table.worth,
        resamples=max(run.sampled.resamples for run in runs),
        resampled=table.unit,
        units=table.units,
    )
    if causes is None:
        return estimate
    values = expected_causes(sample, estimate, estimate.graph, np.zeros(p, bool))
    return estimate._replace(causes=causes._replace(values=values))


def open_directions(
    dag: Graph, probabilities: Floats, rules: Rules, directed: Graph, by_class: bool
) -> Graph:
    """Return the arrows whose direction the data leave open.

    A direction is open if it holds too small a share of its link's probability. Under the free
    model without hubs, little but a count of DAGs would favour one side of an edge that varies
    within the DAG's class. So such an edge is open too, `by_class`. A sure arrow that an experiment
    has `directed` counts as knowledge there.
    """
    unsure = probabilities < CONFIDENT * np.minimum(probabilities + probabilities.T, 1)
    if by_class:
        settled = directed & ~unsure
        unsure |= class_given(dag, np.where(settled.T, FORBIDDEN, rules)).T
    return dag & unsure
