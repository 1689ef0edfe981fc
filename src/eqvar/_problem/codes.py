"""Codes for a missing answer, such as −999, or 97, 98 and 99, that stand apart from a scale."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from eqvar._model.types import Flags, Floats
from eqvar._problem.identifiers import is_named_as_group
from eqvar._problem.labels import NO_ANSWER
from eqvar._support.remedies import option
from eqvar._support.wording import listed

_CHOSEN = re.compile(r"-\d|[6-9]|-?([6-9])\1*[5-9](\.9+)?|-?9+\.9+|-100+")  # as people choose codes
_NINES = re.compile(r"-9+(\.9+)?|99+(\.9+)?|9\.9+")
_MOST_CODES = 6  # The large surveys have up to five.
_MOST_STEPS = 12  # of a scale whose every step is known
_LEVEL = 1e-3
_TOGETHER = 0.3  # Items that are skipped together less often than this hardly seem linked.
_LEAST_ROWS = 10  # on the scale


def without_codes(frame: pd.DataFrame, spared: Collection[str], notes: list[str]) -> pd.DataFrame:
    """Return a typed frame with NaN for codes, and for a rating's labels such as "refused"."""
    numbers = frame.select_dtypes(float)
    values = numbers.to_numpy(float)
    ends = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    columns = {
        name: values[:, place]
        for place, name in enumerate(numbers.columns.tolist())
        if any(_CHOSEN.fullmatch(f"{end[place]:.7g}") for end in ends)
        if str(name) not in spared and not is_named_as_group(name)
    }
    found = defaultdict[Hashable, list](list)
    for name, codes in [*_beyond_a_gap(columns), *_in_the_same_rows(columns)]:
        found[name] += codes
    for name, column in frame.select_dtypes("category").items():
        if column.cat.ordered:
            found[name] += list(filter(NO_ANSWER.fullmatch, column.dropna().unique()))
    if not any(found.values()):
        return frame
    names = [name for name in found if found[name]]
    shown = {
        f"{code:.10g}" if isinstance(code, float) else code
        for own in found.values()
        for code in own
    }
    notes.append(
        f"Took {listed(sorted(shown))} in {listed(names, 5)} as missing, since that is off the "
        f"scale. If the values are real, pass {option('numbers', names)}."
    )
    frame = frame.copy(deep=False)
    for name, codes in found.items():
        frame[name] = frame[name].mask(frame[name].isin(codes))
    return frame


def _beyond_a_gap(columns: Mapping[Hashable, Floats]) -> Iterator[tuple[Hashable, list[float]]]:
    """Yield the codes at either end of each column. Columns of one scale pool their evidence."""
    tails = defaultdict(list)
    for name, column in columns.items():
        values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        for sign in (-1, 1):  # Codes lie below 0, or above the scale.
            own, sizes = values[::-sign], counts[::-sign]
            is_code = [
                bool(_CHOSEN.fullmatch(f"{x:.7g}")) and x * sign > 0 for x in own[:_MOST_CODES]
            ]
            for k in range([*is_code[: len(own) - 2], False].index(False), 0, -1):
                if (chance := _chance_of_gap(own, sizes, k)) < 1:
                    tails[own[k], sign].append((name, own[:k].tolist(), chance))
                    break
    for scale in tails.values():
        if math.prod(chance for *_, chance in scale) < _LEVEL:
            yield from ((name, codes) for name, codes, _ in scale)


def _chance_of_gap(values: Floats, counts: np.ndarray, k: int) -> float:
    """Return the chance that a scale which thins out skips the gap before its last k values."""
    scale, gap, cells = values[k:], abs(values[k - 1] - values[k]), counts[:k].sum()
    has_nines = _NINES.fullmatch(f"{values[0]:.7g}")
    if counts[k:].sum() < max(_LEAST_ROWS, 0 if has_nines else cells):
        return 1
    if has_nines and (gap > 2 * np.ptp(scale) or values[k - 1] < 0 <= scale.min() < -values[0] - k):
        return 0
    steps = abs(np.diff(scale[: 3 if len(scale) > _MOST_STEPS else None]))
    # The steps of a dose series grow. Of two values one cannot tell, so they may double.
    step = steps.max() * (max(steps[0] / steps[1], 1) if len(steps) > 1 else 2)
    skips_middle = values[k - 1] == -scale[0] < 0 and 2 - values[0] >= scale.max()  # as −3 to 3 may
    is_negative = values[k - 1] < 0 <= scale.min()
    if gap < 1.9 * step or skips_middle or (gap < np.ptp(scale) / 10 and not is_negative):
        return 1
    return float((k / (k + gap / step - 1)) ** cells)


def _in_the_same_rows(columns: Mapping[Hashable, Floats]) -> Iterator[tuple[Hashable, list[float]]]:
    """Yield codes that adjoin a rating, as 8 and 9 after 1 to 7, if its items share their rows.

    However strongly items are related, their extremes agree less the more extreme they are. So a
    true tail agrees no better than it does with the next value added.
    """
    items = {n: x for n, x in columns.items() if np.nanmax(x) == 9 and not np.nansum(x % 1)}
    if len(items) < 2:
        return
    values = np.array(list(items.values()))
    shares = {least: _agreement(values >= least) for least in (6, 7, 8, 9)}
    least = max((7, 8, 9), key=lambda least: (shares[least] - shares[least - 1]).max())
    is_coded = shares[least] > np.maximum(shares[least - 1], _TOGETHER)
    if is_coded.sum() > 1:
        values = values[is_coded]
        share, usual = (_agreement(values >= own).mean() for own in (least, least - 1))
        rows = (values >= least).any(axis=0).sum()
        if bdtrc(math.ceil(share * rows) - 1, rows, usual) < _LEVEL:
            names = [name for name, own in zip(items, is_coded, strict=True) if own]
            yield from ((name, [float(code) for code in range(least, 10)]) for name in names)


def _agreement(marks: Flags) -> Floats:
    """Return, for each item, the share of the others that are marked in the rows where it is."""
    others = (marks.sum(axis=0) - 1) / (len(marks) - 1)
    return marks @ others / np.maximum(marks.sum(axis=1), 1)
