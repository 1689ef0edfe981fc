import numpy as np
import pandas as pd
import pytest
from enumeration import edge_probabilities
from helpers import draw
from scipy import linalg

import eqvar
from eqvar._methods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def shifted(p, n, seed):
    """A table with batches, sites and ages, and fewer rows that hold just what those leave."""
    rng, data = np.random.default_rng(seed), draw(p, n, seed, 0.6)[0]
    known = pd.DataFrame({"batch": rng.choice(list("abcd"), n), "age": rng.uniform(20, 70, n)})
    known["site"] = known.batch < "c"  # adds nothing to batch
    design = pd.get_dummies(known).to_numpy(float)
    table = pd.DataFrame(data + design @ rng.normal(0, 5, (6, p))).rename(
        columns=lambda j: f"X{j + 1}"
    )
    left = linalg.null_space(design.T).T @ data
    return table.join(known), linalg.helmert(len(left) + 1).T @ left


@pytest.mark.parametrize("method", [name for name in METHODS if name != "posterior"])
def test_adjusting_equals_a_fit_on_what_the_covariates_leave(method):
    table, equivalent = shifted(5, 60, 0)
    ours, expected = (
        eqvar.fit(table, method, adjust=["batch", "site", "age"]),
        eqvar.fit(equivalent, method),
    )
    assert (ours.n, expected.n) == (60, 56)
    pd.testing.assert_frame_equal(ours.edges, expected.edges)
    assert ours.bic == pytest.approx(expected.bic)


@pytest.mark.parametrize("variances", ["similar", "free"])
def test_the_sampler_counts_the_degrees_of_freedom(variances):
    table, equivalent = shifted(3, 14, 1)
    fit = eqvar.fit(table, adjust=["batch", "site", "age"], variances=variances, sweeps=60_000)
    expected = edge_probabilities(equivalent, variances)
    assert fit.edge_probabilities.to_numpy() == pytest.approx(expected, abs=0.012)


def test_whole_numbers_are_labels_only_if_a_line_fits_clearly_worse():
    rng = np.random.default_rng(0)
    subject, age = np.arange(300) // 6, rng.integers(20, 70, 300)
    noise = pd.DataFrame(rng.standard_normal((300, 3)))
    for name, column, means, labels in (
        ("subject", subject, rng.normal(0, 3, 50)[subject], 50),
        ("age", age, age / 5, 0),
        ("day", pd.date_range("2020", periods=300), np.arange(300) / 30, 0),
    ):
        fit = eqvar.fit(noise.add(means, axis=0).assign(**{name: column}), adjust=name)
        assert (fit._result.problem.adjusted, len(fit.edges)) == ({name: labels}, 0)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"adjust": ["bach"]}, "adjust names 'bach'"),
        ({}, {"adjust": ["age"]}, "'batch'.*adjust="),
        ({"batch": [None] + ["a"] * 29}, {}, "'batch' is adjusted for.*lacks 1"),
        ({"batch": list(map(str, range(30)))}, {}, "uses 29 degrees of freedom"),
        ({"X2": lambda table: 2 * table.age}, {}, "Nothing is left of 'X2'"),
        ({"age": lambda table: table.age.mask(table.index == 3, -999)}, {}, "--na age=-999"),
        ({}, {"required": [("ages", "X1")]}, "required edges name 'ages'"),
        ({}, {"method": "ges", "intercept": False}, "ges cannot honour adjusting"),
    ],
)
def test_bad_covariates_are_refused(change, options, message):
    table = shifted(3, 30, 0)[0].assign(**change)
    with pytest.raises(eqvar.DataError, match=message):
        eqvar.fit(table, **{"adjust": ["batch", "site", "age"]} | options)
