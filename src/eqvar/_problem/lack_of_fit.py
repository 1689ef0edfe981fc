"""Whether a line, a curve or only labels can follow what a column of numbers does to the means.

The tests have limits. Fewer than nine distinct values allow no curve, so if a line fits them
poorly, as it may six doses, each gets a mean. With thousands of rows a sharp step may be taken for
labels, which only costs a few samples. Groups that explain under a tenth of the variance may be
missed in a few hundred rows.
"""

from collections.abc import Iterator

import numpy as np

from eqvar._model.covariates import Covariate, Means, about_means, spline
from eqvar._model.types import Flags, Floats, Ints

_LEVEL = 0.001  # of each test
_CURVES = (3, 5, 9, 17)  # their degrees of freedom
_VALUES_A_DEGREE = 3  # A curve with more freedom could pass through the means of batches.
_ROUNDING = 1e-12  # of a variable's sum of squares


def needs_labels(numbers: Floats, values: Floats, conditions: Ints) -> bool:
    """Return whether rows of the same number stray together from even the most flexible curve.

    A subject's rows do. People who happen to weigh the same do not.
    """
    codes = np.unique(numbers, return_inverse=True)[1]
    if np.mean(np.bincount(codes)[codes] > 1) < 0.5:  # A few repeated rows would decide.
        return False
    degrees, chances = _choices(numbers)[-1], []
    curve = spline(numbers, degrees)
    for seen, block in _blocks(values):
        errors = _errors(block, curve[seen], conditions[seen])
        chances += [_chance_of_groups(column, codes[seen], degrees) for column in errors.T]
    return _is_clear(np.array(chances))


def degrees_needed(numbers: Floats, values: Floats, conditions: Ints) -> int:
    """Return the degrees of the simplest curve that no other clearly beats in an F test.

    A line has 1.
    """
    from scipy.special import fdtrc  # slow to import

    rows = np.isfinite(values).sum(axis=0) - len(np.unique(conditions))
    least = _ROUNDING * len(values) * np.nanvar(values, axis=0)
    squares = {}
    for degrees in _choices(numbers):
        curve = spline(numbers, degrees)
        errors = (_errors(block, curve[seen], conditions[seen]) for seen, block in _blocks(values))
        squares[degrees] = np.maximum(np.hstack([(e**2).sum(axis=0) for e in errors]), least)

    def beats(rich: int, simple: int) -> bool:
        with np.errstate(all="ignore"):  # A variable that is constant or seldom seen gives NaN.
            ratio = (squares[simple] / squares[rich] - 1) * (rows - rich) / (rich - simple)
        return _is_clear(fdtrc(rich - simple, rows - rich, np.maximum(ratio, 0)))

    return next(d for d in squares if not any(beats(rich, d) for rich in squares if rich > d))


def _choices(numbers: Floats) -> list[int]:
    most = len(np.unique(numbers)) / _VALUES_A_DEGREE
    return [1, *(degrees for degrees in _CURVES if degrees <= most)]


def _blocks(values: Floats) -> Iterator[tuple[Flags, Floats]]:
    """Yield the observed rows and their values: of all variables at once if there are no gaps."""
    for block in np.hsplit(values, values.shape[1] if np.isnan(values).any() else 1):
        seen = ~np.isnan(block[:, 0])
        yield seen, block[seen]


def _errors(values: Floats, curve: Floats, conditions: Ints) -> Floats:
    """Return what the curve leaves of the values.

    What a condition does is not the column's doing, so each has a mean of its own.
    """
    labels, codes = np.unique(conditions, return_inverse=True)
    covariates = [Covariate("", codes, len(labels)), Covariate("", curve, 0)]
    return about_means(values - values[0], Means(len(values), covariates))


def _chance_of_groups(errors: Floats, codes: Ints, degrees: int) -> float:
    """Return the p-values of Brown and Forsythe's analysis of variance.

    The usual one pools them, and so takes rare values with much noise for groups that differ.
    """
    from scipy.special import fdtrc  # slow to import

    sizes = np.bincount(codes)
    means = np.bincount(codes, errors) / np.maximum(sizes, 1)
    within = np.bincount(codes, (errors - means[codes]) ** 2)
    free = 1 - (degrees + 1) / np.count_nonzero(sizes)  # the share that the curve leaves the means
    sizes, means, within = sizes[sizes > 1], means[sizes > 1], within[sizes > 1]
    if free <= 0 or not within.any():
        return np.nan
    variances = within / (sizes - 1)
    ratio = sizes @ means**2 / free / variances.sum()
    # Satterthwaite's degrees of freedom, from unbiased estimates of the variances' squares
    squares = (variances / variances.sum()) ** 2 * (sizes - 1) / (sizes + 1)
    between = min(1 / squares.sum(), len(sizes)) * free
    return fdtrc(between, 1 / (squares / (sizes - 1)).sum(), ratio)


def _is_clear(chances: Floats) -> bool:
    """Return whether the tests reject.

    Each variable has a p-value or NaN. One may decide, or all together by Fisher's method.
    """
    from scipy.special import chdtrc  # slow to import

    chances = np.maximum(chances[~np.isnan(chances)], 1e-99)
    if not chances.size:
        return False
    together = chdtrc(2 * len(chances), -2 * np.log(chances).sum())
    return bool(min(len(chances) * chances.min(), together) < _LEVEL)
