"""Decide what each column of a table is: a variable, the cluster, or nothing that a fit can use."""

import re
from collections.abc import Collection, Hashable
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from eqvar._model.sample import correlation
from eqvar._model.shapes import FEW_VALUES
from eqvar._problem.columns import is_variable
from eqvar._problem.dates import are_dates
from eqvar._problem.identifiers import coarsest, is_named_as_group, names_rows, numbers_groups
from eqvar._problem.labels import MOST_LABELS, as_codes, as_labels, has_too_many
from eqvar._problem.refusals import MIN_SAMPLES, are_constant, linear_relations
from eqvar._support.errors import DataError
from eqvar._support.names import normal
from eqvar._support.remedies import flag, option
from eqvar._support.wording import listed, quoted

GROUPS, DATES = "names of subjects or groups", "dates"
LABELS, ROWS = "labels, which this fit does not take", "names of rows, or free text"
ANNOTATIONS, COPY, INDICATOR = "annotations", "a copy of", "an indicator of"
_LEAST_OBSERVED = 0.1  # the share of the rows in which a variable must have a value
_SAME = 1e-10  # by which a copy's correlation may fall short of 1
_FIRST_ROWS = 100
_ROWS_A_LABEL = 5  # With fewer, one column may decide another by chance.
_COUNT = re.compile(r"n|count|counts|freq|frequency|cases", re.IGNORECASE)


class Roles(NamedTuple):
    variables: pd.DataFrame  # floats and categories
    left_out: dict[Hashable, str]  # with the reasons
    cluster: Hashable | None  # the best of the columns that name groups

    def without(self, names: Collection[Hashable], reason: str) -> Self:
        left_out = self.left_out | dict.fromkeys(names, reason)
        return self._replace(variables=_without(self.variables, names), left_out=left_out)


def find_roles(
    frame: pd.DataFrame, stated: Collection[str], asked: Collection[str], keeps_labels: bool
) -> Roles:
    """Return the roles of a typed frame's columns.

    The user has `stated` that some are labels or numbers, and the question has `asked` for some.
    Those are kept wherever there is a choice.
    """
    left_out = _empty_or_constant(frame)
    frame = _without(frame, left_out)
    guessed = _without(frame, [name for name in frame if str(name) in stated])
    groups = numbers_groups(guessed) if len(frame) else []
    left_out |= dict.fromkeys(groups, GROUPS)
    left_out |= _no_variables(_without(guessed, groups), asked)
    _refuse_split_records(frame, groups)
    cluster = coarsest(frame[groups]) if groups else None
    frame = _with_few_groups_as_labels(_without(frame, left_out), stated)
    _refuse_counts(frame, stated)
    if not keeps_labels:
        left_out |= {name: LABELS for name, kind in frame.dtypes.items() if kind == "category"}
        frame = _without(frame, left_out)
    _refuse_targets(frame, stated)

    # Of two columns that say the same, the first stays.
    ranked = sorted(frame.columns, key=lambda name: str(name) not in asked)
    copies = _copies(frame if ranked == list(frame) else frame[ranked], asked)
    frame, indicators = _with_indicators_joined(_without(frame, copies), asked, keeps_labels)
    return Roles(frame, left_out | copies | indicators, cluster)


def _without(frame: pd.DataFrame, names: Collection[Hashable]) -> pd.DataFrame:
    gone = [name in names for name in frame.columns]
    return frame.loc[:, np.logical_not(gone)] if any(gone) else frame


def _empty_or_constant(frame: pd.DataFrame) -> dict[Hashable, str]:
    if len(frame) < MIN_SAMPLES:  # which is refused for its own sake
        return {}
    values = as_codes(frame)
    is_rare = np.isfinite(values).sum(axis=0) < max(MIN_SAMPLES, _LEAST_OBSERVED * len(frame))
    is_constant = are_constant(np.fmin.reduce(values), np.fmax.reduce(values))
    found = dict.fromkeys(frame.columns[is_constant], "constant")
    return found | dict.fromkeys(frame.columns[is_rare], "nearly all missing")


def _no_variables(frame: pd.DataFrame, asked: Collection[str]) -> dict[Hashable, str]:
    """Return the dates, the names of rows, and the text with too many labels."""
    found, first, fits = {}, frame.iloc[:1].to_numpy().ravel(), is_variable(frame)
    for place, name in enumerate(frame.columns if len(frame) else ()):
        if isinstance(first[place], float) and first[place] % 1 > 0:  # which is quick
            continue
        column = frame.iloc[:, place]
        if column.dtype.kind != "f" and are_dates(column.dropna()):
            found[name] = DATES
        elif not (fits[place] and str(name) in asked) and names_rows(column, place - len(found)):
            found[name] = ROWS
        elif not fits[place]:
            found[name] = f"over {MOST_LABELS} labels, or hardly a repeat"
    return found


