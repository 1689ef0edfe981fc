"""The labels of conditions, and which of them are the control."""

import csv
import difflib
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from eqvar._support.errors import DataError, DataWarning
from eqvar._support.names import BLANK, CONTROL, as_typed, is_control, normal
from eqvar._support.remedies import flag
from eqvar._support.wording import listed, quoted

FILE = "file"  # the column in which the reader notes each row's file
_WITH_CONTROL = re.compile(rf"(.*[\W_])?({CONTROL.pattern})([\W_\d].*)?", re.IGNORECASE)
_FEW_ROWS = 5
_LIKE_A_SLIP = 0.85  # drgA is so like drugA, and drugB is not


def as_label(value: Any) -> str:
    """Return a condition's label as text.

    A whole number has one spelling, whether it was 1 or 1.0.
    """
    text = "" if pd.isna(value) is True else normal(as_typed(value))
    return re.sub(r"^(-?\d+)[.,]00?$", r"\1", text) or BLANK


class Lookup:
    """Find a text as it is spelt or by an alias, or else in another letter case."""

    def __init__(self, texts: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        places = {normal(text): place for place, text in enumerate(texts)}
        others = {alias: places[text] for alias, text in (aliases or {}).items() if text in places}
        self._exact = others | places
        self._folded: dict[str, int | None] = {}
        for text, place in self._exact.items():
            self._folded[text.casefold()] = None if text.casefold() in self._folded else place

    def find(self, text: str) -> int | None:
        return self._exact.get(normal(text), self._folded.get(normal(text).casefold()))

    def parts(self, text: str) -> list[str]:
        """Return the text itself if it is known, and else what its plus signs join."""
        return [text] if self.find(text) is not None else [s.strip() for s in text.split("+")]


def named_controls(
    column: str, labels: list[str], control: Any, aliases: Mapping[str, str]
) -> list[str]:
    """Return the labels that the user has named as the control.

    `control` is a label, a pattern with * or ?, several with commas between, or a list.
    """
    is_list = isinstance(control, Iterable) and not isinstance(control, str)
    lookup, chosen = Lookup(labels, aliases), []
    for text in map(as_label, control if is_list else [control]):
        is_one = lookup.find(text) is not None or not text.isprintable()
        for part in [text] if is_one else next(csv.reader([text])):
            place, pattern = lookup.find(as_label(part)), part.strip().replace("[", "[[]")
            found = [label for label in labels if fnmatchcase(label, pattern)]
            if place is None and not found:
                raise DataError(
                    f"The control is {quoted(part)}, but the labels of {quoted(column)} are "
                    f"{listed(labels)}."
                )
            chosen += found if place is None else [labels[place]]
    if not 0 < len(set(chosen)) < len(labels):
        raise DataError(f"The control must be some of the labels {listed(labels)}, but not all.")
    return list(dict.fromkeys(chosen))


def likely_control(column: str, sizes: pd.Series, names: pd.Index) -> str:
    """Return the label that is plainly the control's. `sizes` has each label's number of rows."""
    others, strays = [label for label in sizes.index if label not in names], _strays(sizes)
    in_full, in_part = [*filter(is_control, others)], [*filter(_WITH_CONTROL.fullmatch, others)]
    likely = [label for label in in_full or in_part if label not in strays]
    if len(likely) == 1:
        return likely[0]
    if not (in_full or in_part) and column == FILE and (first := sizes.index[0]) not in strays:
        note = f"The first file, {quoted(first)}, is the control, unless --control names one."
        warnings.warn(note, DataWarning, stacklevel=6)
        return first
    # A blank may also mean that the treatment is unknown, so a word for a control is advised.
    choices = likely or list(sizes.index.drop(strays))
    first = next((label for label in choices if label in in_part), choices[0])
    alike = [label for label in likely if _stem(label) == _stem(first)] if first in in_part else []
    on_strays = f" Only a few stray rows have {listed(strays, 3)}." if strays else ""
    raise DataError(
        f"It is unclear which label of {quoted(column)} is the control: {listed(choices)}."
        f"{on_strays} Name it, as with {flag('--control', alike or [first], split=len(alike) > 1)} "
        "(control=). Several labels are pooled."
    )


def note_near_copies(column: str, sizes: pd.Series) -> None:
    """Warn of labels that differ only in case or separators, or that nearly spell another."""
    strays, spellings = _strays(sizes), defaultdict(list)
    common = sorted({_spelling(label) for label in sizes.index.drop(strays)})
    for label in sizes.index:
        spelling = _spelling(label)
        if label in strays[:100]:
            close = difflib.get_close_matches(spelling, common, 1, _LIKE_A_SLIP)
            spelling = next((c for c in close if _digits(c) == _digits(spelling)), spelling)
        spellings[spelling].append(label)
    if copies := [" and ".join(map(quoted, same[:4])) for same in spellings.values() if same[1:]]:
        note = (
            f"Nearly the same labels in {quoted(column)}: {'; '.join(copies[:5])}. Each is taken "
            "for a condition of its own. If they are one, spell them alike in the table."
        )
        warnings.warn(note, DataWarning, stacklevel=6)


def _strays(sizes: pd.Series) -> list[str]:
    """Return the labels with far fewer rows than a typical one.

    A few blanks were probably forgotten.
    """
    typical = float(np.median(sizes[sizes > _FEW_ROWS])) if sizes.max() > _FEW_ROWS else 0
    is_stray = (sizes <= min(_FEW_ROWS, typical / 4)) | (sizes < typical / 50)
    return list(sizes.index[is_stray | ((sizes.index == BLANK) & (sizes < typical / 2))])


def _spelling(label: str) -> str:
    """Return a label without its case and separators.

    A sign at either end means something, and so does a mark between two digits.
    """
    return re.sub(r"(?<=[^\W\d])[\s_.-]+(?=\w)|(?<=\d)[\s_.-]+(?=[^\W\d])", "", label.casefold())


def _stem(label: str) -> str:
    return re.sub(r"[\W_\d]+$", "", _spelling(label))


def _digits(label: str) -> list[str]:
    return re.findall(r"\d+", label)
