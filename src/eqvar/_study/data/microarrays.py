"""Fetch a microarray set, and keep its genes of highest variance."""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.types import Floats
from eqvar._study.data.downloads import SOURCES, source_path, verify

_GENES_PER_SAMPLE = 0.8


def subset(dataset: str, folder: str, offline: bool, mirror: str | None) -> Floats:
    """The paper's round(0.8 n) genes, in the file's order. Empty if the file cannot be had."""
    path = source_path(dataset, folder)
    if not path.exists() and (offline or not _download(dataset, path, mirror)):
        return np.zeros((0, 0))
    verify(dataset, path)
    data = np.asarray(_read(dataset, path), float)
    genes = np.argsort(-data.var(axis=0), kind="stable")[: round(_GENES_PER_SAMPLE * len(data))]
    return np.ascontiguousarray(data[:, np.sort(genes)])


def _download(dataset: str, path: Path, mirror: str | None) -> bool:
    import pooch

    source = SOURCES[dataset]
    url = f"{mirror.rstrip('/')}/{source['file']}" if mirror else source["url"]
    downloader = pooch.HTTPDownloader(timeout=15)
    try:
        pooch.retrieve(url, source["sha256"], path.name, path.parent, downloader=downloader)
    except OSError as error:
        print(f"Could not download {url}: {error}", file=sys.stderr)
        return False
    except ValueError as error:
        raise DataError(
            f"{path.name} from {url} has the wrong SHA-256, and was not kept."
        ) from error
    return True


def _read(dataset: str, path: Path) -> Any:
    """The expression matrix, with samples in rows."""
    if path.suffix == ".mat":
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
