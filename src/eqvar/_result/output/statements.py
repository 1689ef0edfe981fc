"""What is said about a fit, in the summary, on the page and in the picture."""

import math
from typing import Any

import pandas as pd

from eqvar._model.constants import CONFIDENT
from eqvar._model.regression import least_squares
from eqvar._result.output.graph_formats import has_sign
from eqvar._result.result import Result
from eqvar._result.shapes import described
from eqvar._support.wording import listed, printable

_MOST_OUTLIERS = 5
_TAKEN_AS = {
    "numbers": "a number, along a straight line",
    "curve": "a number, along a curve",
    "dates": "a date, as a trend",
    "true or false": "true or false",
}
# What the data say of an assumption about the error variances, and what follows from that.
_VERDICTS = {
    "plausible": ("and nothing here speaks against that", ""),
    "doubtful": ("and the data cast doubt on that", "Be wary of the arrows."),
    "unknown": ("and the data cannot confirm that", "Be wary of the arrows."),
    "rejected": ("and the data reject that", "Do not trust the arrows."),
}
Paragraph = tuple[str, list[str]]  # a heading, and the sentences below it


def trust(result: Result) -> str:
    """One sentence on how far the graph can be trusted."""
    edges = result.whole_graph.edges if result.problem.series.lags else result.edges
    if problems := [heading.lower() for heading in result.diagnosis.cautions]:
        return f"Read the notes below before you trust this graph: {'; '.join(problems)}."
    if result.estimate.converged is False:
        return "Take this graph as a rough guide: separate runs of the search did not agree on it."
    if edges.empty:
        return "No link between the variables was found, though a weak one may need more samples."
    if _assumes_variances(result) and result.assumption.verdict != "plausible":
        finding, advice = _VERDICTS[result.assumption.verdict]
        return f"{advice[:-1]}: they rest on all variables being equally noisy, {finding}."
    if "probability" not in edges:
        return "This is one graph that fits the data, and its method does not say how sure it is."
    links = (edges["link_probability"] >= CONFIDENT).sum()
    arrows = (edges["directed"] & (edges["probability"] >= CONFIDENT)).sum()
    found = f"{links or 'none'} of the {_counted(len(edges), 'link')}"
    found = "every link" if links == len(edges) else found
    found += f", and of the direction of {arrows or 'none'}"
    if arrows == len(edges):
        found = "every link between the variables, and of its direction"
    return f"If the assumptions below hold, we are at least {CONFIDENT:.0%} sure of {found}."


def caveats(result: Result) -> list[str]:
    """A few words for each reason to doubt the graph, for a picture that travels alone."""
    found = [heading.lower() for heading in result.diagnosis.cautions]
    if result.diagnosis.rescaled or result.diagnosis.spread.far.any():
        harm = "directions are unreliable" if result.equal_variances else "directions may stay open"
        found.append(f"error variances far from equal, so {harm}")
    elif _assumes_variances(result) and result.assumption.verdict == "doubtful":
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
    if result.lagged_edges is not None:
        found += f" within a step and {len(result.lagged_edges)} from earlier ones"
    if causes := int(result.hidden.any().sum()):
        found += f" and {_counted(causes, 'hidden cause')}"
    return f"{result.problem.method} on {size}: {found}, {score}"


def paragraphs(result: Result) -> list[Paragraph]:
    """What the graph rests on."""
    given = _given(result)
    return [*([("The fit takes as given:", given)] if given else []), _verdict(result)]


def edge_cells(edge: dict[str, Any]) -> tuple[str, str]:
    """The coefficient and the strength of a row of `Fit.edges`."""
    is_known = edge["directed"] and not math.isnan(edge["coefficient"])
    coefficient = f"{edge['coefficient']:#.3g}".rstrip(".") if is_known else ""
    return coefficient, f"{edge['partial_correlation']:{'+' * has_sign(edge)}.2f}"


