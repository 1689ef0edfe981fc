"""Means that depend on covariates: numbers or labels that may affect every variable."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eqvar._model.types import Floats, Ints

_ROUNDS = 50
_ROWS_A_COVARIATE = 20  # that the control needs, to judge the covariates by itself


class Covariate(NamedTuple):
    name: str
    values: np.ndarray  # numbers, the columns of a curve, or the labels' codes from 0 on
    labels: int  # how many they are; 0 for a number or a curve

    def of(self, rows: Ints) -> "Covariate":
        """In these rows alone, which may lack some labels."""
        if not self.labels:
            return self._replace(values=self.values[rows])
        found, codes = np.unique(self.values[rows], return_inverse=True)
        return self._replace(values=codes, labels=len(found))

    def columns(self) -> Floats:
        """Return its numbers, or the indicators of all labels but the first."""
        if self.labels:
            return (self.values[:, np.newaxis] == np.arange(1, self.labels)).astype(float)
        return self.values


def mean_basis(n: int, covariates: Sequence[Covariate]) -> Any:
    """A sparse n × r matrix, whose orthonormal columns span the intercept and the covariates.

    The covariate of most labels stays sparse, so that thousands of subjects cost little.
    """
    from scipy import sparse  # slow to import

    intercept = Covariate("", np.zeros(n, int), 1)
    widest, *others = sorted([*covariates, intercept], key=lambda covariate: -covariate.labels)
    weights = np.bincount(widest.values)[widest.values] ** -0.5
    groups = sparse.csr_array((weights, (np.arange(n), widest.values)))
    if not others:
        return groups
    rest = residuals(
        np.column_stack([_of_length_one(covariate.columns()) for covariate in others]), groups
    )
    directions, sizes, _ = np.linalg.svd(rest, full_matrices=False)
    return sparse.hstack([groups, sparse.csr_array(directions[:, sizes > 1e-7])], format="csr")


def spline(numbers: Floats, degrees: int) -> Floats:
    """The columns of a cubic spline with 3 degrees of freedom or more, or of a line with 1.

    Equally many distinct numbers lie between each knot and the next.
    """
    if degrees == 1:
        return numbers[:, np.newaxis]
    from scipy.interpolate import BSpline  # slow to import

    knots = np.quantile(np.unique(numbers), np.linspace(0, 1, degrees - 1))
    columns = BSpline.design_matrix(numbers, np.pad(knots, 3, "edge"), 3).toarray()
    return columns[:, 1:]  # Together they would repeat the intercept.


def residuals(values: Floats, basis: Any) -> Floats:
    return values - basis @ (basis.T @ values)


def covariance(values: Floats, n: int, basis: Any = None, waves: Any = None) -> Floats:
    """Of complete values. The other arguments are as in `Sample`."""
    left = values - values.mean(axis=0)
    left = left if basis is None else residuals(left, basis)
    if waves is None:
        return left.T @ left / n
    slow = waves.T @ left
    return (left.T @ left + slow.T @ slow) / (n + len(slow))


def rows_of_each(codes: Ints) -> list[Ints]:
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])


def fitted_means(values: Floats, basis: Any, weights: Floats | None = None) -> Floats:
    """Return the means that (weighted) least squares fits to complete values, within the basis."""
    if weights is None:
        return basis @ (basis.T @ values)
    from scipy.sparse.linalg import splu  # slow to import

    weighted = (basis.T * weights).tocsr()
    return basis @ splu((weighted @ basis).tocsc()).solve(weighted @ values)


def about_means(values: Floats, basis: Any, weights: Floats | None = None) -> Floats:
    """Return the values less their means, within the basis if there is one. NaN stays NaN."""
    missing = np.isnan(values)
    means = np.nanmean(values, axis=0)
    for _ in range(0 if basis is None else _ROUNDS if missing.any() else 1):
        means = fitted_means(np.where(missing, means, values), basis, weights)
    return values - means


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
        means, own = mean_basis(seen.sum(), [groups]), None if weights is None else weights[seen]
        x, y = (
            say[seen, np.newaxis] * (part - fitted_means(part, means, own))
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


def _of_length_one(columns: Floats) -> Floats:
    """Return the columns less their first row, each with the length 1 unless it is constant."""
    columns = columns - columns[0]
    columns /= abs(columns).max(axis=0).clip(1e-300)
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1)
