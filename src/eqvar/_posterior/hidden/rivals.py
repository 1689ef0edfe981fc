"""Independent searches for hidden causes, so that no chain inherits the luck of another."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eqvar._model.constants import LEAST_CHILDREN
from eqvar._model.sample import Sample
from eqvar._model.types import Graph
from eqvar._posterior.hidden.expectation import Explained, explained
from eqvar._posterior.hidden.search import MARGIN, MOST_AFFORDABLE, Finder

# With many more rows, the graph without causes is nearly complete, and a search from there is lost.
_FIRST_ROWS = 1000
_SEARCHES, _MOST_SEARCHES, _SEARCHES_IF_LARGE = 4, 16, 2
_CONFIRMED = 3  # The best may not be the best that there is, until so many searches end near it.
_CLOSE = MARGIN / 2  # A cause that fails to pay by less than this often pays in another search.


class _Found(NamedTuple):
    """What one search has found."""

    best: Explained  # if each cause must gain the margin
    boldest: Explained  # if it need only pay
    saw_a_cause: bool  # whether one paid, or nearly so


def rivals(
    sample: Sample, hidden: int | str, dag: Graph, rng: np.random.Generator, parallel_map: Callable
) -> list[Explained]:
    """The models among which the data do not decide, if any has a cause.

    The best comes first, and then the best with each other number of causes. All get the same
    causes in the same order, so some causes may act on nothing. `dag` is a good graph without any.
    """
    if hidden == 0 or sample.p < LEAST_CHILDREN:
        return []
    search, judge = partial(_search, sample, hidden, dag), Finder(sample, sample.effective_n, rng)
    found = [search(*rng.spawn(1))]
    if not found[0].saw_a_cause:
        return []
    is_large = sample.p > MOST_AFFORDABLE
    more = (_SEARCHES_IF_LARGE if is_large else _SEARCHES) - 1
    while True:
        found += parallel_map(search, rng.spawn(more))
        models = sorted((one.best for one in found), key=judge.handicapped)
        near = [m for m in models if judge.handicapped(m) < judge.handicapped(models[0]) + MARGIN]
        if len(near) >= _CONFIRMED or is_large or len(found) >= _MOST_SEARCHES:
            break
        more = _SEARCHES
    most = max(model.hidden for model in near)
    if not most:
        return []
    # Whether a further cause just gains the margin is luck. If it pays at all, a chain tries it.
    boldest = min((one.boldest for one in found), key=judge.score)
    near += [boldest] if boldest.hidden > most else []
    widest = max(near, key=lambda model: model.hidden)
    return [_lined_up(model, widest) for model in _each_number_first(near)]


def _search(sample: Sample, hidden: int | str, dag: Graph, rng: np.random.Generator) -> _Found:
    """With many rows, it first searches as if there were fewer."""
    n, best, saw_a_cause = sample.effective_n, None, False
    for rows in (_FIRST_ROWS, n) if n > 2 * _FIRST_ROWS else (n,):
        finder = Finder(sample, rows, rng)
        start = best if best and best.hidden else finder.without_causes(dag)
        models = (
            finder.candidates(start) if isinstance(hidden, str) else [finder.fixed(start, hidden)]
        )
        best, boldest = min(models, key=finder.handicapped), min(models, key=finder.score)
        saw_a_cause |= any(
            model.hidden and finder.score(model) < finder.score(best) + _CLOSE for model in models
        )
    assert best is not None
    return _Found(best, boldest, saw_a_cause)


def _each_number_first(models: list[Explained]) -> list[Explained]:
    """There may be fewer chains than models, and each number of causes should have one."""
    numbers = [model.hidden for model in models]
    repeats = [numbers[:place].count(number) for place, number in enumerate(numbers)]
    return [models[place] for place in np.argsort(repeats, kind="stable")]


def _lined_up(model: Explained, widest: Explained) -> Explained:
    """Each of its causes takes the place of the one most like it in the widest model."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    p, size = model.p, len(widest.dag)
    likeness = abs(_directions(model).T @ _directions(widest))
    places = np.append(np.arange(p), p + linear_sum_assignment(likeness, maximize=True)[1])
    cov, dag = np.eye(size), np.zeros((size, size), bool)
    cov[np.ix_(places, places)], dag[np.ix_(places, places)] = model.cov, model.dag
    return explained(cov, dag, widest.hidden, tolerance=0.0)


def _directions(model: Explained) -> np.ndarray:
    """Each cause's direct effects, as a column of length 1."""
    effects = model.root[model.p :, : model.p].T
    return effects / np.linalg.norm(effects, axis=0)
