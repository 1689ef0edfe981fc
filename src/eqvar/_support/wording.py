"""Users' text within messages and files, where it must stay text."""

import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from typing import Any


def quoted(text: str) -> str:
    """Quote a cell for a message, cut short and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def listed(names: Iterable[Hashable], most: int = 8) -> str:
    """Quote the first few names for a message."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest


def as_notes(cautions: Mapping[str, str]) -> list[str]:
    """Return each caution as one line, with its heading first."""
    return [f"{heading}: {line}" for heading, line in cautions.items()]


def unique(notes: Iterable[str]) -> list[str]:
    """Return each note once, since the reader and the fit may give the same one."""
    return list(dict.fromkeys(notes))


def printable(name: Any) -> str:
    """Return a name with its control characters spelt out, so that it stays text."""
    return "".join(
        char if char.isprintable() or unicodedata.category(char) == "Zs" else repr(char)[1:-1]
        for char in str(name)
    )


def spreadsheet_text(name: Any) -> str:
    """Return a name with a leading apostrophe if a spreadsheet would take it for a formula."""
    text = str(name)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
