"""How the variables were taken, as a table and in words, and what the edges then look like."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._model.covariates import about_means
from eqvar._model.sample import Labels, Sample
from eqvar._model.shapes import NUMBER, TWO_VALUES, UNORDERED, Shapes
from eqvar._model.types import Estimate, Floats, Graph, Ints
from eqvar._support.wording import printable

AS_IT_IS = "as it is"
_MOST_NAMED, _MOST_PROFILES, _MOST_GROUPS, _BINS = 4, 24, 20, 12


class Profile(NamedTuple):
    """An edge's effect against its cause, with the effect's other parents held fixed."""

    source: int
    target: int
    places: list  # the cause's labels, or its median in each of some bins
    curves: dict[str, Floats]  # the effect's mean at each place, or the share of each of its labels


def shapes_table(shapes: Shapes, labels: Mapping[int, Labels], names: pd.Index) -> pd.DataFrame:
    """Return `Fit.shapes`."""
    hows = []
    for kind, *flags in zip(shapes.kinds, shapes.by_ranks, shapes.is_curved, strict=True):
        ways = [way for way, on in zip(("by ranks", "with curves"), flags, strict=True) if on]
        hows.append(" ".join(([] if kind == NUMBER else [f"as {kind}"]) + ways) or AS_IT_IS)
    known = [labels[j].names if j in labels else () for j in range(len(names))]
    return pd.DataFrame({"how": hows, "columns": shapes.widths, "labels": known}, names)


def described(table: pd.DataFrame) -> str:
    """Return one line, from `Fit.shapes`."""
    parts = []
    for how, rows in table[table["how"] != AS_IT_IS].groupby("how", sort=False):
        more = f" and {len(rows) - _MOST_NAMED} more" if len(rows) > _MOST_NAMED else ""
        parts.append(f"{', '.join(map(printable, rows.index[:_MOST_NAMED]))}{more} {how}")
    rest = ["the others as they are"] * bool((table["how"] == AS_IT_IS).any())
    return f"Variables: {'; '.join(parts + rest)}."


def edge_forms(shapes: Shapes, sources: Ints, targets: Ints) -> np.ndarray:
    """Return the form of each edge.

    Only a "line" has a coefficient. The strength of "ranks" has a sign too.
    """
    signs = shapes.kinds == UNORDERED, shapes.is_curved, ~shapes.has_unit
    at_either_end = [sign[sources] | sign[targets] for sign in signs]
    return np.select(at_either_end, ["labels", "curve", "ranks"], "line")


def profiles(sample: Sample, shapes: Shapes, estimate: Estimate) -> list[Profile]:
    """Return the profiles of the likeliest edges that are curved or have labels at an end.

    An open edge is shown the way round that shows more: a parabola is flat the other way.
    """
    assert estimate.probabilities is not None and estimate.open is not None
    dag, links = estimate.dag, estimate.probabilities + estimate.probabilities.T
    is_shown = (shapes.widths > 1) | (shapes.kinds != NUMBER)
    is_few = shapes.kinds == TWO_VALUES  # Such a cause would give only two points.
    edges = np.argwhere(dag & (is_shown | is_shown[:, np.newaxis]) & ~is_few[:, np.newaxis])
    edges = edges[np.argsort(-links[edges[:, 0], edges[:, 1]], kind="stable")]
    centred, found = about_means(shapes.values, sample.means), []
    centred[np.isnan(centred)] = 0
    for edge in map(tuple, edges[:_MOST_PROFILES].tolist()):
        if np.isfinite(sample.values[:, edge]).all(axis=1).any():
            ways = [edge, edge[::-1]] if estimate.open[edge] and not is_few[edge[1]] else [edge]
            tried = [_profile(sample, shapes, centred, dag, *way) for way in ways]
            found.append(max(tried, key=lambda one: one[1])[0])
    return found


def _profile(
    sample: Sample, shapes: Shapes, centred: Floats, dag: Graph, i: int, j: int
) -> tuple[Profile, float]:
    """Return one edge's profile, and the share of the variance that it shows."""
    seen = np.isfinite(sample.values[:, [i, j]]).all(axis=1)
    (cause, effect), owners = sample.values[:, [i, j]][seen].T, shapes.owners
    targets, is_parent = {"": effect}, dag[owners, j] | (owners == i)
    if shapes.kinds[j] in (TWO_VALUES, UNORDERED):
        shown = np.unique(effect)[-1 if shapes.kinds[j] == TWO_VALUES else 0 :]
        targets = {_text(value, sample.labels.get(j)): effect == value for value in shown}
    ys, parents = np.array(list(targets.values()), float), centred[:, is_parent][seen]
    slopes = np.linalg.lstsq(parents, ys.T - ys.mean(axis=1))[0]
    ys -= (parents @ (slopes * (owners[is_parent] != i)[:, np.newaxis])).T

    distinct, groups = np.unique(cause, return_inverse=True)
    if len(distinct) > _MOST_GROUPS:
        cuts = np.quantile(cause, np.linspace(0, 1, _BINS + 1)[1:-1])
        groups = np.unique(np.searchsorted(cuts, cause), return_inverse=True)[1]
    places = pd.Series(cause).groupby(groups).median().tolist()
    if shapes.kinds[i] != NUMBER:
        places = [_text(value, sample.labels.get(i)) for value in places]
    means = [np.bincount(groups, y) / np.bincount(groups) for y in ys]
    share = sum(mean[groups].var() for mean in means) / max(ys.var(axis=1).sum(), 1e-300)
    return Profile(i, j, places, dict(zip(targets, means, strict=True))), share


def _text(value: float, labels: Labels | None) -> str:
    return labels.names[int(value)] if labels else f"{value:.6g}"
