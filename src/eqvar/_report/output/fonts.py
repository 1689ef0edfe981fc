"""Users' names in pictures: short, distinct, and in a font that has their letters."""

import functools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from matplotlib import font_manager, ft2font

from eqvar._support.wording import printable

_FONT = "DejaVu Sans"  # comes with Matplotlib


def short_names(nodes: Sequence[Hashable]) -> dict[Hashable, str]:
    """Return the names as pictures show them.

    Long names lose their middle. Any that then look alike get their column's number.
    """
    texts = [_short(printable(node), number) for number, node in enumerate(nodes, start=1)]
    counts = Counter(texts)
    return {
        node: text if counts[text] == 1 else f"{text} ({number})"
        for number, (node, text) in enumerate(zip(nodes, texts, strict=True), start=1)
    }


def as_text(names: Iterable[str]) -> dict[str, Any]:
    """Return the arguments with which Matplotlib writes these names as they are."""
    fallbacks = {_family(letter) for letter in set("".join(names))} - {_FONT, None}
    fonts = {"fontfamily": [_FONT, *sorted(map(str, fallbacks))]} if fallbacks else {}
    return {"parse_math": False, "usetex": False, **fonts}


def can_write(text: str) -> bool:
    return all(map(_family, text))


def _short(text: str, number: int) -> str:
    if not can_write(text):
        return f"variable {number}"
    return text if len(text) <= 36 else f"{text[:17]}…{text[-17:]}"


@functools.cache
def _family(letter: str) -> str | None:
    """Return an installed family of fonts that has the letter."""
    if letter.isascii():
        return _FONT
    fonts = font_manager.fontManager.ttflist
    for font in sorted(fonts, key=lambda font: (font.name != _FONT, font.name)):
        plain = font.weight == 400 and font.style == "normal"
        draws_boxes = font.name.startswith("Last Resort")
        if plain and not draws_boxes and ord(letter) in _letters(font.fname):
            return font.name
    return None


@functools.cache
def _letters(path: str) -> set[int]:
    with suppress(OSError, RuntimeError):  # Matplotlib's list may be stale.
        return set(ft2font.FT2Font(path).get_charmap())
    return set()
