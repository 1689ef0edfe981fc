"""Where a straight line fits poorly: what curves explain of the errors that lines leave."""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.special import chdtri

from eqvar._design.moments import Residuals
from eqvar._design.transforms import FINE, beyond, fine_curves, powers
from eqvar._model.covariates import about_means
from eqvar._model.graphs import reachable
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample
from eqvar._model.shapes import MOST_CURVES, NUMBER, RATING, Shapes
from eqvar._model.types import Floats, Graph, Ints

LEVEL = 0.002  # for the whole table
_SLIGHT = 0.03  # of an error's variance; lines that leave less are good enough
_MOST_ROWS = 10_000  # enough to judge a shape, so that the cost hardly grows beyond it
_MOST_BY_SKEW = 3  # what a curve explains of a line that is read backwards, over what the line does
_MOST_IF_WEAK = 0.4  # and of the variance, for a weak line; exponential errors reach a third
CLEARLY_NONLINEAR = 2  # times the least that counts
_GONE = 0.01  # the level of the test that a link is gone
_MUCH_WEAKER = 2  # its χ² before, over that test's limit
_ROWS_A_COLUMN = 5  # that a regression needs
_BACKFITS = 3  # rounds
_BEYOND_CHANCE = 2  # standard deviations, over the largest singular value of noise
_EXTREME = 4  # standard deviations


def some_places(sample: Sample, most: int = _MOST_ROWS) -> Ints | slice:
    """Return at most so many rows' places, unless fitted means tie the sample to all of them."""
    if sample.n < len(sample.values) or sample.n <= most:
        return slice(None)
    return np.sort(np.random.default_rng(0).choice(sample.n, most, replace=False))


def some_rows(sample: Sample, most: int = _MOST_ROWS) -> Sample:
    """Return the sample of `some_places`."""
    if isinstance(places := some_places(sample, most), slice):
        return sample
    rows = sample._replace(values=sample.values[places], n=most, means=None, weights=None)
    if sample.design_effects is None:
        return rows
    return rows._replace(design_effects=1 + (sample.design_effects - 1) * most / sample.n)


def unit_columns(sample: Sample, columns: Floats) -> Floats:
    """Return the columns about their fitted means, with 0 for a gap, and of length 1."""
    return _of_length_one(np.nan_to_num(about_means(columns, sample.means)))


def own_errors(columns: Floats, owners: Ints) -> Floats:
    """Return what all other variables' columns leave of each column, with extremes drawn in."""
    return tamed(columns @ _to_errors(columns, owners))


def _to_errors(columns: Floats, owners: Ints) -> Floats:
    """Return the matrix that turns the columns into what those of other variables leave of them."""
    # With few rows some regressions would fit perfectly.
    ridge = 1e-9 if len(columns) > 3 * len(owners) else len(owners) / len(columns)
    precision = np.linalg.inv(columns.T @ columns + ridge * np.eye(len(owners)))
    for owner in np.flatnonzero(np.bincount(owners) > 1):
        own = owners == owner
        precision[:, own] = precision[:, own] @ np.linalg.inv(precision[np.ix_(own, own)])
    return precision


def nonlinearity(sample: Sample, graph: Callable[[], Graph] | None) -> Floats:
    """Return at [i, j] how far a curve in i explains j beyond a linear graph. It counts from 1 on.

    Finding a graph takes time, so it is asked for only if there is any sign of a curve. With
    skewed errors a linear edge bends if it is read backwards. So an edge that is straight one
    way round counts only if it bends far more than skew could make it. Without a graph,
    every sign of a curve counts.
    """
    sample, p = some_rows(sample), sample.p
    if sample.observed < 1:  # Gaps that depend on another variable would look like a bend in it.
        completed = Residuals(sample, sample.values).completed(np.random.default_rng(0))
        sample = sample._replace(values=completed)
    lines, leasts = unit_columns(sample, sample.values), _least_shares(sample)
    bases, is_scored = _curves(sample, lines), np.arange(p) < sample.variables
    found = _shares(bases, own_errors(lines, np.arange(p))) * ~np.eye(p, dtype=bool) / leasts
    found *= is_scored
    if found.max() < 1 or graph is None:
        return found
    dag = graph()
    slopes = least_squares(lines.T @ lines, dag).coefficients
    errors = lines - lines @ slopes
    found = _shares(bases, tamed(errors)) * ~reachable(dag).T / leasts
    for i, j in np.argwhere(dag):
        least = leasts[i, j]
        others = lines[:, np.setxor1d(np.flatnonzero(dag[:, i] | dag[:, j]), [i, j])]
        backwards = lines[:, [i]] - others @ np.linalg.lstsq(others, lines[:, [i]])[0]
        found[j, i] = _shares(bases[..., [j]], tamed(backwards)).item() / least
        of_line = slopes[i, j] ** 2 * (backwards**2).sum() / (errors[:, j] ** 2).sum() / least
        by_skew = max(_MOST_BY_SKEW * of_line, _MOST_IF_WEAK / least)
        if is_scored[i] and min(found[i, j], found[j, i]) < 0.5:
            found[[i, j], [j, i]] *= found[[i, j], [j, i]] > by_skew
    # Skew makes no false link, so a curve that does is real.
    for i, j in np.argwhere(false_links(sample, Shapes.plain(sample.cov, sample.values), dag)):
        shared = (dag | dag.T)[i] & (dag | dag.T)[j]
        found[shared, j] = np.maximum(found[shared, j], CLEARLY_NONLINEAR)
    return found * is_scored