def lagged_cells(edges: pd.DataFrame, arrow: str) -> list[tuple[str, ...]]:
    """The headings, and a row for each of `Fit.lagged_edges`."""
    rows: list[tuple[str, ...]] = [("lagged edge", "lag", "coefficient", "strength", "probability")]
    for edge in edges.assign(directed=True).to_dict("records"):
        ends = f"{printable(edge['source'])} {arrow} {printable(edge['target'])}"
        ends += " (required)" * bool(edge.get("required"))
        rows.append((ends, str(edge["lag"]), *edge_cells(edge), f"{edge['probability']:.2f}"))
    return rows


def _given(result: Result) -> list[str]:
    lines = []
    if lags := result.problem.series.lags:
        order = result.problem.series.time
        lines.append(
            f"The steps follow {'the order of the rows' if order is None else printable(order)}, "
            f"and no cause takes more than {_counted(lags, 'step')}. A name such as x:1 stands for "
            "x one step earlier."
        )
    if result.problem.sample.has_knowledge:
        lines.append("Your knowledge, on which directions may rest.")
    if "required" in result.edges:
        lines.append("The edges marked required. You required them, so they are not findings.")
    if labels := result.problem.labels:
        lines.append(
            f"The control is {printable(labels[0])}, and {_counted(len(labels) - 1, 'condition')} "
            "may differ from it. Coefficients and effects are those in the control."
        )
    if result.problem.adjusted:
        kinds = result.problem.kinds
        columns = ", ".join(
            f"{printable(name)} ({_TAKEN_AS.get(kinds[name]) or _counted(labels, 'label')})"
            for name, labels in result.problem.adjusted.items()
        )
        by_conditions = len(result.problem.labels[1:])
        used = _counted(result.n - result.problem.sample.n - by_conditions, "degree")
        lines.append(
            f"Every mean may shift with {columns}. That uses {used} of freedom. To take a column "
            "of --adjust otherwise, pass --labels or --numbers."
        )
    cluster, weights = result.problem.design
    if cluster is not None:
        lines.append(f"Rows depend on each other only within one {printable(cluster)}.")
    if weights is not None:
        lines.append(f"Each row counts with its sampling weight in {printable(weights)}.")
    if missing := 1 - result.problem.sample.observed:
        lines.append(
            f"The missing values, {100 * missing:.2g}% of all, are missing at random: "
            "whether one is missing may depend on observed values, but not on the missing value."
        )
    return lines


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _assumes_variances(result: Result) -> bool:
    """Whether equal or similar error variances were assumed, and not found in the data."""
    return result.equal_variances and not result.estimate.weighed


def _verdict(result: Result) -> Paragraph:
    """The one verdict on the error variances, and what the directions then rest on."""
    similar = result.estimate.similar_variances
    who = "This method assumes" if similar is None else "You chose"
    lines = [] if result.edges.empty else _grounds(result)
    if _assumes_variances(result):
        finding, advice = _VERDICTS[result.assumption.verdict]
        heading = f"{who} {'equal' if similar is None else 'similar'} error variances, {finding}."
        if lines and advice:
            lines = [f"{advice} They rest on that assumption, and on the columns sharing a unit."]
    elif not result.estimate.is_linear:
        heading = described(result.shapes)
        lines = ["With labels, ranks or curves, error variances are not compared.", *lines]
    elif similar is None or not result.estimate.weighed:
        heading = f"{who} free error variances: some variables may be noisier than others."
    elif result.diagnosis.rescaled and similar == 0:
        heading = "The columns look standardised, so their error variances say nothing."
    else:
        heading, lines = _weighing(similar), [_spread(result), *lines]
    lines += _resampling(result)
    if len(unrelated := result.unrelated_names):
        lines.append(
            f"Nothing ties {listed(unrelated, 5)} to another variable, so the others were "
            "fitted alone."
        )
    if result.estimate.hubs:
        lines.append(
            "A few variables, the hubs, have most of the children. So an arrow may also rest on a "
            "hub being more often a cause than an effect."
        )
    far = result.compared_names[result.diagnosis.spread.far]
    if len(result.edges) and result.estimate.weighed and result.uses_variances and len(far):
        lines.append(
            f"The noise of {listed(far, 5)} seems far from the rest, so arrows there may be wrong."
        )
    if result.estimate.converged is False:
        lines.append("The chains disagree, so some probabilities are rough.")
    return heading, lines


