"""Remedies that can be pasted into a shell."""

import csv
import io
import shlex
from collections.abc import Hashable, Iterable

from eqvar._support.wording import listed


def flag(option: str, names: Iterable[Hashable], split: bool = True) -> str:
    """The option with all these names, such as --exclude 'a,b c'.

    An option that does not `split` its value at commas takes one name as it is.
    """
    texts, line = list(map(str, names)), io.StringIO()
    if not all(text.isprintable() for text in texts):
        return f"{option} {listed(texts)}"
    csv.writer(line, lineterminator="").writerow(texts)
    value = line.getvalue() if split else texts[0]
    return f"{option}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


def na_entries(codes: Iterable[tuple[Hashable | None, str]]) -> list[str]:
    """Each code for its own column, or for all columns where that is None."""
    return [code if name is None else f"{name}={code}" for name, code in codes]


def na_flag(codes: Iterable[tuple[Hashable | None, str]]) -> str:
    return flag("--na", na_entries(codes))
