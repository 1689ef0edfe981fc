"""Hidden causes: the likelihood, the sampler and the search, each against a slower route."""

import itertools

import numpy as np
import pytest
from brute_force import all_dags
from enumeration import log_graph_prior, log_sum_exp, similar_family, similar_grid
from helpers import confounded
from scipy import linalg, special, stats

from eqvar._core.sample import Sample, with_roots
from eqvar._methods.posterior.hidden.expectation import Guess, explained
from eqvar._methods.posterior.hidden.redraw import HiddenCauses
from eqvar._methods.posterior.hidden.rotation import sparsest_rotation
from eqvar._methods.posterior.hidden.search import Finder
from eqvar._methods.posterior.model import FREE, SIMILAR
from eqvar._methods.posterior.redraws import Parameters
from eqvar._methods.posterior.sampler import SWEEPS_A_STEP, new_trace, run
from eqvar._methods.posterior.starts import scout, start_chains
from eqvar._methods.posterior.units import column_units

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def first_chain(sample, model, rng):
    units = column_units(model, sample.cov)
    starts = scout(sample, model == FREE, rng).for_chains([rng], map)
    return start_chains(sample, model, units, starts)[0]


def test_the_misfit_is_the_likelihood_of_the_measured_columns():
    data, coefficients, effects, values = confounded(p=8, causes=2)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 2))) != 0
    model = explained(np.corrcoef(np.hstack([data, values]).T), dag, 2, steps=2000)
    implied = np.linalg.inv(model.root @ model.root.T)[:8, :8]
    mean = stats.multivariate_normal(cov=implied).logpdf(stats.zscore(data)).mean()
    assert model.misfit == pytest.approx(-2 * mean - 8 * (np.log(2 * np.pi) + 1), abs=1e-5)


@pytest.mark.parametrize("n", [5, 6, 40])
def test_drawing_the_moments_is_drawing_the_rows(n):
    rng, p = np.random.default_rng(n), 4
    rows = rng.standard_normal((n, p + 2)) * [1, 10, 0.1, 1, 1, 1]
    sample = Sample.of(rows)._replace(rules=with_roots(np.zeros((p, p), np.int8), 2), hidden=2)
    coefficients = np.zeros((6, 6))
    coefficients[0, 1], coefficients[4:, :p] = 0.5, rng.standard_normal((2, p))
    parameters = Parameters(coefficients, np.array([1, 5, 1, 2, 1, 0.5]))
    chain, kind = first_chain(sample, SIMILAR, rng), HiddenCauses(sample, np.ones(6))
    cov = np.linalg.inv(parameters.root @ parameters.root.T)
    weights = np.linalg.solve(cov[:p, :p], cov[:p, p:])
    doubt = cov[p:, p:] - cov[p:, :p] @ weights
    ours, theirs = [], []
    for _ in range(2000):
        kind.redraw(chain, parameters, rng)
        ours.append(chain.scoring.moments.grams[0, p:].flatten())
        rows[:, p:] = rows[:, :p] @ weights + rng.multivariate_normal([0, 0], doubt, n)
        theirs.append((np.cov(rows.T) * (n - 1))[p:].flatten())
    assert Guess.of(parameters.root, 2).doubt == pytest.approx(doubt)
    assert stats.ks_2samp(ours, theirs).pvalue.min() > 1e-4


def test_given_its_values_a_causes_edges_equal_enumeration():
    """The cause is a fourth column here, which comes first and has its own rate of edges."""
    data = np.hstack(confounded(1, p=3, n=15)[::3])
    rows, (log_prior, *hypers) = linalg.helmert(15) @ data, similar_grid(2)
    families = {
        (j, parents): similar_family(rows, j, parents, *hypers)
        for j in range(4)
        for k in range(4 if j < 3 else 1)
        for parents in itertools.combinations(sorted({0, 1, 2, 3} - {j}), k)
    }
    graphs, weights = [], []
    for dag, children in itertools.product(all_dags(3), itertools.product([0, 1], repeat=3)):
        graphs.append(np.pad(np.vstack([dag, children]), ((0, 0), (0, 1))))
        terms = sum(families[j, tuple(np.flatnonzero(graphs[-1][:, j]))] for j in range(4))
        rate = special.betaln(1 + sum(children), 4 - sum(children))
        weights.append(log_graph_prior(dag, "similar") + rate + log_sum_exp(terms + log_prior))
    expected = np.tensordot(special.softmax(weights), graphs, axes=1)
    assert sampled_given_values(data, SIMILAR) == pytest.approx(expected, abs=0.015)


def test_the_same_with_free_variances():
    data, t = np.hstack(confounded(1, p=3, n=15)[::3]), np.exp(np.arange(-12, 8, 0.1))
    gram = 15 * np.corrcoef(data.T)

    def evidence(nodes):
        k, sizes = len(nodes), np.linalg.eigvalsh(gram[np.ix_(nodes, nodes)])
        gammas = special.multigammaln(8 + k / 2, k) - special.multigammaln(1 + k / 2, k)
        return (
            gammas + (2 + k) * k / 2 * np.log(t) - (8 + k / 2) * np.log(t[:, None] + sizes).sum(1)
        )

    graphs, weights = [], []
    for dag, children in itertools.product(all_dags(3), itertools.product([0, 1], repeat=3)):
        graphs.append(np.pad(np.vstack([dag, children]), ((0, 0), (0, 1))))
        families = [list(np.flatnonzero(column)) for column in graphs[-1].T]
        terms = sum(evidence([*f, j]) - (evidence(f) if f else 0) for j, f in enumerate(families))
        rate = special.betaln(1 + sum(children), 4 - sum(children))
        weights.append(log_graph_prior(dag, "free") + rate + special.logsumexp(terms))
    expected = np.tensordot(special.softmax(weights), graphs, axes=1)
    assert sampled_given_values(data, FREE) == pytest.approx(expected, abs=0.015)


def sampled_given_values(data, model):
    sample = Sample.of(data)._replace(rules=with_roots(np.zeros((3, 3), np.int8), 1), hidden=1)
    rng, visits = np.random.default_rng(0), np.zeros((4, 4))
    chain = first_chain(sample, model, rng)
    run(chain, np.ones(4), visits, new_trace(chain, 80_000), rng)
    return visits / 80_000 / SWEEPS_A_STEP


def test_a_rotation_brings_back_the_zeros():
    scores = 20 * confounded(p=30, causes=3, share=0.4)[2].T
    mixed = scores @ stats.ortho_group.rvs(3, random_state=0)
    assert (abs(mixed @ sparsest_rotation(mixed)) > 2).sum() == (scores != 0).sum()


def test_the_search_ends_as_well_as_a_start_at_the_truth():
    data, coefficients, effects, values = confounded(p=24, causes=3, share=0.5)
    sample, rng = Sample.of(data.to_numpy()), np.random.default_rng(0)
    finder = Finder(sample, rng)
    model = finder.chosen(scout(sample, False, rng).best_dag)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 3))) != 0
    truth = explained(np.corrcoef(np.hstack([data, values]).T), dag, 3)
    assert model.hidden == 3
    assert finder.score(model) < finder.score(finder.searched(truth, [1e-3])) + 10
