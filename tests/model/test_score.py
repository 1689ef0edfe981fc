import brute_force
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, draw

import eqvar
from eqvar._model.regression import new_regression, regress, toggle, toggled_variance
from eqvar._model.sample import Sample

REFERENCE = ROOT / "tests/data/reference"


@pytest.mark.parametrize(
    "name", ["sparse_p5_n100", "sweep_p10_n500", "sparse_p20_n100", "dense_p20_n500"]
)
def test_scores_and_distances_are_the_authors(name):
    expected = pd.read_csv(REFERENCE / "expected.csv", index_col=0).loc[name]
    data, true, gds = (pd.read_csv(REFERENCE / f"{name}{s}.csv") for s in ("", ".true", ".gds"))
    assert eqvar.bic(data, true, ddof=1) == pytest.approx(expected.true_bic_equal, abs=0.05)
    assert eqvar.bic(data, gds, ddof=1) == pytest.approx(expected.gds_bic_equal, abs=0.05)
    assert eqvar.bic(data, true, False, ddof=1) == pytest.approx(expected.true_bic_free, abs=1e-6)
    assert eqvar.shd(gds, true) == expected.gds_shd_dag


@pytest.mark.parametrize("equal", [True, False])
def test_score_equals_a_direct_regression(equal):
    data, dag = draw(8, 60, 0, a=0.8)
    assert eqvar.bic(data + 5, dag, equal) == pytest.approx(brute_force.score(data, dag, equal))


def test_a_class_has_a_score_only_with_free_variances():
    data, dag = draw(5, 60, 0, 1)
    assert eqvar.bic(data, eqvar.cpdag(dag), False) == pytest.approx(eqvar.bic(data, dag, False))
    with pytest.raises(eqvar.DataError, match="Give a DAG"):
        eqvar.bic(data, eqvar.cpdag(dag))


@pytest.mark.slow
def test_updated_regression_equals_a_fresh_one():
    data, _ = draw(7, 40, 1)
    regression, parents = new_regression(Sample.of(data).cov), np.zeros(7, bool)
    regress(regression, 0, parents)
    for node in np.random.default_rng(0).integers(1, 7, 60):
        promised = toggled_variance(regression, 0, node)
        toggle(regression, node)
        parents[node] ^= True
        coefficients, variance = brute_force.regress(data, 0, parents)
        assert (promised, regression.target_row[0]) == pytest.approx((variance, variance))
        assert regression.target_row[parents] == pytest.approx(coefficients)