def _resampling(result: Result) -> list[str]:
    estimate = result.estimate
    if not estimate.resamples:
        return []
    units = "runs of neighbouring rows" if estimate.resampled == "runs" else estimate.resampled
    line = f"The probabilities are averages over {estimate.resamples} resamples of the {units}."
    if estimate.worth is not None and estimate.worth < 0.9 * result.problem.sample.n:
        rows = float(f"{estimate.worth:.2g}")
        line += f" The table is worth about {rows:,.0f} independent, complete rows."
    return [line]


def _weighing(similar: float) -> str:
    """The first model learns how far the variances differ, so it can win where they differ much."""
    if similar >= CONFIDENT:
        return f"The data favour the model that compares error variances (weight {similar:.2f})."
    if similar <= 1 - CONFIDENT:
        return f"The data favour the model that ignores error variances (weight {1 - similar:.2f})."
    return (
        f"It is unclear whether to compare error variances (weight {similar:.2f}) or ignore them."
    )


def _spread(result: Result) -> str:
    """A graph chosen for equal variances would understate a spread that is really there."""
    variances, is_real = result.diagnosis.spread.relative, result.diagnosis.spread.stands_out.any()
    if is_real:
        variances = least_squares(result.problem.sample.cov, result.estimate.dag).variances
        variances = variances[result.problem.variables.get_indexer(result.compared_names)]
    ratio = float(f"{variances.max() / variances.min():.2g}")
    times = f"{ratio:,.{int(ratio < 10)}f}" if ratio < 1e6 else f"{ratio:.2g}"
    chance = "is more than chance explains" if is_real else "chance could explain"
    return (
        "That is an approximate weighing of two models, and no test of equal noise. The largest "
        f"error variance is estimated at {times} times the smallest, which {chance}."
    )


def _grounds(result: Result) -> list[str]:
    similar, is_experiment = result.estimate.similar_variances, bool(result.problem.labels)
    is_unclear = similar is not None and 1 - CONFIDENT < similar < CONFIDENT
    if result.equal_variances or is_unclear:
        partly = " partly" if is_unclear else ""
        lines = [
            f"Directions rest{partly} on those variances, and so on the columns sharing a unit."
        ]
        return lines + ["They also rest on what the conditions changed."] * is_experiment
    if is_experiment:
        return ["Directions rest on what the conditions changed, and on what is independent."]
    only = "also" if result.problem.sample.has_knowledge or result.estimate.hubs else "only"
    return [f"Directions rest {only} on which variables are independent given others."]


def variance_evidence(result: Result) -> list[str]:
    """The checks of the paper's stricter assumption, that the error variances are exactly equal."""
    if not result.estimate.is_linear:
        return []
    assumption = result.assumption
    equal, free = assumption.equal_bic, assumption.ges_bic
    if free is None:
        comparison = "The comparison with free variances is left out: too many variables for it."
    else:
        comparison = (
            f"The best score (BIC, where smaller is better) is {equal:.1f} with exactly equal "
            f"error variances, and {free:.1f} with free ones."
        )
    outliers = [f"{printable(name)} ({ratio:.3g}×)" for name, ratio in assumption.outliers.items()]
    if len(outliers) > _MOST_OUTLIERS:
        outliers[_MOST_OUTLIERS:] = [f"{len(outliers) - _MOST_OUTLIERS} more"]
    return [
        *(["The columns look standardised, which changes them."] * assumption.rescaled),
        f"The largest error variance is {assumption.spread:.3g} times the smallest.",
        f"Standing out from the median: {', '.join(outliers)}." if outliers else "None stands out.",
        comparison,
    ]
