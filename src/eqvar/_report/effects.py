"""Tables of total effects, by name and in the data's own units."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._model.shapes import Shapes
from eqvar._model.types import Estimate, Floats
from eqvar._problem.problem import Problem
from eqvar._support.errors import DataError
from eqvar._support.names import positions

if TYPE_CHECKING:
    from eqvar._effects.one_effect import Answer

_MOST_FOR_ALL_PAIRS = 500


class Asked(NamedTuple):
    """The answers to a user's questions about effects."""

    effect: pd.DataFrame | None = None  # `Fit.effect`, for each question that names both ends
    effects: pd.DataFrame | None = None  # `Fit.effects`, for all questions
    screened: pd.DataFrame | None = None  # those of its rows that `effect` does not answer
    refusals: Sequence[str] = ()  # what the screen cannot tell
    first_steps: Mapping[tuple, int] = {}  # of a series: the step to lead with, for each pair
    either_place: Sequence[dict[str, Any]] = ()  # as in the `attrs` of `Fit.effect`


def answers(
    problem: Problem, estimate: Estimate, cause: int, effect: int, level: float, steps: int
) -> list["Answer"]:
    """Return the answers for the step of the change, and in a series for so many more."""
    from eqvar._effects.one_effect import Answer, Effect, one_effect, within_clusters
    from eqvar._effects.responses import responses
    from eqvar._report.migrations import old_effect

    if (old := problem.old_effects) is not None:
        steps = min(steps, len(old["pools"]) - 1)
        found = (old_effect(old, estimate.draws, cause, effect, level, k) for k in range(steps + 1))
        hidden = np.flatnonzero([] if estimate.causes is None else estimate.causes.effects.any(0))
        return [
            Answer(
                [Effect(*own) for own in intervals.items()],
                backwards,
                [*nodes, *hidden + len(problem.names)],
            )
            for intervals, backwards, nodes in found
        ]
    if problem.steps is not None and problem.series.lags:
        steps = min(steps, problem.steps.longest() + problem.series.lags - 1)
        return responses(problem.sample, estimate, problem.tiers, cause, effect, level, steps)
    question = estimate, problem.tiers, cause, effect, level
    if problem.design.is_detected:
        return [within_clusters(one_effect(problem.sample, *question), problem.sample, *question)]
    # A panel's effect is a slope, since no subject need move as far as the quartiles lie apart.
    is_panel = problem.series.subject is not None
    return [one_effect(problem.sample._replace(is_linear=is_panel), *question)]


def effect_table(
    answer: "Answer", problem: Problem, hidden: Sequence[str], cause: int, effect: int, after: int
) -> pd.DataFrame:
    """Return the table of `Fit.effect`, in the data's own units. `hidden` names the causes."""
    names, ratios = [*problem.names, *hidden], problem.ratios
    unit = 1.0 if ratios is None else float(np.sqrt(ratios[effect] / ratios[cause]))
    measured = [names[node] for node in answer.adjusted_for if node < len(problem.names)]
    causes = [names[node] for node in answer.adjusted_for[len(measured) :]]
    measured += [str(problem.design.cluster)] * answer.is_within_clusters
    ends, rows, either_place = {"cause": names[cause], "effect": names[effect]}, [], []

    def in_units(interval: Sequence[float]) -> dict[str, float]:
        return {
            key: float(x * unit)
            for key, x in zip(("estimate", "low", "high"), interval, strict=True)
        }

    for own in answer.effects:
        question = ends | {"contrast": own.contrast}
        rows.append(
            question
            | in_units(own.interval)
            | {
                "backwards": answer.backwards,
                "adjusted_for": (*measured, *problem.adjusted, *causes),
            }
            | ({"after": after} if problem.series.lags else {})
            | {"unadjusted": own.unadjusted * unit, "robustness": own.robustness}
            | {
                "share_of_rows": own.share_of_rows,
                "depends_on": tuple(names[k] for k in own.places),
            }
        )
        either_place += [
            question
            | {"variable": names[node], "before": in_units(before), "after": in_units(later)}
            for node, (before, later) in own.places.items()
        ]
    table = pd.DataFrame(rows)
    table.attrs["either_place"] = either_place
    return table


def effects_table(
    draws: Sequence[dict[str, Any]],
    shapes: Shapes,
    n: float,
    names: pd.Index,
    ratios: Floats,
    cause: Hashable | None,
    effect: Hashable | None,
    level: float,
) -> pd.DataFrame:
    """Return `Fit.effects`. The data were divided by the square roots of `ratios`."""
    from eqvar._effects.screen import total_effects

    check_question(draws, level)
    causes, effects = effect_ends(names, cause, effect)
    incoming = len(effects) < len(causes)
    found = total_effects(draws, shapes.cov, n, effects if incoming else causes, incoming, level)
    parts = [part.T[causes] if incoming else part[:, effects] for part in found]
    rows, columns = np.nonzero(causes[:, np.newaxis] != effects)
    sources, targets = causes[rows], effects[columns]
    table = pd.DataFrame({"cause": names[sources], "effect": names[targets]})
    for name, part in zip(found._fields, parts, strict=True):
        units = 1 if name == "probability" else np.sqrt(ratios[targets] / ratios[sources])
        table[name] = part[rows, columns] * units + 0.0  # The sum turns −0 into 0.
    has_no_slope = ~(shapes.is_straight[sources] & shapes.has_unit[targets])
    table.loc[has_no_slope, [name for name in found._fields if name != "probability"]] = np.nan
    return table


def check_question(draws: Sequence[dict[str, Any]], level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise ValueError(f"level must be between 0 and 1, not {level!r}.")
    if not draws:
        raise DataError("This fit was stored without the graphs that effects need. Fit it again.")


def effect_ends(
    names: pd.Index, cause: Hashable | None, effect: Hashable | None, may_be_same: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions of the causes and of the effects that are asked for."""
    if cause is None and effect is None and len(names) > _MOST_FOR_ALL_PAIRS:
        raise DataError(f"With over {_MOST_FOR_ALL_PAIRS} variables, name a cause or an effect.")
    causes, effects = (
        np.arange(len(names))
        if name is None
        else np.array(positions(names, [name], f"The {role} is"))
        for role, name in (("cause", cause), ("effect", effect))
    )
    if cause is not None and effect is not None and causes[0] == effects[0] and not may_be_same:
        raise DataError("The cause and the effect are the same variable.")
    return causes, effects
