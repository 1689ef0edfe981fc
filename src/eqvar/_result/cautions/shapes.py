"""Columns and relations of the wrong shape, and tables too small to show any."""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from eqvar._design.nonlinearity import bends
from eqvar._model.sample import Sample
from eqvar._model.shapes import FEW_VALUES
from eqvar._model.types import Flags, Floats, Graph
from eqvar._problem.remedies import flag
from eqvar._result.cautions.view import (
    View,
    quantiles,
)
from eqvar._support.wording import listed, quoted

_SELDOM = 5  # rows
# Samples are too few up to this number, or if chance alone could give a pair this correlation.
_FEW_SAMPLES, _STRONG_CORRELATION = 10, 0.7
_LONG_TAIL = 1.8  # the reach above the median over that below it
_MILD_SKEW = 0.5
_FEW_COUNTS, _MANY_ZEROS = 100, 0.1
_SHAPES = "Use posterior with its default shapes and variances, which allow for ranks and curves"


def too_few_samples(sample: Sample, view: View) -> str | None:
    n, pairs = sample.effective_n, sample.p * (sample.p - 1) / 2
    t = -stdtrit(n - 2, 0.05 / 2 / pairs)
    by_chance = t / math.sqrt(t * t + n - 2)
    if n > _FEW_SAMPLES and by_chance < _STRONG_CORRELATION:
        return _seldom_together(view) if sample.observed < 1 else None
    fewer = ", or keep fewer variables (--columns, columns=)" if n > _FEW_SAMPLES else ""
    return (
        f"with {n}, even a correlation of {math.floor(100 * by_chance) / 100} among {sample.p} "
        f"variables may be chance. Edges may be false, and most true ones missing. Collect more "
        f"samples{fewer}."
    )


def _seldom_together(view: View) -> str | None:
    seen = np.isfinite(view.raw).astype(np.float32)
    together = seen.T @ seen
    pair = np.unravel_index(together.argmin(), together.shape)
    if together[pair] >= _SELDOM:
        return None
    both = " and ".join(quoted(str(view.names[end])) for end in pair)
    return (
        f"only {together[pair]:.0f} hold both {both}, so an edge or an effect between them rests "
        "on the other variables alone. Measure them together, or leave one out, as with "
        f"{flag('--exclude', [view.names[pair[1]]])}."
    )


def coarse_columns(view: View) -> Flags:
    return (view.distinct <= FEW_VALUES) & (
        np.isfinite(view.ranked).sum(axis=0) >= 3 * view.distinct
    )


def coarse_line(names: pd.Index) -> str | None:
    if names.empty:
        return None
    return (
        f"{listed(names, 5)} {'take' if len(names) > 1 else 'takes'} only two to five values. The "
        "variance of such a column says nothing of direction, so arrows may be reversed. Use the "
        "method posterior with --variances free (variances='free')."
    )


def count_line(view: View, ignored: Flags) -> str | None:
    """A count is a noisy measure of its rate, so it cannot screen its neighbours off."""
    links = view.dag | view.dag.T
    between = np.flatnonzero((links.sum(axis=0) > 1) & ~ignored)
    counted = [j for j in between if _are_small_counts(view.ranked[:, j], view.logged[j])]
    if not counted:
        return None
    return (
        f"{listed(view.names[counted], 5)} {'hold' if len(counted) > 1 else 'holds'} small counts, "
        "or their logs. The noise of counting leaves false links between the neighbours of such a "
        "variable, whatever the transformation. Be wary of the weakest edge of any triangle."
    )


def _are_small_counts(ranked: Floats, is_logged: bool) -> bool:
    """Whole numbers, many of them 0, that thin out towards the top as ratings do not."""
    values = ranked[np.isfinite(ranked)]
    if len(values) < _FEW_COUNTS or np.mean(values == values[0]) < _MANY_ZEROS:
        return False
    distinct, counts = np.unique(np.exp(values) if is_logged else values, return_counts=True)
    if is_logged:  # A zero became half the least positive value.
        distinct[0] = 0
    if len(distinct) <= FEW_VALUES or counts[-1] > len(values) / 100 or distinct[0]:
        return False
    readings = (
        distinct[:6],
        np.expm1(distinct[:6].clip(max=9)),
        np.exp2(distinct[:6].clip(max=9)) - 1,
    )
    return any(np.allclose(reading, np.arange(6), atol=0.02) for reading in readings)


