import numpy as np
import pandas as pd
import pytest
from enumeration import edge_probabilities
from helpers import draw

import eqvar
from eqvar._design.missing import Table, draw_gaps, whitening

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def test_a_rows_cells_are_drawn_from_their_conditional_normal():
    cov, rng = np.cov(draw(4, 50, 0, 1)[0].T), np.random.default_rng(0)
    values, missing = np.tile([0.0, 3, 0, 0], (100_000, 1)), np.tile([1, 0, 1, 1], (100_000, 1)) > 0
    table, to_errors = Table.of(values, missing, np.ones((100_000, 1))), whitening(cov, 0)
    draw_gaps(table, 0, to_errors, np.ones((1, 4)) @ to_errors.T, rng)
    values, slopes = table.values, cov[1] / cov[1, 1]
    assert table.grams[0] == pytest.approx(values.T @ values)
    assert table.crosses[0, 0] == pytest.approx(values.sum(axis=0))
    assert values.mean(axis=0) == pytest.approx(1 + 2 * slopes, abs=0.02)
    assert np.cov(values.T) == pytest.approx(cov - np.outer(slopes, cov[1]), abs=0.04)


@pytest.mark.parametrize("variances", ["similar", "free"])
def test_rows_that_lack_the_effect_say_nothing_of_its_edge(variances):
    """With X1 before X2, the likelihood splits. The rows added here have X1's mean and variance."""
    rng = np.random.default_rng(3)
    complete = rng.standard_normal((40, 2)) @ [[1, 0.5], [0, 1]]
    data = np.vstack([complete, complete * [1, np.nan]])
    expected = edge_probabilities(complete, variances, lambda dag: not dag[1, 0])[0, 1]
    as_if_complete = edge_probabilities(np.tile(complete, (2, 1)), variances, lambda d: not d[1, 0])
    options = {"variances": variances, "sweeps": 10_000, "threads": 1, "tiers": [["X1"], ["X2"]]}
    found = eqvar.fit(data, keep_incomplete=True, **options).edge_probabilities.iloc[0, 1]
    assert found == pytest.approx(expected, abs=0.04)
    assert as_if_complete[0, 1] > expected + 0.1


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
    with pytest.raises(eqvar.DataError, match=r"drop_incomplete.*cost 12 of 100.*keep_incomplete"):
        eqvar.fit(data)
    with pytest.raises(eqvar.DataError, match="order cannot honour missing values"):
        eqvar.fit(data, "order", keep_incomplete=True)
    data[:, 2] = 2 * data[:, 1]
    with pytest.raises(eqvar.DataError, match="Collinear"):
        eqvar.fit(data, keep_incomplete=True)
    data[:92, 1] = np.nan
    with pytest.raises(eqvar.DataError, match="Almost never observed: 'X2', in at most 8 of 100"):
        eqvar.fit(data, keep_incomplete=True)
