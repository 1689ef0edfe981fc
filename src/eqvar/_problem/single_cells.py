"""AnnData's cells and genes as one table.

The reader and the fit both ask here, so that a file and its AnnData are taken alike.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._support.errors import DataError
from eqvar._support.wording import listed, quoted


def with_annotations(cells: Any, options: Iterable[Any]) -> pd.DataFrame:
    """Return the genes of an AnnData, and those columns of `obs` that some option names."""
    named = {name for option in options for name in pd.Series(option, dtype=object).map(str)}
    annotations = cells.obs[[name for name in cells.obs if name in named]]
    has_x = "X" in cells.file if cells.isbacked else cells.X is not None
    matrix = cells.X if has_x else only_layer(cells.layers)
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix  # sparse, and on disk
    values = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
    names = told_apart(cells.var_names, set(annotations), "gene")
    return pd.concat([pd.DataFrame(values, cells.obs_names, names), annotations], axis=1)


def only_layer(layers: Mapping[str, Any]) -> Any:
    """Return the matrix of an AnnData that has no X."""
    names = list(layers)
    if not names:
        raise DataError("The cells have no X and no layer, and so no measurements.")
    if len(names) > 1:
        raise DataError(
            f"The cells have no X, but the layers {listed(names)}. Choose one in Python, as with "
            f"cells.X = cells.layers[{quoted(names[0])}], and save or fit those cells."
        )
    return layers[names[0]]


def told_apart(names: Iterable[str], taken: Collection[str], kind: str) -> list[str]:
    """Return the names, with a suffix on those that are taken.

    A screen may have an annotation for each targeted gene, under that gene's name.
    """
    return [f"{name} ({kind})" if name in taken else name for name in names]
