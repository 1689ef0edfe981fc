"""The columns of a variable in a regression, and what its effect compares, in its own units."""

from typing import NamedTuple, Self

import numpy as np

from eqvar._design.transforms import least_rows, normal_scores
from eqvar._model.covariates import spline
from eqvar._model.sample import Labels, Sample
from eqvar._model.shapes import MOST_CURVES, NUMBER, TWO_VALUES, UNORDERED, Shapes
from eqvar._model.types import Floats
from eqvar._support.names import is_control
from eqvar._support.wording import quoted

PER_UNIT, ON_RISK = "per unit", ", on the risk of "
_DEGREES = (3, 8)  # of a cubic spline
_ROWS_A_DEGREE = 10
_ALL_DEGREES = 40  # of many curves together, which keeps a regression quick
_CLEAR_CUT = 15  # a χ² that the best of all cuts reaches by chance in under 1% (Andrews 1993)


class Variable(NamedTuple):
    values: Floats  # NaN where it is missing
    kind: str
    is_straight: bool  # whether one coefficient will do
    labels: Labels | None
    has_steps: bool  # whether the fit has given each of its values a level

    @classmethod
    def of(cls, sample: Sample, shapes: Shapes, node: int) -> Self:
        is_straight = bool(shapes.is_straight[node]) and shapes.kinds[node] != TWO_VALUES
        is_straight |= sample.is_linear and shapes.kinds[node] == NUMBER
        has_steps = shapes.widths[node] > 1 + MOST_CURVES and not is_straight
        values, labels = sample.values[:, node], sample.labels.get(node)
        return cls(values, shapes.kinds[node], is_straight, labels, has_steps)

    @property
    def is_curved(self) -> bool:
        return self.kind == NUMBER and not self.is_straight

    @property
    def is_discrete(self) -> bool:
        return self.kind != NUMBER and not self.is_straight

    def columns(self, degrees: int) -> Floats:
        """Return the values, an indicator of each but the reference, or the columns of a curve.

        A curve has a spline of so many degrees of freedom, and normal scores for a long tail.
        """
        seen = ~np.isnan(self.values)
        values = self.values[seen, np.newaxis]
        if self.is_discrete or self.has_steps:
            values = values == np.setdiff1d(values, self._compared()[0])
        elif self.is_curved and 1 < degrees < len(np.unique(values)):
            scores = normal_scores(values)
            values = np.hstack([scores, spline(values[:, 0], degrees)])
        columns = np.full((len(seen), values.shape[1]), np.nan)
        columns[seen] = values
        return columns

    def contrasts(self, columns: Floats) -> dict[str, Floats]:
        """Return how far each contrast moves the variable's columns, by the contrast's name."""
        if self.is_straight:
            return {PER_UNIT: np.ones(1)}
        reference, *others = self._compared()
        start, *ends = (columns[np.argmax(self.values == value)] for value in (reference, *others))
        return {
            f"from {self._named(reference)} to {self._named(value)}": end - start
            for value, end in zip(others, ends, strict=True)
        }

    def outcomes(self) -> dict[str, Floats]:
        """Return the values, or the indicator of each label whose risk is wanted."""
        if self.kind not in (TWO_VALUES, UNORDERED):
            return {"": self.values}
        return {
            ON_RISK + self._named(value): np.where(
                np.isnan(self.values), np.nan, self.values == value
            )
            for value in self._compared()[int(self.kind == TWO_VALUES) :]
        }

    def _compared(self) -> Floats:
        """Return the reference and then the others: quartiles, or the labels that are not rare.

        The reference of unordered labels is a control or the most common one, and else the lowest.
        """
        values = self.values[~np.isnan(self.values)]
        distinct, counts = np.unique(values, return_counts=True)
        if self.kind == NUMBER:
            quartiles = np.unique(np.quantile(values, [0.25, 0.75], method="nearest"))
            nearest = distinct[np.argsort(abs(distinct - quartiles[0]))[:2]]
            return quartiles if len(quartiles) == 2 else np.sort(nearest)
        if self.kind == TWO_VALUES:
            return distinct
        common = distinct[counts >= min(least_rows(len(values)), counts.max())]
        has_control = self.labels is not None and is_control(self.labels.names[int(common[0])])
        is_lowest = self.kind != UNORDERED or has_control
        reference = common[0] if is_lowest else distinct[counts.argmax()]
        return np.append(reference, common[common != reference])

    def _named(self, value: float) -> str:
        return quoted(self.labels.names[int(value)]) if self.labels else f"{value:z.6g}"


def spline_degrees(rows: float, curves: int) -> int:
    """Return the degrees of freedom of each of so many curves. With too few rows each is a line."""
    if (most := rows / _ROWS_A_DEGREE / max(curves, 1)) < _DEGREES[0]:
        return 1
    return int(np.clip(min(most, rows**0.3, _ALL_DEGREES / max(curves, 1)), *_DEGREES))


def threshold(values: Floats, arms: Floats) -> Floats:
    """Return the indicator of the cut that best separates the arms, if it is beyond chance.

    Treatment is often decided by a rule such as "over 65", whose step no spline can follow.
    """
    seen = np.flatnonzero(~np.isnan(values + arms[:, 0]))
    order = seen[np.argsort(values[seen], kind="stable")]
    below = np.arange(1, len(order))
    sums = (arms[order] - arms[seen].mean(axis=0)).cumsum(axis=0)[:-1]
    explained = (sums**2).sum(axis=1) / below / below[::-1] * (np.diff(values[order]) > 0)
    if explained.max(initial=0) * len(seen) <= _CLEAR_CUT * arms[seen].var(axis=0).sum():
        return np.zeros((len(values), 0))
    cut = values[order[explained.argmax()]]
    return np.where(np.isnan(values), np.nan, values > cut)[:, np.newaxis]
