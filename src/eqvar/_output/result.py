"""All that is shown of a fit, as plain values."""

import math
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from eqvar._assumption import Assumption, Spread

if TYPE_CHECKING:
    import networkx as nx


class Result(NamedTuple):
    method: str
    n: int
    adjacency: pd.DataFrame
    edges: pd.DataFrame
    bic: float | None
    equal_variances: bool  # whether the graph rests on them
    similar_variances: float | None
    weighed: bool  # whether the data, and not the user, set that probability
    converged: bool | None
    assumption: Assumption
    spread: Spread
    probabilities: pd.DataFrame | None
    adjusted: dict[str, int]  # each covariate's number of labels, or 0 for a number
    degrees_used: int  # by adjusting
    missing: float  # the share of the cells
    has_knowledge: bool
    cautions: dict[str, str]  # signs that the data break the model: a heading and a line for each


def strongest(edges: pd.DataFrame, count: int) -> pd.DataFrame:
    """The likeliest links, or else those of the largest coefficients, in the table's order."""
    strength = edges.get("link_probability", edges["coefficient"].abs().fillna(0))
    return edges.loc[strength.nlargest(count).index].sort_index()


def likeliest(effects: pd.DataFrame, count: int) -> pd.DataFrame:
    return effects.nlargest(count, "probability").sort_index()


def as_networkx(names: pd.Index, edges: pd.DataFrame) -> "nx.DiGraph":
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for edge in edges.to_dict("records"):
        source, target = edge.pop("source"), edge.pop("target")
        if math.isnan(edge["coefficient"]):  # an undirected edge of a class, which is two arcs
            del edge["coefficient"]
            graph.add_edge(target, source, **edge)
        graph.add_edge(source, target, **edge)
    return graph
