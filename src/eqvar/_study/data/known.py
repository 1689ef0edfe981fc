"""Read the public sets whose graph is known: two of measurements, and two fitted networks."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eqvar._checks.knowledge import as_rules

SETTINGS = ["red", "green", "blue", "pol_1", "pol_2"]
SETTINGS += ["l_11", "l_12", "l_21", "l_22", "l_31", "l_32"]
SENSORS = ["current", "ir_1", "ir_2", "ir_3", "vis_1", "vis_2", "vis_3", "angle_1", "angle_2"]


def read_known(dataset: str, paths: list[Path]) -> dict[str, Any]:
    """Arrays: `names` and `dag`, with either `data` or the parameters of a network."""
    if dataset == "sachs":
        graph = pd.read_csv(paths[1])
        return _measured(np.log(pd.read_csv(paths[0])), graph.set_axis(graph.columns))
    if dataset == "light-tunnel-tiers":  # No sensor causes what the experimenter sets.
        rules = as_rules(pd.Index(SETTINGS + SENSORS), [SETTINGS, SENSORS], None, None)
        return read_known("light-tunnel", paths) | {"rules": rules}
    if dataset == "light-tunnel":
        with zipfile.ZipFile(paths[0]) as archive:
            data = pd.read_csv(archive.open("lt_interventions_standard_v1/uniform_reference.csv"))
        return _measured(data[SETTINGS + SENSORS], pd.read_csv(paths[1], index_col=0))
    return _network(paths[0])


def _measured(data: pd.DataFrame, graph: pd.DataFrame) -> dict[str, Any]:
    names = list(data.columns)
    dag = graph.loc[names, names].to_numpy(bool)
    return {"names": names, "dag": dag, "data": data.to_numpy(float)}


def _network(path: Path) -> dict[str, Any]:
    """From a bn.fit object of R's bnlearn, whose coefficients start with the intercept."""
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
        "deviations": [node["sd"].item() for node in nodes.values()],
    }
