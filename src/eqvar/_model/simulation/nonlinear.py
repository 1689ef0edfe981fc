"""Simulated tables with skew, outliers, limits of detection, labels, ratings or curves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eqvar._model.sample import Labels, Sample
from eqvar._model.simulation import Generator
from eqvar._model.types import Floats


class Kind(NamedTuple):
    """Labels and curves are part of the mechanism. The rest only distorts what is recorded."""

    labelled: bool = False
    curved: float = 0.0  # the share of the edges from numbers
    skewed: float = 0.0  # of the columns of numbers
    cut_off: float = 0.0  # of the columns of numbers
    outliers: float = 0.0  # of the cells of numbers


KINDS = {
    "skew": Kind(skewed=2 / 3),
    "outliers": Kind(outliers=0.003),
    "cut-off": Kind(cut_off=0.5),
    "labels": Kind(labelled=True),
    "curves": Kind(curved=0.75),
    "all": Kind(labelled=True, curved=0.75, skewed=2 / 3),
}
# Each with its share of the variables
_LABELS = {
    Labels(("no", "yes"), is_ordered=False): 0.25,
    Labels(("1", "2", "3", "4", "5"), is_ordered=True): 0.15,
    Labels(("a", "b", "c", "d"), is_ordered=False): 0.15,
}
# The first two are monotone.
_CURVES: tuple[Callable[[Floats], Floats], ...] = (
    lambda x: np.tanh(2 * x),
    lambda x: np.logaddexp(0, 3 * x),
    lambda x: np.hypot(1, 2 * x),  # a U whose arms are straight, so that a chain of them stays tame
    lambda x: np.sin(1.5 * x),
)
_SKEWS: tuple[Callable[[Floats], Floats], ...] = (np.exp, lambda x: 1 / (1 + np.exp(2 - 2 * x)))
_BELOW_LIMIT = (0.1, 0.5)  # the share of a column that is cut off
_OUTLIER = 12  # standard deviations


def shaped_sample(
    rng: Generator, coefficients: Floats, errors: Floats, kind: Kind
) -> tuple[Floats, dict[int, Labels]]:
    """Return the values, and the labels of the columns that hold codes.

    A coefficient multiplies a standardised function of the parent.
    """
    from eqvar._model.graphs import topological_order  # Planning a run should not load Numba.

    p = len(coefficients)
    labels = _chosen_labels(rng, p) if kind.labelled else {}
    values = np.zeros_like(errors)
    for node in topological_order(coefficients != 0).tolist():
        parents = np.flatnonzero(coefficients[:, node])
        terms = np.zeros((len(errors), len(parents)))
        for k, parent in enumerate(parents):
            acting = _as_cause(rng, values[:, parent], labels.get(int(parent)), kind.curved)
            terms[:, k] = coefficients[parent, node] * _standardised(acting)
        values[:, node] = _as_effect(rng, terms, errors[:, node], labels.get(node))
    numbers = [node for node in range(p) if node not in labels]
    values[:, numbers] = _recorded(rng, _standardised(values[:, numbers]), kind)
    return values, labels


def labelled_sample(values: Floats, labels: dict[int, Labels]) -> Sample:
    """Return the sample, without the labels that were never drawn."""
    values, shown = values.copy(), {}
    for column, (names, is_ordered) in sorted(labels.items()):
        drawn, values[:, column] = np.unique(values[:, column].astype(int), return_inverse=True)
        shown[column] = Labels(tuple(names[code] for code in drawn), is_ordered)
    return Sample.of(values)._replace(labels=shown)


def _chosen_labels(rng: Generator, p: int) -> dict[int, Labels]:
    chosen = [labels for labels, share in _LABELS.items() for _ in range(round(share * p))]
    return dict(zip(rng.permutation(p).tolist(), chosen, strict=False))


def _as_cause(rng: Generator, column: Floats, labels: Labels | None, curved: float) -> Floats:
    """Return the values through which a variable acts on one child.

    Unordered labels get new values for each child, so that no one order of them suits all.
    """
    if labels is None:
        is_curved = rng.random() < curved
        return _CURVES[rng.integers(len(_CURVES))](_standardised(column)) if is_curved else column
    if labels.is_ordered:
        return column
    return rng.standard_normal(len(labels.names))[column.astype(int)]


def _as_effect(rng: Generator, terms: Floats, error: Floats, labels: Labels | None) -> Floats:
    """Return a variable's values from its parents' terms.

    Ratings and two labels cut a sum at thresholds. Of more labels the most attractive wins.
    """
    total = terms.sum(axis=1) + error
    if labels is None:
        return total
    count = len(labels.names)
    if labels.is_ordered or count == 2:
        shares = rng.uniform(1, 3, count)
        return np.searchsorted(np.quantile(total, np.cumsum(shares)[:-1] / shares.sum()), total)
    # Each parent ranks the labels in its own way, as in a multinomial probit model.
    loadings = _standardised(rng.standard_normal((count, terms.shape[1])))
    own_errors = rng.permuted(np.tile(error, (count, 1)), axis=1)
    return np.argmax(loadings @ terms.T + own_errors, axis=0)


def _recorded(rng: Generator, values: Floats, kind: Kind) -> Floats:
    p = values.shape[1]
    for column in rng.permutation(p)[: round(kind.skewed * p)]:
        values[:, column] = _SKEWS[rng.integers(len(_SKEWS))](values[:, column])
    for column in rng.permutation(p)[: round(kind.cut_off * p)]:
        limit = np.quantile(values[:, column], rng.uniform(*_BELOW_LIMIT))
        values[:, column] = np.maximum(values[:, column], limit)
    is_off = rng.random(values.shape) < kind.outliers
    return values + is_off * rng.choice([-_OUTLIER, _OUTLIER], values.shape)


def _standardised(values: Floats) -> Floats:
    deviations = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(deviations > 0, deviations, 1)
