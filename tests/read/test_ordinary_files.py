"""Files as surveys, Stata, R, scanpy and Tetrad write them."""

import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS, write_h5ad
from scipy import sparse

import eqvar
from eqvar import DataError, DataWarning, read_table
from eqvar._problem.problem import checked_problem
from eqvar._read import choosing
from eqvar._read.graphs import read_graph

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::eqvar.DataWarning")
FOLDER = INPUTS / "ordinary"
TABLE = eqvar.simulate(3, 60, seed=0).data
COUNTS = np.random.default_rng(0).poisson(np.linspace(0.5, 3, 12), (60, 12)).astype("f4")
DRUGS = ["dmso", "u0126"] * 30


def problem(data, **options):
    return checked_problem(data, "posterior", **options)


def test_a_multiple_choice_is_no_decimal_number():
    path = FOLDER / "multi_select.csv"
    with pytest.raises(DataError, match=r"multiple choice.*--exclude shifts.*--labels shifts"):
        read_table(path)
    written = pd.read_csv(path)
    assert read_table(path, exclude="shifts").equals(written.iloc[:, :4].astype(float))
    assert list(read_table(path, labels="shifts", keep_labels=True).shifts) == list(written.shifts)
    assert read_table(path, decimal=",").shifts[0] == 2.3


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("answer", ["2,3", "3,1", "2,10"])
def test_a_column_of_choices_is_named(read, delimiter, answer):
    table = pd.DataFrame({"a": [3, 1, 3, 7], "b": ["1", answer] * 2, "c": ["4", "1,4"] * 2})
    with pytest.raises(DataError, match=r"multiple choice.*--exclude b "):
        read(table.to_csv(sep=delimiter, index=False))


@pytest.mark.parametrize("proof", [0.5, 2.2, 1.75, 1.05, -1.2])
def test_one_cell_that_is_no_choice_proves_a_decimal_comma(read, proof):
    table = pd.DataFrame({"a": [1, 2.3, 1.4], "b": [2, 3.1, proof]})
    assert read(table.to_csv(index=False, decimal=",", float_format="%g")).equals(table)


@pytest.mark.parametrize("decimal", [None, "."])
def test_qualtrics_values_give_the_chain(decimal):
    path = FOLDER / "qualtrics_values.csv"
    with pytest.raises(DataError, match=r"^'Q2' has '1,3'.*--exclude Q2 "):
        read_table(path, decimal=decimal)
    table = read_table(path, decimal=decimal, exclude="Q2")
    assert table.LocationLatitude[3] == 2.97
    edges = eqvar.fit(table.filter(like="Q1"), "pc").edges
    links = {frozenset(ends) for ends in zip(edges.source, edges.target, strict=True)}
    assert links == {frozenset((f"Q1_{k}", f"Q1_{k + 1}")) for k in (1, 2, 3)}


def test_statas_and_sass_reasons_for_a_gap_are_gaps(read):
    path = FOLDER / "extended_missing.csv"
    expected = pd.read_csv(path).apply(pd.to_numeric, errors="coerce")
    pd.testing.assert_frame_equal(read_table(path, keep_incomplete=True), expected)
    assert read("a,b\n1.5,.Z\n2.5,._\n0.1,3\n0.2,4\n", keep_incomplete=True).b.count() == 2


def test_a_factor_may_have_the_level_na():
    labels = read_table(FOLDER / "addNA.rds", keep_labels=True, keep_incomplete=True).f
    assert list(labels.cat.categories) == ["u", "v"]
    assert list(labels.cat.codes[:5]) == [-1, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("file", "first_row"),
    [
        ("matrix_column", {"a": -0.626, "b": -0.165, "c": -0.569, "m.1": -0.78, "m.2": 0.628}),
        ("table", {"a": 16, "b": 16, "c": 9}),
        ("na_frame", {"a": -0.626, "b": -0.165, "c": -0.569, "i": np.nan, "l": np.nan}),
    ],
)
def test_what_else_r_saves(file, first_row):
    table = read_table(FOLDER / f"{file}.rds", keep_incomplete=True)
    assert dict(table.select_dtypes(float).iloc[0]) == pytest.approx(
        first_row, abs=1e-3, nan_ok=True
    )


def test_tetrads_hidden_nodes_are_left_out():
    graph = read_graph(FOLDER / "g_latent.txt")
    assert graph.names == ["a", "b", "c"]
    assert np.argwhere(graph.matrix).tolist() == [[0, 2]]


def test_an_annotation_may_have_a_genes_name():
    import anndata

    cells = anndata.read_h5ad(path := FOLDER / "clash.h5ad")
    with pytest.warns(DataWarning, match="the gene is called"):
        table = read_table(path, condition="g1")
    for data in (table, cells):
        found = problem(data, condition="g1")
        assert found.labels == ["False", "True"]
        assert list(found.names) == ["g0", "g1 (gene)", "g2", "g3", "g4"]
    assert (table["g1 (gene)"] == cells.X[:, 1]).all()
    assert (read_table(path, columns=["g0", "g1"]).to_numpy() == cells.X[:, :2]).all()


