"""A fit in words, and as JSON."""

import json
import math
import textwrap
from typing import Any

import pandas as pd

from eqvar._output.names import printable
from eqvar._output.result import Result

FORMAT_VERSION = 1
_MOST_EDGES = 30
_MOST_OUTLIERS = 5
DECIDED = 0.9  # the probability of a model of the error variances
_ADVICE = {
    "plausible": "Nothing here speaks against them.",
    "doubtful": "Trust the edges more than their directions.",
    "unknown": "There are too few samples to judge. Are samples in rows?",
    "rejected": "Do not trust directions that rest on them.",
}
Paragraph = tuple[str, list[str]]  # a heading, and the sentences below it


def summary(result: Result, effects: pd.DataFrame | None = None) -> str:
    parts = (
        ["\n".join(f"! {note}" for note in as_notes(result.cautions))] if result.cautions else []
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


def as_notes(cautions: dict[str, str]) -> list[str]:
    return [f"{heading}: {line}" for heading, line in cautions.items()]


def caveats(result: Result) -> list[str]:
    """A few words for each reason to doubt the graph, for a picture that travels alone."""
    found = [heading.lower() for heading in result.cautions]
    verdict = result.assumption.verdict
    if verdict == "rejected":
        harm = "directions are unreliable" if result.equal_variances else "directions may stay open"
        found.append(f"error variances far from equal, so {harm}")
    elif verdict == "doubtful" and result.equal_variances and not result.weighed:
        found.append("directions rest on equal error variances, which are doubtful")
    if result.converged is False:
        found.append("chains that disagree, so probabilities are rough")
    return found


def headline(result: Result) -> str:
    size = f"{result.n} samples of {len(result.adjacency)} variables"
    score = (
        "no score, as the graph is no valid class"
        if result.bic is None
        else f"BIC {result.bic:.1f}"
    )
    return f"{result.method} on {size}: {_counted(len(result.edges), 'edge')}, {score}"


def paragraphs(result: Result) -> list[Paragraph]:
    """What the graph rests on."""
    found = []
    if given := _given(result):
        found.append(("The fit takes as given:", given))
    if result.similar_variances is not None:
        found.append(_model(result))
    return [*found, _verdict(result)]


def _given(result: Result) -> list[str]:
    lines = []
    if result.has_knowledge:
        marked = " An edge marked required is no finding." if "required" in result.edges else ""
        lines.append(f"Your knowledge, on which directions may rest.{marked}")
    if result.adjusted:
        columns = ", ".join(
            f"{printable(name)} ({_counted(labels, 'label') if labels else 'a number'})"
            for name, labels in result.adjusted.items()
        )
        used = _counted(result.degrees_used, "degree")
        lines.append(f"Every mean may shift with {columns}. That uses {used} of freedom.")
    if result.missing:
        lines.append(
            f"The missing values, {100 * result.missing:.2g}% of all, are missing at random: "
            "whether one is missing may depend on observed values, but not on its own."
        )
    return lines


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _model(result: Result) -> Paragraph:
    similar = result.similar_variances or 0.0
    kind, probability = ("similar", similar) if result.equal_variances else ("free", 1 - similar)
    if not result.weighed:
        heading = f"You chose {kind} error variances."
    elif probability < DECIDED:
        heading = f"The data do not decide: similar error variances have probability {similar:.2f}."
    else:
        heading = f"The data chose {kind} error variances, with probability {probability:.2f}."
    if result.edges.empty:
        lines = []
    elif result.weighed and probability < DECIDED:
        lines = ["Directions rest partly on that, and so on the columns sharing a unit."]
    elif result.equal_variances:
        lines = ["Directions rest on that, and so on the columns sharing a unit."]
    else:
        only = "also" if result.has_knowledge else "only"
        lines = [f"Directions rest {only} on which variables are independent given others."]
    if not result.converged:
        lines.append("The chains disagree, so some probabilities are rough.")
    return heading, lines


def _verdict(result: Result) -> Paragraph:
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
        advice = "The graph does not rest on them."
    elif result.weighed and assumption.verdict in ("doubtful", "rejected"):
        advice = "The graph needs them only to be similar."
    elif result.cautions and assumption.verdict != "rejected":
        advice = "They cannot be judged well until the notes above are dealt with."
    return f"Equal error variances: {assumption.verdict}. {advice}", evidence


def to_json(
    result: Result, settings: dict[str, Any], notes: list[str], effects: pd.DataFrame | None
) -> str:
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
        "cautions": result.cautions,
        "adjusted": result.adjusted,
        "missing": result.missing,
        "effects": [] if effects is None else effects.to_dict("records"),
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
        lines.append(f"{line}  required" if getattr(edge, "required", False) else line.rstrip())
    if rest := len(edges) - len(shown):
        lines.append(f"  and {rest} weaker edges: see --out, --json or, in Python, fit.edges")
    if not shown["directed"].all():
        lines.append(
            "  -- joins variables that are linked, in a direction that the data leave open."
        )
    return "\n".join(lines)


def _effect_table(effects: pd.DataFrame) -> str:
    shown = effects.nlargest(_MOST_EDGES, "probability").sort_index()
    rows = [("total effect", "estimate", "95% interval", "probability")]
    for row in shown.itertuples():
        pair = f"{printable(row.cause)} on {printable(row.effect)}"
        interval = f"{row.low:.3g} to {row.high:.3g}"
        rows.append((pair, f"{row.estimate:.3g}", interval, f"{row.probability:.2f}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(["", pair.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])])
        for pair, *numbers in rows
    ]
    if rest := len(effects) - len(shown):
        lines.append(f"  and {rest} less likely effects: see --out or --json")
    return "\n".join(lines)
