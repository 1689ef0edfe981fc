"""posterior's choice between similar and free error variances, and how it shows its result."""

import json
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from brute_force import is_acyclic
from helpers import INPUTS, draw

import eqvar
from eqvar._cli import main
from eqvar._model.sample import Sample
from eqvar._posterior.moments import Moments
from eqvar._posterior.starts import scout
from eqvar._study.data.simulated import Setting

pytestmark = [
    pytest.mark.filterwarnings("ignore::eqvar.DataWarning"),
    pytest.mark.filterwarnings("ignore::eqvar.ConvergenceWarning"),
]


@pytest.mark.slow
@pytest.mark.parametrize("transform", ["none", "rescale", "standardise", "mixed-units", "iscm"])
def test_the_data_choose_the_model_that_holds(transform):
    similar = transform in ("none", "rescale")
    distances = []
    for seed in range(4):
        data, dag = draw(15, 2000, seed, 0.2, transform=transform, coefficient_range=(0.3, 1))
        fit = eqvar.fit(data)
        assert fit.similar_variances == pytest.approx(float(similar), abs=0.01)
        distances.append(eqvar.shd(eqvar.cpdag(fit.adjacency), eqvar.cpdag(dag)))
    assert np.mean(distances) < 3
    chosen = "model that compares" if similar else "model that ignores"
    assert ("look standardised" if transform == "standardise" else chosen) in repr(fit)
    assert fit.bic == pytest.approx(eqvar.bic(data, fit.adjacency, equal_variances=similar))


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0, 0.1, 0.3, 0.7, 1.5, 3])
def test_each_sentence_of_the_verdict_is_true_at_any_spread(spread):
    for seed in range(3):
        data, _, weights = eqvar.simulate(
            12, 500, edge_probability=0.3, error_spread=spread, seed=seed
        )
        variances = (data - data @ weights).var()
        truth, fit = variances.max() / variances.min(), eqvar.fit(data)
        sentences = re.split(r"(?<=\.)\s+", repr(fit).split("\n\n")[-1])
        (grounds, heading, weighing, size, *others), similar = sentences, fit.similar_variances
        assert ("error variances" in grounds) == (similar > 0.1)
        weight = 1 - similar if "model that ignores" in heading else similar
        assert f"(weight {weight:.2f})" in heading
        assert ("unclear" in heading) == (0.1 < similar < 0.9)
        assert "no test of equal noise" in weighing
        ratio, chance = re.fullmatch(
            r".* at (\S+) times .* which (.*)", " ".join(size.split())
        ).groups()
        # A reversed edge moves variance between its ends, so the fit's own graph counts too.
        slopes = fit.edges.pivot(index="source", columns="target", values="coefficient")
        own = (data - data @ slopes.reindex_like(weights).fillna(0)).var()
        stated = float(ratio.replace(",", ""))
        error = min(abs(np.log(stated / one)) for one in (truth, own.max() / own.min()))
        assert error < 0.15 + 0.25 * np.log(truth)
        if spread != 0.1:  # where either may be said
            assert (chance == "chance could explain.") == (spread == 0)
        for sentence in (" ".join(other.split()) for other in others):
            if "share a unit" in sentence:
                assert similar > 0.1
            else:
                assert (sentence[:19], fit.converged) == ("The chains disagree", False)


def test_a_near_duplicate_column_does_not_decide_the_model():
    data, _ = draw(20, 500, 0, 0.15, transform="mixed-units")
    twin = data[:, 0] + 0.001 * data[:, 0].std() * np.random.default_rng(0).standard_normal(500)
    assert eqvar.fit(np.column_stack([data, twin]), sweeps=10).similar_variances < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("p", "n"), [(20, 500), (30, 50)])
def test_a_near_duplicate_column_leaves_the_other_links_about_as_likely(p, n):
    data, _ = draw(p, n, 1, 2 / p, transform="mixed-units")
    twin = data[:, 0] + 1e-4 * data[:, 0].std() * np.random.default_rng(0).standard_normal(n)
    without, beside = (
        eqvar.fit(table, variances="free", sweeps=2000).edge_probabilities.to_numpy()[1:p, 1:p]
        for table in (data, np.column_stack([data, twin]))
    )
    assert beside.sum() == pytest.approx(without.sum(), rel=0.1)


@pytest.mark.parametrize("p", [2, 8])
def test_columns_scaled_one_by_one_get_the_free_model_unless_ratios_are_given(p):
    for seed in range(6):
        data, _ = draw(p, 300, seed, 1.0 if p == 2 else 0.3)
        scaled = (data - data.mean(axis=0)) / data.std(axis=0)
        fit = eqvar.fit(scaled)
        assert fit.similar_variances == 0
        assert "rest partly" not in repr(fit)
    assert eqvar.fit(scaled, variance_ratios=1 / data.var(axis=0)).similar_variances > 0.5
    assert eqvar.fit(scaled, variances="similar").similar_variances == 1


