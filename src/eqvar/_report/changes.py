"""What each condition did to each variable, as a table and in words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eqvar._model.types import KINDS_OF_CHANGE, Changes, Flags, Floats
from eqvar._support.wording import printable

EXPLAINED = (
    "A condition changes a variable directly if the variable's parents do not explain what "
    "happened to it. It may shift its mean, alter its slopes or noise, or cut it off from its "
    "parents. The shift is how far its mean lies from what the parents would give in the control."
)
ON_SIZE = "A size is in standard deviations of the variable's error in the control."
HEADINGS = ("condition", "acts on", "how", "probability", "shift", "size", "95% interval")
_MOST_NAMED = 8


def changes_table(
    changes: Changes, named: Flags, labels: Sequence[str], names: pd.Index, units: Floats
) -> pd.DataFrame:
    """Return `Fit.changes`."""
    conditions, variables = np.indices(named.shape)[:, 1:].reshape(2, -1)
    kinds = np.array(KINDS_OF_CHANGE, object)[changes.kinds.argmax(axis=2)]
    unknown = np.full(named.shape, np.nan)
    sizes = unknown if changes.sizes is None else changes.sizes
    margins = unknown if changes.size_errors is None else 1.96 * changes.size_errors
    matrices = {
        "named": named,
        "probability": changes.probabilities,
        "shift": changes.shifts * units,
        "how": np.where(changes.probabilities > 0.5, kinds, "unchanged"),
        "size": sizes,
        "low": np.maximum(sizes - margins, 0),
        "high": sizes + margins,
    }
    pairs = {"condition": np.array(labels, object)[conditions], "variable": names[variables]}
    return pd.DataFrame(pairs | {name: matrix[1:].ravel() for name, matrix in matrices.items()})


def notable(changes: pd.DataFrame) -> pd.DataFrame:
    """Return the likely changes, largest first, and then the named targets without one."""
    how = changes["how"].mask(changes["shift"].isna(), "not measured, taken as cut off")
    found = changes.assign(how=how)[(how != "unchanged") | changes["named"]]
    rank = found["size"].fillna(0).where(found["how"] != "unchanged", -1)
    return found.loc[rank.sort_values(ascending=False, kind="stable").index]


def cells(changes: pd.DataFrame) -> list[tuple[str, ...]]:
    """Return a row of text under the HEADINGS for each change."""
    rows: list[tuple[str, ...]] = []
    for row in changes.itertuples():
        variable = f"{printable(row.variable)}{' (named)' if row.named else ''}"
        size = f"{row.size:.2f}", f"{row.low:.2f} to {row.high:.2f}"
        if row.how == "unchanged" or pd.isna(row.size):
            size = "", ""
        numbers = f"{row.probability:.2f}", "" if pd.isna(row.shift) else f"{row.shift:.3g}"
        rows.append((printable(row.condition), variable, row.how, *numbers, *size))
    return rows


def missed_targets(changes: pd.DataFrame) -> list[str]:
    """Return a sentence on the named targets that did not change, if there are any."""
    missed = changes[changes["named"] & (changes["probability"] <= 0.5)]
    if missed.empty:
        return []
    pairs = [
        f"{printable(row.variable)} in {printable(row.condition)}"
        for row in missed[:_MOST_NAMED].itertuples()
    ]
    more = f", and {len(missed) - len(pairs)} more" if len(missed) > len(pairs) else ""
    return [f"Named as a target, but no change is seen: {', '.join(pairs)}{more}."]
