"""Variables of labels: their spelling, their order and their codes."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._model.sample import Labels
from eqvar._model.types import Floats
from eqvar._support.errors import DataError
from eqvar._support.names import as_typed, is_control, normal
from eqvar._support.remedies import flag
from eqvar._support.wording import listed

MOST_LABELS = 20  # of a variable; the sampler pays a column for each
_FEWEST_ROWS = 10  # Tests that assume Gaussian errors fail on the indicator of a rarer label.
NO_ANSWER = re.compile(
    r"\W*((do ?n.?t|do not) know|dk|refus(ed|al)|no (answer|response)|missing|unknown|skipped"
    r"|not (asked|answered|applicable|ascertained)|inapplicable|prefer not to (say|answer))\W*",
    re.IGNORECASE,
)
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
    """Return a categorical of text. A category keeps its order, and a rating in words gets one."""
    codes, cells = pd.factorize(column, sort=column.dtype == "category")
    texts = _spelt_alike(list(map(_name, cells)), np.bincount(codes[codes >= 0]))
    names = sorted(set(texts), key=lambda name: (not is_control(name), name))  # the reference first
    if column.dtype == "category" and column.dtype.ordered:
        order = list(dict.fromkeys(texts))
    elif order := as_rating([name for name in names if not NO_ANSWER.fullmatch(name)]) or []:
        order += [name for name in names if name not in order]
    kind = (
        pd.CategoricalDtype(order, True)
        if order and not is_unordered
        else pd.CategoricalDtype(names)
    )
    codes = np.append(kind.categories.get_indexer(texts), -1)[codes]
    return pd.Series(pd.Categorical.from_codes(codes, dtype=kind), column.index, name=column.name)


def respelt(column: pd.Series) -> pd.Series:
    """Return a column of text with one spelling for each label."""
    codes, cells = pd.factorize(column)
    texts = _spelt_alike(list(map(str, cells)), np.bincount(codes[codes >= 0]))
    return (
        column
        if len(set(texts)) == len(cells)
        else column.map(dict(zip(cells, texts, strict=True)))
    )


def _spelt_alike(texts: list[str], counts: np.ndarray) -> list[str]:
    """Return the commonest spelling for labels that differ only in case or in spaces.

    They stay apart if nothing else tells any of them apart, as with the genotypes AA, Aa and aa.
    """
    keys = ["".join(text.casefold().split()) for text in texts]
    commonest = {keys[k]: texts[k] for k in np.argsort(counts, kind="stable")}
    return [commonest[key] for key in keys] if len(commonest) > 1 else texts


def as_rating(names: Collection[str]) -> list[str] | None:
    """Return the names from low to high, if all are words of one usual scale."""
    for scale in _SCALES:
        steps = {word: k for k, step in enumerate(scale.split(", ")) for word in step.split("/")}
        if all(name.lower() in steps for name in names):
            return sorted(names, key=lambda name: steps[name.lower()])
    return None


def has_too_many(labels: pd.Series) -> bool:
    """Return whether the labels are too many for a variable.

    In a short table, an identifier shows by labels that hardly recur.
    """
    return labels.nunique() > min(MOST_LABELS, max(labels.count() / 2, 2))


def as_codes(frame: pd.DataFrame) -> Floats:
    """Return the numbers, and codes for all other columns. A gap is NaN."""
    if all(kind == np.float64 for kind in frame.dtypes):
        return frame.to_numpy(float)
    columns = [
        x if x.dtype.kind == "f" else np.where(x.isna(), np.nan, pd.factorize(x)[0])
        for _, x in frame.items()
    ]
    return np.array(columns, float).T


def with_codes(variables: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, Labels]]:
    """Return the table with codes in the place of its categories, and `Sample.labels`."""
    found = {}
    for place in [place for place, kind in enumerate(variables.dtypes) if kind == "category"]:
        column, variables = variables.iloc[:, place], variables.copy(deep=False)
        if has_too_many(column := column.cat.remove_unused_categories()):
            raise DataError(
                f"{listed([column.name])} has {column.nunique():,} labels in {column.count():,} "
                f"rows. A variable may have {MOST_LABELS}, and at most one for every two rows. "
                "Merge its rare labels, adjust for it with --adjust (adjust=), or leave it out "
                f"with {flag('--exclude', [column.name])} (or drop it in Python)."
            )
        variables.isetitem(place, np.where(column.isna(), np.nan, column.cat.codes))
        found[place] = Labels(tuple(column.cat.categories), bool(column.cat.ordered))
    return variables, found


def with_indicators(values: Floats, labels: Mapping[int, Labels]) -> Floats:
    """Return the values with indicators in the place of the codes of unordered labels."""
    unordered = [column for column, own in labels.items() if not own.is_ordered]
    if not unordered:
        return values
    parts = [np.delete(values, unordered, axis=1)]
    for codes in np.hsplit(values[:, unordered], len(unordered)):
        found, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
        common = found[counts >= min(_FEWEST_ROWS, counts.max())]
        parts.append(np.where(np.isnan(codes), np.nan, codes == common))
    return np.hstack(parts)


def _name(label: Any) -> str:
    """Return a label as text.

    A gap turns a column of codes into floats, but 1.0 is still the label 1.
    """
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", normal(as_typed(label)))
