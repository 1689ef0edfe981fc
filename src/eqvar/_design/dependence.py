"""How far rows depend on each other: within clusters, or as neighbours in a series in time."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from eqvar._design.nonlinearity import LEVEL, own_errors, unit_columns
from eqvar._model.sample import Sample
from eqvar._model.shapes import Shapes
from eqvar._model.types import Flags, Floats, Ints

SLIGHT = 0.15  # a correlation between rows; below it, chance correlations grow by under 3%
LEAST_ROWS = 12
_MOST_ROWS = 20_000  # that are looked at
_MOST_RUNS, _LEAST_RUNS = 25, 6
_TIMES_A_RUN = 3  # autocorrelation times, so that most of a run is independent of the next
_ENOUGH = 100  # clusters, to tell how alike their rows are
_AMPLE = 10  # independent rows a variable, from which a regression on all others can be trusted


def resample_factors(rows: int, units: Ints | None, rng: np.random.Generator) -> Floats:
    """Return an exponential weight for each row (Rubin 1981). The rows of one unit share theirs."""
    factors = rng.exponential(size=rows if units is None else units.max() + 1)
    factors = factors if units is None else factors[units]
    return factors / factors.mean()


def design_effects(sample: Sample) -> Floats:
    """Return the factor by which weights and clusters widen each pair's chance correlation.

    It is a factor of the variance (Kish 1965). Clusters add to it only as far as both variables
    are alike within them. Where the rows suffice, the variables' errors are judged.
    """
    weights = sample.row_weights
    of_weights, clusters = np.mean(weights**2), sample.clusters
    if clusters is None or (sizes := np.bincount(clusters)).max() == 1:
        return np.full(sample.rules.shape, of_weights)
    if_all_alike = (np.bincount(clusters, weights) ** 2).sum() / len(weights) - of_weights

    # Some clusters of a long table are enough, unless fitted means tie it to all its rows.
    is_adjusted = sample.n < len(weights)
    stride = 1 if is_adjusted else max(min(len(weights) // _MOST_ROWS, len(sizes) // _ENOUGH), 1)
    rows = np.flatnonzero(clusters % stride == 0)
    pairs = max((sizes * (sizes - 1))[::stride].sum(), 1)

    def of_columns(columns: Floats) -> Floats:
        sums = np.array([(np.bincount(clusters[rows], own) ** 2).sum() for own in columns.T])
        alike = ((sums - 1) * len(rows) / pairs).clip(0, 1)
        return of_weights + np.outer(alike, alike) * if_all_alike

    about = sample if is_adjusted else sample._replace(means=None)
    columns = unit_columns(about, sample.values[rows])
    if (found := of_columns(columns)).max() * _AMPLE * sample.p > sample.n:
        return found
    return of_columns(own_errors(columns, np.arange(sample.p)))


class Runs(NamedTuple):
    codes: Ints  # each row's run
    inflations: Floats  # [column, column]: the factor by which chance correlations scatter more


def runs_of_neighbours(sample: Sample, shapes: Shapes) -> Runs | None:
    """Return runs of neighbouring rows, if the errors of two variables follow each other.

    One such variable alone makes no false link. An error is what all other variables leave.
    """
    rows = len(sample.values)
    if rows < LEAST_ROWS:
        return None
    first = slice(None if sample.n < rows else _MOST_ROWS)  # Fitted means belong to all rows.
    about = sample if sample.n < rows else sample._replace(means=None)
    columns = unit_columns(about, shapes.values[first])
    if _second_autocorrelation(columns, shapes.owners) == 0:  # as in most tables, and quick
        return None
    # Sorting a table by its columns makes neighbours alike, and does no harm.
    is_key = sort_keys(sample.values[first])[shapes.owners]
    errors = own_errors(columns, shapes.owners) * ~is_key
    if not (alike := _second_autocorrelation(errors, shapes.owners)):
        return None
    time = (1 + alike) / max(1 - alike, 1e-9)
    runs = int(np.clip(rows / time / _TIMES_A_RUN, _LEAST_RUNS, _MOST_RUNS))

    # Resamples of a few runs understate what chance does to very persistent series, so Bartlett's
    # formula sets a floor. It takes the autocorrelations with their bias removed (Kendall 1954).
    keys = columns[:, is_key]
    left = unit_columns(about, columns - keys @ np.linalg.lstsq(keys, columns)[0]) * ~is_key
    found = _autocorrelations(left).clip(0)
    found = np.minimum(found + (1 + 3 * found) / len(left), 1 - 1 / len(left))
    products = np.outer(found, found)
    return Runs(np.arange(rows) * runs // rows, (1 + products) / (1 - products))


def _autocorrelations(columns: Floats) -> Floats:
    """Return those of columns of length 1, at the lag 1."""
    return np.einsum("ij,ij->j", columns[1:], columns[:-1])


def _second_autocorrelation(columns: Floats, owners: Ints) -> float:
    """Return the second largest among the variables, or 0 if it is slight or may be chance."""
    of_variables = np.zeros(owners.max() + 1)
    np.maximum.at(of_variables, owners, _autocorrelations(columns))
    chance = -ndtri(np.sqrt(LEVEL) / len(owners)) / np.sqrt(len(columns))
    second = float(np.sort(of_variables)[-2])
    return second if second > max(SLIGHT, chance) else 0.0


def sort_keys(values: Floats) -> Flags:
    """Return the columns that only rise or only fall, in the rows where earlier such keys tie."""
    steps, is_key = np.diff(values, axis=0), np.zeros(values.shape[1], bool)
    while len(steps) >= LEAST_ROWS - 1:
        found = ~is_key & ~((steps < 0).any(axis=0) & (steps > 0).any(axis=0))
        if not found.any():
            break
        is_key, steps = is_key | found, steps[~(abs(steps[:, found]) > 0).any(axis=1)]
    return is_key