def skewed_columns(view: View) -> Flags:
    """Those without a negative value, whose long upper tail logs would shorten."""
    least, low, middle, high = quantiles(view.ranked, 0, 0.05, 0.5, 0.95)
    skewed = (least >= 0) & (high > 0) & (high - middle > _LONG_TAIL * (middle - low))
    for column in np.flatnonzero(skewed):
        values = view.ranked[:, column][np.isfinite(view.ranked[:, column])]
        limit = max(1, 3.3 * math.sqrt(6 / len(values)))
        skewed[column] = _skewness(values) > limit and _gains_from_logs(values)
        if view.in_experiment:  # A condition that raises the column makes a tail too.
            within = view.adjusted[view.spaced, column]
            skewed[column] &= _skewness(within[np.isfinite(within)]) > limit
    return skewed


def skew_line(view: View, skewed: Flags) -> str | None:
    if not skewed.any():
        return None
    # Milder tails are named too, since a relation is straight only if both its ends are in logs.
    gaining = np.array([_gains_from_logs(x[np.isfinite(x)]) for x in view.ranked.T])
    remedy = (
        f"Take logs with {flag('--log-columns', view.names[gaining | view.logged])} (log_columns=)"
    )
    if (
        view.origin.noun == "row"
        or (gaining & view.logged).any()
        or np.nanmin(view.raw[:, gaining]) < 0
    ):
        remedy = "Take logs of those columns before fitting"
    elif gaining.all():
        remedy = "Take logs with --log (log=True)"
    # The log of a true zero is made up, and decides the edges if zeros are many.
    is_zero, is_whole = view.ranked[:, gaining] == 0, view.ranked[:, gaining] % 1 == 0
    if (is_zero.mean(axis=0) > _MANY_ZEROS)[~is_whole.all(axis=0)].any() or not gaining.any():
        remedy = _SHAPES
    return (
        f"{listed(view.names[skewed], 5)} {'have' if skewed.sum() > 1 else 'has'} no negative "
        "value and a long upper tail, as counts and concentrations do. The largest values then "
        f"decide the edges, and arrows may be reversed. {remedy}."
    )


def curved_edges(sample: Sample, dag: Graph, ignored: Flags) -> list[tuple[int, int]]:
    """Worst first."""
    found = (
        bends(sample, lambda: dag)[: len(ignored), : len(ignored)]
        * ~ignored
        * ~ignored[:, np.newaxis]
    )
    return sorted(((i, j) for i, j in np.argwhere(found > 1).tolist()), key=lambda e: -found[e])


def curve_line(names: pd.Index, curved: list[tuple[int, int]]) -> str | None:
    if not curved:
        return None
    pairs = [" and ".join(quoted(str(names[end])) for end in edge) for edge in curved[:3]]
    more = f", and in {len(curved) - 3} more pairs" if len(curved) > 3 else ""
    return (
        f"a straight line fits poorly between {'; '.join(pairs)}{more}. What it leaves can make "
        "false edges and reverse arrows. "
        f"{_SHAPES}, or leave one out, as with {flag('--exclude', [names[curved[0][1]]])}."
    )


def _gains_from_logs(values: Floats) -> bool:
    if not len(values) or values.min() < 0 or values.max() <= 0:
        return False
    logs = np.log(np.maximum(values, values[values > 0].min() / 2))
    return _skewness(values) > max(_MILD_SKEW, 1.5 * abs(_skewness(logs)))


def _skewness(values: Floats) -> float:
    centred = values - values.mean()
    return float((centred**3).mean() / max((centred**2).mean() ** 1.5, 1e-300))
