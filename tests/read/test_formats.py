"""Formats whose columns have types, and those that are only named."""

import bz2
import gzip
import pickle
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import INPUTS, write_h5ad
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse

import eqvar
from eqvar._read import files, rds
from eqvar._read.table import Table

pytestmark = pytest.mark.filterwarnings("ignore::eqvar.DataWarning")
REPORTS = INPUTS / "reports"
TABLE = pd.read_json(REPORTS / "table.json")
READ = ["parquet", "feather", "dta", "sav", "rds", "npy", "h5ad"]
MIXED = TABLE.assign(
    ill=TABLE.a > 0,
    site=pd.Categorical(["1", "2"] * 100),
    day=pd.date_range("2024", periods=200),
    b=TABLE.b.mask(TABLE.index == 5),
)


@pytest.mark.parametrize("extension", READ)
def test_a_format_is_told_by_its_content(read, extension):
    table = read((REPORTS / f"table.{extension}").read_bytes())
    assert list(table) == (["X1", "X2", "X3", "X4"] if extension == "npy" else list(TABLE))
    assert table.to_numpy() == pytest.approx(TABLE.to_numpy(), abs=1e-6)


@pytest.mark.parametrize("extension", READ)
def test_a_damaged_file_is_refused(read, extension):
    content = (REPORTS / f"table.{extension}").read_bytes()
    with pytest.raises(eqvar.DataError, match=r"cannot be read|damaged"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize("extension", READ)
def test_the_limits_hold_before_the_values_are_loaded(monkeypatch, extension):
    monkeypatch.setattr(files, "MAX_LINES", 199)
    monkeypatch.setattr(rds, "MAX_RDS_BYTES", 1000)
    monkeypatch.setattr(Table, "of", None)
    with pytest.raises(eqvar.DataError, match=r"more than (199 rows|1,000 bytes)"):
        eqvar.read_table(REPORTS / f"table.{extension}")


def check_mixed(path):
    options = {"adjust": ["site", "day"], "keep_incomplete": True}
    table = eqvar.read_table(path, **options)
    pd.testing.assert_frame_equal(table.iloc[:, :5], MIXED.iloc[:, :5].astype(float))
    assert eqvar.fit(table, **options)._result.problem.kinds == {"site": "labels", "day": "dates"}
    assert list(eqvar.fit(eqvar.read_table(path)).adjacency) == [*"abcd", "ill", "site"]


@pytest.mark.slow
@pytest.mark.parametrize("write", ["to_parquet", "to_feather", "to_stata"])
def test_columns_keep_their_types(tmp_path, write):
    getattr(MIXED, write)(tmp_path / "table")
    check_mixed(tmp_path / "table")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_what_r_saves(tmp_path):
    MIXED.to_csv(tmp_path / "table.csv", index=False)
    script = """x <- read.csv("table.csv"); x$ill <- x$ill == "True"
        x$site <- factor(x$site); x$day <- as.Date(x$day); x$id <- 1:200
        saveRDS(x, "frame", compress = "xz"); save(x, file = "workspace")
        m <- as.matrix(x[c("a", "c")]); saveRDS(m, "matrix"); saveRDS(unname(m), "bare")
        rownames(m) <- paste0("s", 1:200); saveRDS(t(m), "rows"); saveRDS(list(1, "a"), "list")
        saveRDS(data.frame(a = 1:2e9), "long"); saveRDS(setNames(x[1:2], c("a", "a")), "twice")
        y <- x[c("a", "c")]; y$c <- scale(y$c, FALSE, FALSE); saveRDS(y, "scaled")
        y$m <- cbind(u = x$a, v = x$c); y$s <- x["d"]; saveRDS(y, "nested")
        y$l <- lapply(1:200, seq_len); y$w <- matrix("a", 200, 2); saveRDS(y, "listed")
        path <- "workspace"; saveRDS(get(load(path)[1]), 'table.rds')"""
    (tmp_path / "save.R").write_text(script)
    subprocess.run(["Rscript", "save.R"], cwd=tmp_path, check=True)
    check_mixed(tmp_path / "frame")
    check_mixed(tmp_path / "table.rds")
    for name in ("matrix", "scaled"):
        pd.testing.assert_frame_equal(eqvar.read_table(tmp_path / name), TABLE[["a", "c"]])
    pd.testing.assert_frame_equal(
        eqvar.read_table(tmp_path / "rows", transpose=True), TABLE[["a", "c"]]
    )
    assert list(eqvar.read_table(tmp_path / "bare")) == ["X1", "X2"]
    for name in ("nested", "listed"):
        nested = eqvar.read_table(tmp_path / name, keep_labels=False)
        assert list(nested) == ["a", "c", "m.u", "m.v", "s"]
        assert (nested.to_numpy() == TABLE[[*"acacd"]].to_numpy()).all()
    refusals = {
        "list": "no data frame",
        "long": "limit",
        "twice": "named 'a'",
        "workspace": re.escape(script[-40:]),
    }
    for name, message in refusals.items():
        with pytest.raises(eqvar.DataError, match=message):
            eqvar.read_table(tmp_path / name)


@pytest.mark.slow
@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    layout=st.sampled_from([sparse.csr_matrix, sparse.csc_matrix, np.asarray]),
    options=st.fixed_dictionaries(
        {"top_variance": st.integers(2, 6)},
        optional={
            "log": st.just(True),
            "log_columns": st.just(["g1*"]),
            "na": st.sampled_from([[3], ["g7=0", "g2*=1"]]),
            "exclude": st.just(["g2*", "g5"]),
            "columns": st.just(["g2?", "g1*", "g3"]),
            "exclude_samples": st.just(["cell1*", "cell5"]),
            "adjust": st.sampled_from([["batch"], ["g4", "batch"]]),
            "condition": st.just("drug"),
        },
    ),
)
def test_an_h5ad_file_gives_the_table_of_its_csv(tmp_path, layout, options):
    counts = np.random.default_rng(0).poisson(np.linspace(0.5, 3, 30), (60, 30)).astype("f4")
    annotations = {"batch": ["x", "y", "z"] * 20, "drug": ["dmso", "u0126"] * 30}
    path = write_h5ad(tmp_path / "cells.h5ad", layout(counts), depth=counts.sum(1), **annotations)
    table = pd.DataFrame(counts, [f"cell{row}" for row in range(60)]).add_prefix("g")
    pd.DataFrame(annotations, table.index).join(table).to_csv(tmp_path / "cells.csv")
    ours, expected = (
        eqvar.read_table(file, keep_labels=False, **options)
        for file in (path, tmp_path / "cells.csv")
    )
    pd.testing.assert_frame_equal(ours.astype(object), expected.astype(object))


