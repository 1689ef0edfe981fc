"""Where a straight line fits poorly: what curves explain of the errors that lines leave."""

import math
from collections.abc import Callable

import numpy as np

from eqvar._design.missing import completed
from eqvar._design.transforms import powers, shares_below
from eqvar._model.covariates import about_means
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample
from eqvar._model.types import Flags, Floats, Graph, Ints

LEVEL = 0.002  # for the whole table
_SLIGHT = 0.03  # of an error's variance; lines that leave less are good enough
_MOST_ROWS = 10_000  # enough to judge a shape, so that the cost hardly grows beyond it
_MOST_BY_SKEW = 3  # what a curve explains of a line that is read backwards, over what the line does
_MOST_IF_WEAK = 0.4  # and of the variance, for a weak line; exponential errors reach a third
_EXTREME = 4  # standard deviations


def some_rows(sample: Sample) -> Sample:
    """Fitted means belong to all rows, so an adjusted sample keeps them."""
    if sample.basis is not None or sample.n <= _MOST_ROWS:
        return sample
    rows = np.sort(np.random.default_rng(0).choice(sample.n, _MOST_ROWS, replace=False))
    return sample._replace(values=sample.values[rows], n=_MOST_ROWS)


def unit_columns(sample: Sample, columns: Floats) -> Floats:
    """About the sample's fitted means, with 0 for a gap, and of length 1."""
    return _of_length_one(np.nan_to_num(about_means(columns, sample.basis)))


def own_errors(columns: Floats, owners: Ints) -> Floats:
    """What the columns of all other variables leave of each column, with extremes drawn in."""
    # With few rows some regressions would fit perfectly.
    ridge = 1e-9 if len(columns) > 3 * len(owners) else len(owners) / len(columns)
    precision = np.linalg.inv(columns.T @ columns + ridge * np.eye(len(owners)))
    left = columns @ precision
    for owner in np.flatnonzero(np.bincount(owners) > 1):
        own = owners == owner
        left[:, own] = left[:, own] @ np.linalg.inv(precision[np.ix_(own, own)])
    return _tamed(left)


def bends(sample: Sample, graph: Callable[[], Graph]) -> Floats:
    """[i, j]: how far a curve in i explains j beyond a linear graph. It counts from 1 on.

    Finding a graph takes time, so it is asked for only if there is any sign of a curve. With
    skewed errors a linear edge bends if it is read backwards. So an edge that is straight one
    way round counts only if it bends far more than skew could make it.
    """
    sample, p = some_rows(sample), sample.p
    if sample.observed < 1:  # Gaps that depend on another variable would look like a bend in it.
        sample = sample._replace(values=completed(sample.values, sample.basis, sample.cov))
    lines, least = unit_columns(sample, sample.values), _least_share(sample)
    curves, is_scored = _curves(sample, lines), np.arange(p) < sample.variables
    found = _shares(curves, own_errors(lines, np.arange(p))) * ~np.eye(p, dtype=bool) / least
    found *= is_scored
    if found.max() < 1:
        return found
    dag = graph()
    slopes = least_squares(lines.T @ lines, dag).coefficients
    errors = lines - lines @ slopes
    found = _shares(curves, _tamed(errors)) * ~_reaches(dag).T / least
    for i, j in np.argwhere(dag):
        others = lines[:, np.setxor1d(np.flatnonzero(dag[:, i] | dag[:, j]), [i, j])]
        backwards = lines[:, [i]] - others @ np.linalg.lstsq(others, lines[:, [i]])[0]
        found[j, i] = _shares(curves[..., [j]], _tamed(backwards)).item() / least
        of_line = slopes[i, j] ** 2 * (backwards**2).sum() / (errors[:, j] ** 2).sum() / least
        by_skew = max(_MOST_BY_SKEW * of_line, _MOST_IF_WEAK / least)
        if is_scored[i] and min(found[i, j], found[j, i]) < 0.5:
            found[[i, j], [j, i]] *= found[[i, j], [j, i]] > by_skew
    return found * is_scored


def _least_share(sample: Sample) -> float:
    """Without a curve, n times the share explained is about χ² with 2 degrees of freedom."""
    return max(_SLIGHT, 2 * math.log(sample.p**2 / LEVEL) / sample.n)


def _curves(sample: Sample, lines: Floats) -> Floats:
    """[2, row, variable], orthogonal to the lines and to each other."""
    bases = [lines]
    for power in np.moveaxis(powers(*shares_below(sample.values)), -1, 0):
        curve = unit_columns(sample, power)
        for basis in bases:
            curve -= basis * (basis * curve).sum(axis=0)
        # Of a column of two or three values, only rounding is left.
        bases.append(_of_length_one(curve * (np.linalg.norm(curve, axis=0) > 1e-6)))
    return np.array(bases[1:])


def _shares(curves: Floats, errors: Floats) -> Floats:
    return ((curves.swapaxes(1, 2) @ errors) ** 2).sum(axis=0)


def _reaches(dag: Graph) -> Flags:
    """[i, j]: whether j is i or one of its descendants."""
    from scipy.sparse.csgraph import shortest_path  # slow to import

    return np.isfinite(shortest_path(np.ascontiguousarray(dag, float), "D", unweighted=True))


def _tamed(errors: Floats) -> Floats:
    most = _EXTREME * math.sqrt(math.pi / 2) * abs(errors).mean(axis=0)
    errors = errors.clip(-most, most)
    return _of_length_one(errors - errors.mean(axis=0))


def _of_length_one(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    return columns / np.where(lengths > 0, lengths, np.inf)
