"""The paper's tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from eqvar._study.render.formats import Table
from eqvar._study.render.ranking import fewer_replicates, means_and_best
from eqvar._study.tidy import METRICS, by_method, gds_chosen, label

TRUE_NONFAITHFUL = "X1 → X2, X1 → X3, X2 → X3"
COLLIDER = "X1 → X2, X3 → X2"


def shd_table(rows: pd.DataFrame, title: str) -> Table:
    """Return Table 1 or 2: p and the kind of graph down, n and the method across."""
    down = ["p", "a"] if rows["a"].any() else ["p"]
    lines: dict[tuple, dict] = defaultdict(dict)  # of (text, whether it is best)
    for (*where, n), group in rows.groupby([*down, "n"], sort=False):
        for metric, name in METRICS.items():
            line = lines[*where, metric]
            line |= {("", k): (f"{value:g}", False) for k, value in zip(down, where, strict=True)}
            line["", "graph"] = name, False
            means, best = means_and_best(by_method(group, metric), 1)
            line |= {(f"n = {n}", label(m)): (f"{means[m]:.1f}", best[m]) for m in means.index}
    columns = list(dict.fromkeys(column for line in lines.values() for column in line))
    groups = [group for group, _ in columns]
    columns.sort(key=lambda column: groups.index(column[0]))
    found = np.array(
        [[line.get(c, ("", False)) for c in columns] for line in lines.values()], object
    )
    cells = pd.DataFrame(found[..., 0], columns=pd.MultiIndex.from_tuples(columns))
    caption = (
        f"{title}: mean structural Hamming distance to the true DAG and to the true CPDAG, over "
        f"{rows['replicate'].nunique()} replicates. The best for each n is bold."
    )
    return Table(cells, caption, fewer_replicates(rows), found[..., 1].astype(bool))


def best_score_table(rows: pd.DataFrame) -> Table:
    percent = 100 * gds_chosen(rows).groupby(["p", "n", "a"], sort=False).mean()
    cells = percent.map("{:.0f}".format).rename("GDS chosen (%)").reset_index()
    caption = (
        "How often GDS's equal-variance score is no worse than GES's free-variance score, with "
        "error variances uniform on [1 − a, 1 + a]."
    )
    return Table(cells.astype(str), caption)


def count_graphs(paths: Iterable[str]) -> pd.DataFrame:
    """Return how often each method returned each graph, from files of estimates."""
    found: dict[tuple[int, str], Counter[str]] = defaultdict(Counter)
    for saved in map(np.load, paths):
        for n, graph in zip(saved["n"], saved["graphs"], strict=True):
            found[n, label(str(saved["name"]))][_written(graph)] += 1
    lines = [(*key, *entry) for key, counts in found.items() for entry in counts.most_common()]
    return pd.DataFrame(lines, columns=["n", "method", "graph", "count"])


def nonfaithful_table(counts: pd.DataFrame) -> Table:
    caption = f"The non-faithful model, {TRUE_NONFAITHFUL}: how often each method returns a graph."
    return Table(counts.astype(str), caption)


def microarray_table(runs: pd.DataFrame, datasets: list[str], title: str, sources: str) -> Table:
    """Return Table 3.

    `sources` is the last note: the credits, and how to get the sets that are missing.
    """
    cells = _score_cells(runs, {name: name.capitalize() for name in datasets})
    notes = []
    if "posterior" in set(runs["method"]):
        notes.append("posterior is scored on the model that it chose, and does not minimise BIC.")
    if {"order", "free-order"} <= set(runs["method"]):
        scores = runs.pivot_table("bic", "dataset", "method")
        wins = scores.index[scores["order"] <= scores["free-order"]].str.capitalize()
        notes.append(
            "order and free-order are one search, with equal and with free variances. Equal ones "
            f"score better on: {', '.join(wins) or 'none'}."
        )
    colon = runs[runs["dataset"] == "colon"].groupby("method").median(numeric_only=True)
    if {"gds", "ges", "ges-no-intercept"} <= set(colon.index):
        gds = colon.loc["gds"]
        notes.append(
            f"Colon: GES finds {colon.at['ges', 'edges']:g} edges, GES without intercept "
            f"{colon.at['ges-no-intercept', 'edges']:g}, and GDS {gds['edges']:g}. GDS shares "
            f"{gds['shared']:g} with GES without intercept, {gds['same_way']:g} of them directed "
            "the same way in both. GDS's counts are medians."
        )
    return Table(cells, _score_caption(title, runs), "\n\n".join([*notes, sources]), _lowest(cells))


def own_data_table(runs: pd.DataFrame) -> Table:
    cells = _score_cells(runs, {name: name for name in runs["dataset"]})
    medians = runs.pivot_table("bic", "dataset", "method", "median", sort=False)
    medians = medians.reindex(index=cells.columns[1:], columns=["gds", "ges"])
    better = ["GDS" if gds <= ges else "GES" if gds > ges else "" for gds, ges in medians.values]
    cells.loc[len(cells)] = ["better of GDS and GES", *better]
    notes = (
        "This is the paper's comparison of two greedy searches. The verdict in each summary.json "
        "uses searches of equal strength, and is the better guide to the error variances. A "
        "method is blank where it cannot honour a table's knowledge, adjusting, lags or missing "
        "values."
    )
    return Table(cells, _score_caption("Your data", runs), notes, _lowest(cells))


def _score_cells(runs: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    lines: dict[str, dict[str, str]] = {"n": {}, "p": {}}
    for (method, dataset), group in runs.groupby(["method", "dataset"], sort=False):
        lines["n"][dataset], lines["p"][dataset] = map(str, group[["n", "p"]].iloc[0])
        scores = group["bic"]
        score = f"{scores.median():.0f}" if scores.notna().any() else "no class"
        lines.setdefault(label(method), {})[dataset] = score
        if len(group) > 1:
            extremes = f"{scores.min():.0f} to {scores.max():.0f}"
            lines.setdefault(f"{label(method)}, range", {})[dataset] = extremes
    absent = {dataset: "" if dataset in lines["n"] else "missing" for dataset in headings}
    cells = [[name, *(absent | line).values()] for name, line in lines.items()]
    return pd.DataFrame(cells, columns=["", *headings.values()])


def _lowest(cells: pd.DataFrame) -> np.ndarray:
    """Return the best score of each column. The first two rows are n and p."""
    scores = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    scores.iloc[:2] = scores.iloc[:, 0] = np.nan
    return (scores == scores.min()).to_numpy()


def _score_caption(title: str, runs: pd.DataFrame) -> str:
    caption = (
        f"{title}: BIC, where smaller is better and the best is bold. Each method is scored on its "
        "own model, such as free error variances for GES and equal ones for GDS. Residual "
        "variances divide by n − 1."
    )
    if len(runs) and runs["run"].max() > 1:
        caption += f" A method with a range shows its median over {runs['run'].max()} seeds."
    return caption


def _written(graph: np.ndarray) -> str:
    edges = [
        f"X{i + 1} {'–' if graph[j, i] else '→'} X{j + 1}"
        for i, j in np.argwhere(graph)
        if i < j or not graph[j, i]
    ]
    return ", ".join(edges) or "no edges"
