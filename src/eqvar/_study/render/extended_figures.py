"""The figures of the comparison beyond the paper."""

import itertools

import pandas as pd
from matplotlib.figure import Figure

from eqvar._model.constants import BINS
from eqvar._study.render.layouts import of_tables_1_and_2
from eqvar._study.render.style import COLOURS, WIDTH, colours
from eqvar._study.tidy import SETTING, label


def time_figure(rows: pd.DataFrame, timings: pd.DataFrame) -> Figure:
    """Draw distance against time, on the largest setting of each of the paper's two tables."""
    distances = rows.groupby([*SETTING, "method", "engine"], sort=False)["shd_cpdag"]
    points = distances.agg(["mean", "sem"]).reset_index().merge(timings)
    markers = dict(zip(points["method"].unique(), itertools.cycle("o^sDPv<>X*h")))
    palette = colours(markers)
    figure = Figure(figsize=(WIDTH, 3.6))
    handles = {}
    for ax, experiment in zip(figure.subplots(1, 2), ("sparse", "dense"), strict=True):
        chosen = points[points["experiment"] == experiment]
        if chosen.empty:
            ax.set_axis_off()
            continue
        (p, n), largest = max(chosen.groupby(["p", "n"]), key=lambda group: group[0])
        for point in largest.itertuples():
            name = f"GES ({point.engine})" if point.method == "ges" else label(point.method)
            style = {"fmt": markers[point.method], "color": palette[point.method]}
            handles[name] = ax.errorbar(point.seconds, point.mean, point.sem, ms=5, lw=1, **style)
        ax.set(title=f"{experiment}, p = {p}, n = {n}", xlabel="CPU seconds a data set")
        ax.set(xscale="log", ylabel="mean SHD to the true CPDAG")
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
        ticks = [0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]
        ax.set(yticks=ticks, ylim=(0, 1.5 * largest["mean"].max() + 1))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter("{x:g}")
        ax.grid()
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=6)
    return figure


def calibration_figure(rows: pd.DataFrame) -> Figure:
    rows = of_tables_1_and_2(rows[rows["method"] == "posterior"])
    pairs, stated, true = (
        pd.Series([rows.get(f"{name}_{k}", pd.Series()).sum() for k in range(BINS)], dtype=float)
        for name in ("pairs", "stated", "true")
    )
    figure = Figure(figsize=(WIDTH / 2, WIDTH / 2))
    ax = figure.add_subplot(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), box_aspect=1)
    ax.fill_between([0, 1], [-0.1, 0.9], [0.1, 1.1], color="0.92", label="within 0.1")
    ax.plot([0, 1], [0, 1], color="0.6", linewidth=0.7)
    colour = COLOURS["posterior"]
    ax.plot(stated / pairs, true / pairs, "o-", color=colour, label="each fifth of the range")
    ax.set(xlabel="edge probability from posterior", ylabel="share that are true edges")
    ax.legend(loc="upper left")
    return figure
