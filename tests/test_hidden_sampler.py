"""Hidden causes: the likelihood, their draw and the search, each against a slower route."""

import warnings

import numpy as np
import pytest
from helpers import confounded
from scipy import stats

import eqvar
from eqvar._model.nodes import HIDDEN, MEASURED, Nodes
from eqvar._model.sample import Sample, with_roots
from eqvar._posterior.hidden.expectation import Guess, explained
from eqvar._posterior.hidden.rivals import _lined_up, rivals
from eqvar._posterior.hidden.rotation import sparsest_rotation
from eqvar._posterior.hidden.search import Finder
from eqvar._posterior.model import SIMILAR
from eqvar._posterior.rows import Rows
from eqvar._posterior.starts import scout, start_chains

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def test_the_misfit_is_the_likelihood_of_the_measured_columns():
    data, coefficients, effects, values = confounded(p=8, causes=2)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 2))) != 0
    model = explained(np.corrcoef(np.hstack([data, values]).T), dag, 2, 0.0, steps=2000)
    implied = np.linalg.inv(model.root @ model.root.T)[:8, :8]
    mean = stats.multivariate_normal(cov=implied).logpdf(stats.zscore(data)).mean()
    assert model.misfit == pytest.approx(-2 * mean - 8 * (np.log(2 * np.pi) + 1), abs=1e-5)


@pytest.mark.parametrize("n", [5, 6, 40])
def test_drawing_the_moments_is_drawing_the_rows(n):
    rng, p = np.random.default_rng(n), 4
    rows = rng.standard_normal((n, p + 2)) * [1, 10, 0.1, 1, 1, 1]
    rules, nodes = with_roots(np.zeros((p, p), np.int8), 2), Nodes.of([MEASURED] * p + [HIDDEN] * 2)
    sample, coefficients = Sample.of(rows)._replace(rules=rules, nodes=nodes), np.zeros((6, 6))
    coefficients[0, 1], coefficients[4:, :p] = 0.5, rng.standard_normal((2, p))
    root = (np.eye(6) - coefficients) / [1, 5, 1, 2, 1, 0.5]
    [chain] = start_chains(sample, SIMILAR, [scout(sample, False, rng).starts])
    kind, cov = Rows(sample, np.ones(6)), np.linalg.inv(root @ root.T)
    weights = np.linalg.solve(cov[:p, :p], cov[:p, p:])
    doubt = cov[p:, p:] - cov[p:, :p] @ weights
    ours, theirs = [], []
    for _ in range(2000):
        kind.redraw(chain, root.T.copy(), rng)
        ours.append(chain.scoring.moments.grams[0, p:].flatten())
        rows[:, p:] = rows[:, :p] @ weights + rng.multivariate_normal([0, 0], doubt, n)
        theirs.append((np.cov(rows.T) * (n - 1))[p:].flatten())
    assert Guess.of(root, 2).doubt == pytest.approx(doubt)
    assert stats.ks_2samp(ours, theirs).pvalue.min() > 1e-4


def test_a_rotation_brings_back_the_zeros():
    scores = 20 * confounded(p=30, causes=3, share=0.4)[2].T
    mixed = scores @ stats.ortho_group.rvs(3, random_state=0)
    assert (abs(mixed @ sparsest_rotation(mixed)) > 2).sum() == (scores != 0).sum()


def test_the_search_ends_as_well_as_a_start_at_the_truth():
    data, coefficients, effects, values = confounded(p=24, causes=3, share=0.5)
    sample, rng = Sample.of(data.to_numpy()), np.random.default_rng(0)
    finder = Finder(sample, sample.n, rng)
    models = finder.candidates(finder.without_causes(scout(sample, False, rng).best.dag))
    model = min(models, key=finder.handicapped)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 3))) != 0
    truth = explained(np.corrcoef(np.hstack([data, values]).T), dag, 3, 0.0)
    assert model.hidden == 3
    assert finder.score(model) < finder.score(finder.searched(truth, [1e-3])) + 10


@pytest.mark.parametrize("seed", range(3))
def test_where_the_number_is_in_doubt_the_first_chains_start_with_each(seed):
    """The second cause of these data pays, but by less than the margin."""
    data = eqvar.simulate(15, 500, edge_probability=0.19, hidden=2, seed=2002).data
    sample, rng = Sample.of(data.to_numpy()), np.random.default_rng(seed)
    models = rivals(sample, "auto", scout(sample, False, rng).best.dag, rng, map)
    assert {model.children.any(axis=1).sum() for model in models[:2]} == {1, 2}
    assert {model.hidden for model in models} == {2}


def test_a_cause_that_the_best_search_missed_has_its_effects(monkeypatch):
    data, _, effects, values = confounded()
    found = eqvar.fit(data)

    def with_a_miss_first(sample, hidden, dag, rng, parallel_map):
        best = rivals(sample, hidden, dag, rng, parallel_map)[0]
        missed = Finder(sample, sample.n, rng).without_causes(dag)
        return [_lined_up(missed, best), best, best, best]

    monkeypatch.setattr("eqvar._posterior.rivals", with_a_miss_first)
    with warnings.catch_warnings(action="ignore", category=eqvar.ConvergenceWarning):
        fit = eqvar.fit(data, sweeps=200)
    assert abs(fit.hidden["hidden1"].to_numpy()) == pytest.approx(abs(effects[0]), abs=0.2)
    assert abs(np.corrcoef(fit.hidden_values["hidden1"], values[:, 0])[0, 1]) > 0.9
    assert fit.bic == pytest.approx(found.bic, abs=10)
