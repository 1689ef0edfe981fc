"""Users' names, kept as text wherever they are shown."""

import unicodedata
from typing import Any


def printable(name: Any) -> str:
    """A name with its control characters spelt out, so that it stays text wherever it is shown."""
    return "".join(
        char if char.isprintable() or unicodedata.category(char) == "Zs" else repr(char)[1:-1]
        for char in str(name)
    )


def spreadsheet_text(name: Any) -> str:
    """A name that no spreadsheet takes for a formula: such a one gets a leading apostrophe."""
    text = str(name)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
