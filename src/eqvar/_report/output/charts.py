"""Charts of a fit's error variances, edge probabilities, effects and changes."""

import textwrap
from collections.abc import Hashable, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm
from matplotlib.figure import Figure

from eqvar._model.types import Flags, Floats
from eqvar._report.output.effects import response_name, with_leads
from eqvar._report.output.fonts import as_text, short_names
from eqvar._report.output.graph_formats import BLUE, GREY, RED

_MOST_NAMES = 60
_MOST_EFFECTS = 30
_MOST_RESPONSES = 12


def variance_figure(
    names: Sequence[Hashable], relative: Floats, margin: Floats, stands_out: Flags
) -> Figure:
    """Draw each error variance over the median, against the band that chance allows."""
    order = np.argsort(relative)
    p, rows = len(order), np.arange(len(order))
    figure = Figure(figsize=(6, 1.8 + 0.18 * min(p, _MOST_NAMES)), layout="constrained")
    ax = figure.add_subplot()
    band = margin[order]
    ax.barh(rows, band - 1 / band, 1, 1 / band, color="0.9", label="within chance")
    ax.axvline(1, color=GREY, linewidth=0.8)
    ax.scatter(relative[order], rows, 18, np.where(stands_out[order], RED, BLUE), zorder=3)
    shown = _labelled(p)
    labels = list(short_names(names).values())
    ax.set_yticks(shown, [labels[j] for j in order[shown]], size=8, **as_text(labels))
    low, high = min(relative.min() / 1.5, 0.4), max(relative.max() * 1.5, 2.5)
    ax.set_xscale("log", base=2 if high / low < 200 else 10)
    ax.set_xlim(low, high)
    ax.locator_params(axis="x", numticks=8)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.tick_params(which="minor", bottom=False, labelbottom=False)
    ax.set(xlabel="Error variance ÷ median error variance", ylim=(-0.5, p - 0.5))
    figure.legend(loc="outside upper right", frameon=False, fontsize=8)
    return figure


def no_variance_figure() -> Figure:
    figure = Figure(figsize=(6, 1))
    text = "With labels, ranks or curves, error variances are not compared."
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def probability_figure(probabilities: pd.DataFrame) -> Figure:
    shown = _labelled(len(probabilities))
    side = 3 + 0.13 * len(shown)
    figure = Figure(figsize=(side + 1, side), layout="constrained")
    ax = figure.add_subplot(xlabel="to", ylabel="from")
    image = ax.imshow(probabilities, cmap="Blues", vmin=0, vmax=1)
    labels = np.array(list(short_names(list(probabilities)).values()))[shown]
    ax.set_xticks(shown, labels, size=8, rotation=90, **as_text(labels))
    ax.set_yticks(shown, labels, size=8, **as_text(labels))
    figure.colorbar(image, label="probability of the edge", shrink=0.7)
    return figure


def effects_figure(effects: pd.DataFrame, names: Sequence[Hashable]) -> Figure:
    figure = Figure(figsize=_effects_size(effects), layout="constrained")
    draw_effects(effects, names, figure.add_subplot())
    return figure


def draw_effects(
    effects: pd.DataFrame, names: Sequence[Hashable], ax: Axes | None, level: float = 0.95
) -> Axes:
    """Draw the likeliest effects, each with its interval and the probability that there is any."""
    if ax is None:
        ax = plt.figure(figsize=_effects_size(effects), layout="constrained").add_subplot()
    shown = with_leads(
        effects.dropna(subset="estimate").nlargest(_MOST_EFFECTS, "probability")
    ).sort_values("lead")
    rows, short = np.arange(len(shown)), short_names(names)
    colours = np.select([shown["low"] > 0, shown["high"] < 0], [BLUE, RED], GREY)
    ax.axvline(0, color="0.8", linewidth=0.8, zorder=0)
    ax.hlines(rows, shown["low"], shown["high"], list(colours), linewidth=1.5)
    faces = np.where(shown["in_doubt"], "white", colours)
    ax.scatter(shown["lead"], rows, 22, faces, edgecolors=list(colours), zorder=3)
    labels = [f"{short[row.cause]} → {short[row.effect]}" for row in shown.itertuples()]
    ax.set_yticks(rows, labels, size=9, **as_text(labels))
    right = ax.secondary_yaxis("right")
    right.set_yticks(rows, [f"{value:.2f}" for value in shown["probability"]], size=9)
    ax.set_title(
        "At the right, the probability of any effect. A weak one is taken for none.",
        loc="right",
        size=9,
    )
    label = f"Effect of raising the cause by 1, with its {100 * level:g}% interval"
    if shown["in_doubt"].any():
        label += "\nAn open dot is the size of the effect, if there is any"
    if len(shown) < len(effects):
        label += f"\nThe likeliest {len(shown)} of {len(effects)}"
        label += ", among those that are a single number" * bool(effects["estimate"].isna().any())
    ax.set(xlabel=label, ylim=(-0.6, max(len(shown), 1) - 0.4))
    return ax


