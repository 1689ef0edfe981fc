"""Give moments a column for each hidden cause, and read the causes off the final graph."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eqvar._model.covariates import about_means
from eqvar._model.graphs import column_graph
from eqvar._model.regression import least_squares
from eqvar._model.sample import Sample, regular_correlation
from eqvar._model.score import edge_penalty
from eqvar._model.shapes import NUMBER, ORDERED, RATING, Shapes
from eqvar._model.types import FORBIDDEN, OPEN, Causes, Estimate, Flags, Floats, Graph, Ints
from eqvar._posterior.hidden.expectation import Explained, Guess, explained
from eqvar._posterior.hidden.restarts import best_of_restarts
from eqvar._posterior.hidden.search import Scope
from eqvar._posterior.moments import Moments
from eqvar._support.errors import DataError

_LEAST_SOUGHT = 6  # columns of numbers or ratings. Among fewer, a cause is mostly misfit.
_LEAST_DOUBT = 1e-3  # of a cause's variance, since EM may turn it into a copy of a variable
_NOTHING_LEFT = 1e-6  # of a variance. Where rows repeat, the other columns may explain all of it.
_TOLERANCE = 0.03  # of EM on a resample, in log-likelihood


class Account(NamedTuple):
    """One account of a table's hidden causes."""

    nodes: Ints  # among which they were sought
    may_be_caused: Flags  # of those
    model: Explained  # on their first columns, given all other columns

    def graph(self, others: Graph) -> Graph:
        """Return its graph on all nodes. The nodes outside it keep these edges among themselves."""
        p, hidden = len(others), self.model.hidden
        places, dag = np.append(self.nodes, p + np.arange(hidden)), np.pad(others, (0, hidden))
        dag[places] = False
        dag[np.ix_(places, places)] = self.model.dag
        return dag

    def extend(self, moments: Moments) -> Moments:
        """Return the moments with what the account, refitted to them, expects of the causes.

        A cause gets the size of a typical error.
        """
        (cov, to_left), (dag, hidden, _, root, _) = _given_others(moments, self.nodes), self.model
        start = Guess.of(root, hidden).moments(regular_correlation(cov, moments.n))
        root = explained(start, dag, hidden, 2 * _TOLERANCE / moments.n).root
        (weights, doubt), scales = Guess.of(root, hidden), np.sqrt(np.diag(cov))
        size = np.median(scales / root.diagonal()[: len(cov)])
        guess = Guess(
            to_left / scales @ weights * size, (doubt + _LEAST_DOUBT * np.eye(hidden)) * size**2
        )

        p, causes = moments.p, np.arange(hidden)
        rules = np.pad(moments.rules, (0, hidden), constant_values=FORBIDDEN)
        rules[p:, self.nodes[self.may_be_caused]] = OPEN
        if (conditions := moments.conditions) is not None:
            means = np.pad(conditions.means, ((0, 0), (0, hidden)))
            conditions = conditions._replace(covs=guess.moments(conditions.covs), means=means)
        return moments._replace(
            cov=guess.moments(moments.cov),
            owners=np.append(moments.owners, p + causes),
            is_curved=np.pad(moments.is_curved, (0, hidden)),
            rules=rules,
            groups=np.tile(causes, (p, 1)),
            log_factors=np.pad(moments.log_factors, (0, hidden)),
            conditions=conditions,
            drawn=hidden if conditions is None else 0,
        )


