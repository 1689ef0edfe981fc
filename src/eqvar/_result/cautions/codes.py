"""Codes for a missing answer.

They are the last few values at an end of a column, if those are no part of its scale: a gap parts
them from it, or they fall in the same rows as those of other columns. Or the file says so.
"""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from eqvar._model.types import Flags, Floats
from eqvar._problem.covariates import USUAL_CODE
from eqvar._problem.remedies import na_entries
from eqvar._result.cautions.view import LEVEL, View, centre_and_scale
from eqvar._support.wording import listed, quoted

_CHOSEN = re.compile(r"0|-\d|[6-9]|-?([6-9])\1*[6-9](\.9+)?|-?9+\.9+|-100+")  # as codes are
_NO_ANSWER = re.compile(
    r"(do ?n.?t|do not) know|dk|refus(ed|al)|no (answer|response)|missing|unknown|skipped"
    r"|not (asked|answered|applicable|ascertained)|inapplicable|prefer not to (say|answer)",
    re.IGNORECASE,
)
_MOST_CODES = 6  # The large surveys have up to five.
_FAR, _GAP = 3.5, 0.5  # in standard deviations: from the median, and from the next value
_STEPS = 1.9  # One skipped step of a scale is a gap, however the values were rounded.
_LEAST_REPEATS = 3  # of a number that nobody would choose. Rounding can make an outlier twice.
_TOGETHER = 0.3  # Items that are skipped together less often than this hardly seem linked.


class _Tail(NamedTuple):
    column: int
    values: Floats  # from the outside in
    cells: int
    rest: Floats  # up to four more values, the first of which ends the scale
    is_chosen: bool  # whether all are numbers that people choose as codes

    def holds(self, view: View, or_next: bool = False) -> Flags:
        values = np.append(self.values, self.rest[: int(or_next)])
        return np.isin(view.raw[view.spaced, self.column], values)


def codes(view: View, ignored: Flags) -> tuple[str | None, Flags]:
    """The line, and its columns."""
    found: dict[int, set[float]] = defaultdict(set)
    columns = [j for j in np.flatnonzero(~ignored).tolist() if j not in view.labels]
    for tail in _coded(view, [tail for column in columns for tail in _tails(view, column)]):
        found[tail.column].update(tail.values.tolist())
    for column in range(view.p):
        for value, label in _meanings(view, column).items():
            if _NO_ANSWER.fullmatch(label.strip(" .")) and value in view.raw[:, column]:
                found[column].add(value)
    line = _line(view, {j: sorted(found[j]) for j in sorted(found)}) if found else None
    return line, np.isin(np.arange(view.p), list(found))


def _tails(view: View, column: int) -> Iterator[_Tail]:
    """One value that recurs, or several that are chosen as codes, in under half of the rows."""
    cells = view.raw[:, column]
    for end in (np.fmin.reduce(cells), np.fmax.reduce(cells)):
        if np.count_nonzero(cells == end) < 2 and not _CHOSEN.fullmatch(_text(view, column, end)):
            continue
        values, counts = np.unique(cells[np.isfinite(cells)], return_counts=True)
        if end != values[0]:
            values, counts = values[::-1], counts[::-1]
        for k in range(1, min(_MOST_CODES, len(values) - 2) + 1):
            is_chosen = bool(_CHOSEN.fullmatch(_text(view, column, values[k - 1])))
            if (is_chosen or k == 1) and counts[k:].sum() >= max(counts[:k].sum(), 10):
                yield _Tail(column, values[:k], counts[:k].sum(), values[k : k + 4], is_chosen)
            if not is_chosen:
                break


def _coded(view: View, tails: list[_Tail]) -> list[_Tail]:
    """Columns of one scale pool their evidence. A code of theirs is one wherever it lies far."""
    gaps = np.array([_chance_of_gap(view, tail) for tail in tails])
    chances = np.ones(len(tails))
    for places in _by_scale(tails):
        chances[places] = np.where(gaps[places] < 1, gaps[places].prod(), 1)
    chances = np.minimum(chances, _chances_of_rows(view, tails))
    clear = [tail for tail, chance in zip(tails, chances, strict=True) if chance < LEVEL / view.p]
    known = {value for tail in clear for value in tail.values}
    parted = (tail for tail, chance in zip(tails, gaps, strict=True) if chance < 1)
    return clear + [t for t in parted if known.issuperset(t.values) and _is_far(view, t)]


