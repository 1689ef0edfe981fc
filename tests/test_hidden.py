"""Hidden causes: the fit of one graph, the sampler, the search, and what users are shown."""

import itertools
import json
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from brute_force import all_dags
from enumeration import log_graph_prior, log_sum_exp, similar_family, similar_grid
from helpers import INPUTS
from scipy import linalg, special, stats

import eqvar
from eqvar._cli import main
from eqvar._core.sample import Sample, with_roots
from eqvar._methods.posterior.hidden.expectation import Guess, explained
from eqvar._methods.posterior.hidden.redraw import HiddenCauses
from eqvar._methods.posterior.hidden.rotation import sparsest_rotation
from eqvar._methods.posterior.hidden.search import Finder
from eqvar._methods.posterior.model import FREE, SIMILAR
from eqvar._methods.posterior.redraws import Parameters
from eqvar._methods.posterior.sampler import SWEEPS_A_STEP, new_trace, run
from eqvar._methods.posterior.starts import scout, start_chains
from eqvar._methods.posterior.units import column_units

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


def confounded(seed=0, p=16, n=800, causes=1, share=0.7):
    """A table, its coefficients, the causes' effects as [cause, variable], and their values."""
    rng = np.random.default_rng(seed)
    coefficients = eqvar.simulate(p, 1, coefficient_range=(0.4, 1), seed=seed).coefficients
    effects = rng.uniform(0.5, 1, (causes, p)) * rng.choice([-1, 1], (causes, p))
    effects *= rng.permuted(np.tile(np.arange(p) < share * p, (causes, 1)), axis=1)
    values = rng.standard_normal((n, causes))
    errors = rng.standard_normal((n, p)) + values @ effects
    data = errors @ np.linalg.inv(np.eye(p) - coefficients)
    return pd.DataFrame(data, columns=coefficients.columns), coefficients, effects, values


def wrong_links(fit, coefficients):
    return int(
        (abs(fit.adjacency + fit.adjacency.T) != (coefficients + coefficients.T != 0)).sum().sum()
        / 2
    )


def follows(fit, values):
    return abs(np.corrcoef(fit.hidden_values["hidden1"], values[:, 0])[0, 1])


@pytest.fixture(scope="module")
def found():
    case = confounded()
    return eqvar.fit(case[0]), *case


def first_chain(sample, model, rng):
    units = column_units(model, sample.cov)
    starts = scout(sample, model == FREE, rng).for_chains([rng], map)
    return start_chains(sample, model, units, starts)[0]


def test_the_misfit_is_the_likelihood_of_the_measured_columns():
    data, coefficients, effects, values = confounded(p=8, causes=2)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 2))) != 0
    model = explained(np.corrcoef(np.hstack([data, values]).T), dag, 2, steps=2000)
    implied = np.linalg.inv(model.root @ model.root.T)[:8, :8]
    mean = stats.multivariate_normal(cov=implied).logpdf(stats.zscore(data)).mean()
    assert model.misfit == pytest.approx(-2 * mean - 8 * (np.log(2 * np.pi) + 1), abs=1e-5)


@pytest.mark.parametrize("n", [5, 6, 40])
def test_drawing_the_moments_is_drawing_the_rows(n):
    rng, p = np.random.default_rng(n), 4
    rows = rng.standard_normal((n, p + 2)) * [1, 10, 0.1, 1, 1, 1]
    sample = Sample.of(rows)._replace(rules=with_roots(np.zeros((p, p), np.int8), 2), hidden=2)
    coefficients = np.zeros((6, 6))
    coefficients[0, 1], coefficients[4:, :p] = 0.5, rng.standard_normal((2, p))
    parameters = Parameters(coefficients, np.array([1, 5, 1, 2, 1, 0.5]))
    chain, kind = first_chain(sample, SIMILAR, rng), HiddenCauses(sample, np.ones(6))
    cov = np.linalg.inv(parameters.root @ parameters.root.T)
    weights = np.linalg.solve(cov[:p, :p], cov[:p, p:])
    doubt = cov[p:, p:] - cov[p:, :p] @ weights
    ours, theirs = [], []
    for _ in range(2000):
        kind.redraw(chain, parameters, rng)
        ours.append(chain.scoring.moments.grams[0, p:].flatten())
        rows[:, p:] = rows[:, :p] @ weights + rng.multivariate_normal([0, 0], doubt, n)
        theirs.append((np.cov(rows.T) * (n - 1))[p:].flatten())
    assert Guess.of(parameters.root, 2).doubt == pytest.approx(doubt)
    assert stats.ks_2samp(ours, theirs).pvalue.min() > 1e-4


