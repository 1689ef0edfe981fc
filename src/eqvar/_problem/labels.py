"""Variables of labels: their order, their codes, and the columns that cannot be one.

The reader and the fit both ask here, so that a file and its DataFrame are taken alike.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._model.sample import Labels
from eqvar._model.types import Floats
from eqvar._problem.remedies import flag
from eqvar._support.errors import DataError
from eqvar._support.names import as_typed, normal
from eqvar._support.wording import listed

MOST_LABELS = 20  # of a variable; the sampler pays a column for each
KEEP_LABELS = "--keep-labels (keep_labels=True)"
_FEWEST_ROWS = 10  # Tests that assume Gaussian errors fail on the indicator of a rarer label.
# From low to high. The words of one step are separated by slashes.
_SCALES = (
    "strongly disagree, disagree, somewhat disagree, slightly disagree, "
    "neutral/neither agree nor disagree/neither disagree nor agree/undecided, "
    "slightly agree, somewhat agree, agree, strongly agree",
    "extremely dissatisfied, very dissatisfied, dissatisfied, somewhat dissatisfied, "
    "neutral/neither satisfied nor dissatisfied, "
    "somewhat satisfied, satisfied, very satisfied, extremely satisfied",
    "never, almost never, rarely/seldom, occasionally, sometimes, often/frequently, very often, "
    "almost always, always",
    "very poor, poor, fair, good, very good, excellent",
    "none, very low, low/mild, medium/moderate, high/severe, very high/very severe",
)


def as_labels(column: pd.Series, is_unordered: bool = False) -> pd.Series:
    """A categorical of text. A category keeps its own order, and a rating in words gets one."""
    texts = column.astype(object).map(_name, na_action="ignore")
    names, order = sorted(set(texts.dropna()) - {""}), None
    if not isinstance(column.dtype, pd.CategoricalDtype):
        order = as_rating(names)
    elif column.dtype.ordered:
        order = [name for name in dict.fromkeys(map(_name, column.dtype.categories)) if name]
    if is_unordered or order is None:
        return _categorical(texts, names, is_ordered=False)
    return _categorical(texts, order, is_ordered=True)


def as_rating(names: Collection[str]) -> list[str] | None:
    """The names from low to high, if all are words of one usual scale."""
    for scale in _SCALES:
        steps = {word: k for k, step in enumerate(scale.split(", ")) for word in step.split("/")}
        if all(name.lower() in steps for name in names):
            return sorted(names, key=lambda name: steps[name.lower()])
    return None


def stacked_labels(parts: list[pd.Series]) -> pd.Series:
    """Those of several files, of which some may lack a label."""
    texts = pd.concat([part.astype(object) for part in parts])
    orders = [list(part.cat.categories) for part in parts if part.cat.ordered]
    if orders and texts.dropna().isin(longest := max(orders, key=len)).all():
        return _categorical(texts, longest, is_ordered=True)
    return as_labels(texts, is_unordered=not orders)


def has_too_many(labels: pd.Series) -> bool:
    """In a short table, an identifier shows by labels that hardly recur."""
    return labels.nunique() > min(MOST_LABELS, max(labels.count() / 2, 2))


def spelt_alike(labels: Labels) -> list[str]:
    """Those that differ only in case or a full stop. They stay apart, as genotypes must."""
    keys = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in labels.names]
    return [name for name, key in zip(labels.names, keys, strict=True) if keys.count(key) > 1]


def with_codes(
    variables: pd.DataFrame, labelled: Iterable[Any], unordered: Collection[str]
) -> tuple[pd.DataFrame, dict[int, Labels]]:
    """The table with codes in these columns, and `Sample.labels`."""
    variables, found = variables.copy(deep=False), {}
    for name in labelled:
        column = as_labels(variables[name], str(name) in unordered).cat.remove_unused_categories()
        if has_too_many(column):
            raise DataError(
                f"{listed([name])} has {column.nunique():,} labels in {column.count():,} rows. A "
                f"variable may have {MOST_LABELS}, and at most one for every two rows. If it is an "
                f"identifier, leave it out with {flag('--exclude', [name])} (or drop it in "
                "Python). Else merge its rare labels, or adjust for it with --adjust (adjust=)."
            )
        variables[name] = np.where(column.isna(), np.nan, column.cat.codes)
        labels = Labels(tuple(column.cat.categories), bool(column.cat.ordered))
        found[list(variables).index(name)] = labels
    return variables, found


def with_indicators(values: Floats, labels: Mapping[int, Labels]) -> Floats:
    """For tests of means, to which the codes of unordered labels would say nothing."""
    unordered = [column for column, own in labels.items() if not own.is_ordered]
    if not unordered:
        return values
    parts = [np.delete(values, unordered, axis=1)]
    for codes in np.hsplit(values[:, unordered], len(unordered)):
        found, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
        common = found[counts >= min(_FEWEST_ROWS, counts.max())]
        parts.append(np.where(np.isnan(codes), np.nan, codes == common))
    return np.hstack(parts)


def _categorical(texts: pd.Series, names: list[str], is_ordered: bool) -> pd.Series:
    return texts.where(texts.isin(names)).astype(pd.CategoricalDtype(names, is_ordered))


def _name(label: Any) -> str:
    """A gap turns a column of codes into floats, but 1.0 is still the label 1."""
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", normal(as_typed(label)))
