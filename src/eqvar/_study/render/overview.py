"""One figure of who wins where."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from eqvar._study.render.ranking import against_leader, limited_methods
from eqvar._study.tidy import SETTING, by_method, generator, label, plain

_WORST = 10  # times the best distance, which gets the darkest colour
_BEST: dict = {"fill": False, "edgecolor": "black", "linewidth": 1.6}
_LEVEL: dict = {"fill": False, "edgecolor": "black", "linewidth": 0.8, "linestyle": (0, (2, 1.5))}


def overview_figure(simulated: pd.DataFrame, known: pd.DataFrame) -> Figure:
    """Draw a row for each kind of data, a column for each method, and the distance to the CPDAG."""
    simulated, known = plain(simulated), plain(known)
    simulated = simulated[~simulated["experiment"].str.startswith("optimum-")]
    tabled = simulated["experiment"].isin(["sparse", "dense", "sweep", "nonfaithful"])
    paper, others = simulated[tabled], simulated[~tabled]
    blocks = {
        "The paper's generator": _summaries(paper, "{experiment}, p = {p}"),
        "Other generators": _summaries(others, "{generator}"),
        "Known graphs": _summaries(known, "{experiment}, n = {n}"),
    }
    blocks = {title: block for title, block in blocks.items() if block}
    methods = _best_first([summary for block in blocks.values() for summary in block.values()])
    heights = [len(block) for block in blocks.values()]
    figure = Figure(figsize=(2.3 + 0.56 * max(len(methods), 9), 1.9 + 0.3 * sum(heights)))
    if not blocks:
        return figure
    axes = figure.subplots(len(blocks), height_ratios=heights, squeeze=False)[:, 0]
    for ax, (title, block) in zip(axes, blocks.items(), strict=True):
        image = _draw_block(ax, block, methods)
        ax.set_ylabel(title, weight="bold", size=8)
    axes[0].set_xticks(range(len(methods)), _headings(methods, simulated), size=7.5)
    figure.align_ylabels()
    figure.suptitle(
        "Mean distance to the true CPDAG ± its standard error. Blank: not run.", size=10
    )
    scale = figure.colorbar(image, ax=axes, location="bottom", shrink=0.4, pad=0.01, aspect=30)
    scale.set_ticks([1, 2, 3, 5, _WORST], labels=["1", "2", "3", "5", f"≥ {_WORST}"])
    scale.minorticks_off()
    scale.set_label("times the best method's distance", size=8)
    frames = [Rectangle((0, 0), 1, 1, **style) for style in (_BEST, _LEVEL)]
    figure.legend(frames, ["best", "within 2 standard\nerrors of it, paired"], loc="lower left")
    return figure


def _summaries(rows: pd.DataFrame, name: str) -> dict[str, pd.DataFrame]:
    """Return each method's standing under each name.

    Settings of one name are averaged, for the methods that ran on them all.
    """
    if rows.empty:
        return {}
    distances = by_method(rows, "shd_cpdag")
    keys = distances.index.to_frame().to_dict("records")
    names = np.array([name.format(**key, generator=generator(key["experiment"])) for key in keys])
    summaries = {}
    for title, group in distances.groupby(names, sort=False):
        by_replicate = group.droplevel(SETTING).groupby("replicate")
        complete = by_replicate.count().eq(by_replicate.size(), axis=0)
        summaries[title] = against_leader(by_replicate.mean().where(complete))
    return summaries


def _ratios(summary: pd.DataFrame) -> pd.Series:
    """Return each distance over the leader's on the same data sets.

    The floor allows for a distance of 0.
    """
    return summary["mean"].clip(lower=0.1) / summary["leader"].clip(lower=0.1)


def _best_first(summaries: list[pd.DataFrame]) -> list[str]:
    """Return the methods in the order of their typical ratio to the best."""
    ratios = pd.DataFrame([_ratios(summary) for summary in summaries]).dropna(axis=1, how="all")
    return list(np.log(ratios).mean().sort_values().index)


def _headings(methods: list[str], simulated: pd.DataFrame) -> list[str]:
    few = {name: f"\n({k} runs)" for name, k in limited_methods(simulated).items()}
    wrapped = {name: label(name).replace("LiNGAM", "\nLiNGAM") for name in methods}
    return ["-\n".join(wrapped[name].rsplit("-", 1)) + few.get(name, "") for name in methods]


def _draw_block(ax: Axes, block: dict[str, pd.DataFrame], methods: list[str]) -> AxesImage:
    summaries = [summary.reindex(methods) for summary in block.values()]
    ratios = np.array([_ratios(summary) for summary in summaries])
    image = ax.imshow(ratios, cmap="OrRd", norm=LogNorm(1, _WORST, clip=True), aspect="auto")
    for y, summary in enumerate(summaries):
        for x, cell in enumerate(summary.itertuples()):
            if np.isnan(cell.mean):
                continue
            colour = "white" if ratios[y, x] > 5 else "black"
            mean = f"{cell.mean:.1f}" if cell.mean < 100 else f"{cell.mean:.0f}"
            ax.text(x, y + 0.03, mean, ha="center", va="baseline", size=7.5, color=colour)
            if cell.count > 1:
                error = f"± {cell.error:.1f}"
                ax.text(x, y + 0.33, error, ha="center", va="baseline", size=5.5, color=colour)
            gap = round(cell.mean - cell.leader, 9)
            if gap <= 0 or gap <= 2 * cell.gap_error:
                style = _BEST if gap <= 0 else _LEVEL
                ax.add_patch(Rectangle((x - 0.46, y - 0.44), 0.92, 0.88, clip_on=False, **style))
    ax.set(xticks=[], frame_on=False)
    ax.set_yticks(range(len(block)), block, size=8)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    return image
