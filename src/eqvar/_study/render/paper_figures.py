"""The paper's figure, and ours against theirs."""

import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eqvar._study.render.style import COLOURS, WIDTH, colours
from eqvar._study.tidy import BEST_SCORE, METRICS, label, with_best_score

_GREYS = {"gds": "1.0", "ges": "0.85", "pc": "0.62", BEST_SCORE: "0.38"}


def sweep_figure(rows: pd.DataFrame, also: list[str]) -> Figure:
    """Draw box plots over a, in the paper's greys, after any further methods in colour."""
    rows = with_best_score(rows)
    palette = colours([name for name in also if name not in _GREYS]) | _GREYS
    palette = {label(k): colour for k, colour in palette.items() if k in set(rows["method"])}
    rows = rows.assign(method=rows["method"].map(label))
    settings = rows.groupby(["p", "n"], sort=False)
    figure = Figure(figsize=(WIDTH * len(settings), 5.4))
    axes = figure.subplots(2, len(settings), sharex=True, squeeze=False)
    for column, ((p, n), group) in zip(axes.T, settings, strict=True):
        for ax, (metric, name) in zip(column, METRICS.items(), strict=True):
            sns.boxplot(
                group,
                x="a",
                y=metric,
                hue="method",
                hue_order=list(palette),
                palette=palette,
                saturation=1,
                linecolor="black",
                linewidth=0.6,
                medianprops={"linewidth": 1.3},
                flierprops={"markersize": 2, "markeredgewidth": 0.4},
                gap=0.15,
                legend=ax is column[0],
                ax=ax,
            )
            ax.set(ylabel=f"SHD to the true {name}")
            ax.yaxis.get_major_locator().set_params(integer=True)
            ax.grid(axis="y")
        column[1].set_xlabel(
            f"a: error variances are uniform on [1 − a, 1 + a]  (p = {p}, n = {n})"
        )
        column[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(len(palette), 6))
    return figure


def comparison_figure(comparison: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(WIDTH, 2.9))
    panels = {
        "Tables 1 and 2: mean SHD": ["Table 1", "Table 2"],
        "Table 3: BIC": ["Table 3"],
        "Counts and percentages": ["Best score", "Non-faithful", "Colon edges"],
    }
    handles: dict[str, Artist] = {}
    axes = figure.subplots(1, 3)
    for ax, (title, sources) in zip(axes, panels.items(), strict=True):
        _scatter(ax, comparison[comparison["source"].isin(sources)])
        ax.set(title=title, xlabel="published", box_aspect=1)
        handles |= {
            name: handle for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)
        }
    axes[0].set(xscale="log", yscale="log", xlim=(0.1, 700), ylim=(0.1, 700))
    axes[0].set_ylabel("ours ± 1 standard error")
    for axis in (axes[0].xaxis, axes[0].yaxis):
        axis.set_major_formatter("{x:g}")
    names = sorted(handles)
    figure.legend(handles=[handles[name] for name in names], loc="outside lower center", ncols=5)
    return figure


def _scatter(ax: Axes, rows: pd.DataFrame) -> None:
    top = 1.08 * rows[["theirs", "ours"]].max(axis=None)
    ax.plot([0.1, 2 * top], [0.1, 2 * top], color="0.75", linewidth=0.7, zorder=0)
    ax.set(xlim=(-0.04 * top, top), ylim=(-0.04 * top, top))
    for method, group in rows.dropna(subset="ours").groupby("method"):
        style: dict = {"color": COLOURS[method.partition("-")[0]], "label": label(method)}
        marker = {"gds": "o", "pc": "^", "ges": "s"}.get(method, "D")
        x, y, error = group["theirs"], group["ours"], group["standard_error"]
        ax.errorbar(x, y, error, fmt=marker, markersize=2.5, linewidth=0.6, **style)
    differing = rows[rows["verdict"] == "differs"]
    ax.scatter("theirs", "ours", 60, data=differing, fc="none", ec="k", lw=0.7, label="differs")
    for name, group in differing[differing["source"] == "Table 3"].groupby("quantity"):
        where = group["theirs"].min(), group["ours"].max()
        ax.annotate(
            name.capitalize(), where, (-2, 6), textcoords="offset points", ha="right", size=7
        )
