"""The samplers against the models of docs/posterior.md, summed over every DAG and a grid."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest
from brute_force import all_classes, all_dags, is_acyclic
from helpers import draw, learn
from scipy import linalg, special, stats

import eqvar
from eqvar._core.graphs import likeliest_dag
from eqvar._core.sample import Sample
from eqvar._methods.posterior.sampler import SWEEPS_A_STEP, run
from eqvar._methods.posterior.starts import find_starts, start_chains


def log_evidence(rows, node, parents, means, tau2, s2, nu):
    """The multivariate t density of a column given its parents, for arrays of hyperparameters."""
    basis, singular, _ = np.linalg.svd(rows[:, parents], full_matrices=False)
    y, n = rows[:, node] - means @ rows[:, parents].T, len(rows)
    stretch = 1 + (tau2 / s2)[..., np.newaxis] * singular**2
    form = (y**2).sum(axis=-1) - ((y @ basis) ** 2 * (1 - 1 / stretch)).sum(axis=-1)
    constant = special.gammaln((nu + n) / 2) - special.gammaln(nu / 2)
    log_determinant = n * np.log(np.pi * nu * s2) + np.log(stretch).sum(axis=-1)
    return constant - log_determinant / 2 - (nu + n) / 2 * np.log1p(form / (nu * s2))


def enumerate_posterior(data):
    n, p = data.shape
    rows = linalg.helmert(n) @ data  # n − 1 rows that are free of the means
    bounds = np.linspace(np.log(0.1), np.log(1e5), 15)
    nu = np.exp((bounds[1:] + bounds[:-1]) / 2)
    share, weight = special.roots_sh_legendre(8)
    size, share, s2, nu = np.ix_(
        np.exp(np.arange(-4, 10, 0.6)), share, np.exp(np.arange(-6, 3, 0.12)), nu
    )
    log_prior = stats.invgamma(0.5, scale=0.5).logpdf(size) + np.log(size * weight[:, None, None])
    mu, tau2 = np.sqrt(size * share)[..., np.newaxis], size * (1 - share)

    @functools.cache
    def family(node, parents):
        signs = itertools.product([-1, 1], repeat=len(parents))
        terms = [log_evidence(rows, node, list(parents), mu * s, tau2, s2, nu) for s in signs]
        return special.logsumexp(terms, axis=0, b=1 / len(terms))

    weights = []
    for dag in all_dags(p):
        orders = sum(1 for _ in nx.all_topological_sorts(nx.DiGraph(dag)))
        edges = special.betaln(1 + dag.sum(), 1 + p * (p - 1) / 2 - dag.sum())
        terms = sum(family(j, tuple(np.flatnonzero(dag[:, j]))) for j in range(p))
        weights.append(np.log(orders) + edges + special.logsumexp(terms + log_prior))
    return np.tensordot(special.softmax(weights), np.array(all_dags(p), float), axes=1)


def free_weights(data):
    """Of each DAG, from BGe's evidence of sets of columns (Geiger & Heckerman 2002)."""
    n, p = data.shape
    gram, t = n * np.corrcoef(data.T), np.exp(np.arange(-12, 8, 0.1))

    @functools.cache
    def evidence(nodes):
        k = len(nodes)
        if not k:
            return 0
        freedom, eigenvalues = 2 + k, np.linalg.eigvalsh(gram[np.ix_(nodes, nodes)])
        gammas = special.multigammaln((freedom + n - 1) / 2, k) - special.multigammaln(
            freedom / 2, k
        )
        determinant = np.log(t[:, np.newaxis] + eigenvalues).sum(axis=1)
        return gammas + freedom * k / 2 * np.log(t) - (freedom + n - 1) / 2 * determinant

    weights = []
    for dag in all_dags(p):
        families = [tuple(np.flatnonzero(dag[:, j])) for j in range(p)]
        terms = sum(evidence((*pa, j)) - evidence(pa) for j, pa in enumerate(families))
        edges = special.betaln(1 + dag.sum(), 1 + p * (p - 1) / 2 - dag.sum())
        weights.append(edges - dag.sum() * np.log(2) + special.logsumexp(terms))
    return special.softmax(weights)


