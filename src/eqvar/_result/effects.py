"""Tables of total effects, by name and in the data's own units."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._effects.pools import Pools
from eqvar._model.shapes import Shapes
from eqvar._model.types import Floats
from eqvar._problem.problem import Problem
from eqvar._support.errors import DataError
from eqvar._support.names import positions

_MOST_FOR_ALL_PAIRS = 500


class Asked(NamedTuple):
    """The answers to a user's questions about effects."""

    effect: pd.DataFrame | None = None  # `Fit.effect`, for each question that names both ends
    effects: pd.DataFrame | None = None  # `Fit.effects`, for all questions
    screened: pd.DataFrame | None = None  # those of its rows that `effect` does not answer
    refusals: Sequence[str] = ()  # what the screen cannot tell
    first_steps: Mapping[tuple, int] = {}  # of a series: the step to lead with, for each pair


def effect_table(
    draws: Sequence[dict[str, Any]],
    problem: Problem,
    always: Sequence[str],
    ratios: Floats,
    cause: Hashable,
    effect: Hashable,
    level: float,
    after: int,
) -> pd.DataFrame:
    """`always` are in every adjustment set: the covariates and the hidden causes."""
    from eqvar._effects.one_effect import one_effect

    _check(draws, level)
    if cause is None or effect is None:
        raise DataError("Name both the cause and the effect, or use effects() for many pairs.")
    names, pools = problem.names, _pools_after(problem, after)
    [i], [j] = effect_ends(problem.variables, cause, effect, may_be_same=after > 0)
    try:
        if isinstance(pools, str):
            raise DataError(pools)
        found = one_effect(draws, pools, i, j, level, after)
    except DataError as error:
        if after:
            raise
        raise DataError(
            f"{error} So this effect cannot be estimated by itself. The screen of all pairs, "
            "effects(), still has it."
        ) from None
    table = pd.DataFrame({"cause": [names[i]], "effect": [names[j]]}).loc[[0] * len(found.numbers)]
    table = table.reset_index(drop=True).assign(contrast=list(found.numbers))
    numbers = np.array(list(found.numbers.values())) * np.sqrt(ratios[j] / ratios[i])
    table[["estimate", "low", "high"]] = numbers
    adjusted_for = (*names[list(found.adjusted_for)], *always)
    table = table.assign(backwards=found.backwards, adjusted_for=[adjusted_for] * len(table))
    return table.assign(after=after) if problem.series.lags else table


def _pools_after(problem: Problem, after: int) -> Pools | str:
    if not isinstance(after, Integral) or after < 0:
        raise ValueError(f"after must be a whole number from 0, not {after!r}.")
    if after and not problem.series.lags:
        raise DataError("An effect after some steps needs a fit with lags (lags=).")
    if after > (most := len(problem.later_pools)):
        raise DataError(f"This fit has responses for at most {most} steps, not {after}.")
    return problem.later_pools[after - 1] if after else problem.pools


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
    """The data were divided by the square roots of `ratios`."""
    from eqvar._effects.screen import total_effects

    _check(draws, level)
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


def _check(draws: Sequence[dict[str, Any]], level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise ValueError(f"level must be between 0 and 1, not {level!r}.")
    if not draws:
        raise DataError("This fit was stored without the graphs that effects need. Fit it again.")


def effect_ends(
    names: pd.Index, cause: Hashable | None, effect: Hashable | None, may_be_same: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the causes and of the effects that are asked for."""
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
