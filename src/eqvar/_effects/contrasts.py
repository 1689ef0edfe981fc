"""What an effect compares, and what it is an effect on, in the table's own units."""

from typing import NamedTuple

import numpy as np

from eqvar._design.missing import column_means
from eqvar._design.transforms import beyond, least_rows
from eqvar._model.covariates import spline
from eqvar._model.sample import Labels, Sample
from eqvar._model.shapes import NUMBER, TWO_VALUES, UNORDERED, Shapes
from eqvar._model.types import Floats, Ints
from eqvar._support.wording import quoted

PER_UNIT, ON_RISK = "per unit", ", on the risk of "
_MOST_DEGREES, _ROWS_A_DEGREE = 6, 25  # of a spline


class Terms(NamedTuple):
    """Weights for one variable's columns, by their names in `Fit.effect`."""

    contrasts: dict[str, Floats]  # how far those columns move
    outcomes: dict[str, Floats]  # their sum is the variable, or marks one of its labels
    # [contrast, each outcome of each variable]: what uneven noise multiplies a standard error by.
    # It is NaN where the rows that are compared lack that outcome.
    widenings: Floats | None = None


PLAIN = Terms({PER_UNIT: np.ones(1)}, {"": np.ones(1)})


def in_own_units(sample: Sample, shapes: Shapes) -> tuple[Floats, Ints, dict[int, Terms]]:
    """The shapes' columns and any more that an effect needs, with each one's variable."""
    columns, owners, terms = [shapes.values], [shapes.owners], {}
    outcomes = [_outcomes(sample, j, kind) for j, kind in enumerate(shapes.kinds)]
    all_outcomes = np.transpose([column for own in outcomes for column in own.values()])
    for j in np.flatnonzero(~shapes.is_straight | (shapes.kinds == TWO_VALUES)).tolist():
        values, own = sample.values[:, j], shapes.values[:, owners[0] == j]
        if shapes.kinds[j] != UNORDERED:
            columns.append(beyond(own, _flexible(values, shapes.kinds[j])))
            owners.append(np.full(columns[-1].shape[1], j))
            own = np.hstack([own, columns[-1]])
        seen = ~np.isnan(values)
        compared = _compared(values[seen], shapes.kinds[j])
        texts = [_named(value, sample.labels.get(j)) for value in compared]
        own, at = own[seen] - own[seen].mean(axis=0), values[seen] == compared[:, np.newaxis]
        moves = np.array([own[rows].mean(axis=0) - own[at[0]].mean(axis=0) for rows in at])[1:]
        inverse = np.linalg.pinv(own / own.std(axis=0)) / own.std(axis=0)[:, np.newaxis]
        widenings = _widenings(own, inverse, moves, all_outcomes[seen])
        if shapes.kinds[j] != NUMBER:
            is_known = at @ np.isfinite(all_outcomes[seen])
            widenings[~(is_known[0] & is_known[1:])] = np.nan
        terms[j] = Terms(
            {f"from {texts[0]} to {text}": m for text, m in zip(texts[1:], moves, strict=True)},
            {name: inverse @ column[seen] for name, column in outcomes[j].items()},
            widenings,
        )
    return np.hstack(columns), np.concatenate(owners), terms


def _outcomes(sample: Sample, j: int, kind: str) -> dict[str, Floats]:
    values = sample.values[:, j]
    if kind not in (TWO_VALUES, UNORDERED):
        return {"": values}
    risks = _compared(values[~np.isnan(values)], kind)[int(kind == TWO_VALUES) :]
    marks = np.where(np.isnan(values), np.nan, values == risks[:, np.newaxis])
    return {ON_RISK + _named(r, sample.labels.get(j)): m for r, m in zip(risks, marks, strict=True)}


def _flexible(values: Floats, kind: str) -> Floats:
    """The values, and enough more to follow any curve. Powers of ranks would misfit its tails."""
    seen = ~np.isnan(values)
    distinct, degrees = np.unique(values[seen]), min(_MOST_DEGREES, seen.sum() // _ROWS_A_DEGREE)
    more = values[seen, np.newaxis] == distinct[1 : 1 if kind == NUMBER else None]
    if kind == NUMBER and 3 <= degrees < len(distinct):
        more = spline(values[seen], degrees)
    columns = np.full((len(values), more.shape[1]), np.nan)
    columns[seen] = more
    return np.column_stack([values, columns])


def _widenings(own: Floats, inverse: Floats, moves: Floats, outcomes: Floats) -> Floats:
    """Robust standard errors over plain ones (White 1980), with nothing adjusted for."""
    known = np.isfinite(outcomes)
    centred = np.nan_to_num(outcomes - column_means(outcomes))
    squares, weights = (centred - own @ (inverse @ centred)) ** 2 * known, (moves @ inverse) ** 2
    even = weights @ known * squares.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.sqrt(np.maximum(weights @ squares / np.maximum(even, 1e-300), 1))


def _named(value: float, labels: Labels | None) -> str:
    return quoted(labels.names[int(value)]) if labels else f"{value:.6g}"


def _compared(values: Floats, kind: str) -> Floats:
    """The reference comes first: the lower quartile, the lowest label, or the most common one."""
    distinct, counts = np.unique(values, return_counts=True)
    if kind == NUMBER:
        quartiles = np.unique(np.quantile(values, [0.25, 0.75], method="nearest"))
        nearest = distinct[np.argsort(abs(distinct - quartiles[0]))[:2]]
        return quartiles if len(quartiles) == 2 else np.sort(nearest)
    if kind == UNORDERED:  # Rare labels share a column, and so have no effect of their own.
        common = np.argsort(-counts, kind="stable")
        common = common[: max((counts >= least_rows(len(values))).sum(), 1)]
        return np.append(distinct[common[0]], np.sort(distinct[common[1:]]))
    return distinct