def _by_scale(tails: list[_Tail]) -> list[list[int]]:
    """The places of the tails that lie beyond the same last value."""
    places = defaultdict(list)
    for place, tail in enumerate(tails):
        places[tail.rest[0], tail.values[0] > tail.rest[0]].append(place)
    return list(places.values())


def _chance_of_gap(view: View, tail: _Tail) -> float:
    """That a scale which thins out towards its end would leave the gap before the tail empty."""
    outer, inner = _text(view, tail.column, tail.values[0]), tail.values[-1]
    is_usual = bool(USUAL_CODE.fullmatch(outer))
    if is_usual and inner < 0 <= tail.rest[0] and not view.logged[tail.column]:
        return 0  # However wide the other values spread
    gap, *steps = abs(np.diff([inner, *tail.rest]))
    # The steps of a dose series grow. Of two values one cannot tell, so they may double.
    step = max(steps) * (max(steps[0] / steps[1], 1) if len(steps) > 1 else 2)
    cells = view.raw[:, tail.column]
    if gap < _STEPS * step and np.isin(cells, tail.rest).sum() >= 2 * len(tail.rest):
        return 1
    if inner == -tail.rest[0] < 0 and 2 - tail.values[0] >= np.nanmax(cells):
        return 1  # A scale such as -3 to 3 may skip its middle, and its lowest two may be unused.
    distance = abs(cells[np.isfinite(cells) & ~np.isin(cells, tail.values)] - inner)
    is_zero = _is_zero(view, tail)
    least = 1 if is_usual else 2 if tail.is_chosen else _LEAST_REPEATS
    # The floor of an instrument, and the last of a long tail, lie close to the other values.
    if tail.cells >= least and (is_zero or gap > np.median(distance) / 2) and _is_far(view, tail):
        return 0
    if is_zero or not tail.is_chosen or _is_moved(view, tail):
        return 1
    if gap < max(_STEPS * step, _GAP * distance.std()):
        return 1
    return float((len(tail.values) / (len(tail.values) + gap / step - 1)) ** tail.cells)


def _chances_of_rows(view: View, tails: list[_Tail]) -> Floats:
    """That the tails of columns with one scale would share their rows as much as they do.

    However strongly columns are related, their extremes agree less the more extreme they are. So
    a true tail agrees no better than it does with the next value added.
    """
    chances = np.ones(len(tails))
    may_be = [t.is_chosen and not (_is_zero(view, t) or _is_moved(view, t)) for t in tails]
    best: dict[tuple[int, float], tuple[float, int, float]] = {}
    for scale in _by_scale(tails):
        if len(places := [place for place in scale if may_be[place]]) < 2:
            continue
        marks = np.array([tails[place].holds(view) for place in places])
        wider = np.array([tails[place].holds(view, or_next=True) for place in places])
        shares, usual, rows = _agreement(marks), _agreement(wider), marks.any(axis=0).sum()
        chance = bdtrc(math.ceil(shares.mean() * rows) - 1, rows, usual.mean())
        for place, share, excess in zip(places, shares, shares - usual, strict=True):
            if share > _TOGETHER and excess > 0:
                end, own = (tails[place].column, tails[place].values[0]), (excess, place, chance)
                best[end] = max(own, best.get(end, own))
    for _, place, chance in best.values():  # Codes and a true value together agree well too.
        chances[place] = chance
    return chances


def _agreement(marks: Flags) -> Floats:
    """For each column, the share of the others that are marked in the rows where it is."""
    others = (marks.sum(axis=0) - 1) / (len(marks) - 1)
    return marks @ others / np.maximum(marks.sum(axis=1), 1)


