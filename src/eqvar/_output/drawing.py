"""Pictures of a graph and of its error variances."""

import textwrap
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from eqvar._core.types import Flags, Floats
from eqvar._output.names import printable
from eqvar._output.placement import bend_around, layout

MOST_EDGES = 300
_MOST_NAMES = 60
_BLUE, _RED, _GREY = "#0072B2", "#D55E00", "#666666"
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def draw_graph(graph: nx.DiGraph, ax: Axes | None = None, fit_figure: bool = False) -> Axes:
    """Draw the strongest edges. Variables without an edge are listed below them."""
    if ax is None:
        ax, fit_figure = plt.figure(layout="constrained").add_subplot(), True
    pairs = {frozenset(edge[:2]): edge for edge in graph.edges(data=True)}.values()
    edges = sorted(pairs, key=lambda edge: -_strength(edge[2]))[:MOST_EDGES]
    names = _short_names(list(graph))
    labels = {node: textwrap.fill(name, 18) for node, name in names.items()}
    place = layout(nx.Graph(edges))
    corners = np.array(list(place.values()) or [np.zeros(2)])
    low, high = corners.min(axis=0) - 0.5, corners.max(axis=0) + 0.5
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], frame_on=False)
    if fit_figure:
        longest = max((len(line) for node in place for line in labels[node].split("\n")), default=0)
        inches = np.clip((high - low) * (0.8 + 0.06 * longest) + (0, 0.8), (6, 2), 40)
        ax.figure.set_size_inches(*inches)  # type: ignore[union-attr]

    box = {"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": _GREY}
    boxes = {}
    for node, (x, y) in place.items():
        text = ax.text(x, y, labels[node], ha="center", va="center", size=9, bbox=box, **_AS_TEXT)
        boxes[node] = text
    for source, target, edge in edges:
        others = [point for node, point in place.items() if node not in (source, target)]
        bend = bend_around(place[source], place[target], np.reshape(others, (-1, 2)))
        ax.add_artist(_Arrow(boxes[source], boxes[target], edge, bend))
    if not edges:
        ax.text(0, 0, "No edges found", ha="center", va="center", size=12)

    notes = []
    if len(pairs) > len(edges):
        notes.append(f"The strongest {len(edges)} of {len(pairs)} edges.")
    if alone := [names[node] for node in nx.isolates(graph)]:
        more = f" and {len(alone) - 20} more" if len(alone) > 20 else ""
        notes.append(f"Without edges: {', '.join(alone[:20])}{more}.")
    ax.set_xlabel(textwrap.fill(" ".join(notes), 90), size=8, color=_GREY, **_AS_TEXT)
    if keys := _legend([edge for _, _, edge in edges]):
        where: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
        ax.legend(handles=keys, ncols=len(keys), frameon=False, fontsize=8, **where)
    return ax


def graph_figure(graph: nx.DiGraph) -> Figure:
    figure = Figure(layout="constrained")
    draw_graph(graph, figure.add_subplot(), fit_figure=True)
    return figure


def variance_figure(
    names: Sequence[Hashable], relative: Floats, margin: Floats, stands_out: Flags
) -> Figure:
    """Each error variance over the median, against the band that chance allows."""
    order = np.argsort(relative)
    p, rows = len(order), np.arange(len(order))
    figure = Figure(figsize=(6, 1.8 + 0.18 * min(p, _MOST_NAMES)), layout="constrained")
    ax = figure.add_subplot()
    band = margin[order]
    ax.barh(rows, band - 1 / band, 1, 1 / band, color="0.9", label="within chance")
    ax.axvline(1, color=_GREY, linewidth=0.8)
    ax.scatter(relative[order], rows, 18, np.where(stands_out[order], _RED, _BLUE), zorder=3)
    shown = rows if p <= _MOST_NAMES else np.linspace(0, p - 1, _MOST_NAMES).round().astype(int)
    labels = list(_short_names(names).values())
    ax.set_yticks(shown, [labels[j] for j in order[shown]], size=8, **_AS_TEXT)
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlim(min(relative.min() / 1.5, 0.4), max(relative.max() * 1.5, 2.5))
    ax.set(xlabel="Error variance ÷ median error variance", ylim=(-0.5, p - 0.5))
    figure.legend(loc="outside upper right", frameon=False, fontsize=8)
    return figure


class _Arrow(FancyArrowPatch):
    """An edge that ends at its labels' boxes, whose size is known only when they are drawn."""

    def __init__(self, source: Any, target: Any, edge: dict[str, Any], bend: float) -> None:
        coefficient = edge["coefficient"] if edge["directed"] else None
        super().__init__(
            source.get_position(),
            target.get_position(),
            patchA=source.get_bbox_patch(),
            patchB=target.get_bbox_patch(),
            arrowstyle="-|>" if edge["directed"] else "-",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=12,
            linewidth=1.2,
            color=_GREY if coefficient is None else _BLUE if coefficient > 0 else _RED,
            linestyle=(0, (3, 2)) if _is_unsure(edge) else "-",
        )
        self._labels = source, target

    def draw(self, renderer: Any) -> None:
        for label in self._labels:
            label.update_bbox_position_size(renderer)
        super().draw(renderer)


def _strength(edge: dict[str, Any]) -> float:
    return edge.get("link_probability", abs(edge.get("coefficient", 0)))


def _is_unsure(edge: dict[str, Any]) -> bool:
    """Whether what is drawn, an arrow or a link, has a probability below 0.9."""
    return edge.get("probability" if edge["directed"] else "link_probability", 1) < 0.9


def _short_names(nodes: Sequence[Hashable]) -> dict[Hashable, str]:
    """Long names lose their middle. Any that then look alike get their column's number."""
    texts = [
        text if len(text) <= 36 else f"{text[:17]}…{text[-17:]}" for text in map(printable, nodes)
    ]
    counts = Counter(texts)
    return {
        node: text if counts[text] == 1 else f"{text} ({number})"
        for number, (node, text) in enumerate(zip(nodes, texts, strict=True), start=1)
    }


def _legend(edges: list[dict[str, Any]]) -> list[Line2D]:
    coefficients = [edge["coefficient"] for edge in edges if edge["directed"]]
    kinds = [
        ("positive", _BLUE, "-", any(value > 0 for value in coefficients)),
        ("negative", _RED, "-", any(value < 0 for value in coefficients)),
        ("direction open", _GREY, "-", any(not edge["directed"] for edge in edges)),
        ("probability below 0.9", _GREY, "--", any(map(_is_unsure, edges))),
    ]
    return [Line2D([], [], label=k, color=color, ls=style) for k, color, style, on in kinds if on]
