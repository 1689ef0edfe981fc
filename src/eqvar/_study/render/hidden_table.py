"""The table of the methods on data with hidden causes."""

import numpy as np
import pandas as pd

from eqvar._study.render.extended_tables import as_text
from eqvar._study.render.formats import Table
from eqvar._study.render.ranking import fewer_replicates, means_and_best
from eqvar._study.tidy import SETTING, by_method, label, with_hidden

# A heading, and −1 where larger is better
_MEASURES = {
    "shd_cpdag": ("distance", 1),
    "false_links": ("false links", 1),
    "confident_wrong": ("confident, wrong (%)", 1),
    "number_right": ("number right (%)", -1),
    "pairs_covered": ("effects covered (%)", -1),
    "seconds": ("seconds", 1),
}
_EXPLAINED = """\
- distance: the structural Hamming distance to the true CPDAG of the measured variables.
- confident, wrong: the share of the edges above probability 0.9 that are not in the true DAG. For \
a method without probabilities, every arrow counts.
- number right: how often posterior finds the true number of hidden causes.
- effects covered: how often a 95% interval holds the true total effect, over all pairs.

In the default config, posterior-no-hidden does not look for hidden causes. FLOP less components \
first removes as many principal components as there truly are hidden causes."""


def hidden_table(every: pd.DataFrame) -> Table:
    """`every` also has the data sets without hidden causes, which the notes sum up."""
    every = every.reindex(columns=every.columns.union([*_MEASURES, "hidden", "hidden_found"]))
    every["hidden_found"] = every["hidden_found"].fillna(0).where(every["method"] == "posterior")
    rows = every[with_hidden(every)].copy()
    rows["number_right"] = (rows["hidden_found"] - rows["hidden"]).abs().rsub(1).clip(lower=0)
    rows[["confident_wrong", "number_right", "pairs_covered"]] *= 100
    methods, lines, marks = rows["method"].unique(), [], []
    for (name, p, n, _), group in rows.groupby(SETTING, sort=False):
        for column, (heading, sign) in _MEASURES.items():
            if group[column].notna().any():
                values = sign * by_method(group, column).reindex(columns=methods)
                means, best = means_and_best(values, 1)
                causes = int(group["hidden"].iloc[0])
                lines.append([name, p, n, causes, heading, *as_text(means.abs(), 1)])
                marks.append([False] * 5 + list(best))
    columns = ["data", "p", "n", "hidden causes", "measure", *map(label, methods)]
    caption = "Hidden causes: means over replicates, with the best of each row in bold."
    notes = [_EXPLAINED, fewer_replicates(rows), _elsewhere(every[~with_hidden(every)])]
    best = np.array(marks, bool).reshape(-1, len(columns))
    cells = pd.DataFrame(lines, columns=columns).astype(str)
    return Table(cells, caption, "\n\n".join(filter(None, notes)), best)


def _elsewhere(rows: pd.DataFrame) -> str:
    rows = rows[rows["hidden_found"].notna()]
    if rows.empty:
        return ""
    found = (rows["hidden_found"] > 0).groupby(rows["experiment"], sort=False)
    counts = [f"{name} {own.sum()} of {len(own)}" for name, own in found if own.any()]
    return (
        f"Of the {len(rows):,} other data sets, posterior gives {found.sum().sum():,} a hidden "
        f"cause{': ' if counts else ''}{', '.join(counts)}."
    )
