"""A small plot of each edge that has a curve or labels."""

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eqvar._report.output.fonts import as_text, short_names
from eqvar._report.shapes import Profile

_ACROSS = 4
_MOST_IN_LEGEND = 6
_LETTER = 0.07  # inches, for each of a label that stands on end


def profiles_figure(profiles: Sequence[Profile], names: Sequence[Hashable]) -> Figure:
    across, short = min(len(profiles), _ACROSS), list(short_names(names).values())
    down = -(-len(profiles) // across)
    longest = max(len(text) for own in profiles for text in _tick_labels(own) or [""])
    height = 2.1 + _LETTER * longest
    figure = Figure(figsize=(2.2 * across + 0.2, height * down), layout="constrained")
    for place, profile in enumerate(profiles, start=1):
        ax = figure.add_subplot(down, across, place)
        _draw(ax, profile)
        ax.set_xlabel(short[profile.source], size=8, **as_text(short))
        share = "" if "" in profile.curves else "share of "
        ax.set_ylabel(share + short[profile.target], size=8, **as_text(short))
    return figure


def _tick_labels(profile: Profile) -> list[str]:
    return list(short_names(profile.places).values()) if isinstance(profile.places[0], str) else []


def _draw(ax: Axes, profile: Profile) -> None:
    has_labels = bool(texts := _tick_labels(profile))
    x = np.arange(len(profile.places)) if has_labels else profile.places
    style = "o:" if has_labels else ".-"
    lines = [ax.plot(x, y, style, markersize=4, linewidth=1)[0] for y in profile.curves.values()]
    ax.tick_params(labelsize=7)
    if has_labels:
        turned = sum(map(len, texts)) > 20
        ax.set_xticks(x, texts, rotation=90 * turned, **as_text(texts))
        ax.margins(x=0.15)
    if "" not in profile.curves and len(lines) <= _MOST_IN_LEGEND:
        texts = list(short_names(list(profile.curves)).values())
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + (high - low) * 0.15 * len(lines))  # room for the legend
        for text in ax.legend(
            lines, texts, fontsize=6, frameon=False, loc="upper left"
        ).get_texts():
            text.set(**as_text(texts))