def _is_far(view: View, tail: _Tail) -> bool:
    """And so able to move a correlation more than chance does, as for outliers."""
    rest, inner = view.ranked[:, [tail.column]], tail.values[-1]
    [centre], [scale] = centre_and_scale(np.where(np.isin(rest, tail.values), np.nan, rest))
    distance, gap = abs(inner - centre) / scale, abs(inner - tail.rest[0]) / scale
    is_far = gap > _GAP and distance > _FAR and tail.cells * distance**2 > math.sqrt(view.n)
    return bool(is_far) and not _is_moved(view, tail)


def _is_moved(view: View, tail: _Tail) -> bool:
    """Whether a condition has moved the column there."""
    if not view.in_experiment:
        return False
    within = abs(view.adjusted[:, tail.column])
    in_tail = np.isin(view.raw[:, tail.column], tail.values)
    return bool(np.median(within[in_tail]) < _FAR * np.nanmedian(within))


def _is_zero(view: View, tail: _Tail) -> bool:
    return _text(view, tail.column, tail.values[-1]) == "0"


def _text(view: View, column: int, value: float) -> str:
    """As the file has it. Taking logs makes a zero half the next value."""
    if column in view.labels:
        return str(view.labels[column].names[int(value)])
    if view.logged[column]:
        cells = view.raw[:, column]
        is_zero = value == np.nanmin(cells) and (abs(cells - value - math.log(2)) < 1e-9).any()
        value = 0 if is_zero else math.exp(value)
    return f"{value + 0:.10g}"


def _meanings(view: View, column: int) -> dict[float, str]:
    if column in view.labels:
        return dict(enumerate(map(str, view.labels[column].names)))
    return {} if view.logged[column] else dict(view.origin.meanings.get(view.names[column], ()))


def _line(view: View, found: dict[int, list[float]]) -> str:
    texts = {j: [_text(view, j, value) for value in values] for j, values in found.items()}
    shown: dict[str, str] = {}
    for column, values in found.items():
        for value, text in zip(values, texts[column], strict=True):
            label = _meanings(view, column).get(value)
            named = quoted(text) if label == text else f"{text} ({quoted(label or '')})"
            shown.setdefault(text, named if label else text)
    rows = np.any([np.isin(view.raw[:, j], values) for j, values in found.items()], axis=0)
    are, they = ("are", "they mean") if len(shown) > 1 else ("is", "it means")
    return (
        f"{', '.join(shown.values())} {are} off the scale of "
        f"{listed(view.names[list(found)], 5)}, in {view.origin.describe(np.flatnonzero(rows))}. "
        f"Codes make false edges and hide true ones. If {they} missing, {_remedy(view, texts)}."
    )


def _remedy(view: View, texts: dict[int, list[str]]) -> str:
    if view.origin.noun == "row":
        by_name = {
            name: own if j in view.labels else list(map(float, own))
            for name, (j, own) in zip(view.names[list(texts)].tolist(), texts.items(), strict=True)
        }
        return f"fit data.replace({by_name}, np.nan) with keep_incomplete=True, or drop those rows"
    entries: list[tuple[Hashable | None, str]] = []
    for text in dict.fromkeys(text for own in texts.values() for text in own):
        columns = [column for column, own in texts.items() if text in own]
        is_bare = _is_nowhere_else(view, text, columns)
        entries += [(None, text)] if is_bare else [(view.names[j], text) for j in columns]
    return (
        f"pass {view.flag('--na', na_entries(entries), 'codes.txt')} with --drop-incomplete, or "
        "with --keep-incomplete if answers are missing at random"
    )


def _is_nowhere_else(view: View, text: str, columns: list[int]) -> bool:
    """Whether a code for all columns would blank no real value, such as an age of 77."""
    if any(column in view.labels for column in columns):
        return False
    # Covariates, labels and logs hide what the file has. One column is short enough to name.
    is_named = view.origin.adjusted or view.labels or view.logged.any() or len(columns) == 1
    if is_named and not re.fullmatch("-999+", text):
        return False
    return float(text) not in np.delete(view.raw, columns, axis=1)