def test_given_its_values_a_causes_edges_equal_enumeration():
    """The cause is a fourth column here, which comes first and has its own rate of edges."""
    data = np.hstack(confounded(1, p=3, n=15)[::3])
    rows, (log_prior, *hypers) = linalg.helmert(15) @ data, similar_grid(2)
    families = {
        (j, parents): similar_family(rows, j, parents, *hypers)
        for j in range(4)
        for k in range(4 if j < 3 else 1)
        for parents in itertools.combinations(sorted({0, 1, 2, 3} - {j}), k)
    }
    graphs, weights = [], []
    for dag, children in itertools.product(all_dags(3), itertools.product([0, 1], repeat=3)):
        graphs.append(np.pad(np.vstack([dag, children]), ((0, 0), (0, 1))))
        terms = sum(families[j, tuple(np.flatnonzero(graphs[-1][:, j]))] for j in range(4))
        rate = special.betaln(1 + sum(children), 4 - sum(children))
        weights.append(log_graph_prior(dag, "similar") + rate + log_sum_exp(terms + log_prior))
    expected = np.tensordot(special.softmax(weights), graphs, axes=1)
    assert sampled_given_values(data, SIMILAR) == pytest.approx(expected, abs=0.015)


def test_the_same_with_free_variances():
    data, t = np.hstack(confounded(1, p=3, n=15)[::3]), np.exp(np.arange(-12, 8, 0.1))
    gram = 15 * np.corrcoef(data.T)

    def evidence(nodes):
        k, sizes = len(nodes), np.linalg.eigvalsh(gram[np.ix_(nodes, nodes)])
        gammas = special.multigammaln(8 + k / 2, k) - special.multigammaln(1 + k / 2, k)
        return (
            gammas + (2 + k) * k / 2 * np.log(t) - (8 + k / 2) * np.log(t[:, None] + sizes).sum(1)
        )

    graphs, weights = [], []
    for dag, children in itertools.product(all_dags(3), itertools.product([0, 1], repeat=3)):
        graphs.append(np.pad(np.vstack([dag, children]), ((0, 0), (0, 1))))
        families = [list(np.flatnonzero(column)) for column in graphs[-1].T]
        terms = sum(evidence([*f, j]) - (evidence(f) if f else 0) for j, f in enumerate(families))
        rate = special.betaln(1 + sum(children), 4 - sum(children))
        weights.append(log_graph_prior(dag, "free") + rate + special.logsumexp(terms))
    expected = np.tensordot(special.softmax(weights), graphs, axes=1)
    assert sampled_given_values(data, FREE) == pytest.approx(expected, abs=0.015)


def sampled_given_values(data, model):
    sample = Sample.of(data)._replace(rules=with_roots(np.zeros((3, 3), np.int8), 1), hidden=1)
    rng, visits = np.random.default_rng(0), np.zeros((4, 4))
    chain = first_chain(sample, model, rng)
    run(chain, np.ones(4), visits, new_trace(chain, 80_000), rng)
    return visits / 80_000 / SWEEPS_A_STEP


def test_a_rotation_brings_back_the_zeros():
    scores = 20 * confounded(p=30, causes=3, share=0.4)[2].T
    mixed = scores @ stats.ortho_group.rvs(3, random_state=0)
    assert (abs(mixed @ sparsest_rotation(mixed)) > 2).sum() == (scores != 0).sum()


def test_the_search_ends_as_well_as_a_start_at_the_truth():
    data, coefficients, effects, values = confounded(p=24, causes=3, share=0.5)
    sample, rng = Sample.of(data.to_numpy()), np.random.default_rng(0)
    finder = Finder(sample, rng)
    model = finder.chosen(scout(sample, False, rng).best_dag)
    dag = np.pad(np.vstack([coefficients, effects]), ((0, 0), (0, 3))) != 0
    truth = explained(np.corrcoef(np.hstack([data, values]).T), dag, 3)
    assert model.hidden == 3
    assert finder.score(model) < finder.score(finder.searched(truth, [1e-3])) + 10


def test_a_cause_is_found_with_its_effects_and_values(found):
    fit, data, coefficients, effects, values = found
    assert list(fit.hidden) == list(fit.hidden_values) == ["hidden1"]
    assert list(fit.hidden.index) == list(fit.adjacency) == list(fit.to_networkx()) == list(data)
    assert fit.hidden["hidden1"].to_numpy() == pytest.approx(
        effects[0] * np.sign(effects.sum()), abs=0.15
    )
    assert follows(fit, values) > 0.9
    without = eqvar.fit(data, hidden=0)
    assert wrong_links(fit, coefficients) <= 1 < 15 < wrong_links(without, coefficients)
    assert fit.bic < without.bic
    assert fit.similar_variances > 0.9
    assert fit.assumption.verdict == "plausible" != without.assumption.verdict


