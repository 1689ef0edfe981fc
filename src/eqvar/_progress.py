"""How a long search tells whoever listens how far it is."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def track(items: Sequence[Item], activity: str) -> Iterator[Item]:
    report = listener.get()
    for done, item in enumerate(items):
        if report:
            report(f"{activity} {done / len(items):.0%}")
        yield item
