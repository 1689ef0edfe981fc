"""The simulated tables with labels, skew, outliers or curves, and their table of errors."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import skew, spearmanr

from eqvar._model.simulation.nonlinear import KINDS, Kind, shaped_sample
from eqvar._study.data.simulated import Setting


def drawn(kind, n=2000):
    return Setting(20, n, edge_probability=0.16, transform="mixed-units", kind=kind).shaped(0, 1)[0]


def of_graph(coefficients, kind):
    rng = np.random.default_rng(0)
    return shaped_sample(rng, coefficients, rng.standard_normal((5000, len(coefficients))), kind)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [5, 2000])
def test_codes_count_the_labels_that_occur(kind, n):
    sample = drawn(kind, n)
    assert np.isfinite(sample.cov).all()
    assert len(sample.labels) == (11 if KINDS[kind].labelled else 0)
    for column, labels in sample.labels.items():
        assert np.unique(sample.values[:, column]).tolist() == list(range(len(labels.names)))


def test_each_distortion_reaches_its_share():
    assert (skew(drawn("skew").values) > 0.5).sum() == 13
    values = drawn("cut-off").values
    assert ((values == values.min(axis=0)).mean(axis=0) >= 0.1).sum() == 10
    values = drawn("outliers").values
    assert (abs(values) > 6 * values.std(axis=0)).mean() == pytest.approx(0.003, abs=0.001)


def test_some_curves_are_monotone_and_some_are_not():
    star = np.zeros((40, 40))
    star[0, 1:] = 1
    ranks = spearmanr(of_graph(star, Kind(curved=1))[0]).statistic[0, 1:]
    assert ranks.min() < 0.1 and ranks.max() > 0.6


@pytest.mark.parametrize("as_cause", [True, False])
def test_no_one_order_of_unordered_labels_suits_all_their_neighbours(as_cause):
    coefficients = np.zeros((20, 20))
    labels = of_graph(coefficients, KINDS["labels"])[1]
    node = next(k for k in labels if len(labels[k].names) == 4)
    numbers = [k for k in range(20) if k not in labels]
    coefficients[node, numbers] = 1
    values, _ = of_graph(coefficients if as_cause else coefficients.T, KINDS["labels"])
    means = pd.DataFrame(values[:, numbers]).groupby(values[:, node]).mean()
    sizes = np.linalg.svd(means - means.mean(), compute_uv=False)
    assert sizes[1] > 0.3 * sizes[0] > 0.3
