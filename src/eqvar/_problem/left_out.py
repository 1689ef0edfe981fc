"""Whether a hidden cause follows a column that was left out of the table.

Of such a column the reader keeps only a coarse grouping of some rows, and none of its values.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eqvar._model.types import Floats

_MOST_ROWS = 2000
_GROUPS = 10  # of a column of numbers
_LEAST_SHARE = 0.3  # of the cause's variance, that a column must explain to be named
_LEVEL = 1e-4


def grouping(column: pd.Series) -> list[int]:
    """Return a group's number for each of some rows."""
    column = column.iloc[_some(len(column))]
    is_fine = pd.api.types.is_float_dtype(column) and column.nunique() > _GROUPS
    if is_fine and not (column.nunique() < len(column) / 4 and (column.dropna() % 1 == 0).all()):
        column = np.ceil(column.rank(pct=True) * _GROUPS)
    return pd.factorize(column, use_na_sentinel=False)[0].tolist()


def followed_column(values: Floats, left_out: Sequence[tuple[str, list[int]]]) -> str | None:
    """Return the column whose groups explain most of one cause's values, if they explain enough."""
    from scipy.special import fdtrc  # slow to import

    values = values[_some(len(values))]
    values, n, best, found = values - values.mean(), len(values), _LEAST_SHARE, None
    for name, codes in left_out:
        sizes = np.bincount(codes)
        if not (1 < (k := len(sizes)) <= n / 2 and values.any()):
            continue
        between = (np.bincount(codes, values) ** 2 / sizes).sum() / (values @ values)
        within = max(1 - between, 1e-12) / (n - k)
        share = 1 - within * (n - 1)  # less what chance would explain
        if share > best and fdtrc(k - 1, n - k, between / (k - 1) / within) < _LEVEL:
            best, found = share, name
    return found


def _some(rows: int) -> np.ndarray:
    """Return some rows at random.

    Evenly spaced rows could all fall in one of two alternating groups.
    """
    return np.random.default_rng(0).choice(rows, min(rows, _MOST_ROWS), replace=False)
