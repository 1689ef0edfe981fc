"""Codes for a missing answer, such as −999, or 97, 98 and 99, that stand apart from a scale."""

import re
from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from eqvar._model.types import Floats
from eqvar._problem.identifiers import is_named_as_group
from eqvar._problem.labels import NO_ANSWER
from eqvar._support.remedies import option
from eqvar._support.wording import listed

_CHOSEN = re.compile(r"-\d|[6-9]|-?([6-9])\1*[5-9](\.9+)?|-?9+\.9+|-100+")  # as people choose codes
_NINES = re.compile(r"-9+(\.9+)?|99+(\.9+)?|9\.9+")
_MOST_CODES = 6  # The large surveys have up to five.
_MOST_STEPS = 12  # of a scale whose every step is known
_LEAST_ROWS = 10  # on the scale


def without_codes(frame: pd.DataFrame, spared: Collection[str], notes: list[str]) -> pd.DataFrame:
    """Return a typed frame with NaN for codes, and for a rating's labels such as "refused"."""
    numbers, found = frame.select_dtypes(float), dict[Hashable, list]()
    values = numbers.to_numpy(float)
    ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    for place in np.flatnonzero(
        (np.round(ends * 1e3, 3) % 1 == 0).any(axis=0) if values.size else ()
    ):
        if str(name := numbers.columns[place]) not in spared and not is_named_as_group(name):
            found[name] = _codes(values[:, place])
    for name, column in frame.select_dtypes("category").items():
        if column.cat.ordered:
            found[name] = list(filter(NO_ANSWER.fullmatch, column.dropna().unique()))
    if not (found := {name: codes for name, codes in found.items() if codes}):
        return frame
    shown = {
        f"{code:.10g}" if isinstance(code, float) else code
        for own in found.values()
        for code in own
    }
    notes.append(
        f"Took {listed(sorted(shown))} in {listed(found, 5)} as missing, since that is off the "
        f"scale. If the values are real, pass {option('numbers', list(found))}."
    )
    frame = frame.copy(deep=False)
    for name, codes in found.items():
        frame[name] = frame[name].mask(frame[name].isin(codes))
    return frame


def _codes(column: Floats) -> list[float]:
    """Return the last few values at either end, if they are codes and no part of the scale."""
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    found: list[float] = []
    for direction in (1, -1):
        values, counts = values[::direction], counts[::direction]
        texts = [f"{value:.7g}" for value in values[: min(_MOST_CODES, len(values) - 2)]]
        texts = [text for text in texts if text.startswith("-") == (direction == 1)]
        chosen = next(
            (k for k, text in enumerate(texts) if not _CHOSEN.fullmatch(text)), len(texts)
        )
        for k in range(chosen, 0, -1):
            if _stands_apart(values, counts, k, bool(_NINES.fullmatch(texts[0]))):
                found += values[:k].tolist()
                values, counts = values[k:], counts[k:]
                break
    return found


def _stands_apart(values: Floats, counts: np.ndarray, k: int, has_nines: bool) -> bool:
    """Return whether the first k values lie beyond a gap that the scale cannot explain."""
    scale, gap, cells = values[k:], abs(values[k - 1] - values[k]), counts[:k].sum()
    if counts[k:].sum() < max(_LEAST_ROWS, cells / 10):
        return False
    if values[k - 1] < 0 <= scale.min() and values[0] < scale[0]:
        is_symmetric = values[k - 1] == -scale[0] and -values[0] >= scale.max() - 2  # -3 to 3
        is_next_step = values[k - 1] == -1 and scale[0] == 0 and values[0] == -k
        return not is_symmetric and (
            has_nines or (not is_next_step and _is_a_wall(values, counts, k))
        )
    steps = abs(np.diff(scale[: 3 if len(scale) > _MOST_STEPS else None]))
    if gap < 1.9 * steps.max() * max(
        steps[0] / steps[:2][-1], 1
    ):  # The steps of a dose series grow.
        return False
    if has_nines and gap > np.ptp(scale):
        return True
    return gap >= np.ptp(scale) / 10 and _is_a_wall(values, counts, k)


def _is_a_wall(values: Floats, counts: np.ndarray, k: int) -> bool:
    """Return whether a tail that thins out would hardly leave the gap empty, and fill the codes."""
    steps = abs(np.diff(values[k - 1 : k + 3]))
    skipped = max(steps[0] / steps[1:].max() - 1, 0)
    return bool((k / (k + skipped)) ** counts[:k].sum() < 1e-3)
