"""Make any of the benchmark's tables from the tidy table of scores."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._study.render.formats import Table, as_text
from eqvar._study.render.ranking import closest_rival, fewer_replicates, means_and_best
from eqvar._study.tidy import by_method, label

SET = {"experiment": "data", "p": "p", "n": "n"}  # columns of the scores, and their headings
_BASELINES = {"empty": "empty graph", "all_pairs": "all pairs", "genie3": "GENIE3, published"}
SMALL, LARGE, NEITHER = 1, -1, 0  # which values of a measure are better


class Measure(NamedTuple):
    heading: str  # If it ends in (%), the values are in per cent.
    column: str  # A baseline's value, if there is one, is in the column <baseline>_<column>.
    digits: int = 1
    better: int = SMALL
    over: str | None = None  # a column of counts, by whose sum the sum of `column` is divided


class Layout(NamedTuple):
    caption: str
    select: Callable[[pd.DataFrame], pd.DataFrame]  # the table's rows, from all
    measures: Sequence[Measure]
    notes: Sequence[str] = ()
    keys: Mapping[str, str] = SET
    methods: Sequence[str] | None = None  # by default all that ran
    rivals: str | None = None  # Set posterior against its closest rival: in "all" or only "losses".
    remark: Callable[[pd.DataFrame], str] | None = None  # a last note, from all rows


def benchmark_table(scores: pd.DataFrame, layout: Layout, further_note: str = "") -> Table:
    """Return the means over replicates: a line for each setting and measure, a column a method.

    The best of a line is bold. A measure that no method has is left out. If the layout is about
    one method, its measures are the columns.
    """
    rows = layout.select(scores)
    methods = list(rows["method"].unique() if layout.methods is None else layout.methods)
    rows, headings = rows[rows["method"].isin(methods)], list(layout.keys.values())
    lines, marks = [], []
    for setting, group in rows.groupby(list(layout.keys), sort=False):
        for measure in layout.measures:
            if measure.column not in group or group[measure.column].isna().all():
                continue
            values = _values(group, measure).reindex(columns=methods)
            standing = _standing(values, layout.rivals)
            if standing is not None:
                line, best = _line(group, values, measure)
                lines.append(dict(zip(headings, setting, strict=True)) | line | standing)
                marks.append(best)

    columns = [*headings, "measure", *_BASELINES.values(), *map(label, methods)]
    cells = pd.DataFrame(lines, columns=None if lines else columns).fillna("").astype(str)
    cells = cells.drop(columns=[name for name in _BASELINES.values() if not cells[name].any()])
    if len(layout.measures) == 1:
        cells = cells.drop(columns="measure")
    bold = pd.DataFrame(marks).reindex(columns=cells.columns, fill_value=False).to_numpy(bool)
    if layout.methods is not None and len(methods) == 1:
        across = cells.set_index([*headings, "measure"])[label(methods[0])].unstack(sort=False)
        cells, bold = across.rename_axis(columns=None).reset_index(), np.False_
    remark = layout.remark(scores) if layout.remark else ""
    notes = filter(None, [*layout.notes, remark, fewer_replicates(rows), further_note])
    return Table(cells, layout.caption, "\n\n".join(notes), bold if bold.any() else None)


def _values(rows: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """Return a row for each data set and a column for each method, whose mean is the measure."""
    values = by_method(rows, measure.column).astype(float)
    if measure.over:
        counts = by_method(rows, measure.over).where(values.notna()).mean()
        values /= counts.where(counts > 0)
    return values * (100 if measure.heading.endswith("(%)") else 1)


def _line(rows: pd.DataFrame, values: pd.DataFrame, measure: Measure) -> tuple[dict, dict]:
    """Return the text of each column, and whether each method's is the best."""
    _, is_best = means_and_best(measure.better * values, measure.digits)
    sets = rows.drop_duplicates("replicate")
    baselines = sets.reindex(columns=[f"{name}_{measure.column}" for name in _BASELINES]).mean()
    numbers = pd.concat([baselines.set_axis(_BASELINES.values()), values.mean().rename(label)])
    line = {"measure": measure.heading} | as_text(numbers, measure.digits).to_dict()
    is_ranked = measure.better != NEITHER and values.notna().any().sum() > 1
    return line, (is_best & is_ranked).rename(label).to_dict()


def _standing(values: pd.DataFrame, rivals: str | None) -> dict[str, str] | None:
    """Return the columns on posterior's closest rival, or None if the line is to be left out."""
    rival = closest_rival(values, "posterior") if rivals else None
    if rivals == "losses" and not (rival and rival.gap > 0):
        return None
    if rival is None:
        return {}
    standing = {"closest rival": label(rival.name), "posterior less rival": f"{rival.gap:+.2f}"}
    if rival.replicates > 1:
        standing["posterior less rival"] += f" ± {rival.error:.2f}"
        side = "ahead" if rival.gap < 0 else "behind"
        standing["posterior is"] = "level" if abs(rival.gap) <= 2 * rival.error else side
    return standing
