"""Data that no graph can be learned from."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from eqvar._design.moments import with_values
from eqvar._methods import METHODS
from eqvar._model.covariates import Covariate, Means
from eqvar._model.sample import Labels, Sample, correlation
from eqvar._model.shapes import FEW_VALUES
from eqvar._model.types import Flags, Floats
from eqvar._support.errors import DataError
from eqvar._support.remedies import flag
from eqvar._support.wording import listed, quoted

MIN_SAMPLES = 5
NO_SAMPLES = (
    "This looks like a covariance or correlation matrix. eqvar needs the samples that it was "
    "computed from, one a row."
)
_COLLINEAR = 1e-10  # an eigenvalue of the correlation matrix; below it, rounding decides graphs
_SOME_ROWS = 100
_FEWER = "Keep fewer variables (--top-variance or --columns)"


def checked_sample(
    values: Floats,
    names: pd.Index,
    ratios: Floats | None = None,
    covariates: Sequence[Covariate] = (),
    labels: Mapping[int, Labels] = {},
    lags: int = 0,
) -> Sample:
    """Return the sample of values whose columns all vary, and whose numbers are not collinear.

    Each column is first divided by the square root of its ratio, if `ratios` are given.
    """
    complete = not np.isnan(values).any()
    steps_back, own = np.divmod(np.arange(len(names)), len(names) // (lags + 1))
    variables = names[own]  # of each column
    _check_spread(values, variables)
    if labels and ratios is not None:
        labelled = variables[sorted(labels)].unique()
        raise DataError(
            f"Labels have no error variance, and {listed(labelled)} holds labels. Leave out "
            "--variance-ratios (variance_ratios=), or those columns with "
            f"{flag('--exclude', labelled)}."
        )
    values = values if ratios is None else values / np.sqrt(ratios)
    if complete and not covariates:
        sample = Sample.of(values)
    else:
        sample = _about_fitted_means(values, variables, covariates)
    numbers = ~np.isin(np.arange(len(names)), list(labels))  # Codes are arbitrary.
    if complete:
        order = np.argsort(-steps_back, kind="stable")  # What repeats the past is the one to go.
        order = order[numbers[order]]
        cov = sample.cov[np.ix_(order, order)]
        _check_rank(cov, sample.n, values[:_SOME_ROWS, order], names[order], variables[order])
    elif len(rows := values[~np.isnan(values).any(axis=1)]) >= len(names) + MIN_SAMPLES:
        varying = numbers & (np.ptp(rows, axis=0) > 0)
        rows, own = rows[:, varying], names[varying]
        _check_rank(Sample.of(rows).cov, len(rows), rows[:_SOME_ROWS], own, own)
    return sample._replace(labels=labels)


def refuse_covariance(values: Floats) -> None:
    """Raise DataError for a square with a positive diagonal that is symmetric, or half filled."""
    p = len(values)
    if p < 3 or not (np.diag(values) > 0).all() or np.isinf(values).any():
        return
    missing, upper = np.isnan(values), np.triu(np.ones((p, p), bool), 1)
    one_sided = (missing == upper).all() or (missing == upper.T).all()
    if one_sided or np.allclose(values, values.T, rtol=1e-6, atol=0):
        raise DataError(NO_SAMPLES)


def _leave_out(names: pd.Index) -> str:
    it = "them" if len(names) > 1 else "it"
    return f"Leave {it} out with {flag('--exclude', names)}, or drop {it} in Python."


def _about_fitted_means(values: Floats, names: pd.Index, covariates: Sequence[Covariate]) -> Sample:
    (rows, p), means = values.shape, Means(len(values), covariates)
    n, observed = rows - means.rank + 1, float(np.isfinite(values).mean())
    adjusted = listed(covariate.name for covariate in covariates)
    if n < MIN_SAMPLES:
        raise DataError(
            f"Allowing for {adjusted} uses {rows - n:,} degrees of freedom, which leaves too few "
            f"of the {rows:,} samples. Use fewer such columns, or ones with fewer labels. "
            "If one holds dates, write them as 2024-01-31."
        )
    rules = np.zeros((p, p), np.int8)
    sample = with_values(Sample(values, np.eye(p), n, rules, means, observed), values)
    if (explained := np.diag(sample.cov) < _COLLINEAR * np.nanvar(values, axis=0)).any():
        names = names[explained].unique()
        raise DataError(
            f"Nothing is left of {listed(names)} beyond what follows from {adjusted}. "
            f"{_leave_out(names)}"
        )
    return sample


def check_size(n: int, p: int, method: str, left_out: Mapping[str, str] = {}) -> None:
    limits = METHODS[method]
    if p < 2:
        gone = [f" {quoted(name)} was left out: {why}." for name, why in left_out.items()][:5]
        raise DataError(
            f"A graph needs at least 2 variables, and the data have {p}.{''.join(gone)}"
        )
    if n < MIN_SAMPLES:
        raise DataError(f"Too few samples: {n}. At least {MIN_SAMPLES} are needed.")
    if p > limits.max_p:
        other = ", or use the method order" if p <= METHODS["order"].max_p else ""
        raise DataError(
            f"The method {method} takes at most {limits.max_p} variables, and the data have {p}. "
            f"{_FEWER}{other}."
        )
    if p >= n and limits.needs_n_above_p:
        raise DataError(
            f"Too few samples: {method} needs more samples than variables, and the data have "
            f"{n} samples of {p} variables. {_FEWER}, or use the method posterior."
        )


def check_control(values: Floats, in_control: Flags, names: pd.Index, control: str) -> None:
    """Refuse a number that is constant in the control, since every change is measured by it."""
    own = values[in_control]
    found = np.flatnonzero(np.fmin.reduce(own) == np.fmax.reduce(own))
    if numbers := [j for j in found if pd.Series(values[:, j]).nunique() > FEW_VALUES]:
        raise DataError(
            f"Constant in the control, {quoted(control)}, with which all conditions are compared: "
            f"{listed(names[numbers])}. {_leave_out(names[numbers])}"
        )


def are_constant(low: Floats, high: Floats) -> Flags:
    """Return whether each column's least and largest value differ by no more than rounding."""
    return high / 2 - low / 2 <= 2 * np.spacing(np.maximum(abs(low), abs(high)) / 2)


