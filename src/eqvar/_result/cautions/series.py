"""What a fit with lags may still get wrong."""

import numpy as np

from eqvar._problem.problem import Problem
from eqvar._problem.remedies import flag
from eqvar._support.wording import listed

HIDDEN_CAUSE = (
    "the errors of several variables move together, as if something unmeasured drove them all. If "
    "it lasts for more than a step, lagged edges may be false too. Add a column that measures it, "
    "as a variable or with --adjust (adjust=)."
)
_LEAST_STEPS = 10
_MOST_BIAS = 1 / 30  # N/T³. Beyond it, about 3% or more of the confident edges were false.


def unordered_rows(problem: Problem) -> str | None:
    series, name = problem.series, problem.origin.unordered
    if name is None or series.time or not (series.lags or series.season):
        return None
    time, exclude = flag("--time", [name], split=False), flag("--exclude", [name])
    advice = f"Pass {time} (time=), or {exclude} to keep the rows' order."
    if problem.origin.noun == "row":
        advice = f"Pass time={name!r}, or drop that index to keep the rows' order."
    return (
        f"the dates in {listed([name])} do not go on by one step from row to row, but the fit has "
        f"taken the rows in their order. Edges may then be false or reversed. {advice}"
    )


def is_short(problem: Problem) -> bool:
    """`Steps.waves` leaves the lags a bias of the order 1/T², for T steps a subject.

    With N subjects the standard errors are about 1/√(NT), so the bias counts if N/T³ is large.
    """
    if not problem.series.lags or len(sizes := _lengths(problem)) < 2:
        return False
    return bool(sizes.mean() < max(_LEAST_STEPS, np.cbrt(len(sizes) / _MOST_BIAS)))


def _lengths(problem: Problem) -> np.ndarray:
    assert problem.steps is not None
    return np.unique(problem.steps.subjects, return_counts=True)[1]


def short_panel(problem: Problem) -> str | None:
    if not is_short(problem):
        return None
    sizes = _lengths(problem)
    return (
        f"each of the {len(sizes):,} subjects has about {sizes.mean():.0f} steps with a known "
        "past. Its own level is then estimated poorly, which makes every variable seem to forget "
        "its past too fast. Lagged edges may be false, and responses too small. Only longer "
        "series help."
    )
