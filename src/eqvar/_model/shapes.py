"""How each variable was taken: as it is, by its ranks, with curves, or as labels."""

from typing import NamedTuple, Self

import numpy as np

from eqvar._model.types import Flags, Floats, Ints

NUMBER, RATING, TWO_VALUES = "number", "a rating", "two values"
ORDERED, UNORDERED = "ordered labels", "unordered labels"
FEW_VALUES = 5  # A number of no more values is a rating.
MOST_CURVES = 3  # columns of a number beside its first. With more, each value has a level.


class Shapes(NamedTuple):
    """Each variable is a node of one or more columns (Andrews, Ramsey & Cooper 2019)."""

    kinds: np.ndarray  # each is one of the five above
    by_ranks: Flags
    widths: Ints
    cov: Floats  # of all columns. If there are hidden causes, they are held fixed.
    values: Floats  # of all columns; a result keeps them only if there are hidden causes

    @classmethod
    def plain(cls, cov: Floats, values: Floats) -> Self:
        kinds, ones = np.full(len(cov), NUMBER, object), np.ones(len(cov), int)
        return cls(kinds, ones == 0, ones, cov, values)

    @property
    def owners(self) -> Ints:
        """The node of each column. The nodes' first columns come before all their further ones."""
        nodes = np.arange(len(self.widths))
        return np.append(nodes, nodes.repeat(self.widths - 1))

    @property
    def is_curved(self) -> Flags:
        return (self.widths > 1) & (self.kinds != UNORDERED)

    @property
    def has_unit(self) -> Flags:
        """Whether a variable's first column is the variable itself."""
        return np.isin(self.kinds, (NUMBER, RATING, TWO_VALUES)) & ~self.by_ranks

    @property
    def is_straight(self) -> Flags:
        """Whether one coefficient can say what a variable does."""
        return self.has_unit & (self.widths == 1)

    @property
    def is_plain(self) -> Flags:
        """Whether a variable is a number that was taken as it is."""
        return self.is_straight & (self.kinds == NUMBER)
