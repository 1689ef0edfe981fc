"""Read the public sets whose graph is known: measurements, simulations and fitted networks."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._design.lags import series_sample
from eqvar._model.sample import Sample
from eqvar._problem.knowledge import Stated, as_knowledge
from eqvar._study.data.downloads import DREAM4, OF_LABELS, SOURCES
from eqvar._study.data.label_networks import read_bif

SETTINGS = ["red", "green", "blue", "pol_1", "pol_2"]
SETTINGS += ["l_11", "l_12", "l_21", "l_22", "l_31", "l_32"]
SENSORS = ["current", "ir_1", "ir_2", "ir_3", "vis_1", "vis_2", "vis_3", "angle_1", "angle_2"]


def read_known(dataset: str, paths: list[Path]) -> dict[str, Any]:
    """Return `names` and `dag`, with either `data` and their `sample`, or a network's parameters.

    Only in the sets of DREAM4 does `dag` have cycles. That of a series is over its variables, and
    says nothing of lags.
    """
    if dataset == "sachs":
        return _sachs(paths, [None])
    if dataset == "sachs-experiments":
        return _sachs(paths, [file.get("target") for file in SOURCES[dataset]["files"][:-1]])
    if dataset == "light-tunnel-tiers":  # No sensor causes what the experimenter sets.
        tiers = Stated([SETTINGS, SENSORS], [], [], [])
        rules = as_knowledge(pd.Index(SETTINGS + SENSORS), tiers, (), 0).rules
        tunnel = read_known("light-tunnel", paths)
        return tunnel | {"sample": tunnel["sample"]._replace(rules=rules)}
    if dataset.startswith("light-tunnel"):
        return _tunnel(paths, {"uniform_reference.csv": None} | SOURCES[dataset].get("targets", {}))
    if dataset == "web-server":
        return _web_server(paths[0], paths[1], SOURCES[dataset]["lags"])
    if dataset in OF_LABELS:
        return read_bif(paths[0])
    return _dream4(*paths) if dataset in DREAM4 else _network(paths[0])


def _sachs(paths: list[Path], targets: list[str | None]) -> dict[str, Any]:
    tables, graph = [np.log(pd.read_csv(path)) for path in paths[:-1]], pd.read_csv(paths[-1])
    return _measured(tables, targets, graph.set_axis(graph.columns))


def _tunnel(paths: list[Path], targets: dict[str, str | None]) -> dict[str, Any]:
    with zipfile.ZipFile(paths[0]) as archive:
        files = [archive.open(f"lt_interventions_standard_v1/{name}") for name in targets]
        tables = [pd.read_csv(file)[SETTINGS + SENSORS] for file in files]
    return _measured(tables, list(targets.values()), pd.read_csv(paths[1], index_col=0))


def _dream4(data: Path, gold_standard: Path) -> dict[str, Any]:
    """Read a network of DREAM4.

    The columns are G1 to G100. The gold standard has regulator, target, and 0 or 1.
    """
    import rdata

    with warnings.catch_warnings(action="ignore"):  # about its unknown encoding
        [values] = rdata.read_rda(data).values()
    table = pd.DataFrame(np.asarray(values)).rename(columns=lambda k: f"G{k + 1}")
    pairs = pd.read_csv(gold_standard, sep="\t", header=None)
    return _measured([table], [None], pairs.pivot(index=0, columns=1, values=2) == 1)


def _web_server(data: Path, edges: Path, lags: int) -> dict[str, Any]:
    """Read the server's series.

    The rows are in order and lack no step. Each line of the edges is a cause and its effect.
    """
    table, pairs = pd.read_csv(data, index_col=0), pd.read_csv(edges, sep=" ", header=None)
    graph = pd.crosstab(pairs[0], pairs[1]).reindex(
        index=table.columns, columns=table.columns, fill_value=0
    )
    known = _measured([table], [None], graph)
    return known | {"sample": series_sample(known["data"], lags)}


def _measured(
    tables: list[pd.DataFrame], targets: list[str | None], graph: pd.DataFrame
) -> dict[str, Any]:
    """Return measured data with their graph.

    Each table is a condition with its target. The first is the control.
    """
    names = list(tables[0].columns)
    values = pd.concat(tables)[names].to_numpy(float)
    sample = Sample.of(values)
    if len(tables) > 1:
        codes = np.repeat(np.arange(len(tables)), list(map(len, tables)))
        named = np.array([[name == target for name in names] for target in targets])
        sample = Sample.of_experiment(values, codes, named)
    dag = graph.loc[names, names].to_numpy(bool)
    return {"names": names, "dag": dag, "data": values, "sample": sample}


def _network(path: Path) -> dict[str, Any]:
    """Read a bn.fit object of R's bnlearn, whose coefficients start with the intercept."""
    import rdata

    with warnings.catch_warnings(action="ignore"):  # about its unknown classes
        nodes = rdata.read_rds(path)
    names = list(map(str, nodes))
    coefficients, intercepts = np.zeros((len(names), len(names))), np.zeros(len(names))
    for child, node in enumerate(nodes.values()):
        parents = [names.index(parent) for parent in node["parents"]]
        values = np.asarray(node["coefficients"])
        intercepts[child], coefficients[parents, child] = values[0], values[1:]
    return {
        "names": names,
        "dag": coefficients != 0,
        "coefficients": coefficients,
        "intercepts": intercepts,
        "deviations": np.array([node["sd"].item() for node in nodes.values()]),
    }
