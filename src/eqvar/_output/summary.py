"""A fit as text for a terminal, and as JSON."""

import json
import textwrap
from typing import Any

import pandas as pd

from eqvar._core.wording import as_notes
from eqvar._output.names import printable
from eqvar._output.result import Result, likeliest, strongest, with_leads
from eqvar._output.statements import headline, paragraphs

FORMAT_VERSION = 1
_MOST_EDGES = 30


def summary(result: Result, effects: pd.DataFrame | None = None) -> str:
    parts = (
        ["\n".join(f"! {note}" for note in as_notes(result.diagnosis.cautions))]
        if result.diagnosis.cautions
        else []
    )
    parts.append(headline(result))
    if len(result.edges):
        parts.append(_edge_table(result))
    if effects is not None:
        parts.append(_effect_table(effects))
    for heading, lines in paragraphs(result):
        filled = [textwrap.fill(s, 96, initial_indent="  ", subsequent_indent="  ") for s in lines]
        parts.append("\n".join([heading, *filled]))
    return "\n\n".join(parts)


def to_json(
    result: Result, settings: dict[str, Any], notes: list[str], effects: pd.DataFrame | None
) -> str:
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
        "effects": [] if effects is None else _records(effects),
    }
    return json.dumps(record, indent=2, allow_nan=False)


def _records(table: pd.DataFrame) -> list[dict]:
    """JSON has null for NaN."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _edge_table(result: Result) -> str:
    edges = result.edges
    shown = strongest(edges, _MOST_EDGES)
    labels = [
        f"{printable(edge.source)} {'->' if edge.directed else '--'} {printable(edge.target)}"
        for edge in shown.itertuples()
    ]
    width = max(map(len, labels))
    lines = [f"  {'edge':{width}}  coefficient"]
    if "probability" in edges:
        lines[0] += "  probability  linked"
    for label, edge in zip(labels, shown.itertuples(), strict=True):
        coefficient = f"{edge.coefficient:#.3g}".rstrip(".") if edge.directed else ""
        line = f"  {label:{width}}  {coefficient:>11}"
        if "probability" in edges:
            line += f"  {edge.probability:11.2f}  {edge.link_probability:6.2f}"
        lines.append(f"{line}  required" if getattr(edge, "required", False) else line.rstrip())
    if rest := len(edges) - len(shown):
        lines.append(f"  and {rest} weaker edges: see --out, --json or, in Python, fit.edges")
    if not shown["directed"].all():
        lines.append(
            "  -- joins variables that are linked, in a direction that the data leave open."
        )
    return "\n".join(lines)


def _effect_table(effects: pd.DataFrame) -> str:
    shown = with_leads(likeliest(effects, _MOST_EDGES))
    rows = [("total effect", "estimate", "probability", "95% interval")]
    for row in shown.itertuples():
        pair = f"{printable(row.cause)} on {printable(row.effect)}"
        lead = f"{row.lead:.3g}{', if any' if row.in_doubt else ''}"
        rows.append((pair, lead, f"{row.probability:.2f}", f"{row.low:.3g} to {row.high:.3g}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(["", pair.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])])
        for pair, *numbers in rows
    ]
    if rest := len(effects) - len(shown):
        lines.append(f"  and {rest} less likely effects: see --out or --json")
    if shown["in_doubt"].any():
        lines.append('  "if any" is the size of an effect that may not exist, should it exist.')
    return "\n".join(lines)
