"""Turn tiers and lists of edges into rules, or name the entries that cannot hold."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from fnmatch import translate
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from eqvar._model.types import FORBIDDEN, REQUIRED, Floats, Rules
from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.wording import listed, quoted

Edge = tuple[int, int]


class Knowledge(NamedTuple):
    rules: Rules
    tiers: Floats  # each variable's, or NaN
    passed_over: list[str]  # names of columns that the table has, but the fit does not use
    uncaused: tuple[int, ...]  # the variables that can have no hidden cause either


class Stated(NamedTuple):
    """What the user knows, by name."""

    tiers: list[list]
    forbidden: list[list]
    required: list[list]
    randomised: list

    @classmethod
    def checked(cls, tiers: Any, forbidden: Any, required: Any, randomised: Any) -> Self:
        rule = "must be a list of (from, to) pairs"
        chosen = randomised if _is_list(randomised) else [randomised]
        return cls(
            _lists(tiers, lambda _: True, "tiers must be a list of lists of names"),
            _lists(forbidden, lambda size: size == 2, f"forbidden {rule}"),
            _lists(required, lambda size: size == 2, f"required {rule}"),
            [] if randomised is None else list(chosen),
        )

    @property
    def names(self) -> set[str]:
        return set(map(str, chain(*self.tiers, *self.forbidden, *self.required, self.randomised)))


def as_knowledge(names: pd.Index, stated: Stated, columns: Iterable[Any], lags: int) -> Knowledge:
    """Return the rules on the nodes of these names. `columns` are all of the table's."""
    tiers, forbidden, required, chosen = stated
    nodes = _Nodes(names, columns, len(names) // (lags + 1))
    rules = np.zeros((len(names), len(names)), np.int8)
    tier = _tier_numbers(nodes, tiers)
    against_tiers = tier[:, np.newaxis] > tier  # False for NaN, which is in no tier
    rules[against_tiers] = FORBIDDEN
    barred = _edges(nodes, forbidden, "forbidden")
    drawn = sorted(set(chain.from_iterable(*nodes.find([chosen], "randomised names"))))
    uncaused = tuple(sorted({*drawn, *_without_parents(barred, nodes.present)}))
    rules[:, drawn] = FORBIDDEN
    for edge in barred:
        rules[edge] = FORBIDDEN

    edges = list(_edges(nodes, required, "required"))
    if cycle := find_cycle(edges):
        hint = " A link cannot be required without its direction." if len(cycle) == 2 else ""
        raise DataError(f"The required edges form a cycle: {as_arrows(names, cycle)}.{hint}")
    if wrong := [edge for edge in edges if edge[1] >= nodes.present]:
        raise DataError(f"Required, but into the past: {as_arrows(names, wrong)}.")
    if wrong := [edge for edge in edges if against_tiers[edge]]:
        raise DataError(
            f"Required, but from a later tier to an earlier: {as_arrows(names, wrong)}."
        )
    if wrong := [edge for edge in edges if edge[1] in drawn]:
        raise DataError(f"Required, but into a randomised variable: {as_arrows(names, wrong)}.")
    if wrong := [edge for edge in edges if edge in barred]:
        entry = " -> ".join(map(str, barred[wrong[0]]))
        hint = f"{entry!r} forbids it" if "*" in entry else "A tier's * or - forbids edges too"
        raise DataError(f"Both required and forbidden: {as_arrows(names, wrong)}. {hint}.")
    for i, j in edges:
        rules[i, j], rules[j, i] = REQUIRED, FORBIDDEN
    np.fill_diagonal(rules, 0)
    return Knowledge(rules, tier, list(nodes.passed_over), uncaused)


def _without_parents(barred: dict[Edge, list], variables: int) -> list[int]:
    """Return the variables to which patterns forbid an edge from every other variable."""
    targets = [
        j for (i, j), pair in barred.items() if i != j and i < variables and "*" in str(pair[0])
    ]
    return [j for j, count in Counter(targets).items() if count == variables - 1 and j < variables]


def check_room(rules: Rules, names: pd.Index, n: int) -> None:
    if (crowded := (rules == REQUIRED).sum(axis=0) > n - 2).any():
        raise DataError(f"{listed(names[crowded])} has more required parents than {n} samples fit.")


class _Nodes:
    """The variables that a name stands for. In a name that no column has, * is any text.

    The nodes from `present` on are lagged. Only a name with a colon, such as x:*, finds those.
    """

    def __init__(self, names: pd.Index, columns: Iterable[Any], present: int) -> None:
        self.names, self.present = names, present
        self.passed_over: dict[str, None] = {}
        self._variables = {normal(name): node for node, name in enumerate(names)}
        self._unused = set(map(normal, columns)) - self._variables.keys()
        self._found = {name: [node] for name, node in self._variables.items()}

    def find(self, groups: list[list], who: str) -> list[list[list[int]]]:
        """Return the nodes of each name in each group.

        `who` starts the message about unknown names.
        """
        keys = [list(map(normal, group)) for group in groups]
        for key in dict.fromkeys(key for group in keys for key in group if key not in self._found):
            if (nodes := self._matching(key)) is not None:
                self._found[key] = nodes
        if unknown := {key: None for group in keys for key in group if key not in self._found}:
            raise DataError(f"{who} {listed(unknown)}, but the variables are {listed(self.names)}.")
        return [[self._found[key] for key in group] for group in keys]

    def is_comment(self, name: Any) -> bool:
        """Return whether a name starts a comment.

        Only the table can tell the name #n from the start of a comment such as #my note.
        """
        key = normal(name)
        if is_comment := key.startswith("#") and key not in self._variables:
            self.passed_over[key] = None
        return is_comment

    def _matching(self, key: str) -> list[int] | None:
        if key not in self._unused:
            if "*" not in key:
                return None
            # fnmatch would take ? and [ for wildcards too, and Tetrad does not.
            pattern = re.compile(translate(re.sub(r"([?\[])", r"[\1]", key)))
            found = [node for name, node in self._variables.items() if pattern.match(name)]
            if found := [node for node in found if node < self.present or ":" in key]:
                return found
            if not any(map(pattern.match, self._unused)):
                return None
        self.passed_over[key] = None
        return []


def _tier_numbers(nodes: _Nodes, groups: list[list]) -> Floats:
    tier = np.full(len(nodes.names), np.nan)
    for number, group in enumerate(nodes.find(groups, "The tiers name")):
        for node in chain.from_iterable(group):
            if tier[node] < number:
                raise DataError(f"{listed([nodes.names[node]])} stands in more than one tier.")
            tier[node] = number
    return tier


def _edges(nodes: _Nodes, pairs: list[list], kind: str) -> dict[Edge, list]:
    """Return each edge with the entry that names it.

    A wildcard makes no edge from a node to itself.
    """
    pairs = [pair for pair in pairs if not nodes.is_comment(pair[0])]
    found: dict[Edge, list] = {}
    ends = nodes.find(pairs, f"The {kind} edges name")
    for pair, (sources, targets) in zip(pairs, ends, strict=True):
        is_plain = not any("*" in str(name) for name in pair)
        found |= {(i, j): pair for i in sources for j in targets if i != j or is_plain}
    return found


def _lists(value: Any, fits: Callable[[int], bool], rule: str) -> list[list]:
    if isinstance(value, pd.DataFrame):
        value = value.to_numpy()
    lists = []
    for item in () if value is None else value if _is_list(value) else [value]:
        if not _is_list(item) or not fits(len(item := list(item))):
            raise DataError(f"{rule}, but holds {item!r}.")
        lists.append(item)
    return lists


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def find_cycle(edges: list[Edge]) -> list[Edge]:
    if not edges:
        return []
    import networkx as nx  # slow to import

    graph = nx.DiGraph(edges)
    return [] if nx.is_directed_acyclic_graph(graph) else nx.find_cycle(graph)


def as_arrows(names: pd.Index, edges: list[Edge], mark: str = "->") -> str:
    shown = [f"{quoted(str(names[i]))} {mark} {quoted(str(names[j]))}" for i, j in edges[:8]]
    return ", ".join(shown) + (f" and {len(edges) - 8} more" if len(edges) > 8 else "")
