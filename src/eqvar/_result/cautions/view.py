"""The data as the checks look at them."""

from typing import TYPE_CHECKING

import numpy as np

from eqvar._model.covariates import about_means, rows_of_each
from eqvar._model.graphs import column_graph
from eqvar._model.regression import least_squares
from eqvar._model.shapes import Shapes
from eqvar._model.types import Estimate, Floats, Ints
from eqvar._problem.remedies import flag

if TYPE_CHECKING:
    from eqvar._problem.problem import Problem

LEVEL = 0.002
GROSS = 6  # standard deviations
MOST_ROWS = 10_000  # enough to judge a shape, so that the cost hardly grows beyond it
_FEW_ROWS, _MOST_FOR_FEW = 10, 4
_LONGEST_FLAG = 200  # characters, or two lines of a terminal


class View:
    def __init__(self, problem: "Problem", estimate: Estimate) -> None:
        """Errors are those of each variable's first column, which for ranks has no extremes."""
        sample, p = problem.sample, problem.sample.variables
        self.shapes = estimate.shapes or Shapes.plain(sample.cov, sample.values)
        self.names, self.origin, self.dag = problem.variables, problem.origin, estimate.dag[:p, :p]
        self.labels = {column: own for column, own in sample.labels.items() if column < p}
        self.lists: dict[str, list[str]] = {}  # what is too long for a note, by its file's name
        self.logged = np.isin(list(map(str, self.names)), problem.origin.logged)
        self.raw = sample.values[:, :p]
        if problem.ratios is not None:
            self.raw = self.raw * np.sqrt(problem.ratios[:p])
        self._columns, self.in_experiment = self.shapes.values, sample.conditions is not None
        if problem.adjusted or self.in_experiment:
            self._columns = about_means(self._columns, sample.means)
        self.n, self.p = self.raw.shape
        self.adjusted = self._columns[:, : self.p]
        self.spaced = slice(None, None, -(-self.n // MOST_ROWS))
        self._means = (np.nanmean if sample.observed < 1 else np.mean)(self._columns, axis=0)
        graph = column_graph(estimate.dag, self.shapes.owners)
        coefficients = least_squares(self.shapes.cov, graph).coefficients
        self._to_errors = (np.eye(len(coefficients)) - coefficients)[:, : self.p]
        self._all_errors: Floats | None = None
        if sample.conditions is not None:
            conditions = rows_of_each(sample.conditions.codes)
            self._all_errors = _evened(self.errors(slice(None)), conditions)
            self.adjusted = _evened(self.adjusted, conditions)
            self.raw = _without_set_values(self.raw, conditions)
        elif self.n <= MOST_ROWS:  # Every check then asks for all rows.
            self._all_errors = self.errors(slice(None))
        self.ranked = np.sort(self.raw[self.spaced], axis=0)  # NaN comes last
        self.distinct = (np.diff(self.ranked, axis=0) > 0).sum(axis=0) + 1  # values in those rows

    def flag(self, option: str, items: list[str], file: str) -> str:
        """The option and its keyword, with the items or else with the file that holds them."""
        keyword = option.lstrip("-").replace("-", "_")
        if len(text := flag(option, items)) <= _LONGEST_FLAG:
            return f"{text} ({keyword}=)"
        self.lists[file] = items
        return f"{option} @DIR/{file} (a list of {len(items):,}, which --out DIR writes)"

    def errors(self, rows: slice) -> Floats:
        """What the graph leaves of these rows. NaN where a node or a parent is missing."""
        if self._all_errors is not None:
            return self._all_errors[rows]
        centred = self._columns[rows] - self._means
        missing = np.isnan(centred[:, : self.p])
        if not missing.any():
            return centred @ self._to_errors
        unknown = missing | (missing.astype(float) @ self.dag > 0)
        return np.where(unknown, np.nan, np.nan_to_num(centred) @ self._to_errors)


def _evened(values: Floats, conditions: list[Ints]) -> Floats:
    """Shrink each condition that is wider than is usual, so that its width makes no outliers."""
    values = values.copy()
    _, usual = centre_and_scale(values)
    for rows in conditions:
        factor = np.fmax(centre_and_scale(values[rows])[1] / usual, 1)
        # Among a few rows, an outlier itself makes the width.
        values[rows] /= factor if len(rows) >= _FEW_ROWS else np.minimum(factor, _MOST_FOR_FEW)
    return values


def _without_set_values(values: Floats, conditions: list[Ints]) -> Floats:
    """A variable that a condition holds at one value, as a knock-out may, is blank there."""
    values = values.copy()
    for rows in conditions:
        is_set = np.fmin.reduce(values[rows]) == np.fmax.reduce(values[rows])
        values[np.ix_(rows, is_set & (len(rows) > 1))] = np.nan
    return values


def quantiles(ranked: Floats, *shares: float) -> Floats:
    """A row for each share, from sorted columns."""
    last = np.maximum(np.isfinite(ranked).sum(axis=0) - 1, 0)
    return np.take_along_axis(ranked, np.rint(np.outer(shares, last)).astype(int), axis=0)


def centre_and_scale(values: Floats) -> tuple[Floats, Floats]:
    """The median, and a standard deviation that the outer tenths cannot move. It is NaN for 0."""
    low, middle, high = quantiles(np.sort(values, axis=0), 0.1, 0.5, 0.9)
    return middle, np.where(high > low, (high - low) / 2.563, np.nan)


def tamed(values: Floats) -> Floats:
    """Columns of mean 0 and length 1, with extremes drawn in and missing values at the middle."""
    centre, scale = centre_and_scale(values)
    return unit_columns(np.nan_to_num((values - centre) / scale).clip(-3.5, 3.5))


def unit_columns(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
