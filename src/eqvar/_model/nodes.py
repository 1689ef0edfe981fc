"""What each node of a graph is, and which columns of the table are its own."""

from typing import NamedTuple, Self

import numpy as np

from eqvar._model.types import Flags, Graph, Ints

# Only a measured node has parents. A hidden one's values are drawn. A given one has values but no
# score: nothing is said of where they come from.
MEASURED, HIDDEN, GIVEN = range(3)


class Nodes(NamedTuple):
    """Node j has column j, and as further ones those from `spans[j]` up to `spans[j + 1]`."""

    roles: Ints
    spans: Ints

    @classmethod
    def of(cls, roles: Ints, widths: Ints | int = 1) -> Self:
        further = np.broadcast_to(widths, len(roles)) - 1
        return cls(np.asarray(roles), len(roles) + np.append(0, further.cumsum()))

    @classmethod
    def plain(cls, p: int, widths: Ints | int = 1) -> Self:
        """All are measured."""
        return cls.of(np.full(p, MEASURED), widths)

    @property
    def are_wide(self) -> bool:
        """Whether any node has several columns."""
        return bool(self.spans[-1] > len(self.roles))

    @property
    def owners(self) -> Ints:
        """The node of each column."""
        nodes = np.arange(len(self.roles))
        return np.append(nodes, nodes.repeat(np.diff(self.spans)))

    @property
    def hidden_columns(self) -> Flags:
        return self.roles[self.owners] == HIDDEN

    def column_graph(self, dag: Graph) -> Graph:
        """A column's parents are the columns of its node's parents, and its node's earlier ones."""
        owners = self.owners
        return dag[np.ix_(owners, owners)] | np.triu(owners[:, np.newaxis] == owners, 1)
