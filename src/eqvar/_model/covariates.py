"""Means that depend on covariates: numbers or labels that may affect every variable."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eqvar._model.types import Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse

_ROUNDS = 50
_DEPENDENT = 1e-11  # an eigenvalue of columns of the length 1
_ROWS_A_COVARIATE = 20  # that the control needs, to judge the covariates by itself


class Covariate(NamedTuple):
    name: str
    values: np.ndarray  # numbers, the columns of a curve, or the labels' codes from 0 on
    labels: int  # how many they are; 0 for a number or a curve

    def of(self, rows: Ints) -> "Covariate":
        """Return the covariate in these rows alone, which may lack some labels."""
        if not self.labels:
            return self._replace(values=self.values[rows])
        found, codes = np.unique(self.values[rows], return_inverse=True)
        return self._replace(values=codes, labels=len(found))

    def columns(self) -> Floats:
        """Return its numbers, or the indicators of all labels but the first."""
        if self.labels:
            return (self.values[:, np.newaxis] == np.arange(1, self.labels)).astype(float)
        return self.values


class Means:
    """Least squares on an intercept and the covariates, in rows of the given weights.

    The covariate of most labels is taken out first, and the others are fitted to what it leaves
    (Frisch & Waugh 1933). All labels stay sparse, so that thousands of subjects cost little.
    """

    def __init__(
        self, rows: int, covariates: Sequence[Covariate], weights: Floats | None = None
    ) -> None:
        from scipy import sparse  # slow to import

        intercept = Covariate("", np.zeros(rows, int), 1)
        widest, *others = sorted([*covariates, intercept], key=lambda own: -own.labels)
        self._covariates, self._widest, self._codes = covariates, widest, widest.values
        self._weights = np.ones(rows) if weights is None else weights
        shares = self._weights / np.bincount(self._codes, self._weights)[self._codes]
        self._to_means = sparse.csr_array((shares, (self._codes, np.arange(rows))))

        self._others = [own for own in others if own is not intercept]
        blocks = [_unit_columns(own) for own in self._others]
        self._columns = sparse.hstack([sparse.csr_array((rows, 0)), *blocks], format="csr")
        self._column_means = self._to_means @ self._columns
        weighted, totals = self._columns.T * self._weights, np.bincount(self._codes, self._weights)
        gram = weighted @ self._columns - self._column_means.T * totals @ self._column_means
        sizes, directions = np.linalg.eigh(gram.toarray())
        is_kept = sizes > _DEPENDENT * self._weights.mean()
        self._root = directions[:, is_kept] / np.sqrt(sizes[is_kept])  # of the Gram's inverse
        self.rank = int(np.count_nonzero(totals) + is_kept.sum())

    def weighted(self, weights: Floats | None) -> "Means":
        return self if weights is None else Means(len(weights), self._covariates, weights)

    def fitted(self, values: Floats, without: Covariate | None = None) -> Floats:
        """Return the means of complete values, or their part that is not due to one covariate."""
        means = self._to_means @ values
        if not self._others:
            return means[self._codes] * (without is not self._widest)
        left = (values - means[self._codes]) * self._weights[:, np.newaxis]
        slopes = self._root @ (self._root.T @ (self._columns.T @ left))
        means -= self._column_means @ slopes
        widths = [own.labels or own.values.shape[1] for own in self._others]
        slopes[np.repeat([own is without for own in self._others], widths)] = 0
        return self._columns @ slopes + means[self._codes] * (without is not self._widest)

    def basis(self) -> Floats:
        """Return dense orthonormal columns that span the means, for rows of equal weight."""
        groups = self._to_means.toarray().T * np.sqrt(np.bincount(self._codes))
        left = self._columns.toarray() - self._column_means.toarray()[self._codes]
        return np.hstack([groups, left @ self._root])


def spline(numbers: Floats, degrees: int) -> Floats:
    """Return the columns of a cubic spline of 3 or more degrees of freedom, or of a line of 1.

    Equally many distinct numbers lie between each knot and the next.
    """
    if degrees == 1:
        return numbers[:, np.newaxis]
    from scipy.interpolate import BSpline  # slow to import

    knots = np.quantile(np.unique(numbers), np.linspace(0, 1, degrees - 1))
    columns = BSpline.design_matrix(numbers, np.pad(knots, 3, "edge"), 3).toarray()
    return columns[:, 1:]  # Together they would repeat the intercept.


def rows_of_each(codes: Ints) -> list[Ints]:
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])


def about_means(values: Floats, means: Means | None, weights: Floats | None = None) -> Floats:
    """Return the values less their fitted means, or else their overall ones. NaN stays NaN."""
    missing = np.isnan(values)
    fitted = values.mean(axis=0, where=~missing)
    if means is None:
        return values - fitted
    left, means = values - fitted, means.weighted(weights)
    if not missing.any():
        return left - means.fitted(left)
    fitted = np.zeros(values.shape)
    for _ in range(_ROUNDS):
        fitted = means.fitted(np.where(missing, fitted, left))
    return left - fitted


def covariance(values: Floats, n: int, means: Means | None = None) -> Floats:
    """Return that of complete values about their means. It is divided by n."""
    left = values - values.mean(axis=0)
    left = left if means is None else left - means.fitted(left)
    return left.T @ left / n


def covariate_offsets(
    values: Floats, basis: Floats, codes: Ints, weights: Floats | None = None
) -> Floats:
    """Return what the covariates add to each value, judged within the conditions."""
    say, offsets = _say_in_offsets(basis, codes), np.zeros(values.shape)
    say = say if weights is None else say * np.sqrt(weights)
    is_complete = not np.isnan(values).any()
    for columns in [slice(None)] if is_complete else np.arange(values.shape[1])[:, np.newaxis]:
        seen = ~np.isnan(values[:, columns][:, 0])
        groups = Covariate("", np.unique(codes[seen], return_inverse=True)[1], codes.max() + 1)
        means = Means(seen.sum(), [groups], None if weights is None else weights[seen])
        x, y = (
            say[seen, np.newaxis] * (part - means.fitted(part))
            for part in (basis[seen], values[:, columns][seen])
        )
        offsets[:, columns] = basis @ np.linalg.lstsq(x, y, rcond=1e-9)[0]
    return offsets


def offset_variances(basis: Floats, codes: Ints) -> Floats:
    """Return the variance that the offsets' own error adds to each condition's mean.

    The mean is taken from the control's, and the variance is over that of one row.
    """
    means = np.array([basis[rows].mean(axis=0) for rows in rows_of_each(codes)])
    weights = _say_in_offsets(basis, codes)
    solver = np.linalg.pinv(weights[:, np.newaxis] * (basis - means[codes]), 1e-9) * weights
    gaps = means - means[0]
    return (gaps @ (solver @ solver.T) * gaps).sum(axis=1)


def _say_in_offsets(basis: Floats, codes: Ints) -> Floats:
    """Return each row's factor in the regression on the covariates.

    A cut keeps a covariate from passing down the graph as it does elsewhere. So where the control
    has rows enough, the other conditions count only for what the control cannot tell.
    """
    in_control = codes == 0
    return np.where(in_control | (in_control.sum() < _ROWS_A_COVARIATE * len(basis.T)), 1, 0.01)


def _unit_columns(covariate: Covariate) -> "sparse.csr_array":
    """Return an indicator of each label, or else the centred numbers. Each has the length 1."""
    from scipy import sparse  # slow to import

    if covariate.labels:
        codes = covariate.values
        heights, shape = np.bincount(codes)[codes] ** -0.5, (len(codes), covariate.labels)
        return sparse.csr_array((heights, (np.arange(len(codes)), codes)), shape)
    columns = covariate.values - covariate.values[0]
    columns = columns / abs(columns).max(axis=0).clip(1e-300)
    columns -= columns.mean(axis=0)
    return sparse.csr_array(columns / np.linalg.norm(columns, axis=0).clip(1e-300))
