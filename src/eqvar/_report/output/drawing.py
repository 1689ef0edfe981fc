"""The picture of a graph. Graphviz places the nodes and routes the edges, and Matplotlib draws."""

import textwrap
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pygraphviz
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from eqvar._model.types import Floats
from eqvar._report.hidden import WholeGraph
from eqvar._report.output.fonts import as_text, short_names
from eqvar._report.output.graph_formats import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    RED,
    caution_line,
    edge_colour,
    is_unsure,
)

MOST_EDGES = 300
_MOST_NODES = 100  # up to which those with only their own past are drawn
_OWN_PAST = "↺"
_PALE = 0.25  # A hidden cause has many edges, which would hide the others.
_POINTS = 72  # in an inch
_SIZE = 9  # of a name, in points
_LINE = 0.17  # of small text, in inches
_LEAST_WIDTH, _LARGEST = 6, 30  # inches
_KEYS_A_ROW = 3
# The limits keep a dense graph to a second or two.
_DOT = {"nodesep": 0.2, "ranksep": 0.45, "nslimit": 10, "mclimit": 0.5}
# An empty label of some width. For text, Graphviz would load the system's fonts and warn of them.
_ROOM = '<<TABLE BORDER="0"><TR><TD WIDTH="{}" HEIGHT="8"></TD></TR></TABLE>>'

Arrow = tuple[Hashable, Hashable, dict[str, Any]]


def draw_graph(whole: WholeGraph, caveats: list[str], ax: Axes | Figure | None = None) -> Axes:
    """Draw the strongest edges. Variables without an edge are listed below them."""
    arrows, own_lags = _arrows(whole)
    shown, names = _strongest(arrows), short_names([*whole.variables, *whole.causes])
    fonts = as_text(names.values())
    linked = dict.fromkeys(node for *ends, _ in shown for node in ends)
    linked |= dict.fromkeys(list(own_lags)[: max(_MOST_NODES - len(linked), 0)])
    labels = {node: textwrap.fill(name, 18) for node, name in names.items() if node in linked}
    labels |= {n: f"{labels[n]}\n{_OWN_PAST} {lags}" for n, lags in own_lags.items() if n in labels}
    layout = _layout(whole, labels, shown, fonts)
    size = np.maximum(_points(layout.graph_attr["bb"]).ravel()[2:], (100, 30)) + 12

    above = textwrap.wrap(caution_line(caveats), 80)
    below = textwrap.wrap(_remarks(whole, names, arrows, len(shown), own_lags), 90)
    keys = _legend([edge for *_, edge in shown])
    if not isinstance(ax, Axes):
        margins = _LINE * (len(above) + 1), _LINE * (len(below) - (-len(keys) // _KEYS_A_ROW) + 2)
        ax = _axes_of_size(ax or plt.figure(), size / _POINTS, *margins)
    room = np.array(ax.get_window_extent().size) * _POINTS / ax.figure.dpi
    scale = min(*(room / size), 1.5)
    low, high = (size - 12 + np.outer((-1, 1), room / scale)) / 2
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], frame_on=False)

    for place, (node, label) in enumerate(labels.items()):
        _draw_node(ax, layout.get_node(place).attr, node in whole.causes)
        [[x, y]] = _points(layout.get_node(place).attr["pos"])
        ax.text(x, y, label, ha="center", va="center", size=_SIZE * scale, **fonts)
    for line in layout.edges():
        if line.attr["id"]:
            _draw_edge(ax, line.attr, shown[int(line.attr["id"])][2], scale)
    if not labels:
        ax.text(
            0.5, 0.5, "No edges found", transform=ax.transAxes, ha="center", va="center", size=12
        )
    ax.set_title("\n".join(above), size=9, color=RED)
    ax.set_xlabel("\n".join(below), size=8, color=GREY, **fonts)
    if keys:
        top = -(len(below) * _LINE * _POINTS) / room[1]
        where: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, top)}
        ax.legend(handles=keys, ncols=_KEYS_A_ROW, frameon=False, fontsize=8, **where)
    return ax


