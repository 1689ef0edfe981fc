"""One total effect, from a regression on each graph that the chains visited.

A graph only says what to adjust for (Maathuis, Kalisch & Bühlmann 2009). The regression is run
whether or not that graph has a path from the cause to the effect, so a weak effect is not taken
for none. In a series the effect may be taken some steps later, which is a local projection (Jordà
2005).
"""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.csgraph import dijkstra
from scipy.special import stdtr, stdtrit

from eqvar._effects.contrasts import ON_RISK, PER_UNIT, PLAIN, Terms
from eqvar._effects.pools import Pools
from eqvar._model.sample import correlation
from eqvar._model.types import Flags, Floats, Ints
from eqvar._posterior.draws import Draws
from eqvar._support.errors import DataError

_GRAPHS = 400  # of each model, which gives a probability to about 0.03
_NEGLIGIBLE = 0.05  # the share of the graphs whose regression may fail
_NO_ROOM = 1e-5  # what the other regressors leave of the cause's standard deviation


class OneEffect(NamedTuple):
    # The estimate and its interval for each contrast. NaN if the effect always causes the cause.
    numbers: dict[str, list[float]]
    backwards: float  # the probability that the effect causes the cause
    adjusted_for: tuple[int, ...]  # the likeliest set


class _Adjustment(NamedTuple):
    """What one graph says of the regression. Its arrays are bytes, so that equal ones add up."""

    variables: tuple[int, ...]
    completion: int
    kept: bytes  # flags: the conditions in which the regression has the control's slopes
    joined: bytes  # and its intercept too
    stand_ins: bytes  # for the hidden causes: the columns' weights in each


def one_effect(
    draws: Sequence[dict[str, Any]],
    pools: Pools,
    cause: int,
    effect: int,
    level: float,
    after: int = 0,
) -> OneEffect:
    """If the effect is taken `after` some steps, the pools are those for that many."""
    weights: defaultdict = defaultdict(float)
    outcome = effect + pools.changed.shape[1] * bool(after)
    for stored in draws:
        kept = Draws.restored(stored, pools.covs[0, 0])
        kept = kept.evenly(min(_GRAPHS, len(kept.hypers)))
        for adjustment in _adjustments(kept, pools, cause, effect, after):
            weights[adjustment] += kept.weight / len(kept.hypers)
    backwards = weights.pop(None, 0.0)
    contrasts, outcomes = pools.terms.get(cause, PLAIN)[0], pools.terms.get(effect, PLAIN)[1]
    names = [contrast + outcome for contrast in contrasts for outcome in outcomes]
    if not names:
        raise DataError("All labels of the cause but one are too rare to compare.")
    if not weights:
        return OneEffect({name: [np.nan] * 3 for name in names}, 1.0, ())
    shares = np.array(list(weights.values())) / sum(weights.values())

    @functools.lru_cache(64)
    def pooled(completion: int, *flags: bytes) -> tuple[Floats, float]:
        return pools.pooled(completion, *(np.frombuffer(own, bool) for own in flags))

    terms = np.array(list(contrasts.values())), np.array(list(outcomes.values()))
    lines = np.array(
        [
            _regression(
                *pooled(*rows),
                np.frombuffer(stand_ins),
                pools.owners,
                (variables, cause, outcome),
                *terms,
            )
            for variables, *rows, stand_ins in weights
        ]
    )
    fitted, tail = np.isfinite(lines).all(axis=(1, 2)), (1 - level) / 2
    if shares[~fitted].sum() > _NEGLIGIBLE:
        raise DataError(
            "There are too few rows for all that this effect must be adjusted for, or those "
            "variables leave the cause no room to vary."
        )
    lines[:, 1] *= _widenings(pools, cause, effect)
    numbers = {name: [np.nan] * 3 for name in names}
    for name, own in zip(names, lines[fitted].T, strict=True):
        if np.isfinite(own).all():
            most = 1 if ON_RISK in name and not name.startswith(PER_UNIT) else np.inf
            found = _quantiles([0.5, tail, 1 - tail], shares[fitted], *own)
            numbers[name] = np.clip(found, -most, most).tolist()
    sets: defaultdict = defaultdict(float)
    for adjustment, weight in weights.items():
        sets[adjustment.variables] += weight
    return OneEffect(numbers, round(backwards, 9), max(sets, key=sets.__getitem__))


def _widenings(pools: Pools, cause: int, effect: int) -> Floats | float:
    if (widenings := Terms(*pools.terms.get(cause, PLAIN)).widenings) is None:
        return 1.0
    ends = np.cumsum([0, *(len(pools.terms.get(j, PLAIN)[1]) for j in range(effect + 1))])
    return widenings[:, ends[-2] : ends[-1]].ravel()


