"""A fit in words, and as JSON."""

import json
import math
import textwrap
import unicodedata
from typing import TYPE_CHECKING, Any

from eqvar._methods import METHODS

if TYPE_CHECKING:
    from eqvar._assumption import Assumption
    from eqvar._fit import Fit

FORMAT_VERSION = 1
_MOST_EDGES = 30
_MOST_OUTLIERS = 5
_ADVICE = {
    "plausible": "Nothing here speaks against them.",
    "doubtful": "Trust the edges more than their directions.",
    "unknown": "There are too few samples to judge. Are samples in rows?",
    "rejected": "Do not trust directions that rest on them.",
}


def printable(name: Any) -> str:
    """A name with its control characters spelt out, so that it stays text wherever it is shown."""
    return "".join(
        char if char.isprintable() or unicodedata.category(char) == "Zs" else repr(char)[1:-1]
        for char in str(name)
    )


def spreadsheet_text(name: Any) -> str:
    """A name that no spreadsheet takes for a formula: such a one gets a leading apostrophe."""
    text = str(name)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def summary(fit: "Fit") -> str:
    edges = fit.edges
    score = "no score, as the graph is no valid class" if fit.bic is None else f"BIC {fit.bic:.1f}"
    size = f"{fit.n} samples of {len(fit.adjacency)} variables"
    parts = [f"{fit.method} on {size}: {len(edges)} edge{'s' * (len(edges) != 1)}, {score}"]
    if len(edges):
        parts.append(_edge_table(fit))
    parts.append(verdict(fit.assumption))
    if not METHODS[fit.method].equal_variances:
        parts[-1] += f"\n  The graph above does not rest on them: {fit.method} leaves them free."
    return "\n\n".join(parts)


def verdict(assumption: "Assumption") -> str:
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
        *["The columns look standardised, which destroys them."] * assumption.rescaled,
        comparison,
        f"The largest error variance is {assumption.spread:.3g} times the smallest.",
        f"Standing out from the median: {', '.join(outliers)}." if outliers else "None stands out.",
    ]
    lines = [f"Equal error variances: {assumption.verdict}. {_ADVICE[assumption.verdict]}"]
    lines += [textwrap.fill(s, 96, initial_indent="  ", subsequent_indent="  ") for s in evidence]
    return "\n".join(lines)


def to_json(fit: "Fit", settings: dict[str, Any], notes: list[str]) -> str:
    edges = fit.edges.to_dict("records")
    for edge in edges:
        if math.isnan(edge["coefficient"]):
            edge["coefficient"] = None
    record = {
        "format_version": FORMAT_VERSION,
        "method": fit.method,
        "settings": settings,
        "n": fit.n,
        "variables": list(fit.adjacency.columns),
        "edges": edges,
        "bic": fit.bic,
        "assumption": fit.assumption._asdict(),
        "notes": notes,
    }
    return json.dumps(record, indent=2, allow_nan=False)


def _edge_table(fit: "Fit") -> str:
    edges = fit.edges
    has_probability = "probability" in edges
    strength = edges["probability"] if has_probability else edges["coefficient"].abs().fillna(0)
    shown = edges.loc[strength.nlargest(_MOST_EDGES).index].sort_index()
    labels = [
        f"{printable(edge.source)} {'->' if edge.directed else '--'} {printable(edge.target)}"
        for edge in shown.itertuples()
    ]
    width = max(map(len, labels))
    lines = [f"  {'edge':{width}}  coefficient" + "  probability" * has_probability]
    for label, edge in zip(labels, shown.itertuples(), strict=True):
        coefficient = f"{edge.coefficient:#.3g}".rstrip(".") if edge.directed else ""
        probability = f"{edge.probability:.2f}" if has_probability else ""
        lines.append(f"  {label:{width}}  {coefficient:>11}  {probability:>11}".rstrip())
    if rest := len(edges) - len(shown):
        lines.append(f"  and {rest} weaker edges: see --out, --json or, in Python, fit.edges")
    return "\n".join(lines)
