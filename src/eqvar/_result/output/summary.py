"""A fit as text for a terminal, and as JSON."""

import json
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd

from eqvar._result import changes, strength
from eqvar._result.effects import Asked
from eqvar._result.hidden import EXPLAINED
from eqvar._result.output import effects
from eqvar._result.output.statements import edge_cells, headline, lagged_cells, paragraphs
from eqvar._result.result import Result, likeliest, strongest
from eqvar._support.wording import as_notes, printable

FORMAT_VERSION = 1
_MOST_EDGES = 30


def summary(result: Result, asked: Asked | None = None) -> str:
    asked, cautions = asked or Asked(), as_notes(result.diagnosis.cautions)
    parts = ["\n".join(f"! {note}" for note in cautions)] if cautions else []
    for findings, grounds in effects.statements(result, asked):
        parts.append("\n".join([*findings, *map(filled, grounds)]))
    if asked.effect is not None and "after" in asked.effect:
        parts.append("\n".join(aligned(effects.response_cells(asked.effect), texts=1)))
    parts.append(headline(result))
    if len(result.edges):
        parts.append(_edge_table(result))
    if result.lagged_edges is not None and len(result.lagged_edges):
        parts.append(_lagged_table(result.lagged_edges))
    if causes := result.about_causes(_MOST_EDGES):
        parts.append("\n".join(map(filled, [*causes, EXPLAINED])))
    if result.changes is not None:
        parts.append(_change_table(result.changes))
    if asked.screened is not None:
        parts.append(_screen_table(asked.screened, asked.refusals))
    for heading, lines in paragraphs(result):
        parts.append("\n".join([heading, *map(filled, lines)]))
    return "\n\n".join(parts)


def to_json(result: Result, settings: dict[str, Any], notes: list[str], asked: Asked) -> str:
    record = {
        "format_version": FORMAT_VERSION,
        "method": result.problem.method,
        "settings": settings,
        "n": result.n,
        "variables": list(result.adjacency.columns),
        "edges": _records(result.edges),
        "bic": result.bic,
        "assumption": result.assumption._asdict(),
        "notes": notes,
        "similar_variances": result.estimate.similar_variances,
        "converged": result.estimate.converged,
        "cautions": result.diagnosis.cautions,
        "adjusted": result.problem.adjusted,
        "missing": 1 - result.problem.sample.observed,
        "effects": _records(asked.effects),
        "conditions": list(result.problem.labels),
        "changes": _change_records(result.changes),
        "hidden": [
            {"name": cause, "effects": effects.tolist(), "follows": column}
            for (cause, effects), column in zip(
                result.hidden.items(), result.diagnosis.followed, strict=True
            )
        ],
        "adjusted_as": result.problem.kinds,
        "effect": _records(asked.effect),
        "shapes": result.shapes["how"].tolist(),
        "lagged_edges": _records(result.lagged_edges),
        "resamples": result.estimate.resamples,
        "worth": result.estimate.worth,
        "either_place": asked.either_place,
    }
    return json.dumps(record, indent=2, allow_nan=False)


def _records(table: pd.DataFrame | None) -> list[dict]:
    """JSON has null for NaN."""
    if table is None:
        return []
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _change_records(table: pd.DataFrame | None) -> list[dict]:
    """The format calls `how` the kind."""
    found = _records(None if table is None else changes.notable(table).sort_index())
    return [change | {"kind": change["how"]} for change in found]


def _edge_table(result: Result) -> str:
    edges = result.edges
    shown = strongest(edges, _MOST_EDGES)
    labels = [
        f"{printable(edge.source)} {'->' if edge.directed else '--'} {printable(edge.target)}"
        for edge in shown.itertuples()
    ]
    width = max(map(len, labels))
    lines = [f"  {'edge':{width}}  coefficient  strength"]
    if "probability" in edges:
        lines[0] += "  probability  linked"
    for label, edge in zip(labels, shown.to_dict("records"), strict=True):
        line = "  {:{}}  {:>11}  {:>8}".format(label, width, *edge_cells(edge))
        if "probability" in edges:
            line += f"  {edge['probability']:11.2f}  {edge['link_probability']:6.2f}"
        lines.append(f"{line}  required" if edge.get("required") else line)
    if rest := len(edges) - len(shown):
        lines.append(f"  and {rest} weaker edges: see --out, --json or, in Python, fit.edges")
    if not shown["directed"].all():
        lines.append(
            "  -- joins variables that are linked, in a direction that the data leave open."
        )
        lines.append(filled(strength.EXPLAINED))
    if "form" in shown and (shown["form"] != "line").any():
        lines.append(filled(strength.WITHOUT_SIGN))
    return "\n".join(lines)


def _lagged_table(edges: pd.DataFrame) -> str:
    shown = likeliest(edges, _MOST_EDGES)
    lines = aligned(lagged_cells(shown, "->"), texts=1)
    if rest := len(edges) - len(shown):
        lines.append(f"  and {rest} more: see --out, --json or, in Python, fit.lagged_edges")
    return "\n".join(lines)


def _screen_table(screened: pd.DataFrame, refusals: Sequence[str]) -> str:
    cells = effects.screen_cells(likeliest(screened, _MOST_EDGES))
    lines = aligned([("total effect", "estimate", "probability", "95% interval"), *cells], texts=1)
    if rest := len(screened) - len(cells):
        lines.append(f"  and {rest} less likely effects: see --out or --json")
    return "\n".join([*lines, *map(filled, effects.screen_notes(screened, refusals))])


def _change_table(table: pd.DataFrame) -> str:
    found = changes.notable(table)
    if found.empty:
        return "  No condition is seen to change any variable."
    lines = aligned([changes.HEADINGS, *changes.cells(found[:_MOST_EDGES])], texts=3)
    if rest := len(found[_MOST_EDGES:]):
        lines.append(f"  and {rest} smaller ones: see --out, --json or, in Python, fit.changes")
    return "\n".join([*lines, *map(filled, [changes.ON_SIZE, *changes.missed_targets(table)])])


def aligned(rows: Sequence[Sequence[str]], texts: int) -> list[str]:
    """The first columns hold text, and the others numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            ["", *map(str.ljust, row[:texts], widths), *map(str.rjust, row[texts:], widths[texts:])]
        ).rstrip()
        for row in rows
    ]


def filled(sentence: str) -> str:
    return textwrap.fill(
        sentence, 96, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
    )
