import numpy as np
import pandas as pd
import pytest
from helpers import draw
from scipy import optimize, stats

import eqvar
from eqvar._design.missing import Normal, Table

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def test_a_rows_gaps_are_drawn_from_their_conditional_normal():
    cov, rng = np.cov(draw(4, 50, 0, 1)[0].T), np.random.default_rng(0)
    table = Table(np.tile([np.nan, 3, np.nan, np.nan], (100_000, 1)))
    values, slopes = table.filled(Normal(np.ones(4), cov), rng), cov[1] / cov[1, 1]
    assert values.mean(axis=0) == pytest.approx(1 + 2 * slopes, abs=0.02)
    assert np.cov(values.T) == pytest.approx(cov - np.outer(slopes, cov[1]), abs=0.04)


def test_em_finds_the_greatest_weighted_likelihood():
    """Many rows share one pattern of gaps, and the others are scattered."""
    rng, lower = np.random.default_rng(0), np.tril_indices(3)
    values, weights = draw(3, 150, 0, 1)[0] + 5, 100 * rng.exponential(size=150)
    values[:40, 0] = values[rng.random((150, 3)) < [0, 0.1, 0.1]] = np.nan
    seen = np.isfinite(values)

    def unpacked(numbers):
        root = np.zeros((3, 3))
        root[lower] = numbers[3:]
        return numbers[:3], root @ root.T

    def misfit(numbers):
        (mean, cov), total = unpacked(numbers), 0
        for pattern in np.unique(seen[seen.any(axis=1)], axis=0):
            rows = (seen == pattern).all(axis=1)
            normal = stats.multivariate_normal(mean[pattern], cov[np.ix_(pattern, pattern)])
            total -= np.sum(weights[rows] * normal.logpdf(values[rows][:, pattern]))
        return total / weights.sum()

    mean, cov = unpacked(optimize.minimize(misfit, [5, 5, 5, *np.eye(3)[lower]]).x)
    found = Table(values).moments(weights, Normal(np.full(3, 4.0), np.eye(3)), 0)
    assert found.mean == pytest.approx(mean, abs=0.003)
    assert found.cov == pytest.approx(cov, abs=0.003)


def test_rows_that_lack_one_of_two_variables_add_nothing_to_the_tables_worth():
    complete = np.random.default_rng(3).standard_normal((400, 2)) @ [[1, 0.2], [0, 1]]
    fit = eqvar.fit(np.vstack([complete, complete * [1, np.nan]]), keep_incomplete=True)
    assert fit._result.estimate.worth == pytest.approx(400, rel=0.4)


@pytest.mark.slow
def test_a_column_that_is_mostly_missing_gets_no_false_links():
    false = 0
    for seed in range(10):
        data, rng = draw(8, 600, seed)[0], np.random.default_rng(seed)
        rare = np.where(rng.random(600) < 0.15, rng.standard_normal(600), np.nan)
        graph = eqvar.fit(np.c_[data, rare], keep_incomplete=True).adjacency
        false += graph["X9"].sum() + graph.loc["X9"].sum()
    assert false <= 1


def test_values_missing_at_random_bias_no_effect_and_widen_its_interval():
    data = pd.DataFrame(np.random.default_rng(0).standard_normal((2000, 3)).cumsum(axis=1))
    holed = data.copy()
    holed.loc[data[2] > 0.5, 1] = np.nan  # Dropping these rows would select on an effect.
    tiers, tables = [[0], [1], [2]], (data, holed, holed.dropna())
    fits = [eqvar.fit(d, tiers=tiers, keep_incomplete=True, sweeps=1000) for d in tables]
    whole, kept, dropped = (fit.effects(0, 1).iloc[0] for fit in fits)
    assert kept.low < 1 < kept.high
    assert kept.high - kept.low > 1.05 * (whole.high - whole.low)
    assert dropped.high < 0.9


@pytest.mark.parametrize("variances", ["similar", "free"])
def test_knowledge_adjusting_and_missing_values_work_together(variances):
    rng = np.random.default_rng(0)
    batch = rng.integers(5, size=600)
    values = rng.standard_normal((600, 4)) @ [
        [1, 1, 1, 0],
        [0, 1, 1, 0],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
    data = pd.DataFrame(values + rng.normal(0, 10, (5, 4))[batch], columns=list("abcd"))
    data = data.mask(rng.random(data.shape) < 0.15).assign(batch=batch)
    options = {"adjust": ["batch"], "keep_incomplete": True, "tiers": [["a"], ["b", "c"]]}
    fit, again = (eqvar.fit(data, variances=variances, threads=k, **options) for k in (1, 2))
    assert (fit.edges.source + fit.edges.target).tolist() == ["ab", "bc"]
    assert fit.effects("a", "c").estimate[0] == pytest.approx(1, abs=0.15)
    pd.testing.assert_frame_equal(fit.effects(), again.effects())


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_more_variables_than_samples_and_no_complete_row():
    data, dag = draw(40, 35, 0, 0.04, coefficient_range=(0.8, 1.2))
    data[np.arange(35), np.arange(35)] = data[np.arange(35), np.arange(5, 40)] = np.nan
    fit = eqvar.fit(data, keep_incomplete=True, sweeps=500)
    assert eqvar.shd(fit.adjacency, dag) < 0.6 * dag.sum()


def test_refusals():
    data = draw(3, 100, 0)[0]
    data[:12, 1] = np.nan
    for options in ({"keep_incomplete": False}, {"method": "order"}):
        with pytest.raises(eqvar.DataError, match="12 of 100"):
            eqvar.fit(data, **options)
    with pytest.raises(eqvar.DataError, match="order cannot honour missing values"):
        eqvar.fit(data, "order", keep_incomplete=True)
    with pytest.raises(eqvar.DataError, match="Collinear"):
        eqvar.fit(np.c_[data, data[:, 1] + data[:, 2]])


def test_a_copy_with_the_same_gaps_and_a_column_of_hardly_any_values_are_left_out():
    data = draw(4, 100, 0)[0]
    data[:12, 1] = data[:92, 2] = np.nan
    assert list(eqvar.fit(np.c_[data, 2 * data[:, 1]]).adjacency) == ["X1", "X2", "X4"]