def _with_few_groups_as_labels(frame: pd.DataFrame, stated: Collection[str]) -> pd.DataFrame:
    """Return the frame with the numbers of a few sites or batches as labels."""
    for name in [name for name in frame if is_named_as_group(name) and str(name) not in stated]:
        column = frame[name]
        is_whole = column.dtype.kind == "f" and not (column % 1).any() and column.min() <= 1
        if is_whole and 2 < column.nunique() < 10 and not has_too_many(column):
            frame = frame.copy(deep=False)
            frame[name] = as_labels(column)
    return frame


def _refuse_split_records(frame: pd.DataFrame, groups: list[Hashable]) -> None:
    """Raise DataError if two variables share no row, though most subjects have both, once each."""
    if not groups or (seen := frame.notna()).all(axis=1).any():
        return
    marks = seen.to_numpy(np.float32)
    for name in groups:
        records = seen.groupby(frame[name].to_numpy()).any().to_numpy(np.float32)
        both, each = records.T @ records, records.sum(axis=0)
        is_once = marks.sum(axis=0) < 2 * each  # A site or a batch has both too, in many rows.
        is_split = (marks.T @ marks == 0) & is_once & (both > np.minimum.outer(each, each) / 2)
        for pair in np.argwhere(is_split)[:1]:
            raise DataError(
                f"The forms of one {listed([name])} are in separate rows, so that "
                f"{listed(frame.columns[pair])} never meet. Give each record one row, as pandas "
                f"does with data.groupby({name!r}).first(), or choose one form with --columns."
            )


def _refuse_counts(frame: pd.DataFrame, stated: Collection[str]) -> None:
    """Raise DataError if each row stands for a combination of values, and has their count."""
    for name in [name for name in frame if _COUNT.fullmatch(str(name)) and str(name) not in stated]:
        counts, others = frame[name], _without(frame, [name])
        if counts.dtype.kind != "f" or (counts % 1).any() or counts.min() < 0 or others.empty:
            continue
        combinations = others.nunique().astype(float).prod()
        if not others.duplicated().any() and combinations <= 4 * len(frame):
            raise DataError(
                f"Each row seems to be a combination of values, and {listed([name])} how often it "
                "occurs. Give each case a row, as pandas does with "
                f"data.loc[data.index.repeat(data[{name!r}])].drop(columns={name!r}). If the count "
                f"is a measurement, pass {flag('--numbers', [name])} (numbers=)."
            )


def _refuse_targets(frame: pd.DataFrame, stated: Collection[str]) -> None:
    """Raise DataError if a column's labels name variables, as the targets of an experiment do."""
    for name in [name for name, kind in frame.dtypes.items() if kind == "category"]:
        labels, variables = frame[name].dropna().unique(), {normal(own) for own in frame}
        named = sum(normal(label) in variables for label in labels)
        if named >= max(len(labels) - 1, 2) and str(name) not in stated:
            raise DataError(
                f"The labels of {listed([name])} name variables, as the targets of an experiment "
                f"do. If so, pass {option('condition', name)}, and else {option('labels', [name])}."
            )


def _copies(frame: pd.DataFrame, asked: Collection[str]) -> dict[Hashable, str]:
    """Return the columns that repeat another in other units or words, or mark one of its labels."""
    values, names, found = as_codes(frame), frame.columns, dict[Hashable, str]()
    is_label = np.array([kind == "category" for kind in frame.dtypes], bool)
    if len(frame) < MIN_SAMPLES:
        return {}
    numbers = np.flatnonzero(~is_label)
    for i, j in _proportional_pairs(values, numbers):
        if names[i] not in found:
            found.setdefault(names[j], f"{COPY} {quoted(str(names[i]))}")
    first = values[:_FIRST_ROWS]
    is_rating = (np.diff(np.sort(first, axis=0), axis=0) > 0).sum(axis=0) < FEW_VALUES
    for i in np.flatnonzero(is_label | is_rating):
        # Most columns show in the first rows that this one does not decide them.
        _, leaders, groups = np.unique(first[:, i], return_index=True, return_inverse=True)
        differs = (abs(first - first[leaders[groups]]) > 0)[~np.isnan(first[:, i])].any(axis=0)
        for j in np.flatnonzero(~differs & (np.arange(len(names)) != i)):
            pairs = None if {names[i], names[j]} & found.keys() else _pairs(*values[:, [i, j]].T)
            if pairs is None:
                continue
            _, counts = np.unique(pairs[:, 1], return_counts=True)
            if len(counts) == len(pairs) and is_label[i]:
                # A label says all that its codes do, so those stay only if they are asked for.
                is_first = j < i and (is_label[j] or str(names[j]) in asked)
                kept, gone = (j, i) if is_first else (i, j)
                found[names[gone]] = f"{COPY} {quoted(str(names[kept]))}"
                continue
            is_few = is_label[i] or len(pairs) <= FEW_VALUES
            marks_one = len(counts) == 2 < len(pairs) and counts.min() == 1
            if is_few and marks_one and str(names[j]) not in asked:
                found[names[j]] = f"{INDICATOR} {quoted(str(names[i]))}"
    return found


