"""Pictures of a graph and of its error variances."""

import itertools
import textwrap
from collections.abc import Hashable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from eqvar._io.summary import printable
from eqvar._types import Flags, Floats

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
    labels = {node: _label(node) for node in graph}
    place = _layout(nx.Graph(edges))
    corners = np.array(list(place.values()) or [(0.0, 0.0)])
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
        ax.add_artist(_Arrow(boxes[source], boxes[target], edge))

    notes = []
    if len(pairs) > len(edges):
        notes.append(f"The strongest {len(edges)} of {len(pairs)} edges.")
    if alone := [printable(node)[:24] for node in nx.isolates(graph)]:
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
    ax.set_yticks(shown, [printable(names[j])[:30] for j in order[shown]], size=8, **_AS_TEXT)
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlim(min(relative.min() / 1.5, 0.4), max(relative.max() * 1.5, 2.5))
    ax.set(xlabel="Error variance ÷ median error variance", ylim=(-0.5, p - 0.5))
    figure.legend(loc="outside upper right", frameon=False, fontsize=8)
    return figure


class _Arrow(FancyArrowPatch):
    """An edge that ends at its labels' boxes, whose size is known only when they are drawn."""

    def __init__(self, source: Any, target: Any, edge: dict[str, Any]) -> None:
        coefficient = edge.get("coefficient")
        super().__init__(
            source.get_position(),
            target.get_position(),
            patchA=source.get_bbox_patch(),
            patchB=target.get_bbox_patch(),
            arrowstyle="-|>" if edge["directed"] else "-",
            connectionstyle="arc3,rad=0.08",  # so that no edge hides behind a row of nodes
            mutation_scale=12,
            linewidth=1.2,
            color=_GREY if coefficient is None else _BLUE if coefficient > 0 else _RED,
            linestyle=(0, (3, 2)) if edge.get("probability", 1) < 0.9 else "-",
        )
        self._labels = source, target

    def draw(self, renderer: Any) -> None:
        for label in self._labels:
            label.update_bbox_position_size(renderer)
        super().draw(renderer)


def _strength(edge: dict[str, Any]) -> float:
    return edge.get("probability", abs(edge.get("coefficient", 0)))


def _label(node: Hashable) -> str:
    text = printable(node)
    return textwrap.fill(text if len(text) <= 40 else text[:39] + "…", 14)


def _legend(edges: list[dict[str, Any]]) -> list[Line2D]:
    kinds = [
        ("positive", _BLUE, "-", any(edge.get("coefficient", 0) > 0 for edge in edges)),
        ("negative", _RED, "-", any(edge.get("coefficient", 0) < 0 for edge in edges)),
        ("direction unknown", _GREY, "-", any(not edge["directed"] for edge in edges)),
        ("probability below 0.9", _GREY, "--", any(e.get("probability", 1) < 0.9 for e in edges)),
    ]
    return [Line2D([], [], label=k, color=color, ls=style) for k, color, style, on in kinds if on]


def _layout(skeleton: nx.Graph) -> dict[Hashable, Floats]:
    """Lay out each component with neighbouring nodes about 1 apart, and set them in rows."""
    components = sorted(nx.connected_components(skeleton), key=len, reverse=True)
    width = 1.5 * len(skeleton) ** 0.5
    place: dict[Hashable, Floats] = {}
    corner, depth = np.zeros(2), 0.0
    for component in components:
        nodes = [node for node in skeleton if node in component]  # a set's order varies by run
        part = nx.Graph()
        part.add_nodes_from(nodes)
        part.add_edges_from(skeleton.edges(nodes))
        points = _spaced(np.array(list(nx.kamada_kawai_layout(part).values())))
        size = np.ptp(points, axis=0)
        if corner[0] and corner[0] + size[0] > width:
            corner, depth = np.array([0, corner[1] + depth + 0.8]), 0.0
        place.update(zip(nodes, (points - points.min(axis=0) + corner) * (1, -1), strict=True))
        corner[0], depth = corner[0] + size[0] + 1, max(depth, size[1])
        width = max(width, size[0])
    return place


def _spaced(points: Floats) -> Floats:
    """Lay the points flat, scale them, and push apart those whose labels would touch."""
    points = points - points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    for step in itertools.count():
        offsets = points[:, np.newaxis] - points
        distances = np.linalg.norm(offsets, axis=2) + np.diag(np.full(len(points), np.inf))
        if step == 0:
            points /= np.median(distances.min(axis=0))
        elif step > 50:
            break
        else:
            overlap = np.maximum(0.8 / np.maximum(distances, 1e-6) - 1, 0)
            points += (offsets * overlap[..., np.newaxis]).sum(axis=1) / 2
    return points
