"""Turn tiers and lists of edges into rules, or name the entries that cannot hold."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from eqvar._core.errors import DataError
from eqvar._core.names import positions
from eqvar._core.types import FORBIDDEN, REQUIRED, Rules
from eqvar._core.wording import listed, quoted


def as_rules(names: pd.Index, tiers: Any, forbidden: Any, required: Any) -> Rules:
    """Each of the three may be None."""
    rules = np.zeros((len(names), len(names)), np.int8)
    tier = _tier_numbers(names, tiers)
    against_tiers = tier[:, np.newaxis] > tier  # False for NaN, which is in no tier
    rules[against_tiers] = FORBIDDEN
    for edge in _edges(names, forbidden, "forbidden"):
        rules[edge] = FORBIDDEN

    edges = _edges(names, required, "required")
    if cycle := _cycle(edges):
        raise DataError(f"The required edges form a cycle: {_arrows(names, cycle)}.")
    if wrong := [edge for edge in edges if against_tiers[edge]]:
        raise DataError(f"Required, but from a later tier to an earlier: {_arrows(names, wrong)}.")
    if wrong := [edge for edge in edges if rules[edge] == FORBIDDEN]:
        raise DataError(f"Both required and forbidden: {_arrows(names, wrong)}.")
    for i, j in edges:
        rules[i, j], rules[j, i] = REQUIRED, FORBIDDEN
    np.fill_diagonal(rules, 0)
    return rules


def check_room(rules: Rules, names: pd.Index, n: int) -> None:
    if (crowded := (rules == REQUIRED).sum(axis=0) > n - 2).any():
        raise DataError(f"{listed(names[crowded])} has more required parents than {n} samples fit.")


def _tier_numbers(names: pd.Index, tiers: Any) -> np.ndarray:
    groups = _lists(tiers, lambda _: True, "tiers must be a list of lists of names")
    members = positions(names, (name for group in groups for name in group), "The tiers name")
    numbers = (number for number, group in enumerate(groups) for _ in group)
    tier = np.full(len(names), np.nan)
    for node, number in zip(members, numbers, strict=True):
        if tier[node] < number:
            raise DataError(f"{listed([names[node]])} stands in more than one tier.")
        tier[node] = number
    return tier


def _edges(names: pd.Index, edges: Any, kind: str) -> list[tuple[int, int]]:
    pairs = _lists(edges, lambda size: size == 2, f"{kind} must be a list of (from, to) pairs")
    ends = positions(names, (name for pair in pairs for name in pair), f"The {kind} edges name")
    return list(zip(ends[::2], ends[1::2], strict=True))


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


def _cycle(edges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    if not edges:
        return []
    import networkx as nx  # slow to import

    graph = nx.DiGraph(edges)
    return [] if nx.is_directed_acyclic_graph(graph) else nx.find_cycle(graph)


def _arrows(names: pd.Index, edges: list[tuple[int, int]]) -> str:
    shown = [f"{quoted(str(names[i]))} -> {quoted(str(names[j]))}" for i, j in edges[:8]]
    return ", ".join(shown) + (f" and {len(edges) - 8} more" if len(edges) > 8 else "")
