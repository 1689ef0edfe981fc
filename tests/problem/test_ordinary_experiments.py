"""Hidden causes that do not depend on luck, and changes that a placebo does not get."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS, confounded

import eqvar
from eqvar._problem.problem import checked_problem

pytestmark = pytest.mark.filterwarnings(
    "ignore::eqvar.DataWarning", "ignore::eqvar.ConvergenceWarning"
)
FOLDER = INPUTS / "ordinary"


def links(edges):
    return set(map(frozenset, edges.iloc[:, :2].to_numpy()))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_two_causes_are_found_with_any_seed_and_order(seed):
    data = pd.read_csv(FOLDER / "two_hidden.csv").sample(frac=1, axis=1, random_state=seed)
    fit = eqvar.fit(data, seed=seed, threads=1)
    assert fit.hidden.shape[1] == 2
    assert links(fit.edges) == links(pd.read_csv(FOLDER / "two_hidden.true.csv"))


def test_many_rows_do_not_defeat_the_search():
    data, dag, _ = eqvar.simulate(20, 50_000, edge_probability=0.14, hidden=1, seed=0)
    fit = eqvar.fit(data)
    assert (fit.hidden.shape[1], eqvar.shd(fit.adjacency, dag)) == (1, 0)


def test_a_screen_has_one_cause_and_one_change_in_each_condition():
    fit = eqvar.fit(pd.read_csv(FOLDER / "screen_hidden.csv"), condition="cond")
    assert fit.hidden.shape[1] == 1
    assert links(fit.edges) == links(pd.read_csv(FOLDER / "screen_hidden.true.csv"))
    assert fit.changes.query("probability > 0.5").condition.value_counts().tolist() == [1] * 10


def test_a_plate_that_is_uneven_over_the_conditions_makes_no_change():
    fit = eqvar.fit(pd.read_csv(FOLDER / "plates.csv"), condition="cond", adjust="plate")
    assert fit.changes.probability.max() < 0.9


@pytest.mark.parametrize("errors", ["exponential", "t3", "counts", "log-normal"])
def test_placebos_get_no_change_whatever_the_tails(errors):
    noise = errors if errors in ("exponential", "t3") else "gaussian"
    data, rng = eqvar.simulate(8, 1500, noise=noise, seed=0).data, np.random.default_rng(0)
    if errors == "counts":
        data[:] = np.log1p(rng.poisson(np.exp(data / data.std() - 2.65)))
    if errors == "log-normal":
        data = np.exp(1.5 * data / data.std())
    codes = rng.permutation(np.pad(np.arange(1000) % 20 + 1, (500, 0)))
    fit = eqvar.fit(data.assign(c=codes), condition="c", hidden=0)
    assert (fit.changes.probability > 0.9).sum() <= 1


def test_a_size_is_in_error_deviations_and_the_largest_changes_lead():
    data, rng = confounded(p=4, n=8000, share=0)[0], np.random.default_rng(0)
    data["y"] = 50 * (data.X1 + rng.standard_normal(8000))
    data["c"] = np.repeat(["control", "slight", "large", "noisy"], 2000)
    data["y"] += 50 * data.c.map({"slight": 0.3, "large": -2}).fillna(0)
    data["y"] += 50 * 8**0.5 * rng.standard_normal(8000) * (data.c == "noisy")
    fit = eqvar.fit(data, condition="c")
    found = fit.changes.query("probability > 0.9")
    assert list(fit.changes)[-4:] == ["how", "size", "low", "high"]
    assert found.how.tolist() == ["shifted", "shifted", "altered"]
    assert ((found.low < [0.3, 2, 2]) & (found.high > [0.3, 2, 2])).all()
    assert (found.high - found.low < [0.2, 0.2, 0.5]).all()
    assert repr(fit).index("  large ") < repr(fit).index("  slight ")
    shades = abs(fit.draw_changes().images[0].get_array()[:, -1])
    assert shades.tolist() == pytest.approx(found["size"].tolist())


@pytest.mark.parametrize(
    ("file", "column", "said", "control"),
    [
        ("stray.csv", "cond", "stray rows have '-'", "wt_cells"),
        ("unassigned_cells.csv", "condition", "'(blank)'", "non-targeting"),
        ("several_controls.csv", "condition", "pooled", "NT-1, NT-2, NT-3"),
    ],
)
def test_the_advised_control_is_the_right_one(run, file, column, said, control):
    status, _, error = run(FOLDER / file, "--condition", column)
    assert (status, said in error) == (2, True)
    remedy = shlex.split(re.search(r"as with (.*) \(control=", error)[1])
    assert f"The control is {control}, and" in run(FOLDER / file, "--condition", column, *remedy)[1]


@pytest.mark.parametrize("control", ["NT-*", ["NT-1", "NT-2", "NT-3"], ("NT-1", "NT-?")])
def test_controls_are_pooled(control):
    data, targets = pd.read_csv(FOLDER / "several_controls.csv"), {"NT-2": [], "KLF1-1": "KLF1"}
    fit = eqvar.fit(data, condition="condition", control=control, targets=targets)
    renamed = data.replace(r"NT-\d", "control", regex=True)
    same = eqvar.fit(renamed, condition="condition", targets={"KLF1-1": "KLF1"})
    assert fit.changes.equals(same.changes)
    assert fit.edges.source.tolist() == ["KLF1", "GATA1", "TAL1"]


@pytest.mark.parametrize(("control", "message"), [("*", "not all"), ([], "some"), ("X*", "'X.'")])
def test_a_control_of_no_label_or_of_all_is_refused(control, message):
    with pytest.raises(eqvar.DataError, match=message):
        eqvar.fit(
            pd.read_csv(FOLDER / "several_controls.csv"), condition="condition", control=control
        )


@pytest.mark.parametrize(
    ("label", "rows", "is_copy"),
    [("Drug_A", 50, True), ("drgA", 2, True), ("drugB", 2, False), ("drugA+", 50, False)],
)
def test_near_copies_of_a_label_get_a_note(recwarn, label, rows, is_copy):
    labels = ["control"] * 100 + ["drugA"] * 100 + [label] * rows
    data = eqvar.simulate(3, len(labels), seed=0).data.assign(c=labels)
    checked_problem(data, "posterior", condition="c")
    assert [f"'drugA' and {label!r}" in str(note.message) for note in recwarn] == [True] * is_copy


def test_a_number_that_is_constant_in_the_control_is_refused_by_name():
    data = eqvar.simulate(4, 300, seed=0).data.assign(c=["control", "drug"] * 150)
    data["X2"] *= data.c == "drug"
    with pytest.raises(eqvar.DataError, match=r"control.*'X2'"):
        eqvar.fit(data, condition="c")
    assert eqvar.fit(data.drop(columns="X2"), condition="c").changes.probability.max() < 0.9
