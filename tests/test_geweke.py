"""All moves together: conditions, gaps, a covariate and a hidden cause (after Geweke 2004).

Draw all unknowns from the prior and a table from them, and start the chain at that truth. If the
moves keep the posterior, they also keep the joint distribution of the unknowns and the table.
So each statistic of the two must have the same mean before and after.
"""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from brute_force import is_acyclic
from scipy import stats

from eqvar._design.missing import Table
from eqvar._model.nodes import HIDDEN, MEASURED, Nodes
from eqvar._model.sample import Sample, with_roots
from eqvar._posterior import sampler
from eqvar._posterior.chain import new_chain
from eqvar._posterior.conditions import experiment, prior
from eqvar._posterior.conditions.pooling import COVARIATE_RIDGE
from eqvar._posterior.conditions.summaries import Blocks
from eqvar._posterior.model import MODELS, ODDS
from eqvar._posterior.odds import EVEN
from eqvar._posterior.rows import draw_parameters
from eqvar._posterior.sampler import new_trace, run
from eqvar._posterior.score import shared_scoring

NODES, RULES = Nodes.of([MEASURED] * 3 + [HIDDEN]), with_roots(np.zeros((3, 3), np.int8), 1)
CODES, NAMED = np.repeat([0, 1, 2], [5, 4, 4]), np.eye(3, 4, -1, dtype=bool)
COVARIATE = np.linspace(-0.5, 0.5, len(CODES))  # uneven over the conditions
SPREAD = 300.0  # of the prior of a condition's own mean, which the sampler takes as locally flat
# κ, μ, s², ν, the odds of a link, no bound, and even rates
HYPER = {"similar": [4, 0.6, 1, 8, 1, 0, EVEN], "free": [3, 0, 1, 3, 1, 0, EVEN]}
PROFILES = prior.profiles(3)


def draw_graph(variances, rng):
    order, links = rng.permutation(3), np.triu(rng.random((3, 3)) < 0.5, 1)
    dag = links[np.ix_(np.argsort(order), np.argsort(order))]
    if variances == "free":
        turned = links & (rng.random((3, 3)) < 0.5)
        if not is_acyclic(dag := links & ~turned | turned.T):
            return draw_graph(variances, rng)
        order = np.argsort(np.linalg.inv(np.eye(3) - dag).astype(bool).sum(axis=0))
    dag = np.pad(np.vstack([dag, rng.random(3) < rng.random()]), ((0, 0), (0, 1)))
    return dag * (rng.choice([-1, 1], (4, 4)) if variances == "similar" else 1), np.append(3, order)


def draw_states(rng):
    states = np.zeros((3, 4), int)
    for c in (1, 2):
        chances = PROFILES.states[rng.choice(len(PROFILES.logs), p=np.exp(PROFILES.logs))]
        states[c, :3] = [rng.choice(prior.CUT + 1, p=chances[int(k)]) for k in NAMED[c, :3]]
    return states


def draw_regression(signs, ridge, centre, squares, freedom, rng):
    deviation = np.sqrt(squares / rng.chisquare(freedom))
    return (signs * centre + rng.normal(0, deviation / ridge**0.5, 4)) * abs(signs), deviation


def draw_table(variances, signs, order, states, rng):
    (ridge, centre, scale, freedom), values = HYPER[variances][:4], np.zeros((len(CODES), 4))
    for j in order:
        more = abs(signs[:, j]).sum() * (variances == "free")
        slopes, noise = draw_regression(
            signs[:, j], ridge, centre, freedom * scale, freedom + more, rng
        )
        values[:, j] = values @ slopes + noise * rng.standard_normal(len(CODES))
        values[:, j] += COVARIATE * rng.normal(0, noise / COVARIATE_RIDGE**0.5)
        for c in (1, 2):
            rows, state = c == CODES, states[c, j]
            if state < prior.ALTERED:
                values[rows, j] += rng.normal(0, noise * prior.SHIFT_VARIANCES[state] ** 0.5)
                continue
            parents = signs[:, j] * (state == prior.ALTERED)
            slopes, own_noise = draw_regression(parents, 1, 0, 1, 3 + abs(parents).sum(), rng)
            own = values[rows] @ slopes + own_noise * rng.standard_normal(rows.sum())
            own += COVARIATE[rows] * rng.normal(0, own_noise)
            mean = values[CODES == 0, j].mean() + SPREAD * rng.standard_cauchy()
            values[rows, j] = own - own.mean() + mean
    return values - values[CODES == 0].mean(axis=0)


