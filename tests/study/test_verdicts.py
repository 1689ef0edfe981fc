import numpy as np
import pandas as pd
import pytest

from eqvar._methods import METHODS
from eqvar._model.types import Estimate
from eqvar._study.files import atomic
from eqvar._study.findings import verdicts
from eqvar._study.findings.claims import claims_table
from eqvar._study.runs import audit
from eqvar._study.runs.estimator import Estimator
from eqvar._study.runs.score import varsortability
from eqvar._study.tidy import COLUMNS, with_best_score

NO_RUNS = pd.DataFrame(columns=["dataset", "method", "bic", "edges", "shared", "same_way"])
NO_COUNTS = pd.DataFrame(columns=["method", "graph", "count"])


def rows(experiment, **methods):
    """Replicates with these distances, which also serve as their scores."""
    lines = [
        (experiment, 5, 100, 0.0, replicate, method, "", value, value, value, 0)
        for method, values in methods.items()
        for replicate, value in enumerate(values)
    ]
    return pd.DataFrame(lines, columns=COLUMNS)


@pytest.mark.parametrize(("shift", "verdict"), [(0.47, "agrees"), (0.48, "differs")])
def test_a_mean_agrees_within_three_root_two_standard_errors(shift, verdict):
    """The published mean is 1.5, and the tolerance 3 · √2 · 0.1005 + 0.05 = 0.476."""
    ours = rows("sparse", gds=1.5 + shift + np.tile([-1, 1], 50))
    comparison = verdicts.compare(ours, NO_COUNTS, NO_RUNS)
    assert len(comparison) == 108 + 10 + 3 + 14 + 4
    assert comparison.verdict[0] == verdict
    assert (comparison.verdict == "not run").sum() == len(comparison) - 2


def test_the_other_rules():
    assert [verdicts._count(hits, 100, 36)[3] for hits in (15, 20, 55, 60)] == [0, 1, 1, 0]
    assert [verdicts._deterministic(pd.Series([x]), 217)[3] for x in (217.4, 217.6)] == [1, 0]
    assert [verdicts._one_run(pd.Series([9, 10, 11]), x)[3] for x in (13, 14)] == [1, 0]


def test_a_claim_fails_when_the_data_say_so():
    sparse = rows("sparse", gds=[3, 3], pc=[4, 4], ges=[2, 2])
    dense = rows("dense", gds=[1, 1], pc=[4, 4], ges=[2, 2])
    sweep = rows("sweep", gds=[9, 9.1], pc=[4, 4])
    found = claims_table(pd.concat([sparse, dense, sweep]), NO_RUNS).cells.verdict
    assert list(found) == ["fails"] * 2 + ["holds"] * 3 + ["fails"] * 2 + ["not run"] * 2


def test_best_score_takes_the_smaller_score():
    best = with_best_score(rows("sweep", gds=[1, 5], ges=[2, 4])).query("method == 'best score'")
    assert sorted(best.shd_dag) == [1, 4]


def test_varsortability_counts_paths():
    dag = np.triu(np.ones((3, 3), bool), 1)  # three edges, and one path of length two
    assert varsortability(np.array([2.0, 1, 3]), dag) == 3 / 4
    assert varsortability(np.ones(3), dag) == 1 / 2


@pytest.mark.parametrize("name", ["ges", "pc"])
def test_the_audit_fails_on_a_difference(monkeypatch, name):
    def disagree(data, rng, engine):
        return Estimate(np.array([[False, engine == "compiled"], [False, False]]))

    monkeypatch.setattr(f"eqvar._search.{name}.{name}", disagree)
    with pytest.raises(ValueError, match=f"{name.upper()} engines differ by 1 on brain"):
        audit.audit({name: Estimator(name, METHODS[name], {})}, [(("brain", 1), np.eye(2))])


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    (tmp_path / "result").write_text("old")
    with pytest.raises(OSError, match="full"), atomic(tmp_path / "result") as aside:
        aside.write_text("half")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
