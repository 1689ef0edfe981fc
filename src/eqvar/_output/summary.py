"""A fit in words, and as JSON."""

import json
import math
import textwrap
from typing import Any

from eqvar._assumption import Assumption
from eqvar._output.names import printable
from eqvar._output.result import Result

FORMAT_VERSION = 1
_MOST_EDGES = 30
_MOST_OUTLIERS = 5
_ADVICE = {
    "plausible": "Nothing here speaks against them.",
    "doubtful": "Trust the edges more than their directions.",
    "unknown": "There are too few samples to judge. Are samples in rows?",
    "rejected": "Do not trust directions that rest on them.",
}


def summary(result: Result) -> str:
    edges = result.edges
    score = (
        "no score, as the graph is no valid class"
        if result.bic is None
        else f"BIC {result.bic:.1f}"
    )
    size = f"{result.n} samples of {len(result.adjacency)} variables"
    count = "1 edge" if len(edges) == 1 else f"{len(edges)} edges"
    parts = [f"{result.method} on {size}: {count}, {score}"]
    if len(edges):
        parts.append(_edge_table(result))
    parts.append(verdict(result.assumption))
    if not result.equal_variances:
        parts[-1] += f"\n  The graph above does not rest on them: {result.method} leaves them free."
    return "\n\n".join(parts)


def verdict(assumption: Assumption) -> str:
    equal, ges = assumption.equal_bic, assumption.ges_bic
    if ges is None:
        comparison = "The comparison with GES is left out: too many variables or edges for it."
    else:
        winner = "Free variances score" if ges < equal else "Equal variances score"
        comparison = (
            f"{winner} better: best BIC {equal:.1f} with equal variances, {ges:.1f} by GES."
        )
    outliers = [f"{printable(name)} ({ratio:.3g}×)" for name, ratio in assumption.outliers.items()]
    if len(outliers) > _MOST_OUTLIERS:
        outliers[_MOST_OUTLIERS:] = [f"{len(outliers) - _MOST_OUTLIERS} more"]
    evidence = [
        comparison,
        f"The largest error variance is {assumption.spread:.3g} times the smallest.",
        f"Standing out from the median: {', '.join(outliers)}." if outliers else "None stands out.",
    ]
    if assumption.rescaled:
        evidence.insert(0, "The columns look standardised, which destroys them.")
    lines = [f"Equal error variances: {assumption.verdict}. {_ADVICE[assumption.verdict]}"]
    lines += [textwrap.fill(s, 96, initial_indent="  ", subsequent_indent="  ") for s in evidence]
    return "\n".join(lines)


def to_json(result: Result, settings: dict[str, Any], notes: list[str]) -> str:
    edges = result.edges.to_dict("records")
    for edge in edges:
        if math.isnan(edge["coefficient"]):
            edge["coefficient"] = None
    record = {
        "format_version": FORMAT_VERSION,
        "method": result.method,
        "settings": settings,
        "n": result.n,
        "variables": list(result.adjacency.columns),
        "edges": edges,
        "bic": result.bic,
        "assumption": result.assumption._asdict(),
        "notes": notes,
    }
    return json.dumps(record, indent=2, allow_nan=False)


def _edge_table(result: Result) -> str:
    edges = result.edges
    has_probability = "probability" in edges
    strength = edges["probability"] if has_probability else edges["coefficient"].abs().fillna(0)
    shown = edges.loc[strength.nlargest(_MOST_EDGES).index].sort_index()
    labels = [
        f"{printable(edge.source)} {'->' if edge.directed else '--'} {printable(edge.target)}"
        for edge in shown.itertuples()
    ]
    width = max(map(len, labels))
    lines = [f"  {'edge':{width}}  coefficient" + ("  probability" if has_probability else "")]
    for label, edge in zip(labels, shown.itertuples(), strict=True):
        coefficient = f"{edge.coefficient:#.3g}".rstrip(".") if edge.directed else ""
        probability = f"{edge.probability:.2f}" if has_probability else ""
        lines.append(f"  {label:{width}}  {coefficient:>11}  {probability:>11}".rstrip())
    if rest := len(edges) - len(shown):
        lines.append(f"  and {rest} weaker edges: see --out, --json or, in Python, fit.edges")
    return "\n".join(lines)
