"""Gross outliers."""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from eqvar._model.types import Flags
from eqvar._result.cautions.view import GROSS, LEVEL, MOST_ROWS, View, centre_and_scale
from eqvar._support.wording import listed


def outliers(view: View, ignored: Flags) -> str | None:
    """A value may be far by itself, or given its node's parents."""
    unreliable = ignored | view.dag[ignored].any(axis=0)
    looked_at = ~np.concatenate([ignored, unreliable])

    def both(rows: slice) -> np.ndarray:
        return np.hstack([view.adjusted[rows], view.errors(rows)])

    centre, scale = centre_and_scale(both(view.spaced))
    # The scale is about as precise as the standard deviation of half the rows.
    limit = max(GROSS, -stdtrit(view.n / 2, LEVEL / (4 * view.n * view.p)))
    cells = []
    for first in range(0, view.n, MOST_ROWS):
        distance = abs(both(slice(first, first + MOST_ROWS)) - centre) / scale
        row, column = np.nonzero((distance > limit) & looked_at)
        cells.append((first + row, column, distance[row, column]))
    row, column, distance = map(np.concatenate, zip(*cells, strict=True))
    # Together they move a correlation by up to Σ distance²/n, and chance moves it by 1/√n.
    weighty = np.bincount(column, distance**2, 2 * view.p)[column] > 2 * math.sqrt(view.n)
    outlying = np.isin(np.arange(view.p), column[weighty] % view.p)
    if not outlying.any():
        return None
    worst_first = row[weighty][np.argsort(-distance[weighty], kind="stable")]
    named = np.array(list(dict.fromkeys(worst_first)))
    lie, it = ("lie", "them") if len(named) > 1 else ("lies", "it")
    return (
        f"{view.origin.describe(named)} {lie} far from the rest "
        f"in {listed(view.names[outlying], 5)}. One such sample can make or hide an edge. Correct "
        f"{it} or leave {it} out, as with {_how_to_drop(view, named)}."
    )


def _how_to_drop(view: View, rows: np.ndarray) -> str:
    origin = view.origin
    names = origin.rows[rows].tolist()
    if origin.noun != "row":
        names = [f"line {line}" for line in names] if origin.noun == "line" else names
        return view.flag("--exclude-samples", names, "outliers.txt")
    if pd.Index(origin.rows).is_unique and all(type(name) in (int, str) for name in names):
        return f"data.drop(index={names})"
    return f"data.reset_index(drop=True).drop(index={rows.tolist()})"
