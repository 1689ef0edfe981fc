"""How long work tells whoever listens what it is doing."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(activity: str) -> None:
    if listen := listener.get():
        listen(activity)


def track(items: Sequence[Item], activity: str) -> Iterator[Item]:
    for done, item in enumerate(items):
        announce(f"{activity} {done / len(items):.0%}")
        yield item
