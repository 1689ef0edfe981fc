"""A graph for other tools: DOT, dagitty and GraphML."""

import math
import re
from typing import TYPE_CHECKING, Any

from eqvar._model.constants import CONFIDENT
from eqvar._report.hidden import WholeGraph
from eqvar._report.result import as_networkx
from eqvar._support.wording import printable

if TYPE_CHECKING:
    import networkx as nx

BLUE, RED, GREEN, GREY, BLACK = "#0072B2", "#D55E00", "#009E73", "#666666", "#000000"
_XML_TOKEN = re.compile(r"[A-Za-z0-9_.:\-À-ÖØ-öø-ıΑ-ΡΣ-ώА-я一-龥]+")  # within XML's NMTOKEN
# dagitty's own words, and the properties that every object has in JavaScript
_RESERVED = re.compile(
    r"(?i:graph|node|edge)|constructor|to(Locale)?String|valueOf|hasOwnProperty|isPrototypeOf"
    r"|propertyIsEnumerable|__\w+__"
)


def edge_colour(edge: dict[str, Any]) -> str:
    if edge.get("required"):
        return BLACK
    if not has_sign(edge):
        return GREEN
    is_hidden = math.isnan(edge.get("partial_correlation", math.nan))
    return BLUE if edge["coefficient" if is_hidden else "partial_correlation"] > 0 else RED


def has_sign(edge: dict[str, Any]) -> bool:
    return edge.get("form") not in ("curve", "labels")


def is_unsure(edge: dict[str, Any]) -> bool:
    """Return whether what is drawn, an arrow or a link, has a probability below 0.9."""
    return edge.get("probability" if edge["directed"] else "link_probability", 1) < CONFIDENT


def caution_line(caveats: list[str]) -> str:
    return f"Caution: {'; '.join(caveats)}." if caveats else ""


def to_dot(graph: WholeGraph, caveats: list[str]) -> str:
    """Return the graph as DOT.

    Most readers ignore dir=none. So an open edge has a second arc, which is not drawn.
    """
    lines = [f"label={_dot_label(caution_line(caveats))}"] if caveats else []
    lines += [f"{_dot_id(name)} [label={_dot_label(name)}]" for name in graph.variables]
    lines += [f"{_dot_id(name)} [label={_dot_label(name)}, shape=box]" for name in graph.past]
    lines += [f"{_dot_id(name)} [style=dashed, latent=true]" for name in graph.causes]
    for edge in graph.edges.to_dict("records"):
        looks = [f'color="{edge_colour(edge)}"']
        if edge.get("required"):
            looks.append('label="required"')
        if not edge["directed"]:
            looks.append("dir=none")
        if is_unsure(edge):
            looks.append("style=dashed")
        source, target = _dot_id(edge["source"]), _dot_id(edge["target"])
        lines.append(f"{source} -> {target} [{', '.join(looks)}]")
        if not edge["directed"]:
            lines.append(f"{target} -> {source} [dir=none, style=invis, constraint=false]")
    return _block("digraph", [f"{line};" for line in lines])


def to_dagitty(graph: WholeGraph) -> str:
    """Return the graph as dagitty's text.

    With an open direction the graph is a pdag, since dagitty's dag has none.
    """
    lines, edges = list(map(_dagitty_id, [*graph.variables, *graph.past])), graph.edges
    lines += [f"{_dagitty_id(name)} [latent]" for name in graph.causes]
    for edge in edges.to_dict("records"):
        source, target = _dagitty_id(edge["source"]), _dagitty_id(edge["target"])
        lines.append(f"{source} {'->' if edge['directed'] else '--'} {target}")
    return _block("dag" if edges["directed"].all() else "pdag", lines)


def for_graphml(whole: WholeGraph) -> "nx.DiGraph":
    """Return the graph to write as GraphML.

    A name that is no valid id gives way to a number, and stays the node's `label`.

    A viewer would show one arc as a firm arrow, so an open direction gets the other as well.
    """
    import networkx as nx

    graph, names = as_networkx(whole.names, whole.edges), whole.names
    nx.set_node_attributes(graph, dict.fromkeys(whole.causes, True), "latent")
    for source, target, edge in list(graph.edges(data=True)):
        if not edge["directed"] and "link_probability" in edge:
            link = edge["link_probability"]
            other = {"probability": link - edge["probability"], "link_probability": link}
            other["partial_correlation"] = edge["partial_correlation"]
            graph.add_edge(target, source, directed=False, **other)
    ids, texts = {}, set(map(str, names))
    for number, name in enumerate(names, start=1):
        graph.nodes[name]["label"] = printable(name)
        spare = f"node{number}"
        while spare in texts:
            spare += "_"
        ids[name] = str(name) if _XML_TOKEN.fullmatch(str(name)) else spare
    return nx.relabel_nodes(graph, ids)


def _block(kind: str, lines: list[str]) -> str:
    return "".join([f"{kind} {{\n", *(f"  {line}\n" for line in lines), "}\n"])


def _dot_id(name: Any) -> str:
    return '"' + printable(name).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _dot_label(name: Any) -> str:
    """Return a name as a label of DOT. Graphviz reads &amp; and the like in a label."""
    return _dot_id(str(name).replace("&", "&amp;"))


def _dagitty_id(name: Any) -> str:
    """Return a name as dagitty reads it.

    A space at its end saves a name that dagitty cannot read. No escape would do that.
    """
    text = printable(name).replace('"', '\\"')
    return f'"{text} "' if text.endswith("\\") or _RESERVED.fullmatch(text) else f'"{text}"'
