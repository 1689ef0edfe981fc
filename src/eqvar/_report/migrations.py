"""Open what earlier releases stored, in format version 1.

A pickled fit of theirs has no rows. It has the moments of each condition, of each completion of its
gaps and of each step ahead. Its effects are still those of its release: a regression on those
moments for each sampled graph, and the median and the interval of their mixture.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from eqvar._model.sample import correlation
from eqvar._model.types import Flags, Floats, Ints
from eqvar._support.errors import DataError

_GRAPHS = 400  # of each model
_PLAIN = ({"per unit": np.ones(1)}, {"": np.ones(1)}, None)  # the terms of a number as it is


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled fit's state in the current format. Early releases stored fewer keys."""
    if "_format_version" in state:
        return state
    from eqvar._posterior.summary import open_directions

    p, n, cov = len(state["_names"]), state["n"], state["_cov"]
    new = {
        **dict.fromkeys(("similar_variances", "converged", "_member", "_open", "_row_names")),
        **dict.fromkeys(("_changes", "_causes", "_shapes", "_worth", "_design_effects", "_rows")),
        **dict.fromkeys(("_weighed", "_hubs"), False),
        **dict.fromkeys(("_draws", "_labels", "_followed", "_profiles", "_unrelated"), ()),
        **dict.fromkeys(("_series", "_design", "_later_pools", "_uncaused"), ()),
        **{
            key: {} for key in ("_adjusted", "_kinds", "_cautions", "_variable_labels", "_left_out")
        },
        "_logged": [],
        "_n_left": n,
        "_observed": 1.0,
        "_rules": np.zeros((p, p), np.int8),
        "_tiers": np.full(p, np.nan),
        "_resampled": (0, "rows"),
    } | state
    new["_kinds"] = {
        name: new["_kinds"].get(name, "labels" if labels else "numbers")
        for name, labels in new["_adjusted"].items()
    }
    if "_open" not in state and new["similar_variances"] is not None:  # Its arrows stay arrows.
        dag, by_class = new["_graph"], new["similar_variances"] <= 0.5
        new["_open"] = open_directions(
            dag, new["_probabilities"], new["_rules"], dag & False, by_class
        )

    draws = new["_draws"] = [dict(own) for own in new["_draws"]]
    for own in draws:
        own.setdefault("model", "free" if own.pop("free", False) else "similar")
        own.setdefault("units", np.sqrt(np.diag(cov)) if own["model"] == "free" else np.ones(p))
    scores = [own.pop("hidden_scores", np.zeros((len(own["hypers"]), p, 0))) for own in draws]
    none = np.zeros((1, p), bool)
    whole = cov[np.newaxis, np.newaxis], np.array([new["_n_left"] - 1.0]), 0.0 * none, none, none
    pools: tuple | str = state.get("_pools") or (*whole, np.arange(p), {})
    if "_pools" not in state and any(own["has_coefficients"] for own in draws):
        pools = "A version before 0.3 stored this fit."
    return new | {"_old_effects": {"pools": [pools, *new["_later_pools"]], "scores": scores}}


def unlisted_files(record: dict[str, Any]) -> list[str]:
    """Return what a release before 0.3 wrote beside this summary, which lists no files."""
    names = ["edges.csv", "adjacency.csv", "graph.graphml", "graph.png", "error_variances.png"]
    if "effects" not in record:  # the first release
        return names
    names += ["report.html", "graph.dot", "dagitty.txt"]
    if record["method"] == "posterior":
        names.append("edge_probabilities.csv")
    if record["effects"]:
        names += ["effects.csv", "effects.png"]
    if record.get("conditions"):
        names += ["changes.csv", "changes.png"]
    if record.get("hidden"):
        names += ["hidden.csv", "hidden_values.csv"]
    return names


class _Pools(NamedTuple):
    covs: Floats  # [completion, condition, i, j]. Any columns after the variables' are covariates.
    ns: Floats  # the rows, less one for each fitted mean
    means: Floats
    changed: Flags  # [condition, variable]
    altered: Flags  # changed by more than a shift
    owners: Ints  # the variable of each column
    terms: dict[int, tuple]  # contrasts and outcomes as weights of columns, and their widenings

    def gram(self, completion: int, used: Flags) -> tuple[Floats, float]:
        """Return the sums of products that speak of these variables, and their freedom."""
        kept, joined = ~(self.altered @ used), ~(self.changed @ used)
        sizes, means = self.ns[joined] + 1, self.means[joined]
        means = means - np.average(means, axis=0, weights=sizes)
        within = np.tensordot(self.ns * kept, self.covs[completion % len(self.covs)], axes=1)
        gram, p = within + means.T * sizes @ means, len(self.owners)
        explained = gram[:p, p:] @ np.linalg.pinv(gram[p:, p:], 1e-9) @ gram[p:, :p]
        return gram[:p, :p] - explained, float(self.ns @ kept) + len(sizes) - 1


