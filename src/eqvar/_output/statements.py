"""What is said about a fit, in the summary, on the page and in the picture."""

from eqvar._core.levels import CONFIDENT
from eqvar._output.names import printable
from eqvar._output.result import Result

_MOST_OUTLIERS = 5
_ADVICE = {
    "plausible": "Nothing here speaks against them.",
    "doubtful": "Trust the edges more than their directions.",
    "unknown": "There are too few samples to judge. Are samples in rows?",
    "rejected": "Do not trust directions that rest on them.",
}
Paragraph = tuple[str, list[str]]  # a heading, and the sentences below it


def caveats(result: Result) -> list[str]:
    """A few words for each reason to doubt the graph, for a picture that travels alone."""
    found = [heading.lower() for heading in result.diagnosis.cautions]
    verdict = result.assumption.verdict
    if verdict == "rejected":
        harm = "directions are unreliable" if result.equal_variances else "directions may stay open"
        found.append(f"error variances far from equal, so {harm}")
    elif verdict == "doubtful" and result.equal_variances and not result.estimate.weighed:
        found.append("directions rest on equal error variances, which are doubtful")
    if result.estimate.converged is False:
        found.append("chains that disagree, so probabilities are rough")
    return found


def headline(result: Result) -> str:
    size = f"{result.n} samples of {len(result.adjacency)} variables"
    score = (
        "no score, as the graph is no valid class"
        if result.bic is None
        else f"BIC {result.bic:.1f}"
    )
    found = _counted(len(result.edges), "edge")
    if causes := int(result.hidden.any().sum()):
        found += f" and {_counted(causes, 'hidden cause')}"
    return f"{result.problem.method} on {size}: {found}, {score}"


def paragraphs(result: Result) -> list[Paragraph]:
    """What the graph rests on."""
    found = []
    if given := _given(result):
        found.append(("The fit takes as given:", given))
    if result.estimate.similar_variances is not None:
        found.append(_model(result))
    return [*found, _verdict(result)]


def _given(result: Result) -> list[str]:
    lines = []
    if result.problem.sample.rules.any():
        lines.append("Your knowledge, on which directions may rest.")
    if "required" in result.edges:
        lines.append(
            "The edges marked required. That they and effects along them exist is no finding."
        )
    if labels := result.problem.labels:
        lines.append(
            f"The control is {printable(labels[0])}, and {_counted(len(labels) - 1, 'condition')} "
            "may differ from it. Coefficients and effects are those in the control."
        )
    if result.problem.adjusted:
        columns = ", ".join(
            f"{printable(name)} ({_counted(labels, 'label') if labels else 'a number'})"
            for name, labels in result.problem.adjusted.items()
        )
        by_conditions = len(result.problem.labels[1:])
        used = _counted(result.n - result.problem.sample.n - by_conditions, "degree")
        lines.append(f"Every mean may shift with {columns}. That uses {used} of freedom.")
    if missing := 1 - result.problem.sample.observed:
        lines.append(
            f"The missing values, {100 * missing:.2g}% of all, are missing at random: "
            "whether one is missing may depend on observed values, but not on its own."
        )
    return lines


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _model(result: Result) -> Paragraph:
    similar = result.estimate.similar_variances or 0.0
    kind, probability = ("similar", similar) if result.equal_variances else ("free", 1 - similar)
    if not result.estimate.weighed:
        heading = f"You chose {kind} error variances."
    elif result.diagnosis.rescaled and similar == 0:
        heading = "The columns look standardised, so the error variances are left free."
    elif probability < CONFIDENT:
        heading = f"The data do not decide: similar error variances have probability {similar:.2f}."
    else:
        heading = f"The data chose {kind} error variances, with probability {probability:.2f}."
    if result.edges.empty:
        lines = []
    elif result.estimate.weighed and probability < CONFIDENT:
        lines = ["Directions rest partly on that, and so on the columns sharing a unit."]
    elif result.equal_variances:
        lines = ["Directions rest on that, and so on the columns sharing a unit."]
        lines += ["They also rest on what the conditions changed."] if result.problem.labels else []
    elif result.problem.labels:
        lines = ["Directions rest on what the conditions changed, and on what is independent."]
    else:
        only = "also" if result.problem.sample.rules.any() else "only"
        lines = [f"Directions rest {only} on which variables are independent given others."]
    if not result.estimate.converged:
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
        if result.uses_variances:
            advice = "The graph needs them at most to be similar."
    elif result.estimate.weighed and assumption.verdict in ("doubtful", "rejected"):
        advice = "The graph needs them only to be similar."
    elif result.diagnosis.cautions and assumption.verdict != "rejected":
        advice = "They cannot be judged well until the notes above are dealt with."
    return f"Equal error variances: {assumption.verdict}. {advice}", evidence
