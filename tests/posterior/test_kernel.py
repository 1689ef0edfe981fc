"""The kernel against sums over all graphs, for each kind of node, prior and moments."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest
from brute_force import all_dags
from enumeration import (
    edge_probabilities,
    free_evidence,
    log_graph_prior,
    log_sum_exp,
    similar_family,
    similar_grid,
)
from helpers import confounded, draw
from scipy import linalg, special, stats
from series_cases import simulated

import eqvar
from eqvar._design.lags import series_sample
from eqvar._model.sample import Sample
from eqvar._model.types import FORBIDDEN
from eqvar._posterior import models
from eqvar._posterior.chain import Chain, Start
from eqvar._posterior.experiments import own_statistics, profiles, with_neutral_curves
from eqvar._posterior.kernel.state import ALTERED, CUT, EVEN, EVENNESS, ODDS, RIDGE, SHIFT_VARIANCES
from eqvar._posterior.models import Model
from eqvar._posterior.moments import ConditionMoments, Moments
from eqvar._posterior.starts import scout, starts_of

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
MODELS = ["similar", "free"]


def moments_of(data, widths=None):
    """Each node has so many columns in a row."""
    if widths is None:
        return Moments.of(Sample.of(data))
    owners, heads = np.repeat(range(len(widths)), widths), Sample.of(data[:, : len(widths)])
    return Moments.of(heads)._replace(cov=Sample.of(data).cov, owners=owners)


def new_chain(moments, variances):
    rng, model = np.random.default_rng(0), Model(variances)
    [start] = starts_of(moments, model, [scout(moments, True, rng).found])
    chain, (moments, spans) = Chain(model, start, rng), with_neutral_curves(moments)
    chain.see(moments, spans, own_statistics(moments))
    return chain


def sampled(chain, sweeps=200_000, update_chances=None):
    chain.advance(sweeps, update_chances)
    return chain.visits / chain.sweeps


def expected_edges(graphs, log_weights):
    expected = np.tensordot(special.softmax(log_weights), graphs, axes=1)
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 2
    return expected


def log_likelihoods(data, moments, variances, graphs):
    """Of each graph, with the parameters and their hyperparameters integrated out."""
    rows, (log_prior, *hypers) = linalg.helmert(len(data)) @ data, similar_grid(2)
    evidence = free_evidence(data)

    def columns(*chosen):
        return tuple(np.flatnonzero(np.isin(moments.owners, chosen)))

    @functools.cache
    def family(node, parents):
        if variances == "similar":
            return similar_family(rows, node, parents, *hypers)
        return evidence(columns(*parents, node)) - evidence(columns(*parents))

    scored, prior = range(moments.variables), log_prior if variances == "similar" else 0
    terms = (sum(family(j, tuple(np.flatnonzero(g[:, j]))) for j in scored) for g in graphs)
    return np.array([log_sum_exp(term + prior) for term in terms])


@pytest.mark.slow
@pytest.mark.parametrize("variances", MODELS)
def test_uneven_attention_leaves_the_posterior_as_it_is(variances):
    data, _ = draw(4, 20, 2, 0.8, a=0.5, coefficient_range=(0.3, 1.2))
    found = sampled(new_chain(moments_of(data), variances), 400_000, np.array([1, 0.1, 0.5, 0.2]))
    assert found == pytest.approx(edge_probabilities(data, variances), abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("variances", MODELS)
def test_a_root_has_a_rate_of_its_own_and_no_score(variances):
    """Its scale is odd, so that a score would count."""
    data = np.hstack(confounded(1, p=3, n=15)[::3]) * [1, 1, 1, 2]
    moments = moments_of(data)._replace(groups=np.zeros((3, 1), int))
    moments.rules[:, 3] = FORBIDDEN
    graphs, priors = [], []
    for dag, children in itertools.product(all_dags(3), itertools.product([0, 1], repeat=3)):
        graphs.append(np.pad(np.vstack([dag, children]), ((0, 0), (0, 1))))
        rate = special.betaln(1 + sum(children), 4 - sum(children))
        priors.append(log_graph_prior(dag, variances) + rate)
    expected = expected_edges(graphs, priors + log_likelihoods(data, moments, variances, graphs))
    assert sampled(new_chain(moments, variances)) == pytest.approx(expected, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("widths", [(2, 1, 1, 1), (1, 2, 3)])
def test_nodes_of_several_columns(widths):
    data, graphs = draw(sum(widths), 25, 3, 0.5, transform="mixed-units")[0], all_dags(len(widths))
    moments, priors = moments_of(data, widths), [log_graph_prior(dag, "free") for dag in graphs]
    expected = expected_edges(graphs, priors + log_likelihoods(data, moments, "free", graphs))
    assert sampled(new_chain(moments, "free")) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("variances", MODELS)
def test_a_price_of_a_link_counts_in_every_move(variances):
    data, graphs = draw(3, 10, 0, 0.8, coefficient_range=(0.3, 1.2))[0], all_dags(3)
    factors = np.float32([[0, -2, -0.5], [-2, 0, 0], [-0.5, 0, 0]])
    moments = moments_of(data)._replace(log_factors=factors)
    priors = [log_graph_prior(dag, variances) + (dag * factors).sum() for dag in graphs]
    expected = expected_edges(graphs, priors + log_likelihoods(data, moments, variances, graphs))
    assert abs(expected - edge_probabilities(data, variances)).max() > 0.05
    assert sampled(new_chain(moments, variances)) == pytest.approx(expected, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("variances", MODELS)
@pytest.mark.parametrize("n", [4, 12])
def test_drawing_hidden_causes_keeps_the_joint_distribution(n, variances, monkeypatch):
    """Draw a graph and a table from the prior, and start the chain at that truth (Geweke 2004).

    Each statistic of the graph and the causes must then have the same mean before and after.
    """
    monkeypatch.setattr(Model, "learned", lambda *_: np.array([ODDS]))
    monkeypatch.setattr(Model, "units", lambda _, cov: np.ones(len(cov)))
    hyper = np.array([*{"similar": (4, 0.6, 1, 8), "free": (3, 0, 1, 3)}[variances], 1, 0, EVEN])
    (ridge, centre, scale, freedom), rng, changes = hyper[:4], np.random.default_rng(0), []
    rules = np.full((6, 6), FORBIDDEN, np.int8)
    rules[4:, :4] = 0

    def statistics(signs, gram):
        fits = (gram / np.sqrt(np.outer(*[np.diag(gram)] * 2)))[4:] ** 2
        return [
            abs(signs).sum(),
            (fits * abs(signs[4:])).sum(),
            *fits.sum(1),
            fits[0, 5],
            *np.log(np.diag(gram)[4:]),
        ]

    for _ in range(1500):
        signs, values = np.zeros((6, 6), int), rng.standard_normal((n - 1, 6))
        signs[4:, :4] = rng.random((2, 4)) < rng.random((2, 1))
        signs *= rng.choice([-1, 1], (6, 6)) if variances == "similar" else 1
        for j, own in enumerate(signs.T[:4]):
            more = abs(own).sum() * (variances == "free")
            noise = np.sqrt(freedom * scale / rng.chisquare(freedom + more))
            slopes = own * centre + abs(own) * rng.normal(0, noise / ridge**0.5, 6)
            values[:, j] = values @ slopes + noise * values[:, j]
        gram = values.T @ values
        moments = moments_of(values)._replace(
            cov=gram / n, n=n, rules=rules, groups=np.tile([0, 1], (4, 1)), most_parents=2, drawn=2
        )
        chain = Chain(Model(variances), Start(signs, np.array([4, 5, 0, 1, 2, 3]), hyper), rng)
        chain.see(moments, with_neutral_curves(moments)[1], own_statistics(moments))
        chain._hidden.variances[:] = 1
        children = abs(signs[4:]).sum(axis=1)
        chain._edges.group_odds[:] = rng.gamma(1 + children) / rng.gamma(5 - children)
        chain.advance(5)
        after = statistics(chain.dag.signs, chain.data.pooled.grams[0])
        changes.append(np.subtract(after, statistics(signs, gram)))
    assert abs(stats.ttest_1samp(changes, 0).statistic).max() < 4


def wishart(gram, n, child, parents, t=1):
    """BGe's log evidence of some columns given others, from their sums of squares and products."""

    def of(columns):
        k, freedom = len(columns), 2 + len(columns)
        if not k:
            return 0
        gammas = special.multigammaln((freedom + n) / 2, k) - special.multigammaln(freedom / 2, k)
        determinant = np.linalg.slogdet(gram[np.ix_(columns, columns)] + t * np.eye(k))[1]
        return (
            gammas
            + k / 2 * (freedom * np.log(t) - n * np.log(np.pi))
            - (freedom + n) / 2 * determinant
        )

    return of([*parents, *child]) - of(parents)