def old_effect(
    old: dict[str, Any], draws: tuple[dict, ...], cause: int, effect: int, level: float, after: int
) -> tuple[dict[str, tuple], float, list[int]]:
    """Return each contrast's interval, the chance of the other direction, and the likeliest set."""
    if isinstance(old["pools"][after], str):
        raise DataError(f"{old['pools'][after]} For this effect, fit it again.")
    pools = _Pools(*old["pools"][after])
    terms = [pools.terms.get(node, _PLAIN) for node in range(max(cause, effect) + 1)]
    (contrasts, _, widenings), outcomes = terms[cause], terms[effect][1]
    names = [contrast + outcome for contrast in contrasts for outcome in outcomes]
    ends = [np.array(list(weights.values())) for weights in (contrasts, outcomes)]
    outcome = effect + pools.changed.shape[1] * bool(after)

    lines, shares, sets = [], [], defaultdict[tuple, float](float)
    for stored, scores in zip(draws, old["scores"], strict=True):
        for share, k, chosen, used, stand_ins in _graphs(
            stored, scores, pools, cause, effect, after
        ):
            roles = [np.flatnonzero(np.isin(pools.owners, own)) for own in (chosen, cause, outcome)]
            lines.append(_regression(*pools.gram(k, used), stand_ins, roles, *ends))
            shares.append(share)
            sets[chosen] += share
    if not (lines and names):
        return dict.fromkeys(names, (np.nan,) * 3), 1.0, []
    found, weights = np.array(lines), np.array(shares)
    fitted = np.isfinite(found).all(axis=(1, 2))
    if weights[~fitted].sum() > 0.05 * weights.sum():
        raise DataError("There are too few rows for all that this effect must be adjusted for.")
    if widenings is not None:
        first = sum(len(own[1]) for own in terms[:effect])
        found[:, 1] *= widenings[:, first : first + len(outcomes)].ravel()
    levels, intervals = (0.5, (1 - level) / 2, (1 + level) / 2), {}
    for name, own in zip(names, found[fitted].T, strict=True):
        most = 1 if "on the risk of" in name and not name.startswith("per unit") else np.inf
        intervals[name] = tuple(
            np.clip([_quantile(q, weights[fitted], *own) for q in levels], -most, most)
        )
    return intervals, round(1 - weights.sum(), 9) + 0.0, list(max(sets, key=sets.__getitem__))


def _graphs(
    stored: dict[str, Any], scores: Floats, pools: _Pools, cause: int, effect: int, after: int
) -> Iterator[tuple[float, int, tuple, Flags, Floats]]:
    """Yield the graphs in which the effect does not cause the cause.

    Each has its share, its number, its adjustment set, the variables whose regressions it uses, and
    the weights that turn a row into a stand-in for each hidden cause.
    """
    from eqvar._effects.adjustment import Graphs
    from eqvar._posterior.draws import Draws

    count = min(_GRAPHS, len(scores))
    picks, p = np.arange(count) * len(scores) // count, pools.changed.shape[1]
    draws = Draws.restored(stored).picked(picks)
    graphs, size, step = Graphs.of([draws], p), len(draws.units), pools.owners.max() + 1 - p
    is_cause, ends = graphs.everywhere(cause), graphs.everywhere(effect)
    moved, is_backwards = graphs.descendants(is_cause), graphs.descendants(ends)[:, cause]
    for _ in range(after):  # Seen from one step earlier, the ends' lagged ancestors are the ends.
        ends = np.pad(graphs.ancestors(ends)[:, step:], ((0, 0), (0, step)))
    on_the_way = moved & graphs.ancestors(ends) & ~is_cause | ends * (not after)
    sets = (graphs.parents(on_the_way | is_cause) | ends * bool(after)) & ~moved

    way, scores = on_the_way[:, pools.owners[:size], np.newaxis], scores[picks]
    scores = (scores * ~way * (scores * way).any(axis=1, keepdims=True)).reshape(count * size, -1)
    stand_ins = (scores - draws.side_by_side() @ scores).reshape(count, size, -1)
    stand_ins = stand_ins / draws.units[:, np.newaxis]
    for k in np.flatnonzero(~is_backwards | bool(after)).tolist():
        own = np.pad(stand_ins[k], ((0, len(pools.owners) - size), (0, 0)))
        used = on_the_way[k] | bool(own.size)
        yield draws.weight / count, k, tuple(np.flatnonzero(sets[k]).tolist()), used, own


def _regression(
    gram: Floats, n: float, stand_ins: Floats, roles: list[Ints], moves: Floats, outcomes: Floats
) -> Floats:
    """Return the estimate, its standard error and its freedom, for each contrast and outcome."""
    (_, causes, effects), columns = map(len, roles), np.concatenate(roles)
    picked = np.arange(len(gram))[:, np.newaxis] == columns
    weights = np.hstack([stand_ins[:, stand_ins.any(axis=0)], picked])
    used = weights.any(axis=1)
    gram = weights[used].T @ gram[used][:, used] @ weights[used]
    gram += np.diag(np.diag(gram) <= 0) * 1e-300  # A label may be absent from these rows.
    freedom, last = n - len(gram) + effects, slice(-causes - effects, None)

    # The last rows of the factor are the cause's and the effect's, given all before them.
    factor = np.linalg.cholesky(correlation(gram) + 1e-12 * np.eye(len(gram)))[last, last]
    if freedom < 1 or np.linalg.svd(factor[:causes, :causes], compute_uv=False).min() < 1e-5:
        return np.full((3, len(moves) * len(outcomes)), np.nan)
    factor *= np.sqrt(np.diag(gram))[last, np.newaxis]
    moves, ends = np.linalg.solve(factor[:causes, :causes], moves.T).T, outcomes @ factor[causes:]
    errors = np.outer(np.linalg.norm(moves, axis=1), np.linalg.norm(ends[:, causes:], axis=1))
    parts = moves @ ends[:, :causes].T, errors / np.sqrt(freedom), np.full(errors.shape, freedom)
    return np.reshape(parts, (3, -1))


def _quantile(
    level: float, weights: Floats, centres: Floats, scales: Floats, freedoms: Floats
) -> float:
    """Return that of a mixture of t distributions."""

    def excess(value: float) -> float:
        return np.average(stdtr(freedoms, (value - centres) / scales), weights=weights) - level

    own, margin = centres + scales * stdtrit(freedoms, level), 1e-6 * scales.min()
    if not np.isfinite(own).all():
        return np.nan
    return brentq(excess, own.min() - margin, own.max() + margin, xtol=margin)
