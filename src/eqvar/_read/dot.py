"""Graphs in the DOT language of Graphviz, and in dagitty's dialect of it."""

import html
import re
from collections import deque
from collections.abc import Collection
from itertools import pairwise, product
from typing import NamedTuple

from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import quoted

_START = re.compile(
    r"""^(?!\s*(?://|#))[^{\n]*?\b(dag|pdag|digraph|graph)\b(\s+("[^"]*"|\w+))?\s*(?=\{)""",
    re.I | re.M,
)
_TOKEN = re.compile(
    r"""//.*|^\#.*|/\*(?s:.*?)\*/|;                   # left out
    |( "(?:\\.|[^"\\])*" | <->|->|<-|--|[{}\[\]=,] | (?:(?!->|<-|--)[^\s{}\[\];,="])+ | \S )""",
    re.VERBOSE | re.MULTILINE,
)
_MARKS = ("->", "<-", "--", "<->")
_DIRECTIONS = {"none": "--", "back": "<-", "both": "<->"}  # of DOT's dir=

Attributes = dict[str, str]


class Drawing(NamedTuple):
    nodes: list[str]
    latent: list[str]  # those that are not measured
    edges: list[tuple[str, str, str]]  # each end, and one of the marks between them


def is_dot(text: str) -> bool:
    return bool(_START.search(text))


def read_dot(text: str, variables: Collection[str]) -> Drawing:
    """Return the graph. A node is called by its label if only that is one of the `variables`."""
    start = _START.search(text)
    assert start is not None
    parser = _Parser(text[start.end() :], is_dagitty=start[1].lower().endswith("dag"))
    try:
        parser.operand()
    except (IndexError, RecursionError):
        raise DataError("The graph ends too early. Check its braces and quotes.") from None
    labels = {node: html.unescape(own.get("label", node)) for node, own in parser.nodes.items()}
    names = {
        n: label if label in variables and n not in variables else n for n, label in labels.items()
    }
    latent = [
        names[node]
        for node, own in parser.nodes.items()
        if any(own.get(key, "false").lower() != "false" for key in ("latent", "unobserved", "u"))
    ]
    edges = [(names[first], mark, names[second]) for first, mark, second in parser.edges]
    return Drawing(list(names.values()), latent, edges)


class _Parser:
    """A recursive descent through the tokens."""

    def __init__(self, text: str, is_dagitty: bool) -> None:
        self._tokens, self._is_dagitty = deque(filter(None, _TOKEN.findall(text))), is_dagitty
        self._defaults: Attributes = {}  # of edges
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[tuple[str, str, str]] = []

    def operand(self) -> list[str]:
        """Read a node or a block in braces, and return its nodes."""
        if self._tokens[0].lower() == "subgraph" and not self._is_dagitty:
            while self._tokens[0] != "{":
                self._tokens.popleft()
        if not self._takes("{"):
            nodes = [self._name()]
            while not self._is_dagitty and self._takes(","):
                nodes.append(self._name())
            self.nodes |= {node: {} for node in nodes if node not in self.nodes}
            return nodes
        nodes, outer_defaults = [], dict(self._defaults)
        while not self._takes("}"):
            nodes += [] if self._takes(",") else self._statement()
        self._defaults = outer_defaults
        return nodes

    def _statement(self) -> list[str]:
        """Read a setting, a node or a chain of edges, and return its nodes."""
        if self._tokens[1] == "=":
            self._setting()
            return []
        if self._tokens[0].lower() in ("graph", "node", "edge") and self._tokens[1] == "[":
            is_edge, attributes = self._tokens.popleft().lower() == "edge", self._attributes()
            self._defaults |= attributes if is_edge else {}
            return []
        operands, marks, attributes = [self.operand()], [], self._attributes()
        for node in operands[0]:
            self.nodes[node] |= attributes
        while self._tokens[0] in _MARKS:
            marks.append(self._tokens.popleft())
            operands.append(self.operand())
        looks = self._defaults | self._attributes()
        stated = _DIRECTIONS.get(looks.get("dir", ""))
        if "invis" not in looks.get("style", ""):  # Such an edge only serves the layout.
            for mark, ends in zip(marks, pairwise(operands), strict=True):
                self.edges += [(first, stated or mark, second) for first, second in product(*ends)]
        return [node for operand in operands for node in operand]

    def _attributes(self) -> Attributes:
        attributes: Attributes = {}
        while self._takes("["):
            while not self._takes("]"):
                attributes |= {} if self._takes(",") else self._setting()
        return attributes

    def _setting(self) -> Attributes:
        key = self._name().lower()
        return {key: self._name() if self._takes("=") else "true"}

    def _name(self) -> str:
        token = self._tokens.popleft()
        if token in (*_MARKS, *'{}[]=,"'):
            raise DataError(f"The graph has {quoted(token)} where a name should stand.")
        if token.startswith('"'):
            token = re.sub(r'\\(")' if self._is_dagitty else r'\\(["\\])', r"\1", token[1:-1])
        return normal(token.strip())

    def _takes(self, token: str) -> bool:
        """Return whether this token comes next, and pass it if so."""
        if is_next := self._tokens[0] == token:
            self._tokens.popleft()
        return is_next
