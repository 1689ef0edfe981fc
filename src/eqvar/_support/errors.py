"""What eqvar raises and warns with."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class DataError(ValueError):
    """The data cannot be used. The message names the cause and what to do."""


class DataWarning(UserWarning):
    """The data were used, but part was left out or they may not suit the model."""


class ConvergenceWarning(UserWarning):
    """The chains of the ``posterior`` method disagree."""


@contextmanager
def warnings_into(notes: list[str]) -> Iterator[None]:
    """Add eqvar's own warnings to the notes, and show no others."""
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("always", ConvergenceWarning)
        warnings.showwarning = lambda message, *_, **__: notes.append(str(message))
        yield
