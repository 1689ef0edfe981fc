"""Match the names that users type to those that a table has."""

import unicodedata
from collections.abc import Iterable
from typing import Any

from eqvar._core.errors import DataError
from eqvar._core.wording import listed


def normal(name: Any) -> str:
    """Names are compared in this form, since an é has two spellings in Unicode."""
    return unicodedata.normalize("NFC", str(name))


def positions(names: Iterable[Any], wanted: Iterable[Any], who: str) -> list[int]:
    """The position of each wanted name. `who` starts the message about unknown names."""
    keys = list(map(normal, wanted))
    known = {normal(name): position for position, name in enumerate(names if keys else ())}
    if unknown := [key for key in dict.fromkeys(keys) if key not in known]:
        raise DataError(f"{who} {listed(unknown)}, but the variables are {listed(known)}.")
    return [known[key] for key in keys]
