"""Every published number beside ours, with a verdict from one rule for each kind of number."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from eqvar._study.render.formats import Table
from eqvar._study.render.paper_tables import COLLIDER, TRUE_NONFAITHFUL
from eqvar._study.tidy import METRICS, gds_chosen, label

_THEIR_REPLICATES = 100
_THREE_SIGMA = 0.0027
RULES = {
    "mean": "Within 3 standard errors of the difference (3·√2 of ours, at 100 replicates), plus "
    "0.05 for rounding.",
    "count": "Fisher's exact test does not tell the two counts apart, at the level of 3 standard "
    "errors (0.0027).",
    "deterministic": "Ours rounds to theirs.",
    "one run": "Theirs is one run of a random search: within 3 standard deviations of our runs "
    "from our median, widened by √(1 + 1/runs), plus 0.5 for rounding.",
}
_COLUMNS = ["source", "quantity", "method", "theirs", "ours", "standard_error", "rule", "verdict"]
Outcome = tuple[float, float, str, bool | None]  # ours, its standard error, the rule, agreement


def compare(rows: pd.DataFrame, nonfaithful: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each published number, with ours and the verdict."""
    lines = []
    for *what, (ours, error, rule, agrees) in (
        *_simulations(rows),
        *_nonfaithful(nonfaithful),
        *_microarrays(runs),
    ):
        verdict = "not run" if agrees is None else "agrees" if agrees else "differs"
        lines.append((*what, round(ours, 4), round(error, 4), rule, verdict))
    return pd.DataFrame(lines, columns=_COLUMNS)


def summary_table(comparison: pd.DataFrame) -> Table:
    counts = pd.crosstab(comparison["source"], comparison["verdict"]).reindex(
        index=comparison["source"].unique(), columns=["agrees", "differs", "not run"], fill_value=0
    )
    differences = [
        f"- {row.source}, {row.quantity}, {label(row.method)}: published {row.theirs:g}, "
        f"ours {row.ours:.1f}" + (f" ± {row.standard_error:.1f}" if row.standard_error else "")
        for row in comparison[comparison["verdict"] == "differs"].itertuples()
    ]
    rules = "\n".join(f"- {kind}: {rule}" for kind, rule in RULES.items())
    notes = ["Those that differ:", "\n".join(differences)] if differences else []
    notes += ["A number agrees by the rule of its kind:", rules]
    cells = counts.rename_axis(columns=None).reset_index().astype(str)
    return Table(cells, "How many of the published numbers agree with ours.", "\n\n".join(notes))


def _published(name: str) -> Iterator[Any]:
    return pd.read_csv(Path(__file__).with_name("published") / f"{name}.csv").itertuples()


def _simulations(rows: pd.DataFrame) -> Iterator[tuple[str, str, str, float, Outcome]]:
    cells = dict(list(rows.groupby(["experiment", "p", "n", "method"])))
    for cell in _published("shd"):
        ours = cells.get((cell.experiment, cell.p, cell.n, cell.method), rows[:0])[cell.metric]
        source = "Table 1" if cell.experiment == "sparse" else "Table 2"
        quantity = f"p = {cell.p}, n = {cell.n}, {METRICS[cell.metric]}"
        yield source, quantity, cell.method, cell.mean, _mean(ours, cell.mean)
    chosen = gds_chosen(rows[rows["experiment"] == "sweep"])
    for row in _published("best_score"):
        ours = chosen[chosen.index.get_level_values("a") == row.a]
        outcome = _count(int(ours.sum()), len(ours), row.gds_chosen_percent)
        yield "Best score", f"a = {row.a}, % chosen", "gds", row.gds_chosen_percent, outcome


def _nonfaithful(counts: pd.DataFrame) -> Iterator[tuple[str, str, str, float, Outcome]]:
    for method, graph in (("gds", TRUE_NONFAITHFUL), ("pc", COLLIDER), ("ges", COLLIDER)):
        ours = counts[counts["method"] == label(method)]
        outcome = _count(ours["count"][ours["graph"] == graph].sum(), ours["count"].sum(), 100)
        yield "Non-faithful", f"% {graph}", method, 100, outcome


def _microarrays(runs: pd.DataFrame) -> Iterator[tuple[str, str, str, float, Outcome]]:
    numbers = [("Table 3", r.dataset, r.method, "bic", r.bic) for r in _published("microarray")]
    numbers += [
        ("Colon edges", "colon", r.method, r.quantity, r.edges) for r in _published("colon")
    ]
    for source, dataset, method, column, theirs in numbers:
        # The published GES is the one without intercept: docs/reproduction.md has the evidence.
        name, rule = ("gds", _one_run) if method == "gds" else ("ges-no-intercept", _deterministic)
        ours = runs[column][(runs["dataset"] == dataset) & (runs["method"] == name)]
        yield source, dataset if column == "bic" else column, name, theirs, rule(ours, theirs)


def _mean(ours: pd.Series, theirs: float) -> Outcome:
    if len(ours) < 2:
        return np.nan, np.nan, "mean", None
    tolerance = 3 * ours.std() * np.sqrt(1 / len(ours) + 1 / _THEIR_REPLICATES) + 0.05
    return ours.mean(), ours.sem(), "mean", abs(ours.mean() - theirs) <= tolerance


def _count(hits: int, trials: int, theirs: int) -> Outcome:
    if not trials:
        return np.nan, np.nan, "count", None
    test = fisher_exact([[hits, trials - hits], [theirs, _THEIR_REPLICATES - theirs]])
    share = hits / trials
    error = np.sqrt(share * (1 - share) / trials)
    return 100 * share, 100 * error, "count", test.pvalue >= _THREE_SIGMA


def _deterministic(ours: pd.Series, theirs: float) -> Outcome:
    if ours.empty:
        return np.nan, np.nan, "deterministic", None
    return ours.item(), 0.0, "deterministic", round(ours.item()) == theirs


def _one_run(ours: pd.Series, theirs: float) -> Outcome:
    if len(ours) < 2:
        return np.nan, np.nan, "one run", None
    error = ours.std() * np.sqrt(1 + 1 / len(ours))
    return ours.median(), error, "one run", abs(ours.median() - theirs) <= 3 * error + 0.5