def test_the_score_is_that_of_the_measured_data(found):
    data = found[1]
    fit = eqvar.fit(data, variances="free")
    to_errors = np.eye(16) - nx.to_numpy_array(fit.to_networkx(), weight="coefficient")
    errors, effects = (data - data.mean()).to_numpy() @ to_errors, fit.hidden.to_numpy()
    cov = effects @ effects.T
    np.fill_diagonal(cov, errors.var(axis=0))
    price = np.log(800) / 2 * (len(fit.edges) + np.count_nonzero(effects) + 16)
    assert fit.bic == pytest.approx(
        price - stats.multivariate_normal(cov=cov).logpdf(errors).sum(), abs=1
    )


def test_intervals_hold_the_effects(found):
    fit, _, coefficients, *_ = found
    truth = np.linalg.inv(np.eye(16) - coefficients).round(12)[~np.eye(16, dtype=bool)]
    table = fit.effects()
    assert ((table["low"] <= truth) & (truth <= table["high"])).mean() > 0.95


def test_the_result_depends_on_the_seed_alone(found):
    fit, data, *_ = found
    assert eqvar.fit(data, threads=1).edge_probabilities.equals(fit.edge_probabilities)


@pytest.mark.parametrize(("p", "n", "density"), [(20, 500, 0.1), (20, 500, 0.3), (12, 15, 0.2)])
def test_clean_data_give_the_result_of_not_looking(p, n, density):
    data = eqvar.simulate(p, n, edge_probability=density, seed=0).data
    fit = eqvar.fit(data)
    assert fit.edge_probabilities.equals(eqvar.fit(data, hidden=0).edge_probabilities)
    assert fit.hidden.shape == (p, 0)
    assert fit.hidden_values.shape == (n, 0)
    assert "hidden" not in repr(fit)


def test_a_wide_cause_is_found_in_a_hundred_samples():
    data, _, _, values = confounded(n=100, share=1)
    assert follows(eqvar.fit(data), values) > 0.9


def test_a_measured_hub_is_no_hidden_cause():
    data, _, _, values = confounded()
    assert eqvar.fit(data.assign(hub=values[:, 0])).hidden.empty


def test_with_mixed_units_missing_cells_batches_and_knowledge():
    data, coefficients, _, values = confounded(n=600)
    rng = np.random.default_rng(0)
    batch = rng.integers(4, size=600)
    data = (data + rng.normal(0, 3, (4, 16))[batch]) * 10 ** rng.uniform(-2, 2, 16)
    data = data.mask(rng.random(data.shape) < 0.05).assign(batch=batch.astype(str))
    edge = coefficients.stack().abs().idxmax()
    fit = eqvar.fit(data.rename(index=str), adjust=["batch"], keep_incomplete=True, required=[edge])
    assert wrong_links(fit, coefficients) <= 1
    assert follows(fit, values) > 0.88
    assert fit.hidden_values.index[-1] == "599"
    assert fit.to_dot().count("required") == 1


def test_with_conditions():
    data, coefficients, _, values = confounded()
    labels = np.array(["control"] * 500 + ["a", "b", "c"] * 100)
    paths = np.linalg.inv(np.eye(16) - coefficients)
    data += 3 * (labels[:, np.newaxis] == ["a", "b", "c"]) @ paths[:3]
    fit = eqvar.fit(data.assign(treated=labels), condition="treated")
    changed = fit.changes.query("probability > 0.9")[["condition", "variable"]]
    assert changed.to_numpy().tolist() == [["a", "X1"], ["b", "X2"], ["c", "X3"]]
    assert wrong_links(fit, coefficients) <= 1
    assert follows(fit, values) > 0.9


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_a_number_fixes_it_even_with_more_variables_than_samples():
    data, _, _, values = confounded(p=45, n=40)
    assert follows(eqvar.fit(data, hidden=1, sweeps=50), values) > 0.9
    assert list(eqvar.fit(data, hidden=2, sweeps=20).hidden) == ["hidden1", "hidden2"]


