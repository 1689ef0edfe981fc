"""Test a graph against the rows: each edge that it has, and each pair that it leaves unlinked.

An unlinked pair must be independent given the parents of both (Shipley 2000). The ends of an edge
must be dependent given the other parents of its child. Either test asks whether what those
variables leave of the two is correlated, with a robust variance (Shah & Peters 2020).
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from eqvar._design.transforms import beyond
from eqvar._effects.imputation import completions, pooled
from eqvar._effects.variables import Variable, spline_degrees
from eqvar._model.covariates import about_means
from eqvar._model.graphs import reachable
from eqvar._model.sample import Sample
from eqvar._model.shapes import Shapes
from eqvar._model.types import Flags, Floats, Graph, Ints

FITS, MISSING, UNSUPPORTED = "fits", "missing", "unsupported"
LEVEL = 0.05  # for all unlinked pairs together, and for each edge
WEAK = 0.1  # A link of less strength hardly matters, however significant many rows make it.
_RIDGE = 1e-10


class Test(NamedTuple):
    source: int
    target: int  # It is no ancestor of the source.
    in_graph: bool
    given: Flags
    is_symmetric: bool  # whether the source is no ancestor of the target either


class Checked(NamedTuple):
    """An entry for each test."""

    strengths: Floats  # partial correlations; of several columns, the largest of any weighted sums
    p_values: Floats  # NaN where the rows are too few
    verdicts: np.ndarray


def implied_tests(dag: Graph, measured: int, wanted: Graph | None = None) -> list[Test]:
    """Return a test for each pair, or each `wanted` one, of so many first nodes.

    Any further nodes are hidden. Their measured parents stand in for them, and a pair that even
    those do not separate has no test.
    """
    import networkx as nx  # slow to import

    reaches, is_hidden = reachable(dag), np.arange(len(dag)) >= measured
    parents = (
        (dag @ reachable(dag & is_hidden[:, np.newaxis]))[:measured] if is_hidden.any() else dag
    )
    graph, tests = nx.DiGraph(dag * 1), []
    pairs = np.triu(np.ones((measured, measured), bool) if wanted is None else wanted, 1)
    for first, second in np.argwhere(pairs).tolist():
        i, j = (second, first) if reaches[second, first] else (first, second)
        given = parents[:, j] | (parents[:, i] & ~dag[i, j])
        given[i] = False
        is_implied = dag[i, j] or not is_hidden.any()
        if is_implied or nx.is_d_separator(graph, i, j, set(np.flatnonzero(given))):
            tests.append(Test(i, j, bool(dag[i, j]), given, not reaches[i, j]))
    return tests


def check_graph(
    sample: Sample, shapes: Shapes, units: Ints | None, tests: Sequence[Test]
) -> Checked:
    """Return the result of each test. Rows of one of the `units` depend on each other."""
    columns, owners, is_tested = _columns(sample, shapes, tests)
    is_first = np.diff(owners, prepend=-1) > 0
    is_modelled = is_tested & (is_first | ~shapes.is_curved[owners])

    # The graph says how a variable's mean follows its parents, but not how a curve in it does. So
    # only the source's curves are tested, and each end is the source in turn if the graph allows.
    trials, owning_tests = [], []
    for number, (i, j, _, given, is_symmetric) in enumerate(tests):
        both_ways = is_symmetric and shapes.is_curved[j]
        for source, target in [(i, j), (j, i)][: 1 + both_ways]:
            ends = is_tested & (owners == source), is_modelled & (owners == target)
            trials.append(tuple(map(np.flatnonzero, (*ends, given[owners]))))
            owning_tests.append(number)
    strengths, p_values = _correlate(sample, columns, units, trials)

    numbers = np.array(owning_tests, int)
    best = np.lexsort((p_values, numbers))[np.diff(numbers, prepend=-1) > 0]
    strengths, p_values = strengths[best], np.minimum(p_values[best] * np.bincount(numbers), 1)
    in_graph, is_weak = np.array([test.in_graph for test in tests], bool), abs(strengths) < WEAK
    is_missing = ~in_graph & ~is_weak & (p_values < LEVEL / max((~in_graph).sum(), 1))
    is_unsupported = in_graph & is_weak & (p_values > LEVEL)
    verdicts = np.select([is_missing, is_unsupported], [MISSING, UNSUPPORTED], FITS)
    return Checked(strengths, p_values, verdicts)


def _columns(sample: Sample, shapes: Shapes, tests: Sequence[Test]) -> tuple[Floats, Ints, Flags]:
    """Return the columns of the nodes that the tests use, with their nodes and which are tested.

    Those are the fit's own. To be held fixed, a curved variable gets a spline as well.
    """
    variables = [Variable.of(sample, shapes, node) for node in range(sample.p)]
    is_curved = np.array([variable.is_curved for variable in variables])
    degrees = spline_degrees(sample.effective_n, max(is_curved[test.given].sum() for test in tests))
    is_given = np.any([test.given for test in tests], axis=0)
    is_used = is_given | np.isin(np.arange(sample.p), [test[:2] for test in tests])

    blocks, owners, is_tested = [], [], []
    for node in np.flatnonzero(is_used):
        own = shapes.values[:, shapes.owners == node]
        more = own[:, :0]
        if is_given[node] and not variables[node].is_straight:
            more = beyond(own, variables[node].columns(degrees))
        blocks += [own, more]
        owners += [node] * (own.shape[1] + more.shape[1])
        is_tested += [True] * own.shape[1] + [False] * more.shape[1]
    return np.hstack(blocks), np.array(owners), np.array(is_tested)


def _correlate(
    sample: Sample, columns: Floats, units: Ints | None, trials: list[tuple[Ints, ...]]
) -> tuple[Floats, Floats]:
    """Return the strength and the p-value of each trial's source, target and given columns."""
    weights, is_adjusted = sample.row_weights, sample.n < len(columns)
    basis = sample.basis if is_adjusted else None
    found = []
    for filled in completions(about_means(columns, basis, sample.weights), weights, units):
        left = (filled - np.average(filled, axis=0, weights=weights)).T * np.sqrt(weights)
        left = np.ascontiguousarray(left / np.linalg.norm(left, axis=1, keepdims=True).clip(1e-150))
        gram = left @ left.T + _RIDGE * np.eye(len(left))
        found.append([_partial_correlations(left, gram, units, *trial) for trial in trials])

    count = None if units is None else len(np.unique(units))
    strengths, p_values = np.full((2, len(trials)), np.nan)
    for place, (trial, results) in enumerate(zip(trials, zip(*found, strict=True), strict=True)):
        if (freedom := sample.n - sum(map(len, trial))) < 1:
            continue
        each, robust = map(np.array, zip(*results, strict=True))
        mean, size = each.mean(axis=0), each[0].size
        strengths[place] = mean.item() if size == 1 else np.linalg.norm(mean, 2)
        # The robust variance is itself noisy, so the ordinary one is its floor.
        ordinary = (1 - (mean**2).sum() / size) / freedom
        freedom = min(freedom, count - 1) if count else freedom
        within = max(robust.mean() / size * (1 + 1 / freedom), ordinary)
        between = each.var(axis=0, ddof=int(len(each) > 1)).mean()
        variance, degrees = pooled(between, np.array(within), np.array(freedom), len(each))
        p_values[place] = fdtrc(size, size * degrees, (mean**2).mean() / variance)
    return strengths, p_values


def _partial_correlations(
    columns: Floats, gram: Floats, units: Ints | None, source: Ints, target: Ints, given: Ints
) -> tuple[Floats, float]:
    """Return those of the two ends' whitened columns, and the sum of their robust variances.

    Each row of `columns` is a column of the table, and has the length 1.
    """
    ends = np.append(source, target)
    shared = gram[given][:, ends]
    slopes = np.linalg.solve(gram[given][:, given], shared)
    left, cov = columns[ends] - slopes.T @ columns[given], gram[ends][:, ends] - shared.T @ slopes
    is_source = np.arange(len(ends)) < len(source)
    root = np.linalg.cholesky(
        cov * (is_source == is_source[:, np.newaxis]) + 1e-7 * np.eye(len(ends))
    )
    left = np.linalg.inv(root) @ left
    first, second = left[is_source], left[~is_source]

    correlations = first @ second.T
    second = second - correlations.T @ first
    if units is None:
        return correlations, (first**2).sum(axis=0) @ (second**2).sum(axis=0)
    sums = [np.bincount(units, a * b) for a, b in itertools.product(first, second)]
    return correlations, np.square(sums).sum()