def _adjustments(
    draws: Draws, pools: Pools, cause: int, effect: int, after: int
) -> Iterator[_Adjustment | None]:
    """One for each graph, or None where the effect causes the cause.

    The set holds the parents of the cause, of the effect and of the variables between them, less
    all that the cause moves. The cause's parents would do, and so would the others. Taking both
    guards against an edge that the graph has missed (Belloni, Chernozhukov & Hansen 2014).
    """
    of_columns, p = draws.side_by_side(), pools.changed.shape[1]
    heads = np.flatnonzero(np.arange(of_columns.shape[0]) % len(draws.units) < p)
    graphs = of_columns[heads][:, heads]
    nodes = np.tile(np.arange(p), (len(draws.hypers), 1))
    is_cause, ends = nodes == cause, nodes == effect
    moved, is_backwards = _reached(graphs, is_cause), _reached(graphs, ends)[:, cause] & (not after)
    step = pools.owners.max() + 1 - p  # the number of nodes in each step of a series
    for _ in range(after):  # Seen from one step earlier, the ends' lagged ancestors are the ends.
        ends = np.pad(_reached(graphs.T, ends)[:, step:], ((0, 0), (0, step)))
    on_the_way = moved & _reached(graphs.T, ends) & ~is_cause | ends * (not after)
    parents = (abs(graphs) @ (on_the_way | is_cause).ravel() > 0).reshape(-1, p)
    sets = (parents | ends * bool(after)) & ~moved
    stand_ins = _stand_ins(draws, of_columns, on_the_way[:, pools.owners[: len(draws.units)]])
    stand_ins = np.pad(stand_ins, ((0, 0), (0, len(pools.owners) - len(draws.units)), (0, 0)))
    used = on_the_way | bool(stand_ins.size)  # The stand-ins use every variable's regression.
    kept, joined = ~(used @ pools.altered.T), ~(used @ pools.changed.T)
    for k, chosen in enumerate(sets):
        arrays = (array[k].tobytes() for array in (kept, joined, stand_ins))
        variables = tuple(chosen.nonzero()[0].tolist())
        yield None if is_backwards[k] else _Adjustment(variables, k % len(pools.covs), *arrays)


def _reached(graphs: sparse.sparray, starts: Flags) -> Flags:
    """[graph, variable]: the starts and their descendants."""
    if not starts.any():
        return starts
    distances = dijkstra(abs(graphs), indices=np.flatnonzero(starts), min_only=True)
    return np.isfinite(distances).reshape(starts.shape)


def _stand_ins(draws: Draws, graphs: sparse.sparray, on_the_way: Flags) -> Floats:
    """[graph, column, cause]: the weights that turn a row into what it tells of a hidden cause.

    They use the errors of all variables but those on the way to the effect. What a stand-in then
    misses of its cause is unrelated to the regressors, and only adds noise (Berkson 1950). A cause
    of no variable on the way needs none.
    """
    count, p, hidden = draws.hidden_scores.shape
    is_needed = (draws.hidden_scores * on_the_way[..., np.newaxis]).any(axis=1, keepdims=True)
    scores = draws.hidden_scores * ~on_the_way[..., np.newaxis] * is_needed
    scores = scores.reshape(count * p, hidden)
    return (scores - graphs @ scores).reshape(count, p, hidden) / draws.units[:, np.newaxis]


def _regression(
    gram: Floats,
    n: float,
    stand_ins: Floats,
    owners: Ints,
    roles: tuple[tuple[int, ...], int, int],
    contrasts: Floats,
    outcomes: Floats,
) -> Floats:
    """For each contrast and outcome: the estimate, its standard error and the degrees of freedom.

    `roles` are the variables to adjust for, the cause and the effect.
    """
    adjusted, causes, effects = (np.flatnonzero(np.isin(owners, role)) for role in roles)
    stand_ins, columns = stand_ins.reshape(len(gram), -1), np.r_[adjusted, causes, effects]
    weights = np.hstack(
        [stand_ins[:, stand_ins.any(axis=0)], np.arange(len(gram))[:, np.newaxis] == columns]
    )
    used = weights.any(axis=1)
    gram, k = weights[used].T @ gram[used][:, used] @ weights[used], len(causes)
    gram += np.diag(np.diag(gram) <= 0) * 1e-300  # A label may be absent from these rows.
    freedom = n - len(gram) + len(effects)
    # The last rows of the factor are the cause's and the effect's, given all before them.
    factor = np.linalg.cholesky(correlation(gram) + 1e-12 * np.eye(len(gram)))
    own = slice(-k - len(effects), -len(effects))
    if freedom < 1 or np.linalg.svd(factor[own, own], compute_uv=False).min() < _NO_ROOM:
        return np.full((3, len(contrasts) * len(outcomes)), np.nan)
    factor = (factor * np.sqrt(np.diag(gram))[:, np.newaxis])[
        -k - len(effects) :, -k - len(effects) :
    ]
    moves, results = np.linalg.solve(factor[:k, :k], contrasts.T).T, outcomes @ factor[k:]
    errors = np.outer(np.linalg.norm(moves, axis=1), np.linalg.norm(results[:, k:], axis=1))
    parts = moves @ results[:, :k].T, errors / np.sqrt(freedom), np.full(errors.shape, freedom)
    return np.reshape(parts, (3, -1))


def _quantiles(
    levels: list[float], weights: Floats, centres: Floats, scales: Floats, freedoms: Floats
) -> list[float]:
    """Of a mixture of t distributions."""

    def excess(value: float, level: float) -> float:
        return np.average(stdtr(freedoms, (value - centres) / scales), weights=weights) - level

    found = []
    for level in levels:
        own = centres + scales * stdtrit(freedoms, level)
        margin = 1e-6 * scales.min()
        found.append(brentq(excess, own.min() - margin, own.max() + margin, (level,), margin))
    return found