def false_links(sample: Sample, shapes: Shapes, dag: Graph) -> Floats:
    """Return the χ² of each link that arises only because both ends follow curves in a neighbour.

    Other links get 0. Given fine curves in their common neighbours, the columns of neither end of
    such a link explain the first column of the other.
    """
    links, owners, found = dag | dag.T, shapes.owners, np.zeros(dag.shape)
    is_number = np.isin(shapes.kinds, (NUMBER, RATING))
    rows, places = some_rows(sample), some_places(sample)
    columns = unit_columns(rows, shapes.values[places])

    @functools.cache
    def curves_of(node: int) -> Floats:
        return unit_columns(rows, fine_curves(rows.values[:, node]))

    for i, j in np.argwhere(dag & is_number & is_number[:, np.newaxis]):
        shared = np.flatnonzero(links[i] & links[j] & (shapes.kinds == NUMBER))
        given = (dag[:, i] | dag[:, j] | links[i] & links[j]) & ~np.isin(range(len(dag)), (i, j))
        if not len(shared) or rows.n < _ROWS_A_COLUMN * (given.sum() + FINE * len(shared)):
            continue
        source, target, known = (
            columns[:, own] for own in (owners == i, owners == j, given[owners])
        )
        canonical = np.linalg.svd(_correlations(source, target, known), compute_uv=False)
        before = -rows.n * np.log1p(1e-12 - canonical**2).sum()
        # The ends' own curves may have been fitted to each other, so plain powers stand for them.
        source, target = (
            np.hstack([end[:, :1], curves_of(k)[:, 1 : 3 * (end.shape[1] > 1)]])
            for end, k in ((source, i), (target, j))
        )
        known = np.hstack([known, *map(curves_of, shared)])
        after = rows.n * _correlations(source, target, known) ** 2
        is_gone = all(own.sum() < chdtri(len(own), _GONE) for own in (after[0], after[:, 0]))
        if is_gone and before > _MUCH_WEAKER * chdtri(1, _GONE):
            found[i, j] = found[j, i] = before * sample.n / rows.n
    return found


def _correlations(first: Floats, second: Floats, given: Floats) -> Floats:
    """Return those of two sets of columns, each made uncorrelated in order, given a third."""
    both = np.hstack([first, second])
    both -= given @ np.linalg.lstsq(given.T @ given, given.T @ both, rcond=1e-10)[0]
    first, second = (np.linalg.qr(part)[0] for part in np.hsplit(both, [first.shape[1]]))
    return first.T @ second


def fitted_curves(sample: Sample, parts: list[Floats], curved: Ints) -> list[Floats]:
    """Return the variables' columns, with curves that follow what the other variables need.

    Two powers of the rank show that a variable has curves, but leave much of them. So fine curves
    are fitted to the others' errors by backfitting. Their leading principal components then stand
    for them all, which is reduced-rank regression.
    """
    rows, places, parts = some_rows(sample), some_places(sample), list(parts)
    bases = {j: beyond(parts[j][:, :1], fine_curves(sample.values[:, j])) for j in curved}
    chance = (np.sqrt(FINE) + np.sqrt(sample.variables) + _BEYOND_CHANCE) ** 2
    chances = chance / np.median(rows.independent_ns, axis=1)
    for _ in range(_BACKFITS):
        owners = np.repeat(range(len(parts)), [part.shape[1] for part in parts])
        columns = unit_columns(rows, np.hstack([part[places] for part in parts]))
        heads = np.searchsorted(owners, range(sample.variables))
        # An error is its variable's first column, less what the other variables' columns explain.
        to_errors = _to_errors(columns, owners)[:, heads]
        errors = columns @ to_errors
        for j, basis in bases.items():
            own = np.flatnonzero(owners == j)[1:]
            needed = (errors - columns[:, own] @ to_errors[own]) / np.linalg.norm(errors, axis=0)
            needed[:, np.arange(sample.variables) == j] = 0
            centred = np.nan_to_num(about_means(basis[places], rows.means))
            slopes = np.linalg.lstsq(centred, needed, rcond=1e-4)[0]
            _, sizes, directions = np.linalg.svd(centred @ slopes, full_matrices=False)
            if count := min((sizes**2 > chances[j]).sum(), MOST_CURVES):
                head = parts[j][:, :1]
                parts[j] = np.hstack([head, beyond(head, basis @ (slopes @ directions[:count].T))])
    return parts


def _least_shares(sample: Sample) -> Floats:
    """Return the share of an error that a curve must explain to count.

    Without a curve, n times the share explained is about χ² with 2 degrees of freedom.
    """
    return np.maximum(_SLIGHT, 2 * math.log(sample.p**2 / LEVEL) / sample.independent_ns)


def _curves(sample: Sample, lines: Floats) -> Floats:
    """Return two curves of each variable, orthogonal to its line and to each other."""
    bases = [lines]
    for power in np.moveaxis(powers(sample.values), -1, 0):
        curve = unit_columns(sample, power)
        for basis in bases:
            curve -= basis * (basis * curve).sum(axis=0)
        # Of a column of two or three values, only rounding is left.
        bases.append(_of_length_one(curve * (np.linalg.norm(curve, axis=0) > 1e-6)))
    return np.array(bases[1:])


def _shares(bases: Floats, errors: Floats) -> Floats:
    return ((bases.swapaxes(1, 2) @ errors) ** 2).sum(axis=0)


def tamed(errors: Floats) -> Floats:
    """Return centred columns of the length 1, with their extremes drawn in."""
    most = _EXTREME * math.sqrt(math.pi / 2) * abs(errors).mean(axis=0)
    errors = errors.clip(-most, most)
    return _of_length_one(errors - errors.mean(axis=0))


def _of_length_one(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    return columns / np.where(lengths > 0, lengths, np.inf)