def test_too_many_genes_are_refused_with_a_remedy_that_works(tmp_path):
    matrix = sparse.random_array((6000, 17_000), density=2e-4, format="csr", rng=0)
    path = write_h5ad(tmp_path / "cells.h5ad", sparse.csr_matrix(matrix))
    with pytest.raises(eqvar.DataError, match="--top-variance 50"):
        eqvar.read_table(path)
    variances = matrix.power(2).mean(axis=0) - matrix.mean(axis=0) ** 2
    best = np.sort(np.argsort(-variances)[:50])
    assert list(eqvar.read_table(path, top_variance=50)) == [f"g{gene}" for gene in best]


@pytest.mark.parametrize(
    ("extension", "package", "extra"),
    [("parquet", "pyarrow", "arrow"), ("h5ad", "anndata", "h5ad")],
)
@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("raise ModuleNotFoundError(name=__name__)", "is not installed"),
        ("import absent_dependency", "fails.*absent_dependency"),
        ("raise ImportError('libz.so.1 is gone')", "fails.*libz"),
        ("raise ValueError('dtype size changed')", "fails.*dtype size"),
    ],
)
def test_a_missing_extra_is_told_from_a_broken_one(
    monkeypatch, tmp_path, extension, package, extra, code, message
):
    for name in [name for name in sys.modules if name.partition(".")[0] == package]:
        monkeypatch.delitem(sys.modules, name)
    (tmp_path / f"{package}.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(eqvar.DataError, match=f"extra '{extra}'.*{message}.*pip install"):
        eqvar.read_table(REPORTS / f"table.{extension}")


def test_an_fcs_file_is_named():
    with pytest.raises(eqvar.DataError, match=r"an FCS file.*Convert it"):
        eqvar.read_table(REPORTS / "table.fcs")


def test_what_spss_declares_as_missing_is_missing_and_sas_is_read(tmp_path):
    import pyreadstat

    data = TABLE.assign(q=[1.0, 2, 3, 4] * 50)
    labels = {"q": {1: "low", 2: "middle", 3: "high"}}
    pyreadstat.write_sav(
        data, tmp_path / "t", variable_value_labels=labels, missing_ranges={"q": [4]}
    )
    rating = eqvar.read_table(tmp_path / "t").q
    assert (list(rating.cat.categories), rating.count()) == (list(labels["q"].values()), 150)
    pyreadstat.write_xport(data, tmp_path / "t")
    pd.testing.assert_frame_equal(eqvar.read_table(tmp_path / "t"), data)


@pytest.mark.parametrize(
    ("file", "name"),
    [("json", "JSON"), ("arff", "ARFF"), ("pkl", "pickle"), ("mtx", "Matrix")],
)
def test_the_way_to_convert_a_format_works(tmp_path, monkeypatch, file, name):
    monkeypatch.chdir(tmp_path)
    TABLE.to_pickle("table.pkl")
    scipy.io.mmwrite("table.mtx", sparse.coo_array(TABLE.to_numpy()))
    path = (tmp_path if file in ("pkl", "mtx") else REPORTS) / f"table.{file}"
    with pytest.raises(eqvar.DataError, match=name) as refusal:
        eqvar.read_table(path)
    code = str(refusal.value).partition("in Python: ")[2]
    exec(code, {"pandas": pd, "numpy": np, "scipy": scipy, "path": path, "name": "x"})
    converted = eqvar.read_table(re.search(r"table\.\w+", code)[0])
    assert converted.to_numpy() == pytest.approx(TABLE.to_numpy())


def test_nothing_is_unpickled(tmp_path, read):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "objects.npy", np.array([[Trap()]]))
    pickled = pickle.dumps(Trap())
    for content in (pickled, gzip.compress(pickled), (tmp_path / "objects.npy").read_bytes()):
        with pytest.raises(eqvar.DataError, match="never loads"):
            read(content)
    assert not (tmp_path / "sprung").exists()


