"""Series in time in the workflow: their data, what a method gets, and their scores."""

import numpy as np
import pandas as pd

from eqvar._design.lags import series_sample
from eqvar._model.types import Estimate
from eqvar._study.data.own_tables import read_dataset
from eqvar._study.data.simulated import Setting, replicates
from eqvar._study.data.true_graphs import with_true_graph
from eqvar._study.runs.estimator import Run, unrolled
from eqvar._study.runs.known_scores import summary_scores
from eqvar._study.runs.replicate import Replicate
from eqvar._study.runs.score import against_truth

VALUES = np.random.default_rng(0).standard_normal((40, 3))


def graph(lags, *edges):
    """Over three variables. An edge is its source, its target and its lag."""
    matrix = np.zeros((3 * (lags + 1),) * 2, bool)
    for source, target, lag in edges:
        matrix[3 * lag + source, target] = True
    return matrix


def test_a_series_is_recovered_from_its_lagged_rows():
    assert np.array_equal(unrolled(series_sample(VALUES, 2)), VALUES)


def test_the_true_graph_is_that_of_the_simulated_columns():
    [replicate] = replicates("", [Setting(4, 20_000, lags=2, transform="mixed-units")], 0, "1-1")
    sample, dag = replicate.sample, replicate.dag
    precision = np.linalg.inv(np.corrcoef(sample.values.T))
    partial = abs(precision) / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    assert dag[4:].sum() > 4
    assert partial[dag].min() > 0.05


def test_each_lag_is_an_edge_of_its_own_even_beyond_the_true_ones():
    truth = graph(1, (0, 1, 0), (0, 0, 1), (1, 2, 1))
    found = graph(2, (0, 1, 0), (0, 0, 1), (1, 2, 2))
    estimate = Estimate(found, found * 0.95, open=graph(2, (0, 1, 0)))
    run = Run(series_sample(VALUES, 2), estimate, 0, True, False)
    scores = against_truth(run, Replicate({}, series_sample(VALUES, 1), truth, None))
    keys = "errors", "empty_errors", "confident", "confident_wrong"
    assert [scores[key] for key in keys] == [2.5, 3, 3, 1 / 3]


def test_the_summary_graph_has_an_arrow_once_and_no_own_past():
    found = graph(2, (0, 1, 1), (0, 1, 2), (0, 0, 1), (1, 2, 0))
    truth = graph(0, (0, 1, 0), (2, 1, 0), (0, 0, 0))
    scores = summary_scores(Estimate(found), truth)
    assert scores == {"edges": 2, "precision": 0.5, "recall": 0.5, "f1": 0.5, "all_pairs_f1": 0.5}
    left_open = summary_scores(Estimate(found, open=graph(2, (1, 2, 0))), truth)
    assert (left_open["edges"], left_open["f1"]) == (3, 0.8)


def test_a_users_panel_is_laid_out_and_its_true_graph_may_have_a_cycle(tmp_path):
    table = pd.DataFrame(VALUES, columns=list("xyz"))
    table = table.assign(day=np.arange(40) % 20, who=np.repeat(["a", "b"], 20))
    table[::-1].to_csv(data := tmp_path / "panel.csv", index=False)
    (truth := tmp_path / "truth.csv").write_text("from,to\nx,y\ny,x\n")
    entry = {"lags": 2, "time": "day", "subject": "who", "season": 3}
    problem = read_dataset([str(data)], entry, "posterior")["problem"]
    assert problem.series._asdict() == entry
    assert problem.sample.values.shape == (36, 9)
    assert np.array_equal(with_true_graph(problem, truth)["dag"], graph(0, (0, 1, 0), (1, 0, 0)))
