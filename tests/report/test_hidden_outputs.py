"""Hidden causes: what users are shown."""

import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import confounded

import eqvar
from eqvar._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")


@pytest.mark.slow
def test_every_output_shows_the_cause_and_a_pickle_keeps_it():
    fit = eqvar.fit(confounded()[0])
    children = np.count_nonzero(fit.hidden)
    assert f"hidden1 acts on {children} of the 16" in repr(fit)
    assert f"hidden1 acts on {children} of the 16" in fit.to_html()
    assert '"hidden1" [latent]' in fit.to_dagitty()
    assert fit.to_dagitty().count('"hidden1" ->') == fit.to_dot().count('"hidden1" ->') == children
    assert "hidden1" in [text.get_text() for text in fit.draw().texts]
    again = pickle.loads(pickle.dumps(fit))
    assert repr(again) == repr(fit)
    assert again.hidden_values.equals(fit.hidden_values)


def test_a_causes_name_is_no_variables():
    fit = eqvar.fit(confounded()[0].rename(columns={"X1": "hidden1"}))
    assert list(fit.hidden) == ["_hidden1"]


@pytest.mark.slow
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


def test_no_effect_is_stated_that_rests_on_an_open_direction():
    data = np.random.default_rng(0).normal(size=(500, 9))
    data = data[:, :8] + data[:, 8:]
    data[:, 1] += 0.8 * data[:, 0]
    assert "variables: X1, X2, X3 (" in repr(eqvar.fit(data, variances="free"))


def test_the_rows_numbers_are_never_named_as_a_hidden_cause(tmp_path, capsys):
    data, _, _, values = confounded()
    in_order = data.iloc[np.argsort(values[:, 0])].reset_index(drop=True)
    in_order.to_csv(tmp_path / "t.csv", index_label="rownames")
    assert main(["fit", str(tmp_path / "t.csv"), "--json"]) == 0
    assert [cause["follows"] for cause in json.loads(capsys.readouterr().out)["hidden"]] == [None]
