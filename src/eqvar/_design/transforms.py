"""The columns that stand for a variable. Each has NaN where the variable is missing."""

import zlib

import numpy as np
from scipy.special import ndtri

from eqvar._model.types import Floats

FINE = 10
_DEPENDENT = 1e-6  # a column's share beyond the columns before it


def _shares_below(values: Floats) -> tuple[Floats, Floats]:
    """Return for each cell the shares of its column that lie below it, and not above it."""
    below, up_to = np.full((2, *values.shape), np.nan)
    for j, column in enumerate(values.T):
        seen = ~np.isnan(column)
        _, places, counts = np.unique(column[seen], return_inverse=True, return_counts=True)
        edges = np.append(0, counts.cumsum()) / max(seen.sum(), 1)
        below[seen, j], up_to[seen, j] = edges[places], edges[places + 1]
    return below, up_to


def normal_scores(values: Floats) -> Floats:
    """Return the normal quantiles of the ranks.

    Tied values share the mean of the normal distribution over their ranks.
    """
    below, up_to = _shares_below(values)
    densities = np.exp(-(ndtri([below, up_to]) ** 2) / 2) / np.sqrt(2 * np.pi)
    return (densities[0] - densities[1]) / (up_to - below)


def scores_above_floor(values: Floats) -> Floats:
    """Return the normal scores of the values above each column's floor, which gets their mean."""
    at_floor = values == np.nanmin(values, axis=0)
    return np.where(at_floor, 0, normal_scores(np.where(at_floor, np.nan, values)))


def _centred_ranks(values: Floats) -> Floats:
    """Return the ranks, from −1 to 1."""
    below, up_to = _shares_below(values)
    return below + up_to - 1


def powers(values: Floats) -> Floats:
    """Return the square and the cube of the rank, about its middle, along a new last axis."""
    rank = _centred_ranks(values)
    return np.stack([rank * rank, rank * rank * rank], axis=-1)


def fine_curves(column: Floats) -> Floats:
    """Return FINE columns that, with the values, can follow most curves in a variable.

    Powers of the rank level off in the tails, so the value's own square and cube are among them.
    """
    column = column[:, np.newaxis]
    rank, standard = _centred_ranks(column), (column - np.nanmean(column)) / np.nanstd(column)
    return np.hstack([rank ** np.arange(1, FINE - 2), standard ** np.arange(1, 4)])


def indicators(column: Floats) -> Floats:
    """Return a column for each label, in the order of their first rows.

    A rare label would be an outlier in its indicator. So rare labels share one. If that is still
    rare, it gets as much noise as would make it common.
    """
    seen = ~np.isnan(column)
    _, first, codes, counts = np.unique(column[seen], True, True, True)
    is_rare = counts < least_rows(seen.sum())
    groups = np.where(is_rare, first[is_rare].min(initial=len(column)), first)
    groups = groups if len(set(groups)) > 1 else first
    found = np.full((len(column), len(set(groups))), np.nan)
    found[seen] = groups[codes, np.newaxis] == np.unique(groups)
    return diluted(found[:, np.arange(found.shape[1]) != np.nansum(found, axis=0).argmax()])


def least_rows(n: int) -> float:
    """Return the fewest rows that a label needs.

    Two rarer ones that meet in two rows by chance would seem to be linked.
    """
    return min(np.sqrt(n) / 3, n / 10)


def diluted(marks: Floats) -> Floats:
    """Return columns of 0 and 1 with noise where either value is rare."""
    n, ones = np.isfinite(marks).sum(axis=0), np.nansum(marks, axis=0)
    lacking = np.maximum(least_rows(n.max()) - np.minimum(ones, n - ones), 0)
    rng = np.random.default_rng(zlib.crc32(marks.tobytes()))  # Shared noise would make links.
    return marks + rng.normal(0, np.sqrt(lacking / n), marks.shape)


def beyond(known: Floats, columns: Floats) -> Floats:
    """Return what the columns add to the known ones: centred, uncorrelated and of variance 1."""
    seen = np.isfinite(columns).all(axis=1)
    whole = np.hstack([known, columns])[seen]
    whole -= whole.mean(axis=0)
    basis: list[Floats] = []
    added = []
    for place, column in enumerate(whole.T):
        left = column - sum(other * (other @ column) for other in basis)
        if left @ left > _DEPENDENT * (column @ column):
            basis.append(left / np.linalg.norm(left))
            added += basis[-1:] * (place >= known.shape[1])
    found = np.full((len(columns), len(added)), np.nan)
    found[seen] = np.reshape(added, (len(added), seen.sum())).T * np.sqrt(seen.sum())
    return found
