"""Read a microarray set, and keep its genes of highest variance."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from eqvar._model.types import Floats

_GENES_PER_SAMPLE = 0.8


def subset(dataset: str, path: str | Path) -> Floats:
    """Return the paper's round(0.8 n) genes, in the file's order."""
    data = np.asarray(_read(dataset, path), float)
    genes = np.argsort(-data.var(axis=0), kind="stable")[: round(_GENES_PER_SAMPLE * len(data))]
    return np.ascontiguousarray(data[:, np.sort(genes)])


def _read(dataset: str, path: str | Path) -> Any:
    """Return the expression matrix, with samples in rows."""
    if dataset == "brain":  # docs/reproduction.md has the evidence for this preprocessing.
        logs = np.log10(np.loadtxt(path).T)
        return (logs - logs.mean(axis=1, keepdims=True)) / logs.std(axis=1, ddof=1, keepdims=True)
    if dataset == "cancer":
        from scipy.io import loadmat

        return loadmat(path)["X"]
    import rdata

    # Riboflavin has a matrix inside a data frame, which pandas cannot hold: keep plain lists.
    constructors: dict = {"data.frame": lambda columns, _: columns, "AsIs": lambda value, _: value}
    with warnings.catch_warnings(action="ignore"):  # about encodings and unused classes
        objects = rdata.read_rda(path, constructor_dict=constructors)
    if dataset == "leukemia":
        return np.column_stack([gene for name, gene in objects[dataset].items() if name != "Y"])
    return objects[dataset]["x"] if dataset in objects else objects[f"{dataset}.x"]
