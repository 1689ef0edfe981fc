"""Columns that were computed from others and then rounded. Exact ones are refused before a fit."""

import numpy as np

from eqvar._model.types import Flags, Floats
from eqvar._problem.remedies import flag
from eqvar._result.cautions.view import View
from eqvar._support.wording import listed

_MOST_LEFT = 0.01  # of the variance. Coarse ratings may differ by rounding alone, and are no sums.
_SLACK = 1.5  # for chance, in the variance that is left
_DIGITS = 6  # that programs write, unless they are told to round


def derived_columns(view: View, ignored: Flags) -> tuple[str | None, Flags]:
    """The line, and the columns of which the earlier ones leave no more than rounding does."""
    rows, found = view.raw[view.spaced][:, ~ignored], np.zeros(view.p, bool)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if rows.shape[1] < 2 or len(rows) < 2 * rows.shape[1] + 10:
        return None, found
    centred = rows - rows.mean(axis=0)
    scales = np.where(np.ptp(rows, axis=0) > 0, centred.std(axis=0), np.inf)
    correlations = centred.T @ centred / np.outer(scales, scales) / len(rows)
    np.fill_diagonal(correlations, 1 + 1e-12)
    factor = np.linalg.cholesky(correlations)
    left = factor.diagonal() ** 2
    if left.min() > _MOST_LEFT:
        return None, found
    weights = np.linalg.inv(factor) * factor.diagonal()[:, np.newaxis]  # of each column's error
    rounding = weights**2 @ (_last_places(rows) / scales) ** 2 / 12
    is_derived = left < np.minimum(_SLACK * rounding, _MOST_LEFT)
    if not is_derived.any():
        return None, found
    found[~ignored], names = is_derived, view.names[~ignored]
    relations = "; ".join(
        f"{listed([names[j]])} is a linear function of "
        f"{listed(names[:j][weights[j, :j] ** 2 > left[j]])}"
        for j in np.flatnonzero(is_derived)[:3]
    )
    return (
        f"but for rounding, {relations}. Such a column takes the edges of its parts. Leave out "
        f"what was computed, as with {flag('--exclude', view.names[found])} (exclude=)."
    ), found


def _last_places(rows: Floats) -> Floats:
    """The unit to which each column is rounded, such as 0.01."""
    size = abs(rows).max(axis=0)
    places = size / 10**_DIGITS
    for unit in 10.0 ** np.arange(-_DIGITS, 1):
        # Single precision keeps seven digits.
        is_rounded = (abs(rows - np.rint(rows / unit) * unit) <= size / 10**7).all(axis=0)
        places = np.where(is_rounded, np.maximum(places, unit), places)
    return places
