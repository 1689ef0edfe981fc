"""The sets whose graph is known, users' true graphs, and the measures."""

import numpy as np
import pytest
from brute_force import is_acyclic, regress

from eqvar import DataError
from eqvar._model.sample import Sample
from eqvar._model.types import Estimate
from eqvar._read.graphs import read_graph
from eqvar._study.data.downloads import fetch, source_paths
from eqvar._study.data.known import read_known
from eqvar._study.data.label_networks import draw_labels
from eqvar._study.data.shuffled import Design, known_replicates
from eqvar._study.runs.estimator import Run
from eqvar._study.runs.known_scores import adjustment_distance, against_known, precision_recall_area
from eqvar._study.runs.replicate import Replicate
from eqvar._study.runs.score import edge_errors

SIZES = {"sachs": (853, 11, 17), "light-tunnel": (10_000, 20, 39)}
SIZES |= {"ecoli70": (100, 46, 70), "magic-niab": (100, 44, 66)}
SIZES |= {"sachs-experiments": (7466, 11, 17), "light-tunnel-experiments": (30_000, 20, 39)}
SIZES |= {"child": (100, 20, 25), "insurance": (100, 27, 52), "alarm": (100, 37, 46)}
COLLIDER = np.array([[0, 0, 1], [0, 0, 1], [0, 0, 0]], bool)


def read(dataset, folder):
    assert fetch(dataset, folder, offline=True)
    return read_known(dataset, source_paths(dataset, folder))


@pytest.mark.parametrize("dataset", SIZES)
def test_each_set_has_its_published_size_and_is_shuffled(dataset, known_dir):
    first, second = known_replicates(dataset, read(dataset, known_dir), Design([100], 2, 2, 0))
    assert (*first.sample.values.shape, first.dag.sum()) == SIZES[dataset]
    assert is_acyclic(first.dag)
    assert np.diag(first.sample.cov).all()
    assert (first.dag != second.dag).any()


@pytest.mark.parametrize(("number", "edges"), [(1, 176), (2, 249), (3, 195), (4, 211), (5, 193)])
def test_dream4_has_its_edges_from_regulator_to_target(number, edges, known_dir):
    dataset = f"dream4-{number}"
    [replicate] = known_replicates(dataset, read(dataset, known_dir), Design([], 1, 1, 0))
    values, truth = replicate.sample.values, replicate.dag
    assert (*values.shape, truth.sum()) == (100, 100, edges)
    assert truth.sum(axis=1).max() > truth.sum(axis=0).max()  # The hubs are regulators.
    assert precision_recall_area(abs(np.corrcoef(values.T)), truth) > 3 * truth.mean()


def test_the_past_of_the_web_server_is_shuffled_with_its_columns(known_dir):
    stored = read("web-server", known_dir)
    [replicate] = known_replicates("web-server", stored, Design([], 1, 1, 0))
    values, truth = replicate.sample.values, replicate.dag
    assert (*values.shape, truth.sum()) == (7497, 40, 14)
    assert np.array_equal(values[1:, 10:], values[:-1, :30])
    cpu = stored["data"][3:, stored["names"].index("Cpu_global")]
    assert np.array_equal(values[:, truth.sum(axis=0).argmax()], cpu)  # It has the most causes.


def test_the_tiers_are_shuffled_with_the_columns(known_dir):
    design = Design([], 1, 1, 0)
    [replicate] = known_replicates("tiers", read("light-tunnel-tiers", known_dir), design)
    forbidden = replicate.sample.rules < 0
    assert forbidden.sum() == 9 * 11
    assert forbidden.T[replicate.dag].all()


def test_the_targets_are_shuffled_with_the_columns(known_dir):
    stored = read("sachs-experiments", known_dir)
    [replicate] = known_replicates("sachs", stored, Design([], 1, 1, 0))
    pkc = stored["data"][:, list(stored["names"]).index("PKC")]
    named = replicate.sample.conditions.named
    assert named.sum(axis=1).tolist() == [0, 0] + [1] * 7
    assert np.array_equal(replicate.sample.values[:, named[3].argmax()], pkc)


def test_an_open_direction_counts_half_an_error():
    graph = np.array([[0, 1, 1], [0, 0, 0], [0, 1, 0]], bool)  # false, right and reversed
    assert edge_errors(Estimate(graph), COLLIDER) == {"errors": 2, "reversed": 1}
    for estimate in (Estimate(graph, open=graph), Estimate(graph | graph.T)):
        assert edge_errors(estimate, COLLIDER) == {"errors": 2, "reversed": 0}
    assert edge_errors(Estimate(COLLIDER | COLLIDER.T), COLLIDER)["errors"] == 1


