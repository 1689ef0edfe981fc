"""An experiment's column of conditions: its labels, its control and its named targets."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._checks.remedies import flag
from eqvar._core.errors import DataError
from eqvar._core.names import normal
from eqvar._core.sample import MOST_CONDITIONS, most_variables
from eqvar._core.types import Flags, Ints
from eqvar._core.wording import listed, quoted

BLANK = "(blank)"  # the label of rows that have none
FILE = "file"  # the column in which the reader notes each row's file
_CONTROL = re.compile(
    r"\(blank\)|0|false|-|no|none|(neg(ative)?[\W_]?)?(control|ctrl|ctl|cntrl)s?|wt|wild[\W_]?type"
    r"|dmso|pbs|veh(icle)?|mock|sham|placebo|un(treated|perturbed|stimulated)|baseline"
    r"|ref(erence)?|obs(erv(ed|ational))?|ntc?|non[\W_]?targeting|scrambled?",
    re.IGNORECASE,
)


def coded(column: pd.Series, control: Any, names: pd.Index) -> tuple[list[str], Ints]:
    """The labels with the control first, and each row's position among them."""
    codes, found = pd.factorize(column, use_na_sentinel=False)
    _check_size(column, len(found), len(names))
    merged, labels = pd.factorize(np.array([_label(value) for value in found], object))
    if len(labels) < 2:
        raise DataError(
            f"{listed([column.name])} has only the label {listed(labels)}, so there is no "
            "condition to compare it with. Fit the table without that column."
        )
    first = _control(str(column.name), list(labels), control, names)
    order = np.array([first, *np.delete(np.arange(len(labels)), first)])
    return list(labels[order]), np.argsort(order)[merged[codes]]


def named_targets(labels: list[str], targets: Any, names: pd.Index) -> Flags:
    """[condition, variable]. A label that `targets` lacks names the variables that it spells."""
    variables, conditions = _Lookup(map(str, names)), _Lookup(labels)
    named = np.zeros((len(labels), len(names)), bool)
    for c, label in enumerate(labels[1:], start=1):
        named[c, [k for k in map(variables.find, variables.parts(label)) if k is not None]] = True
    given = [(_label(label), target) for label, target in _pairs(targets)]
    if unknown := dict.fromkeys(label for label, _ in given if conditions.find(label) is None):
        raise DataError(
            f"The targets are for {listed(unknown)}, but the conditions are {listed(labels)}."
        )
    for label, _ in given:
        named[conditions.find(label)] = False
    for label, target in given:
        for part in () if _label(target) == BLANK else variables.parts(str(target)):
            if (variable := variables.find(part)) is None:
                raise DataError(
                    f"The target {quoted(part)} of {quoted(label)} is none of the variables, "
                    f"{listed(names)}. Leave out a target that was not measured."
                )
            named[conditions.find(label), variable] = True
    if named[0].any():
        raise DataError(f"{quoted(labels[0])} is the control, and so can have no target.")
    return named


def looks_like_conditions(column: pd.Series, names: pd.Index) -> bool:
    """Whether some label is a control's, or spells variables."""
    labels, variables = map(_label, column.unique()[:MOST_CONDITIONS]), _Lookup(map(str, names))
    return any(
        variables.find(variables.parts(label)[0]) is not None
        or (label not in (BLANK, "0", "-") and _CONTROL.fullmatch(label))
        for label in labels
    )


class _Lookup:
    """Find a text as it is spelt, or else in another letter case."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._exact = {normal(text): place for place, text in enumerate(texts)}
        self._folded: dict[str, int | None] = {}
        for text, place in self._exact.items():
            self._folded[text.casefold()] = None if text.casefold() in self._folded else place

    def find(self, text: str) -> int | None:
        return self._exact.get(normal(text), self._folded.get(normal(text).casefold()))

    def parts(self, text: str) -> list[str]:
        """The text itself if it is known, and else what its plus signs join."""
        return [text] if self.find(text) is not None else [s.strip() for s in text.split("+")]


def _label(value: Any) -> str:
    if isinstance(value, float | np.floating) and value.is_integer():
        value = int(value)
    return BLANK if pd.isna(value) is True else normal(value).strip() or BLANK


def _check_size(column: pd.Series, count: int, p: int) -> None:
    if count > MOST_CONDITIONS:
        raise DataError(
            f"{listed([column.name])} has {count:,} labels, and at most {MOST_CONDITIONS:,} "
            "conditions are allowed. Keep the rows of fewer."
        )
    if p > (most := most_variables(count)):
        raise DataError(
            f"With {count:,} conditions at most {most} variables are allowed, and the data have "
            f"{p:,}. Keep fewer, as with --top-variance {most} (top_variance= in read_table)."
        )


def _control(column: str, labels: list[str], control: Any, names: pd.Index) -> int:
    if control is not None:
        if (found := _Lookup(labels).find(_label(control))) is None:
            raise DataError(
                f"The control is {quoted(str(control))}, but the labels of {quoted(column)} are "
                f"{listed(labels)}."
            )
        return found
    likely = [label for label in labels if _CONTROL.fullmatch(label) and label not in names]
    if len(likely) == 1:
        return labels.index(likely[0])
    if not likely and column == FILE:
        return 0
    choices = likely or labels
    raise DataError(
        f"It is unclear which label of {quoted(column)} is the control: {listed(choices)}. "
        f"Name it, as with {flag('--control', choices[:1], split=False)} (control=)."
    )


def _pairs(targets: Any) -> list[tuple[Any, Any]]:
    """A condition and one of its targets. A condition without any has the target None."""
    if targets is None:
        return []
    if isinstance(targets, pd.DataFrame) and {"condition", "target"} <= set(targets):
        return list(zip(targets["condition"], targets["target"], strict=True))
    if not isinstance(targets, Mapping | pd.Series):
        raise DataError(
            "targets must map each condition to a list of variables, or be a table with the "
            "columns condition and target."
        )
    pairs = []
    for label, aims in targets.items():
        is_list = isinstance(aims, Iterable) and not isinstance(aims, str)
        pairs += [(label, aim) for aim in (None, *(aims if is_list else [aims]))]
    return pairs
