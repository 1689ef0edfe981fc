"""The moves of the hyperparameters.

Each is a Metropolis step on a logarithm, a few posterior standard deviations wide.
"""

import math

from eqvar._model.types import Floats, Ints
from eqvar._posterior.kernel.evidence import gather, list_family, log_evidence, prior_of
from eqvar._posterior.kernel.graph import log_graph_prior, log_odds_density
from eqvar._posterior.kernel.state import (
    CENTRE,
    COLUMNS,
    EVENNESS,
    FAMILY,
    FREEDOM,
    LEAST_RIDGE,
    ODDS,
    RIDGE,
    SCALE,
    SIGNS,
    Dag,
    Data,
    EdgePrior,
    Stream,
    Workspace,
    uniform,
)
from eqvar._support.compile import helper, inlined

_FREEDOM_RANGE = (0.1, 1e5)  # where ν is learned


@helper
def update_hyperparameters(
    hyper: Floats,
    learned: Ints,
    is_similar: bool,
    data: Data,
    dag: Dag,
    roots: int,
    work: Workspace,
    stream: Stream,
) -> None:
    """Move each of the `learned` ones in turn."""
    p, edges, rows, current = len(data.spans) - roots, 0, 0.0, 0.0
    for node in range(p):
        edges += dag.counts[node]
        rows += data.pooled.ns[min(node, len(data.pooled.ns) - 1)] / p
    for of_graph in range(2):  # Given the graph, its prior and the parameters' are independent.
        for step in range(-1, len(learned)):  # The first pass moves nothing, and gets the density.
            which = learned[step]
            before = hyper[which]
            if step >= 0:
                if (which >= ODDS) != of_graph:
                    continue
                width = 8 / math.sqrt(edges + 1)
                if which == SCALE:
                    width = 10 * math.sqrt((1 / rows + 1 / hyper[FREEDOM]) / p)
                elif which == FREEDOM or which == EVENNESS:  # noqa: SIM109
                    width = 8 * uniform(stream) ** 2
                hyper[which] *= math.exp(width * (uniform(stream) - 0.5))
            if of_graph:
                density = log_graph_prior(hyper, is_similar, dag.children, dag.order, roots)
            else:
                density = _log_density(hyper, is_similar, data, dag, p, work)
            if step < 0 or uniform(stream) < math.exp(density - current):
                current = density
            else:
                hyper[which] = before


@inlined
def _log_density(
    hyper: Floats, is_similar: bool, data: Data, dag: Dag, p: int, work: Workspace
) -> float:
    """Return the log density of the data and of the logarithms of κ, μ, s² and ν."""
    if (
        hyper[RIDGE] < hyper[LEAST_RIDGE]
        or not _FREEDOM_RANGE[0] <= hyper[FREEDOM] <= _FREEDOM_RANGE[1]
    ):
        return -math.inf
    density, prior = 0.0, prior_of(hyper, is_similar)
    if is_similar:
        tau2, mu2 = hyper[SCALE] / hyper[RIDGE], hyper[CENTRE] ** 2
        density = math.log(tau2 * mu2) - 2.5 * math.log(tau2 + mu2) - 0.5 / (tau2 + mu2)
    (spans, pooled, _, _), matrix, integers = data, work.matrices[FAMILY], work.integers
    for node in range(p):
        which = min(node, len(pooled.ns) - 1)
        width, size = list_family(node, spans, dag.signs, dag.parents, dag.counts, integers)
        gather(pooled.grams[which], integers[COLUMNS], size, prior.ridge, matrix)
        density += log_evidence(matrix, integers[SIGNS], width, size, pooled.ns[which], prior)
    return density


@helper
def update_group_odds(dag: Dag, edges: EdgePrior, stream: Stream) -> None:
    """Move the odds of each group of edges from the roots."""
    groups, group_odds = edges.groups, edges.group_odds
    for group in range(len(group_odds)):
        present, possible = 0, 0
        for child in range(len(groups)):
            for position in range(groups.shape[1]):
                if groups[child, position] == group:
                    present += dag.signs[dag.order[position], child] != 0
                    possible += 1
        width = 8 * math.sqrt(1 / (present + 1) + 1 / (possible - present + 1))
        odds = group_odds[group] * math.exp(width * (uniform(stream) - 0.5))
        gain = log_odds_density(odds, present, possible)
        if uniform(stream) < math.exp(
            gain - log_odds_density(group_odds[group], present, possible)
        ):
            group_odds[group] = odds