def test_the_free_model_gives_equivalent_dags_equal_probability():
    weights = free_weights(draw(4, 30, 0, 0.8)[0])
    weights = {dag.tobytes(): weight for dag, weight in zip(all_dags(4), weights, strict=True)}
    for members in all_classes(4):
        found = [weights[dag.tobytes()] for dag in members]
        assert found == pytest.approx([found[0]] * len(found), rel=1e-6)


@pytest.mark.parametrize(("p", "n", "seed"), [(3, 10, 0), (3, 60, 1), (4, 20, 2), (4, 100, 3)])
def test_free_sampler_equals_enumeration(p, n, seed):
    data, _ = draw(p, n, seed, 0.8, coefficient_range=(0.3, 1.2), transform="mixed-units")
    expected = np.tensordot(free_weights(data), np.array(all_dags(p), float), axes=1)
    sampled = eqvar.fit(data, variances="free", sweeps=60_000).edge_probabilities.to_numpy()
    assert sampled == pytest.approx(expected, abs=0.01)


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize("free", [True, False])
def test_uneven_attention_leaves_the_posterior_as_it_is(free):
    data, _ = draw(4, 20, 2, 0.8, a=0.5, coefficient_range=(0.3, 1.2))
    if free:
        expected = np.tensordot(free_weights(data), np.array(all_dags(4), float), axes=1)
    else:
        expected = enumerate_posterior(data)
    sample, rng, visits = Sample.of(data), np.random.default_rng(0), np.zeros((4, 4))
    [chain] = start_chains(sample, free, find_starts(sample, free, [rng], map))
    run(chain, 200_000, np.array([1, 0.1, 0.5, 0.2]), visits, rng)
    assert visits / 200_000 / SWEEPS_A_STEP == pytest.approx(expected, abs=0.015)


def test_the_evidence_above_is_a_multivariate_t():
    rows = draw(3, 8, 0)[0]
    shape = 1.5 * np.eye(8) + 0.4 * rows[:, 1:] @ rows[:, 1:].T
    means = np.array([0.5, -0.5])
    expected = stats.multivariate_t(rows[:, 1:] @ means, shape, df=3).logpdf(rows[:, 0])
    assert log_evidence(rows, 0, [1, 2], means, np.array(0.4), 1.5, 3) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize(
    ("p", "n", "a", "seed"), [(3, 10, 0, 0), (3, 60, 0.9, 1), (4, 20, 0.5, 2), (4, 40, 0.9, 3)]
)
def test_sampler_equals_enumeration(p, n, a, seed):
    data, _ = draw(p, n, seed, 0.8, a=a, coefficient_range=(0.3, 1.2))
    expected = enumerate_posterior(data)
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 2
    sampled = eqvar.fit(data, variances="similar", sweeps=150_000).edge_probabilities.to_numpy()
    assert sampled == pytest.approx(expected, abs=0.01)


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_more_variables_than_samples():
    data, dag = draw(80, 60, 0, 0.02, coefficient_range=(0.7, 1))
    assert eqvar.shd(learn(data, "posterior"), dag) < dag.sum() / 3


def test_it_beats_the_papers_search_on_unequal_variances():
    cases = [draw(10, 500, seed, 2 / 9, a=0.7) for seed in range(15)]
    ours, theirs = (
        sum(eqvar.shd(learn(data, method), dag) for data, dag in cases)
        for method in ("posterior", "gds")
    )
    assert ours < 0.7 * theirs


def test_short_chains_on_a_hard_problem_warn():
    with pytest.warns(eqvar.ConvergenceWarning, match="--sweeps"):
        eqvar.fit(draw(30, 50, 0)[0], sweeps=10)


def test_the_least_sure_edge_of_a_cycle_turns_and_a_split_link_stays():
    probabilities = np.zeros((5, 5))
    stated = {(0, 1): 0.7, (1, 2): 0.6, (2, 0): 0.65, (0, 3): 0.5, (3, 4): 0.3, (4, 3): 0.4}
    for edge, value in stated.items():
        probabilities[edge] = value
    dag = likeliest_dag(probabilities, most_parents=4)
    assert is_acyclic(dag)
    assert np.argwhere(dag).tolist() == [[0, 1], [2, 0], [2, 1], [4, 3]]
    assert likeliest_dag(probabilities, most_parents=1).sum(axis=0).max() == 1