def test_a_fixed_number_invents_no_small_cause():
    data = np.random.default_rng(0).normal(size=(500, 12))
    data[:, [1, 3]] += 0.8 * data[:, [0, 2]]
    fit = eqvar.fit(data, hidden=1)
    assert fit.edges.equals(eqvar.fit(data, hidden=0).edges)
    assert fit.hidden.to_numpy().tolist() == [[0]] * 12
    assert "The data do not support it" in repr(fit)


def test_no_effect_is_stated_that_rests_on_an_open_direction():
    data = np.random.default_rng(0).normal(size=(500, 9))
    data = data[:, :8] + data[:, 8:]
    data[:, 1] += 0.8 * data[:, 0]
    assert "variables: X1, X2, X3 (" in repr(eqvar.fit(data, variances="free"))


@pytest.mark.parametrize("hidden", [-1, 11, 1.5, "many", True])
def test_a_bad_number_is_refused(hidden):
    with pytest.raises(ValueError, match="'auto' or a whole number from 0 to 10"):
        eqvar.fit(confounded(p=4)[0], hidden=hidden)


@pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning")
def test_too_many_causes_are_refused_with_a_remedy_that_works():
    data = confounded(p=7, n=100)[0]
    with pytest.raises(eqvar.DataError, match="at most 2 hidden") as error:
        eqvar.fit(data, hidden=3)
    advised = int(re.search(r"--hidden (\d+)", str(error.value))[1])
    assert eqvar.fit(data, hidden=advised, sweeps=20).hidden.shape == (7, 2)


def test_sequencing_depth_is_one_cause():
    fit = eqvar.fit(eqvar.read_table(INPUTS / "reports/log_counts.csv"))
    assert fit.hidden.shape[1] == 1
    assert len(fit.edges) <= 2


def test_every_output_shows_the_cause_and_a_pickle_keeps_it(found):
    fit, children = found[0], np.count_nonzero(found[0].hidden)
    assert f"hidden1 acts on {children} of the 16" in repr(fit)
    assert f"hidden1 acts on {children} of the 16" in fit.to_html()
    assert '"hidden1" [latent]' in fit.to_dagitty()
    assert fit.to_dagitty().count('"hidden1" ->') == fit.to_dot().count('"hidden1" ->') == children
    assert "hidden1" in [text.get_text() for text in fit.draw().texts]
    again = pickle.loads(pickle.dumps(fit))
    assert repr(again) == repr(fit)
    assert again.hidden_values.equals(fit.hidden_values)


def test_a_causes_name_is_no_variables(found):
    fit = eqvar.fit(found[1].rename(columns={"X1": "hidden1"}))
    assert list(fit.hidden) == ["_hidden1"]


@pytest.mark.parametrize("kind", ["label", "number"])
def test_the_command_names_the_left_out_column_that_a_cause_follows(tmp_path, capsys, kind):
    data, _, _, values = confounded()
    depth = values[:, 0] if kind == "number" else np.where(values[:, 0] > 0, "deep", "shallow")
    other = np.random.default_rng(1).random(800)
    data.assign(other=other, depth=depth).to_csv(tmp_path / "t.csv", index=False)
    command = ["fit", str(tmp_path / "t.csv"), "--exclude", "other"]
    assert main([*command, "--exclude", "depth", "--out", str(tmp_path)]) == 0
    assert "It follows the column depth" in " ".join(capsys.readouterr().out.split())
    [cause] = json.loads((tmp_path / "summary.json").read_text())["hidden"]
    assert cause["follows"] == "depth"
    assert pd.read_csv(tmp_path / "hidden.csv")["hidden1"].tolist() == pytest.approx(
        cause["effects"], abs=1e-5
    )
    assert pd.read_csv(tmp_path / "hidden_values.csv")["line"].tolist() == list(range(2, 802))
    assert nx.read_graphml(tmp_path / "graph.graphml").nodes["hidden1"]["latent"]
    if kind == "number":
        assert main([*command, "--adjust", "depth", "--hidden", "auto"]) == 0
        assert "hidden" not in capsys.readouterr().out


@pytest.mark.parametrize("noise", ["gaussian", "binary"])
def test_the_simulator_adds_a_cause_of_a_share_of_the_variables(noise):
    options = {"edge_probability": 0, "hidden": 1, "hidden_share": 0.4, "hidden_noise": noise}
    cov = eqvar.simulate(10, 100_000, seed=0, **options).data.cov().to_numpy()
    children = np.diag(cov) > 1.05
    assert children.sum() == 4
    effects = np.sqrt((np.diag(cov) - 1).clip(0)) * children
    assert abs(cov - np.eye(10)) == pytest.approx(np.outer(effects, effects), abs=0.03)