def test_packed_text_is_read_and_another_packed_file_is_named(read):
    pd.testing.assert_frame_equal(read(bz2.compress(TABLE.to_csv().encode())), TABLE)
    with pytest.raises(eqvar.DataError, match="packed with bz2"):
        read(bz2.compress(TABLE.to_parquet()))


def test_fit_takes_a_sparse_matrix_and_an_arrow_table():
    import pyarrow

    expected = eqvar.fit(TABLE, "ges")
    assert eqvar.fit(sparse.csr_array(TABLE.to_numpy()), "ges").bic == expected.bic
    pd.testing.assert_frame_equal(eqvar.fit(pyarrow.table(TABLE), "ges").edges, expected.edges)
    with pytest.raises(eqvar.DataError, match="limit"):
        eqvar.fit(sparse.csr_array((10**5, 10**5)))


def test_an_index_is_no_variable_and_a_partly_labelled_number_is_one(tmp_path):
    TABLE.set_axis(pd.Index(np.arange(200) * 37 % 211, name="acc")).to_parquet(tmp_path / "indexed")
    pd.testing.assert_frame_equal(eqvar.read_table(tmp_path / "indexed"), TABLE)
    rated = TABLE.assign(rating=[1, 2, 3, 4, 5] * 40)
    rated.to_stata(tmp_path / "rated", value_labels={"rating": {1: "never", 5: "always"}})
    pd.testing.assert_frame_equal(eqvar.read_table(tmp_path / "rated"), rated.astype(float))
