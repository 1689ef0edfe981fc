"""Remedies that can be pasted into a shell, or into Python."""

import csv
import io
import shlex
from collections.abc import Hashable, Iterable
from contextvars import ContextVar
from typing import Any

from eqvar._support.wording import listed

in_command = ContextVar("in_command", default=False)  # whether the user has typed a command


def option(keyword: str, value: Any = None) -> str:
    """Return an option with any value, as a flag to the command's user and else as a keyword."""
    if not in_command.get():
        return f"{keyword}={'' if value is None else repr(value)}"
    name, is_list = f"--{keyword.replace('_', '-')}", isinstance(value, list)
    return name if value is None else flag(name, value if is_list else [value], split=is_list)


def leaving_out(names: list[Hashable]) -> str:
    """Return the way to leave out these columns."""
    return option("exclude", names) if in_command.get() else f"data.drop(columns={names})"


def flag(name: str, values: Iterable[Hashable], split: bool = True) -> str:
    """Return the flag with all these values, such as --exclude 'a,b c'.

    A flag that does not `split` its value at commas takes one as it is.
    """
    texts, line = list(map(str, values)), io.StringIO()
    if not all(text.isprintable() for text in texts):
        return f"{name} {listed(texts)}"
    csv.writer(line, lineterminator="").writerow(texts)
    value = line.getvalue() if split else texts[0]
    return f"{name}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
