"""A small plot of each edge that has a curve or labels."""

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eqvar._report.output.fonts import as_text, short_names
from eqvar._report.shapes import Profile

_ACROSS = 4
_MOST_IN_LEGEND = 6


def profiles_figure(profiles: Sequence[Profile], names: Sequence[Hashable]) -> Figure:
    across, short = min(len(profiles), _ACROSS), list(short_names(names).values())
    down = -(-len(profiles) // across)
    figure = Figure(figsize=(2.2 * across + 0.2, 2.1 * down), layout="constrained")
    for place, profile in enumerate(profiles, start=1):
        ax = figure.add_subplot(down, across, place)
        _draw(ax, profile)
        ax.set_xlabel(short[profile.source], size=8, **as_text(short))
        share = "" if "" in profile.curves else "share of "
        ax.set_ylabel(share + short[profile.target], size=8, **as_text(short))
    return figure


def _draw(ax: Axes, profile: Profile) -> None:
    has_labels = isinstance(profile.places[0], str)
    x = np.arange(len(profile.places)) if has_labels else profile.places
    style = "o:" if has_labels else ".-"
    lines = [ax.plot(x, y, style, markersize=4, linewidth=1)[0] for y in profile.curves.values()]
    ax.tick_params(labelsize=7)
    if has_labels:
        texts = list(short_names(profile.places).values())
        turned = sum(map(len, texts)) > 20
        ax.set_xticks(x, texts, rotation=90 * turned, **as_text(texts))
        ax.margins(x=0.15)
    if "" not in profile.curves and len(lines) <= _MOST_IN_LEGEND:
        texts = list(short_names(list(profile.curves)).values())
        for text in ax.legend(lines, texts, fontsize=6, frameon=False).get_texts():
            text.set(**as_text(texts))
