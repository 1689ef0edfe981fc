"""One look for every figure."""

import itertools
from collections.abc import Callable, Iterable
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from eqvar._study.files import atomic

WIDTH = 7.0  # inches: the text width of a page
COLOURS = {  # Okabe and Ito's, which stay apart for the colour-blind
    "posterior": "#0072B2",
    "order": "#56B4E9",
    "free-order": "#000000",
    "gds": "#D55E00",
    "ges": "#009E73",
    "pc": "#CC79A7",
    "flop": "#E69F00",
}
_SPARE = ["#DDCC77", "#AA4499", "#44AA99", "#882255", "#999933", "#332288"]  # Paul Tol's
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "figure.constrained_layout.use": True,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
}


def colours(methods: Iterable[str]) -> dict[str, str]:
    spare = itertools.cycle(_SPARE)
    return {name: COLOURS.get(name) or next(spare) for name in methods}


def save_figure(draw: Callable[[], Figure], paths: Iterable[str]) -> None:
    with matplotlib.style.context(["default", _STYLE]):
        figure = draw()
        for path in paths:
            kind = Path(path).suffix[1:]
            undated = {"CreationDate": None} if kind == "pdf" else {}
            with atomic(path) as aside:
                figure.savefig(aside, format=kind, metadata=undated)