def check_count(sample: Sample, hidden: int) -> None:
    """Raise DataError unless each cause has three variables and ten samples."""
    if hidden > (most := min(sample.p // 3, sample.effective_n // 10)):
        raise DataError(
            f"{sample.p} variables and {sample.effective_n} samples can tell at most {most} hidden "
            f"causes apart, not {hidden}. Use --hidden {most} or auto (hidden=)."
        )


def find_accounts(
    moments: Moments,
    shapes: Shapes,
    uncaused: tuple[int, ...],
    hidden: int | str,
    dag: Graph,
    rng: np.random.Generator,
    parallel_map: Callable,
) -> list[Account]:
    """Return the accounts among which the data do not decide, best first, if any has a cause.

    Unless their number is given, causes are sought among the numbers and ratings alone. `dag` is a
    good graph without any. In a series they are sought in what the past leaves.
    """
    nodes = np.arange(moments.variables)
    if hidden == "auto":
        nodes = nodes[np.isin(shapes.kinds[nodes], (NUMBER, RATING, ORDERED))]
    if hidden == 0 or (hidden == "auto" and len(nodes) < _LEAST_SOUGHT):
        return []
    square, may_be_caused = np.ix_(nodes, nodes), ~np.isin(nodes, uncaused)
    n = moments.n - len(moments.cov) + len(nodes)
    left = _given_others(moments, nodes)[0]
    if (
        n < 10
        or (np.diag(left) < _NOTHING_LEFT * np.diag(moments.cov)[moments.firsts[nodes]]).any()
    ):
        return []
    scope = Scope(left, n, moments.rules[square], may_be_caused)
    models = best_of_restarts(scope, hidden, dag[square], rng, parallel_map)
    return [Account(nodes, may_be_caused, model) for model in models]


def _given_others(moments: Moments, nodes: Ints) -> tuple[Floats, Floats]:
    """Return the covariance of what all other columns leave of the nodes' first ones.

    Also return the matrix that turns a row into that rest.
    """
    cov, own = moments.cov, moments.firsts[nodes]
    others, to_left = np.setdiff1d(np.arange(len(cov)), own), np.eye(len(cov))[:, own]
    if not len(others):
        return cov, to_left
    scales = np.sqrt(np.diag(cov))[others, np.newaxis]
    among = regular_correlation(cov[np.ix_(others, others)], moments.n)
    to_left[others] = -np.linalg.solve(among, cov[np.ix_(others, own)] / scales) / scales
    return to_left.T @ cov @ to_left, to_left


def fit_causes(
    sample: Sample, shapes: Shapes, cov: Floats, dag: Graph, probabilities: Floats
) -> tuple[Causes, Floats] | None:
    """Return the causes of this graph, and the columns' covariance with those held fixed.

    Return None unless a cause has two children, since one alone is part of an error. `cov` has the
    table's columns, as `Shapes` lays them out, and then the causes'.
    """
    p, size = sample.p, len(shapes.owners)
    kept = np.flatnonzero(dag[p:].sum(axis=1) > 1)
    if not len(kept):
        return None
    columns, scales = np.append(np.arange(size), size + kept), np.sqrt(np.diag(cov))[:size]
    graph = column_graph(dag, np.append(shapes.owners, p + kept))
    start = regular_correlation(cov, sample.effective_n)[np.ix_(columns, columns)]
    model = explained(start, graph, len(kept), tolerance=0.0, steps=100)
    # The largest cause comes first, and raises most of its children.
    scores = -model.root[size:, :size].T
    order, signs = np.argsort(-(scores**2).sum(axis=0)), np.where(scores[:p].sum(axis=0) < 0, -1, 1)
    deviations = (scales / model.root.diagonal()[:size])[:, np.newaxis]  # of the errors
    unexplained = np.linalg.inv(np.eye(model.hidden) + scores.T @ scores)
    causes = Causes(
        effects=(scores * deviations * signs)[:p, order] + 0.0,  # The sum turns −0 into 0.
        probabilities=probabilities[p + kept, :p].T[:, order],
        values=np.zeros((0, len(kept))),
        bic=float(
            edge_penalty(sample.effective_n) * model.children.sum()
            - sample.effective_n / 2 * np.linalg.slogdet(unexplained)[1]
        ),
    )
    shared, of_causes = model.cov[:size, size:], model.cov[size:, size:]
    given_causes = model.cov[:size, :size] - shared @ np.linalg.solve(of_causes, shared.T)
    return causes, given_causes * np.outer(scales, scales)


def padded(causes: Causes | None, variables: int, rows: int, count: int) -> Causes:
    """Return the number of causes that the user set. Those that the data lack act on nothing."""
    causes = causes or Causes.none(variables, rows)
    more = (0, 0), (0, count - causes.effects.shape[1])
    effects, probabilities, values = (np.pad(matrix, more) for matrix in causes[:3])
    return Causes(effects, probabilities, values, causes.bic)


def expected_causes(sample: Sample, estimate: Estimate, dag: Graph, ignored: Flags) -> Floats:
    """Return each cause's expected value in each row, given the row's errors on this graph.

    An error is unknown if its variable or a parent is missing, or a condition replaced its
    regression. An effect ignores those on its way. What the values then miss of the causes is
    unrelated to its regressors, and only adds noise (Berkson 1950).
    """
    assert estimate.causes is not None and estimate.cov is not None
    shapes, p = estimate.shapes or Shapes.plain(estimate.cov, sample.values), sample.p
    graph, identity = column_graph(dag, shapes.owners), np.eye(len(shapes.cov))
    slopes, variances, *_ = least_squares(shapes.cov, graph)
    # What a cause does along all paths is the same on any graph that fits.
    own_slopes = least_squares(shapes.cov, column_graph(estimate.dag, shapes.owners)).coefficients
    totals = estimate.causes.effects.T @ np.linalg.inv(identity - own_slopes)[:p]
    to_errors = (identity - slopes)[:, :p] / np.sqrt(variances[:p])
    scores = (totals @ to_errors).T

    centred = about_means(shapes.values, sample.means)
    missing = np.isnan(centred)
    known = ~(ignored | missing[:, :p] | (missing @ graph[:, :p] if missing.any() else False))
    if estimate.changes is not None and sample.conditions is not None:
        known &= ~estimate.changes.altered[sample.conditions.codes]
    evidence = (np.nan_to_num(centred) @ to_errors * known) @ scores
    products = scores[:, :, np.newaxis] * scores[:, np.newaxis]
    precisions = np.eye(len(totals)) + np.tensordot(known, products, axes=1)
    return np.linalg.solve(precisions, evidence[..., np.newaxis])[..., 0].astype(float)