def test_without_edges_the_data_do_not_decide():
    data = np.random.default_rng(0).normal(size=(200, 4)) * [1, 100, 0.01, 1e4]
    fit = eqvar.fit(data)
    assert "It is unclear" in repr(fit)
    assert "Directions rest" not in repr(fit)
    assert fit.bic == pytest.approx(eqvar.bic(data, fit.adjacency, equal_variances=False))


@pytest.mark.slow
def test_auto_is_the_weighted_mean_of_both_models():
    data, _ = draw(3, 40, 1, 0.7, a=0.5)
    auto, similar, free = (
        eqvar.fit(data, variances=kind, sweeps=20_000) for kind in ("auto", "similar", "free")
    )
    weight = auto.similar_variances
    assert 0.05 < weight < 0.95
    mixed = weight * similar.edge_probabilities + (1 - weight) * free.edge_probabilities
    assert np.allclose(auto.edge_probabilities, mixed, atol=0.02)
    assert "error variances" not in repr(free)


@pytest.mark.slow
def test_units_change_nothing_with_free_variances():
    data, _ = draw(10, 200, 0)
    scaled = data * 10.0 ** np.arange(-5, 5)
    first, second = (eqvar.fit(x, variances="free", sweeps=5000) for x in (data, scaled))
    assert np.allclose(first.edge_probabilities, second.edge_probabilities, atol=0.05)


def test_a_sure_link_with_an_open_direction_is_kept_and_shown(tmp_path, capsys):
    data, _ = draw(2, 300, 0, 1, coefficient_range=(0.8, 1))
    fit = eqvar.fit(data, variances="free")
    assert np.allclose(fit.edge_probabilities, [[0, 0.5], [0.5, 0]], atol=0.05)
    assert fit.adjacency.to_numpy().sum() == 1
    assert (fit.edges.directed.item(), fit.edges.link_probability.item()) == (False, 1)
    assert "no head: direction open" in [text.get_text() for text in fit.draw().get_legend().texts]

    pd.DataFrame(data, columns=["a", "b"]).to_csv(tmp_path / "two.csv", index=False)
    main(["fit", str(tmp_path / "two.csv"), "--variances", "free", "--out", str(tmp_path)])
    assert re.search("a -- b|b -- a", capsys.readouterr().out)
    assert not pd.read_csv(tmp_path / "edges.csv").directed.item()
    assert nx.read_graphml(tmp_path / "graph.graphml").number_of_edges() == 2
    record = json.loads((tmp_path / "summary.json").read_text())
    assert (record["similar_variances"], record["converged"]) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("transform", ["none", "mixed-units"])
def test_threads_change_nothing(transform):
    data, _ = draw(15, 100, 0, transform=transform)
    one, many = (eqvar.fit(data, threads=threads).edge_probabilities for threads in (1, 3))
    assert one.equals(many)


def test_chains_go_on_until_they_agree_and_sweeps_fix_their_length():
    data, _ = draw(20, 40, 0, 0.2)
    with warnings.catch_warnings(action="error", category=eqvar.ConvergenceWarning):
        first, second = (eqvar.fit(data, seed=seed) for seed in (1, 2))
    assert first.converged
    differences = abs(first.edge_probabilities - second.edge_probabilities).to_numpy()
    assert np.quantile(differences, 0.99) < 0.2
    assert differences.max() < 0.3  # a little over three standard errors of a difference
    assert not eqvar.fit(data, sweeps=10).converged
    assert eqvar.fit(data, "order").converged is None


@pytest.mark.parametrize("variances", ["similar", "free"])
def test_no_node_has_more_parents_than_the_samples_can_fit(variances):
    rng = np.random.default_rng(0)
    data = rng.standard_normal((6, 2)) @ rng.standard_normal((2, 25))
    data += 0.01 * rng.standard_normal((6, 25))
    graph = eqvar.fit(data, variances=variances, sweeps=200).adjacency
    assert is_acyclic(graph)
    assert 0 < graph.sum().max() <= 4


def test_free_variances_take_no_ratios():
    with pytest.raises(ValueError, match="takes no ratios"):
        eqvar.fit(pd.read_csv(INPUTS / "clean.csv"), variances="free", variance_ratios=[1, 2, 3, 4])


def test_variances_that_are_only_similar_still_get_the_search_for_free_ones():
    setting = Setting(40, 1000, edge_probability=0.15, error_spread=0.7)
    sample, rng = Sample.of(setting.simulate(2014, 15)[0]), np.random.default_rng(0)
    equal, free = scout(Moments.of(sample), False, rng).found
    assert free.fit.similar > equal.fit.similar + 100
