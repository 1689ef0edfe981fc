"""The search for hidden causes: its likelihood and its end, each against a slower route."""

import numpy as np
import pytest
from helpers import confounded
from scipy import stats

from eqvar._model.sample import Sample
from eqvar._posterior.hidden.expectation import explained
from eqvar._posterior.hidden.rotation import sparsest_rotation
from eqvar._posterior.hidden.search import Finder, Scope
from eqvar._posterior.moments import Moments
from eqvar._posterior.starts import scout

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def test_the_deviance_is_the_likelihood_of_the_measured_columns():
    data, coefficients, effects, values = confounded(p=8, causes=2)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 2))) != 0
    model = explained(np.corrcoef(np.hstack([data, values]).T), dag, 2, 0.0, steps=2000)
    implied = np.linalg.inv(model.root @ model.root.T)[:8, :8]
    mean = stats.multivariate_normal(cov=implied).logpdf(stats.zscore(data)).mean()
    assert model.deviance == pytest.approx(-2 * mean - 8 * (np.log(2 * np.pi) + 1), abs=1e-5)


def test_a_rotation_brings_back_the_zeros():
    scores = 20 * confounded(p=30, causes=3, share=0.4)[2].T
    mixed = scores @ stats.ortho_group.rvs(3, random_state=0)
    assert (abs(mixed @ sparsest_rotation(mixed)) > 2).sum() == (scores != 0).sum()


def test_the_search_ends_as_well_as_a_start_at_the_truth():
    data, coefficients, effects, values = confounded(p=24, causes=3, share=0.5)
    sample, rng = Sample.of(data.to_numpy()), np.random.default_rng(0)
    finder = Finder(Scope(sample.cov, sample.n, sample.rules, np.ones(24, bool)), sample.n, rng)
    models = finder.candidates(
        finder.without_causes(scout(Moments.of(sample), False, rng).best.dag)
    )
    model = min(models, key=finder.handicapped)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 3))) != 0
    truth = explained(np.corrcoef(np.hstack([data, values]).T), dag, 3, 0.0)
    assert model.hidden == 3
    assert finder.score(model) < finder.score(finder.searched(truth, [1e-3])) + 10
