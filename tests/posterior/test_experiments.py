"""posterior on data with conditions: against enumeration, and on simulated experiments."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from brute_force import regress
from enumeration_of_states import edges_and_changes

import eqvar
from eqvar._model.simulation.experiments import Design
from eqvar._study.data.simulated import Setting
from eqvar._study.runs.score import edge_errors

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")

LAST = ["how", "size", "low", "high"]


def experiment(p, n, design, seed, density=0.3, **options):
    """The table with its column "c", the experiment as it was drawn, and the coefficients."""
    setting = Setting(p, n, edge_probability=density, design=design, **options)
    drawn, coefficients = setting.experiment(0, seed)
    return pd.DataFrame(drawn.data).add_prefix("X").assign(c=drawn.codes), drawn, coefficients


def targets(drawn):
    return {c: [f"X{j}" for j in np.flatnonzero(row)] for c, row in enumerate(drawn.named)}


def chain(rng, n, cut=None, batch=0):
    """a → b → c in mixed units, with a variable that is knocked out."""
    columns = [0]
    for name in "abc":
        noise = rng.standard_normal(n)
        columns.append(-3 + 0.3 * noise if name == cut else 0.8 * columns[-1] + noise + batch)
    values = np.transpose(columns[1:]) * [1, 10, 100]
    return pd.DataFrame(values, columns=list("abc")).assign(target=cut or "none")


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize(
    ("variances", "conditions", "treatment"),
    [("free", 2, "failing"), ("free", 2, "batch"), ("similar", 1, "knock-out")],
)
def test_the_sampler_equals_enumeration(variances, conditions, treatment):
    table, drawn, _ = experiment(3, 12, Design(treatment, conditions, 6), 1, 0.8)
    edges, changes = edges_and_changes(drawn.data, drawn.codes, drawn.named, variances)
    assert ((edges > 0.1) & (edges < 0.9)).sum() >= 2 <= ((changes > 0.03) & (changes < 0.97)).sum()
    options = {"variances": variances, "sweeps": 12_000, "threads": 1}
    fit = eqvar.fit(table, condition="c", targets=targets(drawn), **options)
    assert fit.edge_probabilities.to_numpy() == pytest.approx(edges, abs=0.02)
    assert fit.changes.probability.to_numpy() == pytest.approx(changes.ravel(), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("treatment", ["knock-out", "shift", "off-target"])
def test_without_names_it_finds_the_changes_and_beats_adjusting(treatment):
    errors = np.zeros(2)
    for seed in range(3):
        table, drawn, coefficients = experiment(
            10, 300, Design(treatment, 8, 100), seed, 0.2, transform="mixed-units"
        )
        fits = eqvar.fit(table, condition="c"), eqvar.fit(table, adjust="c")
        errors += [edge_errors(fit._result.estimate, coefficients != 0)["errors"] for fit in fits]
        found, sizes = fits[0].changes.probability > 0.9, drawn.sizes[1:].ravel()
        assert found[sizes >= 1].all()
        assert not found[sizes == 0].any()
        assert fits[0]._result.diagnosis.cautions == {}
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize("treatment", ["batch", "sham"])
def test_a_batch_or_a_random_split_leaves_the_links_as_adjusting_does(treatment):
    table, _, _ = experiment(12, 300, Design(treatment, 5, 100), 0)
    fits = [eqvar.fit(table, **{role: "c"}) for role in ("condition", "adjust")]
    ours, theirs = (fit.edge_probabilities + fit.edge_probabilities.T for fit in fits)
    assert np.allclose(ours, theirs, atol=0.25)
    assert fits[0].changes.probability.mean() == pytest.approx(float(treatment == "batch"), abs=0.1)


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
@pytest.mark.parametrize("variant", ["plain", "ratios", "gaps", "batches", "knowledge", "large"])
def test_effects_are_those_in_the_control(variant):
    rng, n = np.random.default_rng(0), 3000 if variant == "large" else 300
    batch = rng.integers(3, size=n) * 2 * (variant == "batches")
    table = pd.concat([chain(rng, n, cut, batch) for cut in (None, "b", "c")], ignore_index=True)
    options = {
        "ratios": {"variance_ratios": [1, 100, 10_000], "variances": "similar"},
        "gaps": {"keep_incomplete": True},
        "batches": {"adjust": "batch"},
        "knowledge": {"forbidden": [("a", "c")], "required": [("a", "b")]},
    }.get(variant, {})
    if variant == "gaps":
        table[list("abc")] = table[list("abc")].mask(rng.random((3 * n, 3)) < 0.15)
    if variant == "batches":
        table["batch"] = np.tile(batch, 3).astype(str)
    fit = eqvar.fit(table, condition="target", **options)
    assert fit.edges[["source", "target", "directed"]].to_numpy().tolist() == [
        ["a", "b", True],
        ["b", "c", True],
    ]
    assert fit.edges.coefficient.tolist() == pytest.approx([8, 8], rel=0.15)
    assert fit.effects("a", "c").estimate.item() == pytest.approx(64, rel=0.2)
    assert (fit.changes.probability > 0.5).tolist() == fit.changes.named.tolist()


def test_a_coefficient_is_a_regression_on_the_rows_that_keep_it_and_a_shift_what_that_leaves():
    rng = np.random.default_rng(1)
    table = pd.concat([chain(rng, 400, cut) for cut in (None, "b")], ignore_index=True)
    with pytest.warns(eqvar.DataWarning, match="far from equal"):
        fit = eqvar.fit(table, condition="target")
    values = table[list("abc")].to_numpy()
    expected = [regress(values[:400], 1, [0])[0][0], regress(values, 2, [1])[0][0]]
    assert fit.edges.coefficient.tolist() == pytest.approx(expected, rel=1e-4)
    moved = values[400:].mean(axis=0) - values[:400].mean(axis=0)
    assert fit.changes["shift"][1] == pytest.approx(moved[1] - expected[0] * moved[0], rel=0.02)


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
def test_three_rows_a_value_set_exactly_and_a_variable_that_was_not_measured():
    rng = np.random.default_rng(0)
    parts = chain(rng, 200), chain(rng, 3, "b"), chain(rng, 50, "c").assign(c=-900.0)
    table = pd.concat([*parts, chain(rng, 30).assign(c=np.nan, target="blind")], ignore_index=True)
    fit = eqvar.fit(table, condition="target", keep_incomplete=True)
    changes = fit.changes.set_index(["condition", "variable"]).probability
    assert changes[changes > 0.5].index.tolist() == [("b", "b"), ("c", "c")]
    assert changes["blind", "c"] == 0
    assert fit._result.diagnosis.cautions == {}


def test_a_thousand_conditions_of_three_rows_are_taken_and_too_many_are_refused():
    table, _, coefficients = experiment(4, 3, Design("shift", 1000, 3), 0, 0.6)
    fit = eqvar.fit(table, condition="c", sweeps=100)
    assert eqvar.shd(fit.adjacency.to_numpy(), coefficients != 0) <= 1
    with pytest.raises(eqvar.DataError, match="3,003 labels, and at most 2,000"):
        eqvar.fit(table.assign(c=range(3003)), condition="c")


def test_threads_and_a_pickle_change_nothing():
    table, drawn, _ = experiment(5, 100, Design("failing", 4, 40), 0)
    one, many = (eqvar.fit(table, condition="c", targets=targets(drawn), threads=k) for k in (1, 3))
    stored = pickle.loads(pickle.dumps(many))
    assert list(one.changes) == ["condition", "variable", "named", "probability", "shift", *LAST]
    assert one.changes.equals(stored.changes)
    assert one.effects().equals(stored.effects())
    assert repr(one) == repr(stored)
    assert "no change is seen" in repr(one)


def test_chains_that_would_not_fit_in_memory_are_refused():
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 250))).assign(c=[0, 1] * 20)
    with pytest.raises(eqvar.DataError, match="Use --chains 64"):
        eqvar.fit(table, condition="c", chains=100)


@pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
def test_a_target_that_its_knock_out_left_unmeasured_is_taken_as_cut_off():
    rng = np.random.default_rng(0)
    table = pd.concat([chain(rng, 200), chain(rng, 60, "b").assign(b=np.nan)], ignore_index=True)
    fit = eqvar.fit(table, condition="target", keep_incomplete=True)
    assert (fit.changes.probability > 0.9).tolist() == [False, True, False]
    assert "not measured, taken as cut off" in repr(fit)


def test_a_gross_error_in_a_condition_of_three_rows_gets_a_note():
    rng = np.random.default_rng(0)
    table = pd.concat([chain(rng, 100), chain(rng, 3, "b")], ignore_index=True)
    table.loc[101, "a"] = 500
    with pytest.warns(eqvar.DataWarning, match="Outliers: rows? 101"):
        eqvar.fit(table, condition="target")


@pytest.mark.slow
def test_heavy_tails_pass_for_no_change_and_hide_no_knock_out():
    false = 0
    for seed in range(4):
        table, drawn, _ = experiment(8, 300, Design("failing", 6, 100), seed, noise="t3")
        with warnings.catch_warnings(action="ignore"):
            found = eqvar.fit(table, condition="c").changes.probability > 0.9
        assert found[drawn.sizes[1:].ravel() >= 1].all()
        false += found[drawn.sizes[1:].ravel() == 0].sum()
    assert false <= 1
