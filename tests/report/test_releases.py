"""What users stored with a release still opens. Each folder is named for its release."""

import json
import pickle
import tarfile

import pandas as pd
import pytest
import yaml
from configs import plan
from helpers import ROOT

import eqvar
from eqvar._cli import main
from eqvar._read import EXAMPLE

STORED = ROOT / "tests/data/format-1/73b140a"
SECOND, THIRD, FOURTH = map(STORED.with_name, ("9931634", "c70c968", "0ac82ad"))


@pytest.mark.parametrize("path", sorted(STORED.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_pickled_fit_opens_whole(path):
    """Those named `printed` hold cached results, and the others do not."""
    fit = pickle.loads(path.read_bytes())
    record = json.loads((STORED / f"{fit.method}.json").read_text())
    expected = pd.DataFrame(record["edges"])
    pd.testing.assert_frame_equal(fit.edges[expected.columns], expected, check_dtype=False)
    assert fit.bic == pytest.approx(record["bic"])
    assert fit.assumption.verdict == record["assumption"]["verdict"]
    assert ("error variances" in repr(fit)) == (fit.method != "ges")
    assert [patch.get_gid() for patch in fit.draw().patches].count("edge") == len(expected)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(FOURTH.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_fit_of_the_fourth_release_keeps_its_tables_and_effects(path):
    record = json.loads(path.with_suffix(".json").read_text())
    opened = pickle.loads(path.read_bytes())
    for fit in (opened, pickle.loads(pickle.dumps(opened))):
        tables = {key: getattr(fit, key) for key in ("edges", "lagged_edges", "changes", "hidden")}
        if fit.method == "posterior":
            effect = fit.effect("X1", "X2", after=0 if fit.lagged_edges is None else 2)
            tables["effect"] = effect.assign(adjusted_for=effect["adjusted_for"].map(list))
            tables["effects"] = fit.effects("X1")
        for key in record.keys() - {"bic", "verdict"}:
            expected = pd.DataFrame(record[key]).fillna(float("nan")).infer_objects()
            found = tables[key][expected.columns].reset_index(drop=True)
            pd.testing.assert_frame_equal(found, expected, check_dtype=False)
        assert fit.bic == pytest.approx(record["bic"])
        assert fit.assumption.verdict == record["verdict"]
        assert f"{len(fit.edges)} edge" in repr(fit)


@pytest.mark.parametrize("path", sorted(FOURTH.glob("*.tar.xz")), ids=lambda path: path.name)
def test_a_folder_of_the_fourth_release_is_replaced_only_with_force(path, tmp_path):
    with tarfile.open(path) as archive:
        archive.extractall(tmp_path, filter="data")
    [folder] = tmp_path.iterdir()
    (folder / "mine.txt").write_text("my notes")
    command = ["fit", str(EXAMPLE), "--method", "gds", "--out", str(folder)]
    assert main(command) == 2
    assert main([*command, "--force"]) == 0
    written = json.loads((folder / "summary.json").read_text())["files"]
    assert {file.name for file in folder.iterdir()} == {*written, "summary.json", "mine.txt"}


@pytest.mark.parametrize("path", sorted(THIRD.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_fit_of_the_third_release_keeps_its_tables(path):
    record = json.loads(path.with_suffix(".json").read_text())
    opened = pickle.loads(path.read_bytes())
    for fit in (opened, pickle.loads(pickle.dumps(opened))):
        tables = {"edges": fit.edges, "effects": fit.effects("X1"), "changes": fit.changes}
        for key, table in (tables | {"hidden": fit.hidden.reset_index(drop=True)}).items():
            if (expected := pd.DataFrame(record[key])).size:
                expected = expected.fillna(float("nan")).infer_objects()
                pd.testing.assert_frame_equal(table[expected.columns], expected, check_dtype=False)
        assert fit.bic == pytest.approx(record["bic"])
        if path.stem == "both-models":
            assert fit.effect("X1", "X2").loc[:, :"adjusted_for"].notna().all(axis=None)
        else:
            with pytest.raises(ValueError, match="fit it again"):
                fit.effect("X1", "X2")


@pytest.mark.parametrize("path", sorted(SECOND.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_fit_of_the_second_release_keeps_its_edges_and_effects(path):
    record = json.loads(path.with_suffix(".json").read_text())
    opened = pickle.loads(path.read_bytes())
    for fit in (opened, pickle.loads(pickle.dumps(opened))):
        for table, expected in ((fit.edges, record["edges"]), (fit.effects(), record["effects"])):
            expected = pd.DataFrame(expected)
            pd.testing.assert_frame_equal(table[expected.columns], expected, check_dtype=False)
        assert fit.bic == pytest.approx(record["bic"])
        assert "Directions rest" in repr(fit)


def test_a_pickled_fit_gives_the_new_outputs_and_says_why_it_has_no_effects():
    fit = pickle.loads((STORED / "posterior.pickle").read_bytes())
    assert fit.to_dot().count("->") == fit.to_dagitty().count("->") == len(fit.edges)
    assert "What the graph rests on" in fit.to_html()
    with pytest.raises(ValueError, match="Fit it again"):
        fit.effects()


def test_a_pickled_fit_keeps_its_unsure_arrows(monkeypatch):
    opened = eqvar.Fit.__setstate__

    def with_unsure_arrows(fit, state):
        opened(fit, state | {"_probabilities": 0.6 * state["_graph"] + 0.4 * state["_graph"].T})

    monkeypatch.setattr(eqvar.Fit, "__setstate__", with_unsure_arrows)
    assert pickle.loads((STORED / "posterior.pickle").read_bytes()).edges.directed.all()


def test_the_summary_keeps_its_keys(capsys):
    main(["fit", str(EXAMPLE), "--json"])
    now = json.loads(capsys.readouterr().out)
    then = json.loads((STORED / "posterior.json").read_text())
    assert now.keys() >= then.keys()
    assert now["assumption"].keys() >= then["assumption"].keys()
    assert list(now["edges"][0])[: len(then["edges"][0])] == list(then["edges"][0])


def test_a_config_that_turns_methods_off_still_plans():
    stored = plan("extended: {methods: {flop: null, posterior: null}, microarray: [order]}")
    methods = stored.extended_cells["p40-iscm-p40-n1000"].methods
    assert {"ges", "free-order"} <= set(methods)
    assert not {"flop", "posterior"} & set(methods)


def test_the_peers_keep_their_names():
    stored = plan(
        "{methods: {sorted: {method: sort-by-variance}, sort-by-variance: {}},"
        " extended: {methods: {sort-by-variance: null, flop: {method: flop, restarts: 2}}}}"
    )
    targets = {stored.estimator(name).target for name in ("sorted", "sort-by-variance")}
    assert targets == {"eqvar.peers.sort_by_variance:learn"}


@pytest.mark.parametrize("release", [STORED, SECOND, THIRD, FOURTH], ids=lambda path: path.name)
def test_a_config_plans_the_same_methods(release):
    stored = plan(yaml.safe_load((release / "config.yaml").read_bytes()))
    assert len(stored.cells) == 29
    methods = {"gds", "pc", "ges", "posterior", "order", "exact", "top-down", "sort-by-variance"}
    assert set(stored.extended_cells["sparse-p5-n100"].methods) >= methods
