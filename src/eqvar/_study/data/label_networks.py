"""Networks of labels: reading them from the BIF format, and drawing samples."""

import gzip
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eqvar._model.sample import Labels, Sample
from eqvar._model.simulation.nonlinear import labelled_sample

_VARIABLE = re.compile(r"variable (\S+) \{\s*type discrete \[ \d+ \] \{(.*?)\}")
_TABLE = re.compile(r"probability \((.*?)\) \{(.*?)\}", re.DOTALL)
_ROW = re.compile(r"(?:table|\((.*?)\))(.*?);")


def read_bif(path: Path) -> dict[str, Any]:
    """Read a network as bnlearn writes it.

    A table's axes are the parents, in the nodes' order, and the child.
    """
    text = gzip.decompress(path.read_bytes()).decode()
    levels = {name: _words(listed) for name, listed in _VARIABLE.findall(text)}
    names = list(levels)
    dag, tables = np.zeros((len(names), len(names)), bool), {}
    for family, rows in _TABLE.findall(text):
        child, *parents = _words(family)
        table = np.zeros([len(levels[name]) for name in (*parents, child)])
        for given, shares in _ROW.findall(rows):
            pairs = zip(parents, _words(given), strict=True)
            table[tuple(levels[name].index(level) for name, level in pairs)] = _words(shares)
        positions = [names.index(name) for name in parents]
        dag[positions, names.index(child)] = True
        tables[child] = table.transpose(*np.argsort(positions), -1)
    return {
        "names": names,
        "dag": dag,
        "levels": list(levels.values()),
        "tables": [tables[name] for name in names],
    }


def draw_labels(network: Mapping[str, Any], n: int, rng: np.random.Generator) -> Sample:
    """Draw a sample from a network of labels.

    The labels are coded in a random order, since the file's often is their natural one.
    """
    from eqvar._model.graphs import topological_order  # Planning a run should not load Numba.

    dag = network["dag"]
    drawn = np.zeros((n, len(dag)), int)
    # No method takes a constant column, and in insurance only one car in 800 is stolen.
    while (drawn == drawn[0]).all(axis=0).any():
        for node in topological_order(dag):
            bounds = network["tables"][node].cumsum(axis=-1)[tuple(drawn[:, dag[:, node]].T)]
            drawn[:, node] = (rng.random((n, 1)) >= bounds[..., :-1]).sum(axis=1)
    labels = {}
    for node, levels in enumerate(network["levels"]):
        order = rng.permutation(len(levels))
        drawn[:, node] = np.argsort(order)[drawn[:, node]]
        labels[node] = Labels(tuple(levels[k] for k in order), is_ordered=False)
    return labelled_sample(drawn.astype(float), labels)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,|]+", text)