def test_without_x_the_only_layer_is_read(tmp_path):
    import anndata

    cells = anndata.read_h5ad(path := FOLDER / "noX.h5ad", backed="r")
    assert (read_table(path).to_numpy() == cells.layers["counts"]).all()
    assert problem(cells).sample.p == 5
    path = write_h5ad(tmp_path / "two.h5ad", None, layers={"counts": COUNTS, "twice": 2 * COUNTS})
    with pytest.raises(DataError, match="the layers 'counts', 'twice'") as refusal:
        read_table(path)
    cells = anndata.read_h5ad(path)
    exec(str(refusal.value).partition("as with ")[2].partition(",")[0], {"cells": cells})
    assert problem(cells).sample.p == 12


@pytest.mark.parametrize(
    "options", [{}, {"log": True, "na": "g3=1", "exclude": "g1?", "exclude_samples": "b: cell1*"}]
)
def test_genes_are_chosen_in_all_files_together(tmp_path, monkeypatch, options):
    monkeypatch.setattr(choosing, "MAX_CELLS", 120 * 3)
    tables = {"a": pd.DataFrame(COUNTS).add_prefix("g")}
    tables["b"] = tables["a"].assign(g0=tables["a"].g0 + 9).iloc[:, ::-1]
    for name, table in tables.items():
        write_h5ad(tmp_path / f"{name}.h5ad", sparse.csr_matrix(table), list(table))
        table.rename("cell{}".format).to_csv(tmp_path / f"{name}.csv")
    ours, expected = (
        read_table(sorted(tmp_path.glob(files)), top_variance=3, keep_incomplete=True, **options)
        for files in ("*.h5ad", "*.csv")
    )
    assert "g0" in ours
    pd.testing.assert_frame_equal(ours, expected)


def test_genes_that_a_file_lacks_are_not_chosen(tmp_path):
    paths = [write_h5ad(tmp_path / f"{p}.h5ad", COUNTS[:, :p]) for p in (12, 2)]
    with pytest.warns(DataWarning, match="not in every file"):
        assert list(read_table(paths, top_variance=3)) == ["g0", "g1", "file"]


@pytest.mark.parametrize("backed", [None, "r"])
@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_fit_takes_an_anndatas_annotations(tmp_path, layout, backed):
    import anndata

    annotations = {"drug": DRUGS, "batch": list("xyz") * 20, "note": ["none"] * 60}
    path = write_h5ad(tmp_path / "cells.h5ad", layout(COUNTS), **annotations)
    cells, roles = anndata.read_h5ad(path, backed), {"condition": "drug", "adjust": ["batch"]}
    ours, expected = (problem(data, **roles) for data in (cells, read_table(path, **roles)))
    assert (ours.labels, ours.adjusted) == (DRUGS[:2], {"batch": 3})
    assert ours.sample.cov == pytest.approx(expected.sample.cov)


@pytest.mark.parametrize("write", ["to_parquet", "to_stata"])
def test_a_dose_in_single_precision_is_labelled_as_it_was_typed(tmp_path, write):
    data = TABLE.assign(dose=np.float32([2.5e-5, 0.1, 30.3] * 20))
    getattr(data, write)(tmp_path / "table")
    table = read_table(tmp_path / "table", condition="dose")
    assert list(table.dose[:3]) == ["2.5e-05", "0.1", "30.3"]
    for control in ("0.1", 0.1, np.float32(0.1), "0.10000000149011612"):
        for source in (table, data):
            labels = problem(source, condition="dose", control=control).labels
            assert labels == ["0.1", "2.5e-05", "30.3"]


@pytest.mark.parametrize("third", [{}, {2: "high"}])
def test_statas_conditions_keep_their_labels_and_answer_to_their_numbers(tmp_path, third):
    labels = {"arm": {0: "sugar", 1: "low"} | third}
    TABLE.assign(arm=[1.0, 0, 2] * 20).to_stata(tmp_path / "arms", value_labels=labels)
    table = read_table(tmp_path / "arms", condition="arm")
    for control in ("sugar", 0, None):
        found = problem(table, control=control, targets={1: "X1"})
        assert found.labels == ["sugar", "low", third.get(2, "2")]
        assert np.argwhere(found.sample.conditions.named).tolist() == [[1, 0]]


@pytest.mark.parametrize("write", ["to_csv", "to_parquet"])
def test_long_integers_stay_different_labels(tmp_path, write):
    plates = [2**60, 2**60 + 1, 2**60 + 2] * 20
    data = TABLE.assign(plate=pd.array([None, *plates[1:]], "Int64"))
    if write == "to_parquet":  # as a program other than pandas writes it
        import pyarrow.parquet

        pyarrow.parquet.write_table(pyarrow.table(data).replace_schema_metadata(), tmp_path / "t")
    else:
        data.to_csv(tmp_path / "t", index=False)
    names = list(map(str, plates[1:]))
    assert list(read_table(tmp_path / "t", condition="plate").plate) == ["", *names]
    for options in ({"adjust": "plate"}, {"labels": "plate", "keep_labels": True}):
        assert list(read_table(tmp_path / "t", drop_incomplete=True, **options).plate) == names
    assert problem(data[1:], adjust="plate").adjusted == {"plate": 3}
    assert len(problem(data[1:], condition="plate", control=2**60).labels) == 3
