"""The sampler against enumeration, for each kind of node and for uneven rates of children."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest
from brute_force import all_dags
from enumeration import free_evidence, log_graph_prior, log_sum_exp, similar_family, similar_grid
from helpers import confounded, draw
from scipy import linalg, special, stats

import eqvar
from eqvar._model.nodes import GIVEN, HIDDEN, MEASURED, Nodes
from eqvar._model.sample import Sample, with_roots
from eqvar._posterior import odds
from eqvar._posterior.model import EVENNESS, MODELS
from eqvar._posterior.sampler import SWEEPS_A_STEP, new_trace, run
from eqvar._posterior.starts import scout, start_chains

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def sampled(data, nodes, variances, steps=40_000):
    """The probabilities of the edges, and the hyperparameters of each step."""
    p, measured = len(nodes.roles), (nodes.roles == MEASURED).sum()
    rules = with_roots(np.zeros((measured, measured), np.int8), p - measured)
    sample, rng = Sample.of(data)._replace(rules=rules, nodes=nodes), np.random.default_rng(0)
    [chain] = start_chains(sample, MODELS[variances], [scout(sample, True, rng).starts])
    visits, trace = np.zeros((p, p)), new_trace(chain, steps)
    run(chain, np.ones(p), visits, trace, rng)
    return visits / steps / SWEEPS_A_STEP, trace.hypers


def log_likelihoods(data, nodes, variances, graphs):
    """Of each graph, with the parameters and their hyperparameters integrated out."""
    rows, (log_prior, *hypers) = linalg.helmert(len(data)) @ data, similar_grid(2)
    evidence = free_evidence(data)

    def columns(*chosen):
        return tuple(np.flatnonzero(np.isin(nodes.owners, chosen)))

    @functools.cache
    def family(node, parents):
        if variances == "similar":
            return similar_family(rows, node, parents, *hypers)
        return evidence(columns(*parents, node)) - evidence(columns(*parents))

    scored, prior = np.flatnonzero(nodes.roles != GIVEN), log_prior if variances == "similar" else 0
    terms = (sum(family(j, tuple(np.flatnonzero(g[:, j]))) for j in scored) for g in graphs)
    return np.array([log_sum_exp(term + prior) for term in terms])


@pytest.mark.parametrize("variances", MODELS)
@pytest.mark.parametrize("role", [HIDDEN, GIVEN])
def test_a_root_has_a_rate_of_its_own_and_a_given_one_no_score(role, variances):
    """The hidden cause's values are held fixed here. Its scale is odd, so that its score counts."""
    data, nodes = np.hstack(confounded(1, p=3, n=15)[::3]), Nodes.of([MEASURED] * 3 + [role])
    data[:, 3] *= 2
    graphs, priors = [], []
    for dag, children in itertools.product(all_dags(3), itertools.product([0, 1], repeat=3)):
        graphs.append(np.pad(np.vstack([dag, children]), ((0, 0), (0, 1))))
        rate = special.betaln(1 + sum(children), 4 - sum(children))
        priors.append(log_graph_prior(dag, variances) + rate)
    weights = special.softmax(priors + log_likelihoods(data, nodes, variances, graphs))
    expected = np.tensordot(weights, graphs, axes=1)
    assert sampled(data, nodes, variances)[0] == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("widths", [(2, 1, 1, 1), (1, 2, 3)])
def test_nodes_of_several_columns(widths):
    nodes, graphs = Nodes.of([MEASURED] * len(widths), np.array(widths)), all_dags(len(widths))
    data = draw(sum(widths), 25, 3, 0.5, transform="mixed-units")[0]
    priors = [log_graph_prior(dag, "free") for dag in graphs]
    weights = special.softmax(priors + log_likelihoods(data, nodes, "free", graphs))
    expected = np.tensordot(weights, graphs, axes=1)
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 2
    assert sampled(data, nodes, "free", 25_000)[0] == pytest.approx(expected, abs=0.015)


def log_hub_priors(dag, variances, evenness):
    """For each α: the even prior, times negative binomial over Poisson for each node's children."""
    rates, weights = special.roots_sh_legendre(30)
    rates, children = rates[:, np.newaxis], dag.sum(axis=1)
    even = weights * rates[:, 0] ** dag.sum() * (1 - rates[:, 0]) ** (6 - dag.sum())
    if variances == "free":
        even, candidates = even / 2 ** dag.sum(), [np.full(4, 1.5)]
    else:
        candidates = [3 - np.argsort(order) for order in nx.all_topological_sorts(nx.DiGraph(dag))]
    means, shape = rates * np.array(candidates)[:, np.newaxis], evenness.reshape(-1, 1, 1, 1)
    ratios = stats.nbinom.pmf(children, shape, shape / (shape + means))
    return np.log((ratios / stats.poisson.pmf(children, means)).prod(axis=3).sum(axis=1) @ even)


@pytest.mark.parametrize("variances", MODELS)
def test_uneven_rates(variances, monkeypatch):
    monkeypatch.setattr(odds, "LEAST_FOR_HUBS", 4)
    data = np.random.default_rng(0).standard_normal((25, 4))
    data[:, 1:] += 0.7 * data[:, :1]
    nodes, graphs = Nodes.plain(4), all_dags(4)
    evenness = 10 ** np.linspace(-1, 4, 41)[1::2]
    likelihoods = log_likelihoods(data, nodes, variances, graphs)
    priors = np.array([log_hub_priors(dag, variances, evenness) for dag in graphs])
    weights = special.softmax(priors + likelihoods[:, np.newaxis])
    expected = np.tensordot(weights.sum(axis=1), graphs, axes=1)
    found, hypers = sampled(data, nodes, variances, 60_000)
    assert found == pytest.approx(expected, abs=0.01)
    assert np.mean(hypers[:, EVENNESS] < 1) == pytest.approx(weights[:, :4].sum(), abs=0.02)
    # With α fixed at its least, the rates matter far more than the tolerance.
    expected = np.tensordot(special.softmax(priors[:, 0] + likelihoods), graphs, axes=1)
    assert abs(expected - found).max() > 0.04
    assert with_fixed_evenness(data, variances, evenness[0]) == pytest.approx(expected, abs=0.01)


def with_fixed_evenness(data, variances, evenness):
    sample, rng, visits = Sample.of(data), np.random.default_rng(0), np.zeros((4, 4))
    [chain] = start_chains(sample, MODELS[variances], [scout(sample, True, rng).starts])
    chain = chain._replace(learned=chain.learned[chain.learned != EVENNESS])
    chain.scoring.hyper[EVENNESS] = evenness
    run(chain, np.ones(4), visits, new_trace(chain, 40_000), rng)
    return visits / 40_000 / SWEEPS_A_STEP


def test_hubs_direct_their_edges_and_the_summary_says_so():
    rng = np.random.default_rng(0)
    data = rng.standard_normal((300, 30))
    data[:, 3:] += np.repeat(data[:, :3], 9, axis=1) * rng.uniform(0.4, 0.8, 27)
    fit = eqvar.fit(data * 10 ** rng.uniform(-2, 2, 30))
    arrows = fit.edges[fit.edges.directed]
    assert arrows.source.isin(["X1", "X2", "X3"]).sum() == len(arrows) >= 25
    assert "more often a cause" in " ".join(repr(fit).split())
    assert "hub" not in repr(
        eqvar.fit(eqvar.simulate(30, 300, transform="mixed-units", seed=0).data)
    )