def _proportional_pairs(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the pairs among these columns that have the same gaps and a correlation of ±1."""
    differs = _shortfalls(values[:_FIRST_ROWS, columns]) >= _SAME  # Most show that at once.
    columns = columns[(~differs).sum(axis=0) > 1]
    return columns[np.argwhere(np.triu(_shortfalls(values[:, columns]) < _SAME, 1))]


def _shortfalls(values: np.ndarray) -> np.ndarray:
    """Return how far each correlation falls short of ±1, or NaN for a constant column."""
    seen = ~np.isnan(values)
    with np.errstate(all="ignore"):  # Extreme values are refused later.
        scaled = values / np.fmax.reduce(abs(values))
        centred = np.where(
            seen, scaled - np.where(seen, scaled, 0).sum(axis=0) / seen.sum(axis=0), 0
        )
        return 1 - abs(correlation(centred.T @ centred))


def _pairs(label: np.ndarray, other: np.ndarray) -> np.ndarray | None:
    """Return each label with the other column's value, or None unless the label decides that."""
    is_seen = ~np.isnan(label + other)
    pairs = np.unique(np.column_stack([label, other])[is_seen], axis=0)
    is_covered = (is_seen == ~np.isnan(other)).all() and is_seen.sum() > _ROWS_A_LABEL * len(pairs)
    return pairs if is_covered and 1 < len(pairs) == len(np.unique(pairs[:, 0])) else None


def _with_indicators_joined(
    frame: pd.DataFrame, asked: Collection[str], keeps_labels: bool
) -> tuple[pd.DataFrame, dict[Hashable, str]]:
    """Return the frame with a label for indicators that add up to 1, and what is left out.

    If the question names one of a set, they stay, and another is left out as their reference.
    """
    values = as_codes(frame)
    is_mark = ((values == 0) | (values == 1) | np.isnan(values)).all(axis=0)
    is_mark &= np.array([kind == np.float64 for kind in frame.dtypes], bool)
    marks, names = values[:, is_mark], frame.columns[is_mark]
    left_out, used = dict[Hashable, str](), set[Hashable]()
    for members in _partitions(marks):
        own = list(names[members])
        spare, texts = [name for name in own if str(name) not in asked], list(map(str, own))
        if used.intersection(own) or not spare:
            continue
        used.update(own)
        if len(spare) < len(own) or len(own) > MOST_LABELS or not keeps_labels:
            left_out[spare[0]] = f"the reference of {listed(n for n in own if n != spare[0])}"
            continue
        stem, *others = {re.split(r"[\W_]+[^\W_]*$|\d+$", text)[0] for text in texts}
        name = "/".join(texts) if others or not stem or stem in map(str, frame) else stem
        codes = np.nan_to_num(marks[:, members] @ np.arange(len(own)), nan=-1).astype(int)
        frame = frame.copy(deep=False)
        frame.insert(frame.columns.get_loc(own[0]), name, pd.Categorical.from_codes(codes, texts))
        left_out |= dict.fromkeys(own, f"joined into the labels of {quoted(name)}")
    return _without(frame, left_out), left_out


def _partitions(marks: np.ndarray) -> list[np.ndarray]:
    """Return the sets of columns of 0 and 1 that add up to 1 in each complete row."""
    marks = marks[~np.isnan(marks).any(axis=1)]
    [places] = np.nonzero(marks.any(axis=0) & ~marks.all(axis=0))
    if not 2 < len(places) < len(marks) / 2:
        return []
    relations = linear_relations(np.corrcoef(marks[:, places].T))
    sets = [places[np.sort([last, *others])] for last, others in relations.items()]
    return [own for own in sets[::-1] if (marks[:, own].sum(axis=1) == 1).all()]
