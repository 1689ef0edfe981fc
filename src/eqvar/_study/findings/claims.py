"""The paper's claims in words, tested on our data."""

import pandas as pd

from eqvar._study.render.formats import Table
from eqvar._study.tidy import METRICS, SETTING, by_method, label

Finding = tuple[bool | None, str]  # whether the claim holds, and the evidence
_NOT_RUN: Finding = None, ""
_RIVALS = ["pc", "ges"]


def claims_table(rows: pd.DataFrame, runs: pd.DataFrame) -> Table:
    sparse, dense, sweep = (rows[rows["experiment"] == e] for e in ("sparse", "dense", "sweep"))
    findings = {
        "Sparse: GDS is closest to the true DAG, except at p = 40, n = 100.": _closest(
            sparse, "shd_dag", {(40, 100)}
        ),
        "Sparse: GDS is closest to the true CPDAG, with the same exception.": _closest(
            sparse, "shd_cpdag", {(40, 100)}
        ),
        "Dense: GDS is closest to the true DAG.": _closest(dense, "shd_dag", set()),
        "Dense: GDS is closest to the true CPDAG.": _closest(dense, "shd_cpdag", set()),
        "GDS's lead is larger on dense graphs than on sparse ones.": _larger_lead(sparse, dense),
    }
    for metric, name in METRICS.items():
        findings[f"Even at large a, GDS is no worse than PC ({name})."] = _no_worse(sweep, metric)
    for method in ("ges-no-intercept", "ges"):
        claim = f"GDS wins two of the seven real data sets (against {label(method)})."
        findings[claim] = _wins(runs, method)
    verdicts = {True: "holds", False: "fails", None: "not run"}
    lines = [(claim, verdicts[holds], evidence) for claim, (holds, evidence) in findings.items()]
    cells = pd.DataFrame(lines, columns=["claim", "verdict", "evidence"])
    return Table(cells, "The paper's claims, tested on this run.")


def _leads(rows: pd.DataFrame, metric: str) -> pd.Series:
    """Return for each setting the better of PC's and GES's mean distance, less GDS's."""
    distances = by_method(rows, metric).reindex(columns=["gds", *_RIVALS]).dropna()
    means = distances.groupby(["p", "n"]).mean()
    return means[_RIVALS].min(axis=1) - means["gds"]


def _closest(rows: pd.DataFrame, metric: str, excepted: set[tuple[int, int]]) -> Finding:
    leads = _leads(rows, metric)
    if leads.empty:
        return _NOT_RUN
    losses = leads[leads <= 0]
    evidence = f"Closest in {len(leads) - len(losses)} of {len(leads)} settings."
    evidence += "".join(f" Behind by {-x:.1f} at p = {p}, n = {n}." for (p, n), x in losses.items())
    return set(losses.index) <= excepted, evidence


def _larger_lead(sparse: pd.DataFrame, dense: pd.DataFrame) -> Finding:
    leads = pd.concat([_leads(sparse, "shd_dag"), _leads(dense, "shd_dag")], axis=1).dropna()
    if leads.empty:
        return _NOT_RUN
    small, large = leads.mean()
    return bool(large > small), f"Mean lead on the DAG: {large:.1f} dense, {small:.1f} sparse."


def _no_worse(rows: pd.DataFrame, metric: str) -> Finding:
    """Test that at no a is GDS behind PC by over 3 standard errors of the paired difference."""
    distances = by_method(rows, metric).reindex(columns=["gds", "pc"]).dropna()
    excess = (distances["gds"] - distances["pc"]).groupby(SETTING).agg(["mean", "sem"]).dropna()
    if excess.empty:
        return _NOT_RUN
    worst = excess["mean"].idxmax()
    mean, error = excess.loc[worst]
    evidence = f"GDS less PC is at most {mean:+.1f} ± {error:.1f}, at a = {worst[-1]}."
    return bool((excess["mean"] <= 3 * excess["sem"]).all()), evidence


def _wins(runs: pd.DataFrame, rival: str) -> Finding:
    if runs["dataset"].nunique() < 7:
        return _NOT_RUN
    medians = runs.pivot_table("bic", "dataset", "method", "median")
    wins = medians.index[medians["gds"] <= medians[rival]]
    names = ", ".join(wins.str.capitalize()) or "none"
    return len(wins) == 2, f"GDS's median score wins {len(wins)}: {names}."
