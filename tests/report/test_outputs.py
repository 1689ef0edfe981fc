"""The files for other tools, read back by those tools."""

import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import INPUTS

import eqvar

NAMES = ['"]; x -> y [\\', "<script>alert(1)</script>&amp;", "=1+1 \\N {{7*7}}", "node"]
TABLE = pd.read_csv(INPUTS / "clean.csv").set_axis(NAMES, axis=1)
EDGES = [(0, 1), (0, 3), (1, 2), (2, 3)]


@pytest.fixture
def folder(run, tmp_path):
    TABLE.to_csv(tmp_path / "table.csv", index=False)
    assert run(tmp_path / "table.csv", "--effect", ",node", "--out", tmp_path / "out")[0] == 0
    return tmp_path / "out"


@pytest.fixture
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync" + (" no-sandbox" if os.geteuid() == 0 else "")
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with webdriver.Chrome(options, service) as driver:
        yield driver


@pytest.mark.slow
def test_the_page_stands_alone_in_a_browser_and_names_stay_text(folder, browser, tmp_path):
    browser.get(shutil.move(folder / "report.html", tmp_path / "alone.html").as_uri())

    def each(selector, field):
        return browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e[arguments[1]])",
            selector,
            field,
        )

    headings = ["Effects", "The graph", "Edges", "What the graph rests on", "Probabilities"]
    assert each("h2", "innerText") == [*headings, "Error variances"]
    assert each("body > *", "tagName")[:3] == ["H1", "P", "H2"]
    assert each(".trust", "innerText")[0].endswith(
        "every link between the variables, and of its direction."
    )
    assert [width > 300 for width in each("img", "naturalWidth")] == [True] * 4
    pairs = [f"{NAMES[i]} on {NAMES[3]}" for i in range(3)]
    pairs += [f"{NAMES[i]} → {NAMES[j]}" for i, j in EDGES]
    assert each("td:first-child", "innerText") == pairs
    assert each("script, link", "outerHTML") == browser.get_log("browser") == []


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@pytest.mark.parametrize("method", ["posterior", "ges"])
def test_graphviz_draws_the_names_and_the_edges(method):
    fit = eqvar.fit(TABLE, method)
    drawn = json.loads(subprocess.check_output(["dot", "-Tjson"], input=fit.to_dot().encode()))
    texts = [
        step["text"] for node in drawn["objects"] for step in node["_ldraw_"] if "text" in step
    ]
    assert texts == NAMES
    lines = [edge for edge in drawn["edges"] if edge.get("style") != "invis"]
    arcs = sorted([NAMES[edge["tail"]], NAMES[edge["head"]]] for edge in lines)
    assert arcs == sorted(fit.edges[["source", "target"]].to_numpy().tolist())
    assert sum("dir" in edge for edge in lines) == (~fit.edges.directed).sum()


def test_dagitty_text():
    data = np.random.default_rng(0).standard_normal((500, 3)) @ [[1, 1, 0], [0, 1, 0], [0, 0, 1]]
    table = pd.DataFrame(data, columns=['a "b"', "c\\", "alone"])
    nodes = '  "a \\"b\\""\n  "c\\ "\n  "alone"\n'
    for method, kind, arrow in (("order", "dag", "->"), ("ges", "pdag", "--")):
        expected = f'{kind} {{\n{nodes}  "a \\"b\\"" {arrow} "c\\ "\n}}\n'
        assert eqvar.fit(table, method).to_dagitty() == expected


def test_the_tables_hold_the_fit_and_graphml_has_valid_ids(folder):
    fit = eqvar.fit(TABLE)
    probabilities = pd.read_csv(folder / "edge_probabilities.csv", index_col=0)
    assert probabilities.to_numpy() == pytest.approx(fit.edge_probabilities.to_numpy(), abs=1e-5)
    effects = pd.read_csv(folder / "effects.csv")
    assert effects.estimate.tolist() == pytest.approx(fit.effects(effect="node").estimate.tolist())
    assert effects.cause[2] == probabilities.index[2] == f"'{NAMES[2]}"
    nodes = ElementTree.parse(folder / "graph.graphml").findall(".//{*}node")
    assert [bool(re.fullmatch(r"\w+", node.get("id"))) for node in nodes] == [True] * 4


@pytest.mark.slow
def test_a_replaced_fit_leaves_no_file_of_the_one_before(folder, run):
    assert run("clean.csv", "--method", "gds", "--out", folder, "--force")[0] == 0
    assert not [*folder.glob("effects.*"), *folder.glob("edge_probabilities.*")]


def test_the_picture_and_the_page_of_one_causes_effects():
    fit = eqvar.fit(pd.read_csv(INPUTS / "clean.csv"))
    ax, table = fit.draw_effects("abcA"), fit.effects("abcA").sort_values("estimate")
    assert [label.get_text() for label in ax.get_yticklabels()] == list("abcA → " + table.effect)
    bars = np.array(ax.collections[0].get_segments())[..., 0]
    assert bars == pytest.approx(table[["low", "high"]].to_numpy())
    assert fit.to_html([("abcA", None)]).count("<img") == 4


@pytest.mark.parametrize("options", [[], ["--variances", "free"], ["--method", "ges"]])
def test_networkx_takes_no_open_edge_for_an_arrow(run, tmp_path, options):
    assert run("reports/chain.csv", *options, "--out", tmp_path)[0] == 0
    arcs = {"ab", "bc", "cd"} | ({"ba", "cb", "dc"} if options else set())
    dot = nx.nx_pydot.read_dot(tmp_path / "graph.dot")
    for graph in (dot, nx.read_graphml(tmp_path / "graph.graphml")):
        assert set(map("".join, graph.edges())) == arcs


@pytest.mark.parametrize("method", ["posterior", "ges"])
def test_a_links_strength_is_the_correlation_of_two_residuals(method):
    fit = eqvar.fit(TABLE, method)
    dag = pd.DataFrame(fit._result.estimate.dag, NAMES, NAMES)
    for edge in fit.edges.itertuples():
        parent, child = (edge.source, edge.target)[
            :: 1 if dag.loc[edge.source, edge.target] else -1
        ]
        others = TABLE.loc[:, dag[child]].drop(columns=parent).assign(one=1).to_numpy()
        ends = TABLE[[parent, child]].to_numpy()
        left = ends - others @ np.linalg.lstsq(others, ends)[0]
        assert edge.partial_correlation == pytest.approx(np.corrcoef(left.T)[0, 1])
        assert all(
            f"{edge.partial_correlation:+.2f}" in text for text in (repr(fit), fit.to_html())
        )
