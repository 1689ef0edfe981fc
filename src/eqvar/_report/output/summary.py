"""A fit as text for a terminal, and as JSON."""

import json
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd

from eqvar._report import changes
from eqvar._report.effects import Asked
from eqvar._report.output import sentences
from eqvar._report.output.sections import Style, sections
from eqvar._report.result import Result
from eqvar._support.wording import as_notes

FORMAT_VERSION = 1
_STYLE = Style(most_rows=30, arrow="->", line="--")


def summary(result: Result, asked: Asked | None = None) -> str:
    parts = [[f"! {note}" for note in as_notes(result.diagnosis.cautions)]]
    for _, leads, table, remarks, *_ in sections(result, asked or Asked(), _STYLE):
        rows = [] if table is None else aligned(table.rows, table.texts)
        if table is not None and table.left_out:
            rows.append(f"  and {table.left_out} more, which the page and the tables have")
        parts.append([*leads, *rows, *map(filled, remarks)])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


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
        "left_out": result.problem.left_out,
        "cluster": result.problem.design.cluster,
        "directions": sentences.directions(result),
    }
    return json.dumps(record, indent=2, allow_nan=False)


def _records(table: pd.DataFrame | None) -> list[dict]:
    """Return the rows for JSON, which has null for NaN."""
    if table is None:
        return []
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _change_records(table: pd.DataFrame | None) -> list[dict]:
    """Return the notable changes for JSON. The format calls `how` the kind."""
    found = _records(None if table is None else changes.notable(table).sort_index())
    return [change | {"kind": change["how"]} for change in found]


def aligned(rows: Sequence[Sequence[str]], texts: int) -> list[str]:
    """Return the lines of a table. The first columns hold text, and the others numbers."""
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
