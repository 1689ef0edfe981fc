"""Methods that are entered by config alone, and known graphs, in the workflow."""

import json
import re
import shutil

import pandas as pd
import pytest
from helpers import ROOT

from eqvar._read import EXAMPLE

pytestmark = pytest.mark.slow
PAGE = (ROOT / "docs/your-method.md").read_text("utf-8")


def block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.S)[1]


def methods_planned(plan):
    return set(re.findall(r"output: \S*/(?:estimates|scores)/[^/]+/([\w-]+)", plan))


def test_the_page_leads_from_a_function_to_its_column(finished):
    assert block("python") == (ROOT / "examples/threshold.py").read_text()
    (source := finished.directory / "mine.py").write_text(block("python"))
    (config := finished.directory / "mine.yaml").write_text(block("yaml"))
    before = (finished.results / "tables/table2.csv").read_text().splitlines()
    assert methods_planned(finished("--dry-run", files=[config])) == {"mine"}
    tables = [f"results/quick/tables/{name}.md" for name in ("table1", "table2", "datasets")]
    finished(*tables, files=[config])
    after = (finished.results / "tables/table2.csv").read_text().splitlines()
    assert [line.rpartition(",")[0] for line in after] == before
    for table in tables:
        assert "mine" in (finished.directory / table).read_text()

    source.touch()
    assert "Nothing to be done" in finished(*tables, "--dry-run", files=[config])
    source.write_text(block("python").replace("return graph", "return graph + graph[0, 12]"))
    assert methods_planned(finished("--dry-run", files=[config])) == {"mine"}
    output = finished("table1", files=[config], fails=True)
    assert "mine failed on sparse, p = 5, n = 100, replicate 1. IndexError" in output
    assert (finished.results / "work/scores/sparse-p5-n100/gds/1-6.csv").exists()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs Rscript")
def test_the_examples_run_on_simulated_and_on_known_graphs(finished, known_dir):
    shutil.copytree(ROOT / "examples", finished.directory / "examples")
    (finished.directory / "truth.csv").write_text("from,to\nX2,X1\nX2,X4\n")
    config = [
        f"known_dir={known_dir}",
        "known={datasets: [sachs], shuffles: 1, methods: [threshold, bootstrap, exact]}",
        "extended={methods: {exact: {max_p: 10}}}",
        f"datasets={json.dumps({'mine': {'path': str(EXAMPLE), 'true_graph': 'truth.csv'}})}",
    ]
    finished("table1", "known", files=[ROOT / "examples/methods.yaml"], config=config)
    table = pd.read_csv(finished.results / "tables/table1.csv")
    assert (table[["n = 100 threshold", "n = 100 bootstrap"]] < table[["n = 100 PC"]].values).all(
        axis=None
    )
    rows = pd.read_csv(finished.results / "known/replicates.csv").groupby("experiment", sort=False)
    assert rows.method.agg(" ".join).tolist() == [
        "threshold bootstrap",
        "exact threshold bootstrap",
    ]
    assert rows.empty_shd_cpdag.first().tolist() == [17, 2]
    assert "Sachs, Perez" in (finished.results / "known/tables/known.md").read_text()


def test_a_table_with_knowledge_batches_and_gaps_gets_what_the_command_gives(started):
    table = pd.read_csv(EXAMPLE).assign(batch=["a", "b", "c"] * 100)
    table.loc[table.batch == "a", ["X1", "X6"]] += 9
    table.loc[::7, "X4"] = None
    table.to_csv(started.directory / "mine.csv", index=False)
    (started.directory / "knowledge.csv").write_text("from,to,kind\nX3,X6,required\n")
    entry = {
        "path": "mine.csv",
        "adjust": ["batch"],
        "keep_incomplete": True,
        "effects": [["X2", "X1"]],
    }
    entry |= {"knowledge": "knowledge.csv", "tiers": [["X2"], ["X1"]]}
    (config := started.directory / "mine.json").write_text(
        json.dumps({"datasets": {"mine": entry, "example-with-lags": None}})
    )
    folder = "results/quick/datasets/mine/posterior"
    started(f"{folder}/summary.json", "results/quick/tables/datasets.md", files=[config])
    edges = pd.read_csv(started.directory / folder / "edges.csv").query("link_probability > 0.9")
    assert list(edges.source + edges.target) == ["X2X1", "X2X4", "X3X5", "X3X6", "X4X1"]
    assert edges.required.tolist() == [False, False, False, True, False]
    [effect] = pd.read_csv(started.directory / folder / "effects.csv").itertuples()
    assert effect.low < -0.813 - 0.778 * 0.546 < effect.high
    scores = pd.read_csv(started.results / "tables/datasets.csv", index_col=0).mine
    assert scores.notna()[["GDS", "posterior"]].tolist() == [False, True]