def graph_figure(graph: WholeGraph, caveats: list[str]) -> Figure:
    draw_graph(graph, caveats, figure := Figure())
    return figure


def _axes_of_size(figure: Figure, inches: Floats, above: float, below: float) -> Axes:
    width, height = inches * min(1, _LARGEST / inches.max())
    total = height + above + below
    figure.set_size_inches(max(width, _LEAST_WIDTH), total)
    return figure.add_axes((0, below / total, 1, height / total))


def _layout(
    whole: WholeGraph, labels: dict[Hashable, str], arrows: list[Arrow], fonts: dict[str, Any]
) -> pygraphviz.AGraph:
    """Return the graph as dot lays it out. A node is its label's place, and has no text."""
    graph, places = pygraphviz.AGraph(directed=True, strict=False, **_DOT), dict[Hashable, int]()
    font = FontProperties(family=fonts.get("fontfamily"), size=_SIZE)
    for node, label in labels.items():
        lines, is_hidden = label.split("\n"), node in whole.causes
        width = max(text_to_path.get_text_width_height_descent(x, font, False)[0] for x in lines)
        inches = np.array([1.05 * width + 12, 1.25 * _SIZE * len(lines) + 8]) / _POINTS
        width, height = inches * (1.25 if is_hidden else 1)
        places[node], shape = len(places), "ellipse" if is_hidden else "box"
        graph.add_node(
            places[node], label="", shape=shape, fixedsize=True, width=width, height=height
        )
    for number, (source, target, edge) in enumerate(arrows):
        graph.add_edge(
            places[source],
            places[target],
            id=number,
            dir="forward" if edge["directed"] else "none",
            arrowsize=0.7,
            label=_ROOM.format(_SIZE * len(edge["lags"]) // 2 + 8) if "lags" in edge else "",
            constraint=not whole.tiers.get(source, -np.inf) > whole.tiers.get(target, np.inf),
        )

    # An unseen point between two tiers keeps each below the one before it.
    tiers = defaultdict(list)
    for node, place in places.items():
        tiers[whole.tiers.get(node)].append(place)
    for upper, lower in pairwise(sorted(tiers.keys() - {None})):  # type: ignore[type-var]
        graph.add_node(between := f"below {upper}", shape="point", width=0, label="")
        graph.add_edges_from(
            [(place, between) for place in tiers[upper]], weight=0, minlen=1, style="invis"
        )
        graph.add_edges_from(
            [(between, place) for place in tiers[lower]], weight=0, minlen=0, style="invis"
        )
    if causes := [places[cause] for cause in whole.causes if cause in places]:
        graph.add_subgraph(causes, rank="source")
    elif not whole.past:  # Packing the separate parts would leave the lags' labels behind.
        graph.graph_attr["packmode"] = "array_t"
    graph.layout("dot")
    return graph


def _points(text: str) -> Floats:
    """Return the coordinates in one of Graphviz's attributes, a row for each point."""
    return np.array(text.replace("e,", "").replace(",", " ").split(), float).reshape(-1, 2)


def _draw_node(ax: Axes, node: Any, is_hidden: bool) -> None:
    [centre] = _points(node["pos"])
    size = np.array([node["width"], node["height"]], float) * _POINTS
    if is_hidden:
        ax.add_patch(Ellipse(centre, *size, facecolor="#EEEEEE", edgecolor=GREY, linestyle="--"))
    else:
        looks: dict[str, Any] = {"boxstyle": "round,pad=0,rounding_size=4", "facecolor": "white"}
        ax.add_patch(FancyBboxPatch(centre - size / 2, *size, edgecolor=GREY, **looks))


def _draw_edge(ax: Axes, line: Any, edge: dict[str, Any], scale: float) -> None:
    """Draw a spline of Graphviz's. That of an arrow begins with the tip of its head."""
    points, is_arrow = _points(line["pos"]), line["pos"].startswith("e,")
    looks: dict[str, Any] = {
        "color": edge_colour(edge),
        "alpha": _PALE if edge["hidden"] else None,
        "zorder": 0,
    }
    curve = points[int(is_arrow) :]
    width = scale * (0.6 + 2 * (0.3 if edge["hidden"] else abs(edge["partial_correlation"])))
    path = Path(curve, [Path.MOVETO] + [Path.CURVE4] * (len(curve) - 1))
    style = (0, (3, 2)) if is_unsure(edge) else "-"
    ax.add_patch(PathPatch(path, fill=False, linewidth=width, linestyle=style, gid="edge", **looks))
    if is_arrow:
        side = (points[0] - curve[-1])[::-1] * (0.45, -0.45)
        ax.add_patch(Polygon([points[0], curve[-1] + side, curve[-1] - side], lw=0, **looks))
    if "lags" in edge:
        [[x, y]] = _points(line["lp"])
        ax.text(x, y, edge["lags"], color=looks["color"], ha="center", va="center", size=8 * scale)


def _remarks(
    whole: WholeGraph, names: dict[Hashable, str], arrows: list[Arrow], shown: int, own_lags: dict
) -> str:
    remarks = []
    if len(arrows) > shown:
        remarks.append(f"The strongest {shown} of {len(arrows)} edges.")
    if whole.past:
        remarks.append(f"Numbers are lags, and {_OWN_PAST} marks a variable's own past.")
    linked = {*own_lags, *(node for *ends, _ in arrows for node in ends)}
    if alone := [name for node, name in names.items() if node not in linked]:
        more = f" and {len(alone) - 20} more" if len(alone) > 20 else ""
        remarks.append(f"Without edges: {', '.join(alone[:20])}{more}.")
    return " ".join(remarks)


def _arrows(whole: WholeGraph) -> tuple[list[Arrow], dict[Hashable, str]]:
    """Return the arrows, and the lags of each variable's own past.

    All lagged edges from one variable to another are one arrow, which looks like the likeliest.
    """
    arrows, lagged = [], defaultdict(list)
    for edge in whole.edges.to_dict("records"):
        source, target = edge["source"], edge["target"]
        if source in whole.past:
            lagged[whole.past[source][0], target].append(edge)
        else:
            arrows.append((source, target, edge | {"hidden": source in whole.causes}))
    own_lags = {}
    for (source, target), edges in lagged.items():
        lags = ", ".join(str(edge["lag"]) for edge in edges)
        if source == target:
            own_lags[source] = lags
        else:
            arrows.append(
                (source, target, max(edges, key=_strength) | {"lags": lags, "hidden": False})
            )
    return arrows, own_lags


def _strongest(pairs: Iterable[Arrow]) -> list[Arrow]:
    """Return those to draw. Hidden causes may take up half of the room, or all that is left."""
    ranked = sorted(pairs, key=lambda pair: -_strength(pair[2]))
    hidden = [pair for pair in ranked if pair[2]["hidden"]]
    measured = [pair for pair in ranked if not pair[2]["hidden"]]
    measured = measured[: MOST_EDGES - min(len(hidden), MOST_EDGES // 2)]
    return measured + hidden[: MOST_EDGES - len(measured)]


def _strength(edge: dict[str, Any]) -> float:
    return edge.get("link_probability", abs(edge["partial_correlation"]))


def _legend(edges: list[dict[str, Any]]) -> list[Line2D]:
    colours = set(map(edge_colour, edges))
    kinds = [
        ("positive", BLUE, "-", BLUE in colours),
        ("negative", RED, "-", RED in colours),
        ("curve or labels", GREEN, "-", GREEN in colours),
        ("required by you", BLACK, "-", BLACK in colours),
        ("no head: direction open", GREY, "-", not all(edge["directed"] for edge in edges)),
        ("probability below 0.9", GREY, "--", any(map(is_unsure, edges))),
    ]
    keys = [Line2D([], [], label=k, color=color, ls=style) for k, color, style, on in kinds if on]
    if any(edge["hidden"] for edge in edges):
        keys.append(Line2D([], [], label="pale: from a hidden cause", color=GREY, alpha=_PALE))
    return keys