def _check_spread(values: Floats, names: pd.Index) -> None:
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    size = np.maximum(abs(low), abs(high))
    if (constant := are_constant(low, high)).any():
        names = names[constant].unique()
        raise DataError(f"Constant: {listed(names)}. {_leave_out(names)}")
    if (extreme := (size > 1e50) | (size < 1e-50)).any():
        raise DataError(
            f"The values of {listed(names[extreme].unique())} are too large or too small to "
            "compute with. Scale all columns by one factor, to sizes between 1e-50 and 1e50."
        )


def _check_rank(cov: Floats, n: int, rows: Floats, names: pd.Index, variables: pd.Index) -> None:
    """Refuse collinear columns. With p ≥ n all are, so then only pairs count."""
    find = linear_relations if len(cov) < n else _copied_columns
    if not (relations := find(correlation(cov))):
        return
    for column, others in relations.items():
        if are_shares(rows[:, [*others, column]]):
            shares = variables[[*others, column]]
            raise DataError(
                f"{listed(shares)} are shares of a whole, so each is tied to all others whatever "
                "causes them. Fit the amounts that they were computed from, or keep one share, as "
                f"with {flag('--exclude', shares[1:])} (or drop those in Python)."
            )
    described = "; ".join(
        f"{listed([names[column]])} is a linear function of {listed(names[others])}"
        for column, others in sorted(relations.items())[:3]
    )
    more = f"; and {len(relations) - 3} more" if len(relations) > 3 else ""
    raise DataError(
        f"Collinear columns: {described}{more}. It is enough to leave out these: "
        f"{flag('--exclude', variables[sorted(relations)].unique())} (or drop them in Python)."
    )


def are_shares(columns: Floats) -> bool:
    """Return whether three or more columns add up to the same in all rows, but for rounding."""
    spread = columns.sum(axis=1).var() / columns.var(axis=0).sum()
    return bool(columns.shape[1] > 2 and columns.min() >= 0 and spread < 0.01)


def linear_relations(correlations: Floats) -> dict[int, np.ndarray]:
    """Return as few columns as must go, the last ones first, each with those that it depends on."""
    with suppress(np.linalg.LinAlgError):  # This succeeds if there is no relation, and is quick.
        np.linalg.cholesky(correlations - _COLLINEAR * np.eye(len(correlations)))
        return {}
    eigenvalues, vectors = np.linalg.eigh(correlations)
    null, pivots = vectors[:, eigenvalues < _COLLINEAR].T.copy(), []
    for done in range(len(null)):  # Gauss–Jordan elimination
        pivots.append(np.flatnonzero(abs(null[done:]).max(axis=0) > 1e-5)[-1])
        best = done + abs(null[done:, pivots[-1]]).argmax()
        row = null[best] / null[best, pivots[-1]]
        null[best] = null[done]
        null -= np.outer(null[:, pivots[-1]], row)
        null[done] = row
    return {
        pivot: np.setdiff1d(np.flatnonzero(abs(row) > 1e-5 * abs(row).max()), pivot)
        for pivot, row in zip(pivots, null, strict=True)
    }


def _copied_columns(correlations: Floats) -> dict[int, np.ndarray]:
    earlier = np.tril(1 - abs(correlations) < _COLLINEAR, -1)
    return {j: np.flatnonzero(earlier[j])[:1] for j in np.flatnonzero(earlier.any(axis=1)).tolist()}
