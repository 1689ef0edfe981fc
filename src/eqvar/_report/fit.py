"""The result of `eqvar.fit`."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from eqvar._model.types import Estimate
from eqvar._problem.problem import Problem
from eqvar._report.assumption import Assumption
from eqvar._report.diagnosis import Diagnosis
from eqvar._report.output import graph_formats
from eqvar._report.output.sentences import caveats
from eqvar._report.output.summary import summary
from eqvar._report.result import Result, as_networkx
from eqvar._report.stored import as_state, from_state
from eqvar._support.errors import DataError

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class Fit:
    """A graph learned by `eqvar.fit`, which alone makes one. Print it for a summary.

    A fit of ``posterior`` holds the table's rows, and so does its pickle.

    Attributes
    ----------
    method : str
    n : int
        The number of samples.
    similar_variances : float or None
        For posterior, the approximate weight of its model with similar error variances, against
        that with free ones. It is no test of equal variances; `assumption` has those.
    converged : bool or None
        For posterior, whether its chains agree.
    """

    __module__ = "eqvar"  # by which a pickle names it

    def __init__(self, problem: Problem, estimate: Estimate, diagnosis: Diagnosis) -> None:
        self._result = Result(problem, estimate, diagnosis)
        self.method, self.n = problem.method, self._result.n
        self.similar_variances, self.converged = estimate.similar_variances, estimate.converged

    def __getstate__(self) -> dict[str, Any]:
        result = self._result
        return _users_own(vars(self)) | as_state(result.problem, result.estimate, result.diagnosis)

    def __setstate__(self, state: dict[str, Any]) -> None:
        from eqvar._report.migrations import upgraded

        vars(self).update(_users_own(state))
        Fit.__init__(self, *from_state(upgraded(state)))

    @cached_property
    def adjacency(self) -> pd.DataFrame:
        """1 at [i, j] for i → j, and at both [i, j] and [j, i] for i – j."""
        return self._result.adjacency

    @cached_property
    def edge_probabilities(self) -> pd.DataFrame | None:
        """The posterior probability of each edge, row → column. None for other methods."""
        return self._result.probabilities

    @cached_property
    def edges(self) -> pd.DataFrame:
        """A row an edge: source, target, directed and coefficient, which is that of least squares.

        An undirected edge of a class has no coefficient: it is NaN. posterior adds probability and
        link_probability, that of either direction. Where its direction is open, directed is False,
        and the row is for the direction in `adjacency`. If any edge was required, a column of that
        name marks them. The last column, partial_correlation, is the sign and strength of the
        link: the correlation of its ends, given the effect's other parents.
        """
        return self._result.edges

    @cached_property
    def lagged_edges(self) -> pd.DataFrame | None:
        """A row for each edge from an earlier step. None without lags.

        The columns are source, target, lag, coefficient and probability, and then as in `edges`.
        `adjacency`, `edges` and `edge_probabilities` hold only the edges within one step.
        """
        edges = self._result.lagged_edges
        return None if edges is None else edges.copy()

    @cached_property
    def changes(self) -> pd.DataFrame | None:
        """What each condition acted on directly. None without conditions.

        A row for each variable in each condition but the control: condition, variable, named
        (as a target), the probability of a change, and the shift. That is how far the variable's
        mean lies from what its parents would give in the control, if it changed. Then come how it
        most likely changed, and the size of that change with its 95% interval from low to high.
        A size is in standard deviations of the variable's error in the control, and has no sign.
        """
        changes = self._result.changes
        return None if changes is None else changes.copy()

    @cached_property
    def shapes(self) -> pd.DataFrame:
        """How each variable was taken, in how many columns, and its labels if it has any.

        A number is taken as it is, by ranks or with curves. If any variable is no number as it is,
        `edges` has a last column `form`, and only an edge whose form is "line" has a coefficient.
        """
        return self._result.shapes.copy()

    @cached_property
    def hidden(self) -> pd.DataFrame:
        """The direct effects of hidden causes: a row for each variable, a column for each cause.

        An effect is the variable's change when the cause rises by one standard deviation. It is 0
        where an edge is less likely than none. The variable's parents in `adjacency` are held
        fixed, so at an open edge it is for the direction there. Often there is no column.
        """
        return self._result.hidden

    @cached_property
    def hidden_values(self) -> pd.DataFrame:
        """Each hidden cause's expected value in each sample, in standard deviations.

        The values are about the means of any conditions and of what is adjusted for.
        """
        return self._result.hidden_values

    @cached_property
    def bic(self) -> float | None:
        """The score of `eqvar.bic`, with equal variances if the graph rests on them, or else free.

        With hidden causes it is the score of the measured data under the graph that has them.
        None if the graph is no valid class, which happens with pc.
        """
        return self._result.bic

    @cached_property
    def assumption(self) -> Assumption:
        """The verdict on equal error variances, and its evidence, as a named tuple.

        ``verdict`` is "plausible", "doubtful", "rejected" or "unknown". ``equal_bic`` and
        ``ges_bic`` are the best scores that one search finds with equal and with free variances.
        ``spread`` is the largest error variance over the smallest, ``outliers`` gives the variables
        that stand out as multiples of the median, and ``rescaled`` says whether the columns look
        standardised.
        """
        return self._result.assumption

    def effect(
        self, cause: Hashable, effect: Hashable, level: float = 0.95, *, after: int = 0
    ) -> pd.DataFrame:
        """Estimate what raising the cause by 1 does to the effect, along all paths.

        It is a regression on the rows, with robust standard errors. It is adjusted for what your
        knowledge puts before the cause, and for what the graphs of posterior add. A weak effect is
        not shrunk to none. With lags, the cause is raised for one step, and the effect is taken
        `after` so many more.

        Returns
        -------
        pandas.DataFrame
            A row for each contrast, which is "per unit", or such as "from 'no' to 'yes'". After
            cause, effect and contrast come these columns.

            - estimate, low, high: NaN if the rows cannot tell, or if `backwards` is 1.
            - backwards: the probability that the effect causes the cause. The numbers hold if not.
            - adjusted_for: a tuple of names. With lags, a column `after` follows.
            - unadjusted: the estimate with no adjustment.
            - robustness: the share of the remaining variance of both the cause and the effect that
              an unmeasured common cause would have to explain, to bring the estimate to 0.
            - share_of_rows: for how many of the rows the estimate speaks.
            - depends_on: a tuple of the variables on whose place it turns. The interval holds the
              estimate for either place, and ``attrs["either_place"]`` lists those.
        """
        return self._result.effect(cause, effect, level, after)

    def effects(
        self, cause: Hashable | None = None, effect: Hashable | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Return a screen of the total effects of many pairs. It takes a weak effect for none.

        Only posterior gives effects. Their uncertainty includes that about the graph. To estimate
        one effect, use `effect`. A pair whose effect is no single slope, as with ranks, curves or
        labels, has only its probability.

        Parameters
        ----------
        cause, effect : name, optional
            By default every variable. Above 500 variables, name at least one.
        level : float
            The probability of the interval.

        Returns
        -------
        pandas.DataFrame
            A row for each ordered pair: cause, effect, estimate (the posterior median), the
            central interval from low to high, the probability that there is any effect, and
            estimate_if_any (the median given that there is one, or NaN if no draw has one).
        """
        return self._result.effects(cause, effect, level)

    def to_networkx(self) -> "nx.DiGraph":
        """Return `adjacency` as a DiGraph, with the columns of `edges` as attributes.

        The source of a lagged edge is a node of its own, such as x:2 for x two steps earlier.
        """
        if (whole := self._result.whole_graph).past:
            return as_networkx(whole.names, whole.edges)
        return as_networkx(self.adjacency.columns, self.edges)

    def to_dot(self) -> str:
        """Return the graph for Graphviz, in the colours of `draw`. An open edge is drawn as a line.

        A program that reads the text finds two arcs for an open edge, one each way.
        """
        return graph_formats.to_dot(self._result.whole_graph, caveats(self._result))

    def to_dagitty(self) -> str:
        """Return the graph for dagitty: a dag, or a pdag if any direction is open.

        Hidden causes are latent.
        """
        return graph_formats.to_dagitty(self._result.whole_graph)

    def to_html(self, effects: Iterable[tuple[Hashable | None, Hashable | None]] = ()) -> str:
        """Return one self-contained page, with the effects of these (cause, effect) pairs.

        None in a pair stands for every variable, and a name alone for all its effects.
        """
        from eqvar._report.output.page import page, pictures

        result, asked = self._result, self._result.asked(effects)
        return page(result, result.notes(), asked, pictures(result, asked))

    def draw_effects(
        self, cause: Hashable, ax: "Axes | None" = None, level: float = 0.95
    ) -> "Axes":
        """Draw the 30 likeliest effects of one cause, with their intervals."""
        from eqvar._report.output.charts import draw_effects

        return draw_effects(
            self.effects(cause, level=level), list(self.adjacency.columns), ax, level
        )

    def draw_changes(self, ax: "Axes | None" = None) -> "Axes":
        """Draw `changes`, with a row for each condition and a column for each variable."""
        from eqvar._report.output.charts import draw_changes

        if self._result.changes is None:
            raise DataError("This fit has no conditions. Name their column with condition=.")
        return draw_changes(self._result.changes, ax)

    def draw(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph with Matplotlib, by default in a new figure of a size that suits it."""
        from eqvar._report.output.drawing import draw_graph

        return draw_graph(self._result.whole_graph, caveats(self._result), ax)

    def __repr__(self) -> str:
        return summary(self._result)


def _users_own(attributes: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes that a user has added to a fit, which a pickle keeps."""
    return {k: v for k, v in attributes.items() if not k.startswith("_") and not hasattr(Fit, k)}
