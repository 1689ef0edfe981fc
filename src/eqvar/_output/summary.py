"""A fit in words, and as JSON."""

import json
import math
import textwrap
from typing import Any

from eqvar._output.names import printable
from eqvar._output.result import Result

FORMAT_VERSION = 1
_MOST_EDGES = 30
_MOST_OUTLIERS = 5
_DECIDED = 0.9  # the probability of a model of the error variances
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
    if result.similar_variances is not None:
        parts.append(_model(result))
    parts.append(_verdict(result))
    return "\n\n".join(parts)


def _model(result: Result) -> str:
    similar = result.similar_variances or 0.0
    kind, probability = ("similar", similar) if result.equal_variances else ("free", 1 - similar)
    if not result.weighed:
        heading = f"You chose {kind} error variances."
    elif probability < _DECIDED:
        heading = f"The data do not decide: similar error variances have probability {similar:.2f}."
    else:
        heading = f"The data chose {kind} error variances, with probability {probability:.2f}."
    if result.edges.empty:
        lines = []
    elif result.weighed and probability < _DECIDED:
        lines = ["Directions rest partly on that, and so on the columns sharing a unit."]
    elif result.equal_variances:
        lines = ["Directions rest on that, and so on the columns sharing a unit."]
    else:
        lines = ["Directions rest only on which variables are independent given others."]
    if not result.edges["directed"].all():
        lines.append("-- joins variables that are linked, in a direction that the data leave open.")
    if not result.converged:
        lines.append("The chains disagree, so some probabilities are rough.")
    return _paragraph(heading, lines)


def _paragraph(heading: str, lines: list[str]) -> str:
    filled = [textwrap.fill(s, 96, initial_indent="  ", subsequent_indent="  ") for s in lines]
    return "\n".join([heading, *filled])


def _verdict(result: Result) -> str:
    assumption = result.assumption
    equal, free = assumption.equal_bic, assumption.ges_bic
    if free is None:
        comparison = "The comparison with free variances is left out: too many variables for it."
    else:
        winner = "Free variances score" if free < equal else "Equal variances score"
        comparison = f"{winner} better: best BIC {equal:.1f} with equal ones, {free:.1f} with free."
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
    advice = _ADVICE[assumption.verdict]
    if not result.equal_variances:
        advice = "The graph above does not rest on them."
    elif result.weighed and assumption.verdict in ("doubtful", "rejected"):
        advice = "The graph above needs them only to be similar."
    return _paragraph(f"Equal error variances: {assumption.verdict}. {advice}", evidence)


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
        "similar_variances": result.similar_variances,
        "converged": result.converged,
    }
    return json.dumps(record, indent=2, allow_nan=False)


def _edge_table(result: Result) -> str:
    edges = result.edges
    strength = edges.get("link_probability", edges["coefficient"].abs().fillna(0))
    shown = edges.loc[strength.nlargest(_MOST_EDGES).index].sort_index()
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
        lines.append(line.rstrip())
    if rest := len(edges) - len(shown):
        lines.append(f"  and {rest} weaker edges: see --out, --json or, in Python, fit.edges")
    return "\n".join(lines)
