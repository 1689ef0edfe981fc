import numpy as np
import pandas as pd
import pytest
from enumeration import edge_probabilities
from helpers import draw
from scipy import linalg

import eqvar
from eqvar._methods import METHODS
from eqvar._problem.covariates import as_covariates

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
    fit = eqvar.fit(table, adjust=["batch", "site", "age"], variances=variances, sweeps=30_000)
    expected = edge_probabilities(equivalent, variances)
    assert fit.edge_probabilities.to_numpy() == pytest.approx(expected, abs=0.012)


def test_subjects_ages_and_days_leave_no_edge():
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


def kind_of(column, values, treatments=None):
    return as_covariates(pd.DataFrame({"k": column}, dtype=float), values, {}, treatments)[1]["k"]


@pytest.mark.parametrize("n", [400, 4000])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_measurements_get_a_line_or_a_curve_and_groups_get_labels(n, missing):
    rng = np.random.default_rng(0)
    age, weight = rng.integers(18, 80, n), rng.lognormal(4.25, 0.2, n).round(1)
    dose, batch = rng.choice(np.arange(0, 100, 5), n), rng.choice(8, n, p=np.arange(1, 9) / 36)
    subject = rng.permutation(n)[np.repeat(np.arange(n), rng.integers(2, 21, n))[:n]]
    noise, shifts = rng.standard_normal((n, 3)), rng.standard_normal(n)
    noise[rng.random(noise.shape) < missing] = np.nan
    cases = [
        (age, age / 10, "numbers"),
        (weight, weight / 10, "numbers"),
        (age, (age - 50) ** 2 / 300, "curve"),
        (age, 5 * np.sin(age / 6), "curve"),
        (weight, (weight - 70) ** 2 / 200, "curve"),
        (dose, 5 * dose / (dose + 15), "curve"),
        (subject, shifts[subject], "labels"),
        (batch + 1, shifts[batch], "labels"),
    ]
    found = [kind_of(column, noise + means[:, np.newaxis]) for column, means, _ in cases]
    assert found == [kind for *_, kind in cases]


def test_uneven_noise_and_repeated_rows_make_no_labels():
    rng = np.random.default_rng(0)
    weight, noise = rng.lognormal(4.25, 0.2, 2000), rng.standard_normal((2000, 3))
    assert kind_of(weight.round(1), noise * weight[:, np.newaxis] ** 3) != "labels"
    rows = np.arange(2100) % 2000
    assert kind_of(rng.permutation(2000)[rows], noise[rows]) == "numbers"


def test_what_the_conditions_do_bends_no_line():
    rng, treatments = np.random.default_rng(0), pd.Series(np.arange(600) // 200)
    age = rng.integers(20, 45, 600) + 15 * treatments
    values = rng.standard_normal((600, 3)) + np.c_[age / 10 + 4 * (treatments == 1)]
    assert kind_of(age, values, treatments) == "numbers" != kind_of(age, values)


@pytest.mark.parametrize("options", [{}, {"condition": "arm"}])
def test_a_curve_leaves_no_false_edge_and_numbers_makes_it_a_line(options):
    rng = np.random.default_rng(0)
    age = rng.integers(18, 80, 400)
    table = pd.DataFrame(rng.standard_normal((400, 2))).add((age - 50) ** 2 / 200, axis=0)
    table = table.assign(age=age, **dict.fromkeys(options.values(), ["control", "drug"] * 200))
    curved, straight = (eqvar.fit(table, adjust="age", numbers=n, **options) for n in ([], "age"))
    assert (curved._result.problem.kinds, len(curved.edges)) == ({"age": "curve"}, 0)
    assert (straight._result.problem.kinds, len(straight.edges)) == ({"age": "numbers"}, 1)
    assert straight._result.problem.sample.n - curved._result.problem.sample.n == 2


@pytest.mark.parametrize(
    "adjust", ["wt71", "sex race age education smokeintensity smokeyrs exercise active wt71"]
)
def test_the_effect_of_quitting_on_weight_is_that_of_least_squares(known_dir, adjust):
    pair, adjust = ["qsmk", "wt82_71"], adjust.split()
    table = eqvar.read_table(
        known_dir / "nhefs.dta", columns=pair, adjust=adjust, drop_incomplete=True
    )
    fit = eqvar.fit(table, "exact", adjust=adjust, required=[tuple(pair)])
    design = pd.get_dummies(table[["qsmk", *adjust]]).assign(intercept=1).to_numpy(float)
    expected = np.linalg.lstsq(design, table.wt82_71)[0][0]
    assert fit._result.problem.adjusted["wt71"] == 0
    assert fit.edges.coefficient[0] == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"adjust": ["bach"]}, "adjust names 'bach'"),
        ({"batch": [None] + ["a"] * 29}, {"method": "ges"}, "1 of 30 rows lack .*'batch'"),
        ({"batch": [f"b{k}" for k in range(30)]}, {}, "uses 29 degrees of freedom"),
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