def log_state_evidence(moments, node, child, with_means, parents, state, t):
    """Of one variable in a control and one condition, in the columns' own units."""
    covs, ns, means, sizes, _, _, prices = moments.conditions
    scales, grams = np.sqrt(np.diag(moments.cov)), covs * ns[:, np.newaxis, np.newaxis]

    def in_units(gram, n, units, parents, t):
        evidence = wishart(gram / np.outer(units, units), n, child, parents, t)
        return evidence - n * np.log(units[child]).sum()

    if state < ALTERED:
        rows = 1 / ((1 / sizes[node]).sum() + SHIFT_VARIANCES[state])
        gram = grams.sum(axis=0) + rows * np.outer(means[1], means[1])
        return in_units(gram, ns.sum() + 1, scales, parents, t) + len(with_means) / 2 * np.log(rows)
    units = np.diag(np.linalg.inv(moments.cov)) ** -0.5
    own = in_units(grams[1], ns[1], units, parents * (state == ALTERED), 1) - prices[node, 1]
    of_means = stats.cauchy(0, scales[with_means]).logpdf(means[1, with_means]).sum()
    return in_units(grams[0], ns[0], scales, parents, t) + own + of_means


@pytest.mark.slow
@pytest.mark.parametrize("is_curved", [False, True], ids=["labels", "curves"])
def test_the_moves_of_an_experiment_have_one_target(is_curved, monkeypatch):
    """The rows have a weight, the means another, and own regressions a price for heavy tails."""
    data, widths, t = draw(4, 60, 1, 0.6)[0], (2, 1, 1), 2
    data[36:, 2] = 1.5 * data[36:, 2] + 0.5 * data[36:, 0]
    parts, known = np.split(data, [36]), np.array([[0, 0], [0, 1], [0, 0]])
    conditions = ConditionMoments(
        covs=np.array([np.cov(part.T) for part in parts]),
        ns=0.55 * np.array([35, 23]),
        means=np.array([part.mean(axis=0) - parts[0].mean(axis=0) for part in parts]),
        sizes=np.array([[14.0, 9], [18, 6], [12, 12]]),
        known=known,
        named=known > 0,
        prices=np.array([[0, -7], [0, -4], [0, 1.0]]),
    )
    moments = moments_of(data, widths)._replace(conditions=conditions)
    moments = moments._replace(is_curved=np.array([is_curved, False, False]))
    monkeypatch.setattr(Model, "learned", lambda *_: np.array([ODDS]))
    chain, (seen, spans) = new_chain(moments, "free"), with_neutral_curves(moments)
    chain.hyper[RIDGE] = t

    (log_profiles, chances), graphs, logs = profiles(3), all_dags(3), []
    for dag in graphs:
        terms = []  # of each node, as [profile, state]
        for j in range(3):
            child, with_means = list(range(*spans[j, :2])), list(range(spans[j, 2], spans[j, 1]))
            parents = [c for i in np.flatnonzero(dag[:, j]) for c in range(*spans[i, 2:])]
            own = [
                log_state_evidence(seen, j, child, with_means, parents, s, t)
                for s in range(CUT + 1)
            ]
            with np.errstate(divide="ignore"):
                terms.append(own + np.log(chances[:, known[j, 1]]))
        sums = special.logsumexp(terms, axis=2, keepdims=True)
        rest = log_graph_prior(dag, "free") + log_profiles[:, np.newaxis] + sums.sum(axis=0)
        logs.append(special.logsumexp(terms - sums + rest, axis=1))
    states = special.softmax(special.logsumexp(logs, axis=0), axis=1)
    assert states[:, ALTERED].max() > 0.1
    expected = expected_edges(graphs, special.logsumexp(logs, axis=2)[:, 0])
    assert sampled(chain) == pytest.approx(expected, abs=0.015)
    assert chain.state_probabilities()[:, 1] == pytest.approx(states, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("variances", MODELS)
def test_lagged_nodes(variances, monkeypatch):
    """25 DAGs within a step, each with 2⁹ sets of lagged edges. The parameters' prior is fixed."""
    monkeypatch.setattr(Model, "learned", lambda *_: np.array([ODDS]))
    sample = series_sample(simulated(3, 3, 22)[0], 1)
    chain = new_chain(Moments.of(sample), variances)
    ridge, centre, scale, freedom = hyper = (
        (2, 0.4, 1, 5) if variances == "similar" else (1, 0, 1 / 3, 3)
    )
    chain.hyper[:4] = hyper
    found = sampled(chain, 300_000)

    rows, evidence = linalg.helmert(21) @ sample.values, free_evidence(sample.values, t=np.ones(1))
    prior = np.array([centre]), np.array(scale / ridge), scale, freedom

    @functools.cache
    def family(j, parents):
        if variances == "similar":
            return similar_family(rows, j, parents, *prior)
        return (evidence((*parents, j)) - evidence(parents)).item()

    graphs, weights = [], []
    for dag in all_dags(3):
        of_dag = log_graph_prior(dag, variances)
        for past in np.reshape(list(itertools.product([0, 1], repeat=9)), (-1, 3, 3)):
            own, others = np.trace(past), past.sum() - np.trace(past)
            rates = special.betaln(1 + own, 4 - own) + special.betaln(1 + others, 7 - others)
            graphs.append(graph := np.vstack([dag, past]))
            fit = sum(family(j, tuple(np.flatnonzero(graph[:, j]))) for j in range(3))
            weights.append(of_dag + rates + fit)
    expected = np.tensordot(special.softmax(weights), graphs, axes=1)
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 8
    assert found[:, :3] == pytest.approx(expected, abs=0.01)
    assert not found[:, 3:].any()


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


@pytest.mark.slow
@pytest.mark.parametrize("variances", MODELS)
def test_uneven_rates(variances, monkeypatch):
    monkeypatch.setattr(models, "LEAST_FOR_HUBS", 4)
    data = np.random.default_rng(0).standard_normal((25, 4))
    data[:, 1:] += 0.7 * data[:, :1]
    moments, graphs = moments_of(data), all_dags(4)
    evenness = 10 ** np.linspace(-1, 4, 41)[1::2]
    likelihoods = log_likelihoods(data, moments, variances, graphs)
    priors = np.array([log_hub_priors(dag, variances, evenness) for dag in graphs])
    weights = special.softmax(priors + likelihoods[:, np.newaxis])
    expected = np.tensordot(weights.sum(axis=1), graphs, axes=1)
    chain = new_chain(moments, variances)
    for _ in range(60):
        found = sampled(chain, 5000)
    hypers = np.array([graph.hyper for graph in chain.visited(6000)])
    assert found == pytest.approx(expected, abs=0.01)
    assert np.mean(hypers[:, EVENNESS] < 1) == pytest.approx(weights[:, :4].sum(), abs=0.025)
    # With α fixed at its least, the rates matter far more than the tolerance.
    expected = np.tensordot(special.softmax(priors[:, 0] + likelihoods), graphs, axes=1)
    assert abs(expected - found).max() > 0.04
    learned = Model(variances).learned(chain.hyper)
    monkeypatch.setattr(Model, "learned", lambda *_: learned[learned != EVENNESS])
    chain.hyper[EVENNESS] = evenness[0]
    chain.forget()
    assert sampled(chain) == pytest.approx(expected, abs=0.01)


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