def statistics(chain, rows, missing):
    values, dag, states = rows._blocks.table.values[:, :4], chain.dag.signs != 0, rows.states
    within = values - np.array([values[c == CODES].mean(axis=0) for c in range(3)])[CODES]
    fits, spreads = np.corrcoef(within.T) ** 2, np.log((within**2).mean(axis=0))
    changes = [(states[1:] == k).sum() for k in range(prior.CUT + 1)]
    of_hidden = [dag[3].sum(), fits[3] @ dag[3], fits[3].sum(), spreads[3]]
    of_hidden += [np.tanh(values[CODES > 0, 3].mean() - values[CODES == 0, 3].mean()) ** 2]
    of_hidden += [np.corrcoef(values[:, 3], COVARIATE)[0, 1] ** 2]
    of_graph = [
        dag[:3].sum(),
        (fits * dag)[:3].sum(),
        (dag * np.sign(spreads[:, None] - spreads)).sum(),
    ]
    return [*of_graph, *of_hidden, *changes, np.log(abs(within[:, :3][missing[:, :3]])).sum()]


def largest_deviation(variances, tables):
    """In standard errors, of a statistic's mean change."""
    rng, changes, sizes = np.random.default_rng(0), [], np.bincount(CODES).astype(float)
    for _ in range(tables):
        (signs, order), states = draw_graph(variances, rng), draw_states(rng)
        values = np.c_[draw_table(variances, signs, order, states, rng), COVARIATE]
        missing = rng.random(values.shape) < [0.15, 0.15, 0.15, 1, 0]
        missing[CODES == 0, :3] = False  # The prior of a mean is about the control's.
        table = Table.of(values, missing, np.ones((len(CODES), 1)), CODES)
        unseen = np.tile(NODES.roles == HIDDEN, (3, 1))
        blocks = Blocks(table, sizes, sizes - 1, np.ones(4), np.full(4, SPREAD), unseen, np.ones(4))
        rows = experiment.Experiment(blocks, NAMED, NODES, np.ones(4))
        rows.states[:] = states
        scoring = shared_scoring(MODELS[variances], np.array(HYPER[variances]), np.eye(4), 9, NODES)
        chain = new_chain(
            scoring, signs, order, Sample(values, np.eye(4), len(CODES), RULES, NODES)
        )
        chain = rows.prepared(chain._replace(learned=np.zeros(0, int)))
        before = statistics(chain, rows, missing)
        for _ in range(2):
            rows.redraw(chain, draw_parameters(chain, rng), rng)
            run(chain, np.ones(4), np.zeros((4, 4)), new_trace(chain, 1), rng)
        changes.append(np.subtract(statistics(chain, rows, missing), before))
    return abs(stats.ttest_1samp(changes, 0).statistic).round(1)


@pytest.mark.parametrize("variances", MODELS)
def test_the_moves_keep_the_joint_distribution(variances):
    assert largest_deviation(variances, 1500).max() < 4


def test_it_notices_a_covariate_whose_coefficient_is_drawn_too_widely(monkeypatch):
    wide = SimpleNamespace(standard_normal=partial(np.random.default_rng(0).normal, 0, 3))
    draw = experiment.with_covariates
    monkeypatch.setattr(experiment, "with_covariates", lambda *given: draw(*given[:2], wide))
    assert largest_deviation("free", 500).max() > 4


def test_it_notices_graph_moves_that_take_an_edge_for_twice_as_likely(monkeypatch):
    def faulty(chain, *others):
        chain.scoring.hyper[ODDS] = 2
        sampler.run(chain, *others)

    monkeypatch.setitem(globals(), "run", faulty)
    assert largest_deviation("similar", 1000).max() > 4
