"""Remedies that can be pasted into a shell."""

import csv
import io
import shlex
from collections.abc import Hashable, Iterable

from eqvar._core.wording import listed


def flag(option: str, names: Iterable[Hashable]) -> str:
    """The option with all these names, such as --exclude 'a,b c'."""
    texts, line = list(map(str, names)), io.StringIO()
    if not all(text.isprintable() for text in texts):
        return f"{option} {listed(texts)}"
    csv.writer(line, lineterminator="").writerow(texts)
    value = shlex.quote(line.getvalue())
    return f"{option}={value}" if line.getvalue().startswith("-") else f"{option} {value}"