def test_samples_of_a_network_give_back_its_parameters(known_dir):
    network = read("ecoli70", known_dir)
    [replicate] = known_replicates("ecoli70", network, Design([100_000], 1, 1, 0))
    fits = [regress(replicate.sample.values, j, replicate.dag[:, j]) for j in range(46)]
    coefficients = np.sort(np.concatenate([fit[0] for fit in fits]))
    assert coefficients == pytest.approx(np.sort(network["coefficients"][network["dag"]]), abs=0.03)
    deviations = np.sqrt(sorted(fit[1] for fit in fits))
    assert deviations == pytest.approx(np.sort(network["deviations"]), rel=0.02)


def test_samples_of_labels_follow_the_file_and_are_coded_at_random(known_dir):
    network = read("child", known_dir)
    sample = draw_labels(network, 100_000, np.random.default_rng(0))
    words = {
        name: np.array(sample.labels[k].names)[sample.values[:, k].astype(int)]
        for k, name in enumerate(network["names"])
    }
    given = (words["DuctFlow"] == "Rt_to_Lt") & (words["CardiacMixing"] == "None")
    assert (words["HypDistrib"][given] == "Unequal").mean() == pytest.approx(0.95, abs=0.02)
    assert (words["BirthAsphyxia"] == "yes").mean() == pytest.approx(0.1, abs=0.01)
    assert [list(labels.names) for labels in sample.labels.values()] != network["levels"]


def test_the_measures_on_a_small_case():
    graph = np.array([[0, 1, 1], [0, 0, 0], [0, 0, 0]], bool)
    sample = Sample.of(np.random.default_rng(0).standard_normal((9, 3)))
    replicate = Replicate({}, sample, COLLIDER, None)
    keys = "shd_cpdag", "empty_shd_cpdag", "precision", "recall", "confident", "confident_wrong"
    for probabilities, confident in ((None, [2, 0.5]), (graph * [0, 0.6, 0.95], [1, 0])):
        found = against_known(
            Run(sample, Estimate(graph, probabilities), 0, True, False), replicate
        )
        assert [found[key] for key in keys] == [3, 2, 0.5, 0.5, *confident]


def test_a_truth_with_cycles_judges_the_ranking():
    cycle, sample = np.roll(np.eye(3, dtype=bool), 1, 1), Sample.of(np.eye(3))
    stated = np.array([[0, 0.9, 0.6], [0, 0, 0.6], [0, 0.1, 0]])  # true, tied pair, false, the rest
    run = Run(sample, Estimate(stated > 0.5, stated), 0, True, False)
    found = against_known(run, Replicate({}, sample, cycle, None))
    assert found == {"edges": 3, "area": pytest.approx((1 + 2 / 3 + 3 / 6) / 3)}


def test_the_adjustment_distance_counts_ordered_pairs():
    assert adjustment_distance(COLLIDER, COLLIDER) == 0
    assert adjustment_distance(COLLIDER, np.zeros((3, 3), bool)) == 2 / 6  # two effects denied
    assert adjustment_distance(COLLIDER, np.roll(np.eye(3, dtype=bool), 1, 0)) is None


@pytest.mark.parametrize(
    "text",
    [
        "0,0,1\n0,0,1\n0,0,0",
        "0.0 0.0 1.0\n0 0 1\n0 0 0\n",
        "c,é,1\n0,0,0\n1,0,0\n1,0,0",
        '"","1","é","c"\n"é",FALSE,FALSE,TRUE\n"c",0,0,0\n"1",0,0,1',
        '"é" "1" "c"\n"é" 0 0 1\n"1" 0 0 1\n"c" 0 0 0',
        ";1;é;c\n0;0;0;1,0\n1;0;0;1,0\n2;0;0;0",
        '\ufeff"","From","To"\r\n"1","1","c"\r\n"2","e\u0301","c"\r\n',
        "from,to,probability\n1,c,1\né,c,1.0\nc,1,0",
        "# the truth\nto\tfrom\nc\t1\nc\té\n",
    ],
)
def test_a_graph_is_read_as_programs_write_it(text, tmp_path):
    (path := tmp_path / "graph.csv").write_text(text, "utf-8")
    assert (read_graph(path).over(["1", "é", "c"]) == COLLIDER).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b,c", "no square matrix"),
        ("0,1\n0,0", "2 nodes, not 3"),
        ("0,1,0\n0,0\n0,0,0", "line 2 has 2"),
        ("a,b,b\n0,0,0\n0,0,0\n0,0,0", "different names"),
        (",a,b,c\na,0,0,0\nb,0,0,0\nx,0,0,0", "different names"),
        ("from,to,strength\na,b,0", "not 'strength'"),
        ("from,to\na,d", "names 'd'"),
        ("from,to\na", "Line 2 lacks"),
    ],
)
def test_a_bad_graph_is_refused(text, message, tmp_path):
    (path := tmp_path / "graph.csv").write_text(text)
    with pytest.raises(DataError, match=message):
        read_graph(path).over(["a", "b", "c"])
