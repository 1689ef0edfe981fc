"""Array types. In a graph, ``[i, j]`` is set for i → j, and both entries are set for i – j."""

from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from eqvar._model.shapes import Shapes

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Graph = NDArray[np.bool_]
# What is known of each edge i → j beforehand. The reverse of a required edge is forbidden.
Rules = NDArray[np.int8]
OPEN, REQUIRED, FORBIDDEN = 0, 1, -1


KINDS_OF_CHANGE = ("shifted", "altered", "cut off")


class Changes(NamedTuple):
    """What each condition did to each variable. The control is condition 0."""

    kinds: Floats  # [condition, variable, kind]: the probability of each of KINDS_OF_CHANGE
    shifts: Floats  # of the variable's mean beyond what its parents explain, if it changed
    # The change's size, if it changed, and its standard error. Earlier versions stored neither.
    sizes: Floats | None = None
    size_errors: Floats | None = None

    @property
    def probabilities(self) -> Floats:
        return np.minimum(self.kinds.sum(axis=2), 1)

    @property
    def altered(self) -> Flags:
        """Where a variable most likely lost the control's regression. A shift keeps that."""
        return self.kinds[..., 1:].sum(axis=2) >= 0.5


class Causes(NamedTuple):
    """Hidden causes, each with the variance 1. Every matrix has a column for each."""

    effects: Floats  # on each variable, directly; 0 where an edge is less likely than none
    probabilities: Floats  # of those edges
    values: Floats  # expected in each row
    bic: float  # what they add to the score of the graph on `Estimate.cov`

    @classmethod
    def none(cls, variables: int, rows: int) -> Self:
        return cls(np.zeros((variables, 0)), np.zeros((variables, 0)), np.zeros((rows, 0)), 0.0)


class Estimate(NamedTuple):
    """What a method returns."""

    graph: Graph
    probabilities: Floats | None = None
    similar_variances: float | None = None  # the probability of that model, if there are two
    weighed: bool = False  # whether the data, and not the user, set that probability
    converged: bool | None = None
    member: Graph | None = None  # A DAG of the class. A method gives it if knowledge adds arrows.
    draws: tuple[dict[str, Any], ...] = ()  # for each model, graphs from its posterior
    open: Graph | None = None  # the arrows of a DAG whose direction the data leave open
    changes: Changes | None = None
    cov: Floats | None = None  # that of the graph's model, if the sample's own does not suit it
    causes: Causes | None = None  # If there are any, `cov` is that with their values held fixed.
    hubs: bool = False  # whether a few variables have most of the children
    shapes: "Shapes | None" = None  # unless all variables are numbers that were taken as they are
    is_confounded: bool = False  # whether the errors of a series show a hidden common cause
    worth: float | None = None  # as how many independent, complete rows the table counts
    resamples: int = 0  # over which the probabilities are averaged, if the table was resampled
    resampled: str = "rows"  # what a resample weighs as a whole: "rows", "clusters" or "runs"
    unrelated: tuple[int, ...] = ()  # the nodes that were set aside
    units: Ints | None = None  # each row's cluster or run, if those are resampled whole

    @property
    def is_linear(self) -> bool:
        """Whether all but the unrelated variables are numbers that were taken as they are."""
        if self.shapes is None:
            return True
        return bool(np.delete(self.shapes.is_plain, list(self.unrelated)).all())

    @property
    def dag(self) -> Graph:
        """The DAG on which coefficients are fitted: the arrows alone, if there is no member."""
        return self.graph & ~self.graph.T if self.member is None else self.member
