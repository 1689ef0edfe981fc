"""Hidden causes as names, edges and sentences."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._model.constants import LEAST_CHILDREN
from eqvar._model.types import Floats
from eqvar._support.remedies import option
from eqvar._support.wording import printable

EXPLAINED = (
    "A hidden cause is something unmeasured that moves many variables at once. A number is its "
    "direct effect when it rises by one standard deviation. A variable with an open edge has no "
    "number, since that would depend on the edge's direction."
)


class WholeGraph(NamedTuple):
    """The graph as it is drawn and exported, with hidden causes and lagged variables as nodes."""

    variables: pd.Index
    causes: list[str]
    edges: pd.DataFrame  # as `Fit.edges`, and then those from the past or from the causes
    past: Mapping[Hashable, tuple[Hashable, int]] = {}  # each lagged node's variable and lag
    tiers: Mapping[Hashable, float] = {}  # of the variables that stand in one

    @property
    def names(self) -> list:
        return [*self.variables, *self.past, *self.causes]


def cause_names(count: int, variables: pd.Index) -> list[str]:
    """Return hidden1, hidden2 and so on, with leading underscores if those are taken."""
    names, taken = [f"hidden{k + 1}" for k in range(count)], set(map(str, variables))
    while taken.intersection(names):
        names = [f"_{name}" for name in names]
    return names


def whole_graph(edges: pd.DataFrame, hidden: pd.DataFrame, probabilities: Floats) -> WholeGraph:
    causes, children = np.nonzero(hidden.to_numpy().T)
    if len(causes):
        columns = {
            "source": hidden.columns[causes],
            "target": hidden.index[children],
            "directed": True,
            "coefficient": hidden.to_numpy()[children, causes],
            "probability": probabilities[children, causes],
            "link_probability": probabilities[children, causes],
            "required": False,
            "partial_correlation": np.nan,
            "form": "line",
        }
        more = pd.DataFrame(columns)[edges.columns]
        edges = pd.concat([edges, more], ignore_index=True) if len(edges) else more
    return WholeGraph(hidden.index, list(hidden.columns), edges)


def described(
    hidden: pd.DataFrame, edges: pd.DataFrame, followed: Sequence[str | None], most: int
) -> list[str]:
    """Return a few sentences for each cause, which name up to `most` of its children."""
    open_edges = edges[~edges["directed"]]
    undecided, lines = {*open_edges["source"], *open_edges["target"]}, []
    for (cause, effects), column in zip(hidden.items(), followed, strict=True):
        children = effects[effects != 0]
        shown = [
            printable(name) + ("" if name in undecided else f" ({effect:.2g})")
            for name, effect in children.items()
        ]
        if len(shown) > most:
            shown[most:] = [f"and {len(shown) - most} more"]
        line = f"{cause} acts on {len(children)} of the {len(effects)} variables"
        line += f": {', '.join(shown)}." if shown else ". The data do not support it."
        if 0 < len(children) < LEAST_CHILDREN:
            line += " That is too few for eqvar to tell it from edges among them."
        if column is not None:
            line += (
                f" It follows the column {printable(column)}, which was left out. If that column "
                f"causes the variables, pass {option('adjust', [column])}, and do not "
                "exclude it."
            )
        lines.append(line)
    return lines
