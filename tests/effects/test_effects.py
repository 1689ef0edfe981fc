import pickle

import numpy as np
import pandas as pd
import pytest
from brute_force import regress
from helpers import draw
from scipy import stats

import eqvar
from eqvar._effects.screen import summarised
from eqvar._model.sample import Sample
from eqvar._report.output.summary import summary
from eqvar._study.runs.coverage import as_if_known

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def least_squares_interval(x, y):
    line = stats.linregress(x, y)
    return line.slope + np.array([0, -1, 1]) * stats.t.ppf(0.975, len(x) - 2) * line.stderr


@pytest.mark.parametrize(
    ("units", "options"),
    [
        ([1, 1, 1], {"variances": "similar"}),
        ([100, 1, 0.01], {"variances": "free"}),
        ([100, 1, 0.01], {"variance_ratios": [1e4, 1, 1e-4]}),
    ],
)
def test_on_a_sure_graph_an_effect_is_a_regression_in_the_datas_units(units, options):
    data = np.random.default_rng(0).standard_normal((3000, 3)).cumsum(axis=1) * units
    fit = eqvar.fit(data, tiers=[["X1"], ["X2"], ["X3"]], forbidden=[("X1", "X3")], **options)
    table = fit.effects().set_index(["cause", "effect"])
    expected = least_squares_interval(data[:, 0], data[:, 1])
    width = expected[2] - expected[1]
    assert table.loc["X1", "X2"].to_numpy()[:3] == pytest.approx(expected, abs=0.08 * width)
    product = expected[0] * regress(data, 2, [1])[0][0]
    assert table.at[("X1", "X3"), "estimate"] == pytest.approx(product, rel=0.01)
    assert table.probability.tolist() == [1, 1, 0, 1, 0, 0]
    assert table.loc["X3", "X1"].tolist() == pytest.approx([0, 0, 0, 0, np.nan], nan_ok=True)


def test_an_open_direction_widens_the_interval_to_0():
    data = np.random.default_rng(0).standard_normal((500, 2)).cumsum(axis=1)
    [row] = eqvar.fit(data, variances="free").effects("X1", "X2").itertuples()
    assert (row.low, row.probability) == (0, pytest.approx(0.5, abs=0.06))
    assert row.high > 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_size_of_a_doubtful_effect_leads_whatever_the_seed(seed):
    data = np.random.default_rng(0).standard_normal((500, 2)) @ [[1, 0.8], [0, 1]]
    fit = eqvar.fit(data, variances="free", seed=seed)
    table = fit.effects("X1", "X2")
    size = table.estimate_if_any.item()
    assert table.columns[-1] == "estimate_if_any"
    assert size == pytest.approx(least_squares_interval(*data.T)[0], abs=0.02)
    assert f"{size:.3g}, if any" in summary(fit._result, fit._result.asked(["X1"]))
    assert f"{size:.3g}, if any" in fit.to_html(["X1"])
    assert fit.draw_effects("X1").collections[-1].get_offsets()[0, 0] == size


def test_the_estimate_if_any_is_the_median_of_the_draws_other_than_0():
    rng = np.random.default_rng(0)
    drawn = rng.normal(np.linspace(-1, 1, 40), 1, (101, 40)) * (rng.random((101, 40)) < 0.4)
    expected = [np.sort(column[column != 0])[np.count_nonzero(column) // 2] for column in drawn.T]
    assert summarised(drawn, 0.95).estimate_if_any.tolist() == expected


def test_a_pair_gets_one_answer_however_it_is_asked_for_and_after_pickling():
    fit = eqvar.fit(draw(8, 100, 1)[0])
    every, stored = fit.effects(), pickle.loads(pickle.dumps(fit))
    assert len(every) == 8 * 7
    for asked in ({"cause": "X2"}, {"effect": "X5"}, {"cause": "X7", "effect": "X1"}):
        expected = every[(every[list(asked)] == pd.Series(asked)).all(axis=1)]
        found = stored.effects(**asked)
        pd.testing.assert_frame_equal(found, expected.reset_index(drop=True), rtol=1e-4, atol=1e-6)
    narrow = fit.effects(level=0.5)
    assert ((every.low <= narrow.low) & (narrow.high <= every.high)).all()
    direct = fit.edge_probabilities.to_numpy()[~np.eye(8, dtype=bool)]
    assert (every.probability >= direct - 0.07).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
@pytest.mark.parametrize(("transform", "lost"), [("none", 0), ("mixed-units", 0), ("iscm", 0.2)])
def test_intervals_cover_the_true_effects(transform, lost):
    covered = []
    for seed in range(20):
        data, _, weights = eqvar.simulate(
            6, 300, edge_probability=0.5, transform=transform, seed=seed
        )
        data = data.mask(np.random.default_rng(seed).random(data.shape) < lost)
        table = eqvar.fit(data, keep_incomplete=True, sweeps=400, threads=1).effects()
        truth = sum(np.linalg.matrix_power(weights, k) for k in range(1, 6))[~np.eye(6, dtype=bool)]
        covered += list(((table.low <= truth) & (truth <= table.high))[truth != 0])
    assert np.mean(covered) > 0.88


def test_the_naive_interval_is_that_of_least_squares():
    data = np.random.default_rng(0).standard_normal((12, 2)).cumsum(axis=1)
    found = as_if_known(Sample.of(data), np.array([[False, True], [False, False]]))
    expected = least_squares_interval(*data.T)
    assert [part[0, 1] for part in found[:3]] == pytest.approx(expected, abs=0.1 * np.ptp(expected))


def test_bad_questions_are_refused():
    data = draw(3, 50, 0)[0]
    fit = eqvar.fit(data)
    for arguments, message in (
        (("Y",), "cause is 'Y'"),
        (("X1", "X1"), "same variable"),
        (("X1", "X2", 95), "level"),
    ):
        with pytest.raises(ValueError, match=message):
            fit.effects(*arguments)
    with pytest.raises(eqvar.DataError, match="order gives no effects"):
        eqvar.fit(data, "order").effects()
