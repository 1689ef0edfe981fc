"""What is said about a fit, in the summary, on the page and in the picture."""

from collections import defaultdict

import numpy as np

from eqvar._model.constants import CONFIDENT
from eqvar._model.regression import least_squares
from eqvar._report.result import Result
from eqvar._report.shapes import described
from eqvar._support.remedies import option
from eqvar._support.wording import listed, printable

_MOST_OUTLIERS, _MOST_REASONS = 5, 6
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
# Of the arrows above 0.9 at age or sex in benchmarks/public_tables.py, those that point into them
_RECORD = "about one in six"


def trust(result: Result) -> str:
    """Return one sentence on how far the graph can be trusted."""
    edges = result.whole_graph.edges if result.problem.series.lags else result.edges
    if problems := [heading.lower() for heading in result.diagnosis.cautions]:
        return f"Read these notes before you trust this graph: {'; '.join(problems)}."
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
    """Return a few words for each reason to doubt the graph, for a picture that travels alone."""
    found = [heading.lower() for heading in result.diagnosis.cautions]
    if result.uses_variances and (result.diagnosis.rescaled or result.diagnosis.spread.far.any()):
        found.append("error variances far from equal, so directions are unreliable")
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


def on_columns(result: Result) -> list[str]:
    """Return how the columns were taken, and how to overrule that."""
    problem, reasons = result.problem, defaultdict[str, list[str]](list)
    lines = [] if result.estimate.shapes is None else [described(result.shapes)]
    if problem.origin.logged:
        lines.append(f"All numbers about {listed(problem.origin.logged, 5)} are in natural logs.")
    if problem.adjusted:
        columns = ", ".join(
            f"{printable(name)} ({_TAKEN_AS.get(problem.kinds[name]) or _counted(labels, 'label')})"
            for name, labels in problem.adjusted.items()
        )
        used = _counted(result.n - problem.sample.n - len(problem.labels[1:]), "degree")
        lines.append(f"Every mean may shift with {columns}. That uses {used} of freedom.")
    if problem.design.is_detected:
        lines.append(f"{printable(problem.design.cluster)} names groups, and so is the cluster.")
    for name, reason in problem.left_out.items():
        reasons[reason] += [name] * (name != problem.design.cluster)
    if parts := [f"{listed(names, 5)} ({reason})" for reason, names in reasons.items() if names]:
        more = f"; and {len(parts) - _MOST_REASONS} more" * (len(parts) > _MOST_REASONS)
        lines.append(f"Left out: {'; '.join(parts[:_MOST_REASONS])}{more}.")
    if lines:
        ways = ", ".join(map(option, ("numbers", "labels", "adjust")))
        lines.append(f"To take a column otherwise, name it in {ways} or {option('cluster')}.")
    return lines


def given(result: Result) -> list[str]:
    """Return what the fit has taken on the user's word, or on trust."""
    lines = []
    if lags := result.problem.series.lags:
        order = result.problem.series.time
        lines.append(
            f"The steps follow {'the order of the rows' if order is None else printable(order)}, "
            f"and no cause takes more than {_counted(lags, 'step')}. A name such as x:1 stands for "
            "x one step earlier."
        )
    if "required" in result.edges:
        lines.append("The edges marked required. You required them, so they are not findings.")
    if labels := result.problem.labels:
        lines.append(
            f"The control is {printable(labels[0])}, and {_counted(len(labels) - 1, 'condition')} "
            "may differ from it. Coefficients and effects are those in the control."
        )
    cluster, weights, _ = result.problem.design
    if cluster is not None:
        lines.append(f"Rows depend on each other only within one {printable(cluster)}.")
    if weights is not None:
        lines.append(f"Each row counts with its sampling weight in {printable(weights)}.")
    if missing := 1 - result.problem.sample.observed:
        has_gaps = np.isnan(result.problem.sample.values).any(axis=0)
        where = f" in {listed(result.problem.names[has_gaps], 5)}" if has_gaps.any() else ""
        lines.append(
            f"The missing values{where}, {100 * missing:.2g}% of all, are missing at random: "
            "whether one is missing may depend on observed values, but not on the missing value."
        )
    return lines


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _assumes_variances(result: Result) -> bool:
    """Return whether equal or similar error variances were assumed, and not found in the data."""
    return result.equal_variances and not result.estimate.weighed


def grounds(result: Result) -> list[str]:
    """Return what the directions rest on, and then what else bears on the graph."""
    lines = [directions(result), *_on_variances(result)]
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
    if result.estimate.converged is False:
        lines.append("The chains disagree, so some probabilities are rough.")
    return lines


def directions(result: Result) -> str:
    """Return the one sentence on what the directions rest on."""
    sample = result.problem.sample
    if result.whole_graph.edges.empty:
        return "No link was found, though a weak one may need more samples."
    supports = {
        "your knowledge": sample.has_knowledge,
        "the order in time": sample.lags,
        "what the conditions changed": result.problem.labels,
        "similar error variances": result.uses_variances,
    }
    if found := [name for name, holds in supports.items() if holds]:
        return f"Directions rest on {', on '.join(found)}, and on the pattern of links."
    return (
        "Directions rest on the pattern of links alone, which is weak evidence: on public tables, "
        f"{_RECORD} of our confident arrows that could be checked was wrong."
    )


def _on_variances(result: Result) -> list[str]:
    similar, lines = result.estimate.similar_variances, []
    if not result.compared_variances:
        return []
    if _assumes_variances(result):
        finding, advice = _VERDICTS[result.assumption.verdict]
        who = "This method assumes equal" if similar is None else "You chose similar"
        lines.append(f"{who} error variances, {finding}. {advice}".rstrip())
    elif result.diagnosis.rescaled and not similar:
        lines.append("The columns look standardised, so their error variances say nothing.")
    elif similar is not None:
        lines.append(f"{_weighing(similar)} {_spread(result)}")
    if result.uses_variances:
        lines.append("To compare error variances, the columns must share a unit.")
    return lines


def assumptions(result: Result) -> str:
    rows = "independent samples, no feedback"
    if result.problem.series.lags:
        rows = "the same relations at all times, no feedback within a step"
    beyond = " beyond those shown" * bool(result.hidden.size)
    lines = "linear relations, " * result.estimate.is_linear
    return f"This page assumes {lines}{rows}, and no unmeasured common cause{beyond}."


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
    """Return the sentence on which model the data favour.

    The first model learns how far the variances differ, so it can win where they differ much.
    """
    if similar >= CONFIDENT:
        return f"The data favour the model that compares error variances (weight {similar:.2f})."
    if similar <= 1 - CONFIDENT:
        return f"The data favour the model that ignores error variances (weight {1 - similar:.2f})."
    return (
        f"It is unclear whether to compare error variances (weight {similar:.2f}) or ignore them."
    )


def _spread(result: Result) -> str:
    """Return the sentence on how far the error variances differ.

    A graph chosen for equal variances would understate a spread that is really there.
    """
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


def variance_evidence(result: Result) -> list[str]:
    """Return the evidence on the paper's assumption that error variances are exactly equal."""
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
        "A variable's error, or noise, is the part of it that its causes do not explain.",
        *(["The columns look standardised, which changes them."] * assumption.rescaled),
        f"The largest error variance is {assumption.spread:.3g} times the smallest.",
        f"Standing out from the median: {', '.join(outliers)}." if outliers else "None stands out.",
        comparison,
    ]
