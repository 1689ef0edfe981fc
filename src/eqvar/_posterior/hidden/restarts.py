"""Independent searches for hidden causes, so that no chain inherits the luck of another."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eqvar._model.constants import LEAST_CHILDREN
from eqvar._model.types import Graph
from eqvar._posterior.hidden.expectation import Explained
from eqvar._posterior.hidden.search import MARGIN, MOST_AFFORDABLE, Finder, Scope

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
    without_causes: float  # the best score of a model that has none


def best_of_restarts(
    scope: Scope, hidden: int | str, dag: Graph, rng: np.random.Generator, parallel_map: Callable
) -> list[Explained]:
    """Return the models among which the data do not decide, if any has a cause.

    They have the same causes in the same order, and the best comes first. `dag` is a good graph
    without any.
    """
    if hidden == 0 or len(dag) < LEAST_CHILDREN:
        return []
    search, judge = partial(_search, scope, hidden, dag), Finder(scope, scope.n, rng)
    found = [search(*rng.spawn(1))]
    if not found[0].saw_a_cause:
        return []
    is_large = len(dag) > MOST_AFFORDABLE
    more = (_SEARCHES_IF_LARGE if is_large else _SEARCHES) - 1
    while True:
        found += parallel_map(search, rng.spawn(more))
        models = sorted((one.best for one in found), key=judge.handicapped)
        near = [m for m in models if judge.handicapped(m) < judge.handicapped(models[0]) + MARGIN]
        if len(near) >= _CONFIRMED or is_large or len(found) >= _MOST_SEARCHES:
            break
        more = _SEARCHES
    # One search's cause may owe its gain to a poor graph without causes, which another has beaten.
    to_beat = min(one.without_causes for one in found)
    if not any(model.hidden and judge.handicapped(model) < to_beat for model in near):
        return []
    # The margin guards against a first cause that is not there. Whether a further one just gains it
    # is luck, and a chain can thin a cause out but hardly start one. So it need only pay.
    bold = sorted((one.boldest for one in found), key=judge.score)
    best, *others = bold if bold[0].hidden else [model for model in near if model.hidden]
    close = [m for m in others if judge.score(m) < judge.score(best) + MARGIN]
    return [best, *(_lined_up(model, best) for model in close if model.hidden == best.hidden)]


def _search(scope: Scope, hidden: int | str, dag: Graph, rng: np.random.Generator) -> _Found:
    """Search for hidden causes from one graph.

    With many rows, it first searches as if there were fewer.
    """
    n, best, saw_a_cause = scope.n, None, False
    for rows in (_FIRST_ROWS, n) if n > 2 * _FIRST_ROWS else (n,):
        finder = Finder(scope, rows, rng)
        start = best if best and best.hidden else finder.without_causes(dag)
        models = (
            finder.candidates(start) if isinstance(hidden, str) else [finder.fixed(start, hidden)]
        )
        best, boldest = min(models, key=finder.handicapped), min(models, key=finder.score)
        saw_a_cause |= any(
            model.hidden and finder.score(model) < finder.score(best) + _CLOSE for model in models
        )
    assert best is not None
    without = min((finder.score(model) for model in models if not model.hidden), default=np.inf)
    return _Found(best, boldest, saw_a_cause, without)


def _lined_up(model: Explained, best: Explained) -> Explained:
    """Return the model with each cause in the place of the one most like it in the best model."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    likeness = abs(_directions(best).T @ _directions(model))
    places = np.append(
        np.arange(model.p), model.p + linear_sum_assignment(likeness, maximize=True)[1]
    )
    square = np.ix_(places, places)
    return model._replace(dag=model.dag[square], cov=model.cov[square], root=model.root[square])


def _directions(model: Explained) -> np.ndarray:
    """Return each cause's direct effects, as a column of length 1."""
    effects = model.root[model.p :, : model.p].T
    return effects / np.linalg.norm(effects, axis=0)