def responses_figure(effect: pd.DataFrame) -> Figure:
    """Draw a panel for each contrast in a table of `Fit.effect`."""
    panels = list(effect.groupby(["cause", "effect", "contrast"], sort=False))[:_MOST_RESPONSES]
    across = min(len(panels), 2)
    down = -(-len(panels) // across)
    figure = Figure(figsize=(3 + 2.5 * across, 2.6 * down), layout="constrained")
    for place, (_, rows) in enumerate(panels, start=1):
        ax = figure.add_subplot(down, across, place)
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.fill_between(rows["after"], rows["low"], rows["high"], color=BLUE, alpha=0.2, lw=0)
        ax.plot(rows["after"], rows["estimate"], "o-", color=BLUE, markersize=4)
        title = textwrap.fill(f"Effect of {response_name(next(rows.itertuples()))}", 50)
        ax.set_title(title, size=10, **as_text([title.replace("\n", " ")]))
        ax.set(xlabel="steps later", ylabel="change, with its 95% interval")
        ax.locator_params(axis="x", integer=True)
    return figure


def changes_figure(changes: pd.DataFrame) -> Figure:
    figure = Figure(figsize=_changes_size(changes), layout="constrained")
    draw_changes(changes, figure.add_subplot())
    return figure


def draw_changes(changes: pd.DataFrame, ax: Axes | None) -> Axes:
    """Draw a row for each condition and a column for each variable. A dot marks a named target.

    The colour is the size times the probability. A fit that was stored without sizes has only that.
    """
    if ax is None:
        ax = plt.figure(figsize=_changes_size(changes), layout="constrained").add_subplot()
    conditions, variables = (list(changes[column].unique()) for column in ("condition", "variable"))
    shape = len(conditions), len(variables)
    expected = changes["size"].fillna(1) * changes["probability"]
    signed = np.copysign(expected, changes["shift"].fillna(-1)).to_numpy().reshape(shape)
    most = max(expected.max(), 1)
    norm = AsinhNorm(1, -most, most)  # One huge change would otherwise make all others white.
    image = ax.imshow(signed, "RdBu", norm, aspect="auto", interpolation="none")
    rows, columns = np.nonzero(changes["named"].to_numpy().reshape(shape))
    size = 50 * min(1, _MOST_NAMES / max(shape)) ** 2
    ax.scatter(columns, rows, size, "white", edgecolors="black", linewidths=size / 50)
    for axis, names, rotation in ((ax.xaxis, variables, 90), (ax.yaxis, conditions, 0)):
        shown = _labelled(len(names))
        labels = np.array(list(short_names(names).values()))[shown]
        axis.set_ticks(shown, labels, size=8, rotation=rotation, **as_text(labels))
    ax.set(xlabel="variable", ylabel="condition")
    ax.set_title("A dot marks a named target" if len(rows) else "", loc="right", size=9)
    what = "size × probability" if changes["size"].notna().any() else "probability"
    scale = ax.figure.colorbar(image, ax=ax, label=f"{what} of a direct change")
    ticks = [tick for tick in (1, 3, 10, 100, 1000) if tick <= most]
    texts = [f"{tick}, {way}" for way in ("down", "up") for tick in ticks]
    scale.set_ticks([0, *np.negative(ticks), *ticks], labels=["0", *texts], size=8)
    scale.minorticks_off()
    return ax


def _changes_size(changes: pd.DataFrame) -> tuple[float, float]:
    columns, rows = (min(changes[key].nunique(), _MOST_NAMES) for key in ("variable", "condition"))
    return 4 + 0.18 * columns, 2.4 + 0.18 * rows


def _effects_size(effects: pd.DataFrame) -> tuple[float, float]:
    return 7, 1.5 + 0.25 * min(len(effects), _MOST_EFFECTS)


def _labelled(p: int) -> np.ndarray:
    """Return the positions of the variables whose names are shown."""
    return np.linspace(0, p - 1, min(p, _MOST_NAMES)).round().astype(int)
