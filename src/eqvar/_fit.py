"""The result of `eqvar.fit`."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eqvar import _assumption
from eqvar._checks.cautions import DISTORT_VARIANCES, find_cautions
from eqvar._checks.notes import looks_rescaled, variance_notes
from eqvar._checks.problem import Problem
from eqvar._core import graphs, score
from eqvar._core.knowledge import class_given
from eqvar._core.types import CONFIDENT, REQUIRED, Estimate, Graph
from eqvar._effects import effects_table
from eqvar._methods import METHODS, check_gives_effects
from eqvar._methods.sorting import smallest_pivots, with_parents
from eqvar._output import graph_formats
from eqvar._output.result import Result, as_networkx
from eqvar._output.statements import caveats
from eqvar._output.summary import summary

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class Fit:
    """A graph learned by `eqvar.fit`, which alone makes one. Print it for a summary.

    Attributes
    ----------
    method : str
    n : int
        The number of samples.
    similar_variances : float or None
        For posterior, the probability of the model with similar error variances.
    converged : bool or None
        For posterior, whether its chains agree.
    """

    similar_variances: float | None = None
    converged: bool | None = None

    def __init__(self, method: str, estimate: Estimate, problem: Problem) -> None:
        sample = problem.sample
        self.method = method
        self.n = len(sample.values)
        self.similar_variances = estimate.similar_variances
        self.converged = estimate.converged
        self._graph = estimate.graph
        self._probabilities = estimate.probabilities
        self._draws = estimate.draws
        self._names = problem.names
        self._cov = sample.cov  # of the data divided by the square roots of the ratios
        self._ratios = np.ones(sample.p) if problem.ratios is None else problem.ratios
        self._rules = sample.rules
        self._adjusted = problem.adjusted
        self._n_left = sample.n  # after adjusting
        self._n_scored = sample.effective_n
        self._observed = sample.observed
        self._rescaled = looks_rescaled(sample)
        self._equal_variances = METHODS[method].relies_on_equal_variances(self.similar_variances)
        self._weighed = estimate.weighed
        if estimate.member is not None:
            self._member = estimate.member
        self._cautions = find_cautions(problem, self._dag, self._uses_variances)
        if self._cautions.keys() & DISTORT_VARIANCES:
            self._rescaled = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fill in what an older pickle lacks. Its table of edges may lack columns."""
        n, no_rules = state["n"], np.zeros(state["_graph"].shape, np.int8)
        defaults = {"_weighed": False, "_draws": (), "_rules": no_rules, "_adjusted": {}}
        defaults |= {"_n_left": n, "_n_scored": n, "_observed": 1.0, "_cautions": {}}
        vars(self).update(defaults | state)
        vars(self).pop("edges", None)

    @cached_property
    def adjacency(self) -> pd.DataFrame:
        """1 at [i, j] for i → j, and at both [i, j] and [j, i] for i – j."""
        return self._labelled(self._graph.astype(int))

    @cached_property
    def edge_probabilities(self) -> pd.DataFrame | None:
        """The posterior probability of each edge, row → column. None for other methods."""
        return None if self._probabilities is None else self._labelled(self._probabilities)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """A row an edge: source, target, directed and coefficient, which is that of least squares.

        An undirected edge of a class has no coefficient: it is NaN. posterior adds probability and
        link_probability, that of either direction. Where its direction is open, directed is False,
        and the row is for the direction in `adjacency`. If any edge was required, a last column of
        that name marks them.
        """
        graph = self._graph
        arrows = graph & ~graph.T
        sources, targets = np.nonzero(arrows | np.triu(graph))
        scale = np.sqrt(self._ratios)
        coefficients = score.least_squares(self._cov, self._dag)[0] * scale / scale[:, np.newaxis]
        columns = {
            "source": self._names[sources],
            "target": self._names[targets],
            "directed": arrows[sources, targets],
            "coefficient": np.where(arrows, coefficients, np.nan)[sources, targets],
        }
        if self._probabilities is not None:
            forward = self._probabilities[sources, targets]
            link = np.minimum(forward + self._probabilities[targets, sources], 1)
            columns |= {"probability": forward, "link_probability": link}
            if self.similar_variances is not None:  # A fit stored without it keeps its arrows.
                columns["directed"] = forward >= CONFIDENT * link
            if not self._equal_variances:  # Within a class, only a count of DAGs would decide.
                columns["directed"] &= ~class_given(graph, self._rules)[targets, sources]
        if (required := self._rules == REQUIRED).any():
            columns["required"] = required[sources, targets]
        return pd.DataFrame(columns)

    @cached_property
    def bic(self) -> float | None:
        """The score of `eqvar.bic`, with equal variances if the graph rests on them, or else free.

        None if the graph is no valid class, which happens with pc.
        """
        if self._member is None:
            return None
        misfit = score.bic(self._cov, self._n_scored, self._member, self._equal_variances)
        return misfit + _assumption.ratio_offset(self._n_scored, self._ratios)

    @cached_property
    def assumption(self) -> _assumption.Assumption:
        """The verdict on equal error variances, and its evidence, as a named tuple.

        ``verdict`` is "plausible", "doubtful", "rejected" or "unknown". ``equal_bic`` and
        ``ges_bic`` are the best scores that one search finds with equal and with free variances.
        ``spread`` is the largest error variance over the smallest, ``outliers`` gives the variables
        that stand out as multiples of the median, and ``rescaled`` says whether the columns look
        standardised.
        """
        found = _assumption.assess(
            self._cov, self._n_scored, self._judged, self._names, self._ratios, self._rescaled
        )
        reassuring = self._cautions and found.verdict == "plausible"
        return found._replace(verdict="unknown") if reassuring else found

    def effects(
        self, cause: Hashable | None = None, effect: Hashable | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """What raising one variable by 1 does to another, along all paths and in their own units.

        Only posterior gives effects. Their uncertainty includes that about the graph.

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
            central interval from low to high, and the probability that there is any effect.
        """
        check_gives_effects(self.method)
        return effects_table(
            self._draws, self._cov, self._n_left, self._names, self._ratios, cause, effect, level
        )

    def to_networkx(self) -> "nx.DiGraph":
        """`adjacency` as a DiGraph, with the columns of `edges` as attributes."""
        return as_networkx(self._names, self.edges)

    def to_dot(self) -> str:
        """The graph for Graphviz, in the colours of `draw`. An open direction has no arrowhead."""
        return graph_formats.to_dot(self._names, self.edges, caveats(self._result))

    def to_dagitty(self) -> str:
        """The graph for dagitty: a dag, or a pdag if any direction is open."""
        return graph_formats.to_dagitty(self._names, self.edges)

    def to_html(self, effects: Iterable[tuple[Hashable | None, Hashable | None]] = ()) -> str:
        """One self-contained page, with the effects of these (cause, effect) pairs.

        None in a pair stands for every variable, and a name alone for all its effects.
        """
        from eqvar._output.page import page, pictures

        result, table = self._result, self._asked_effects(effects)
        return page(result, self._variance_notes, table, pictures(result, table))

    def draw_effects(
        self, cause: Hashable, ax: "Axes | None" = None, level: float = 0.95
    ) -> "Axes":
        """Draw the 30 likeliest effects of one cause, with their intervals."""
        from eqvar._output.charts import draw_effects

        return draw_effects(self.effects(cause, level=level), list(self._names), ax, level)

    def draw(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph with Matplotlib, by default in a new figure of a size that suits it."""
        from eqvar._output.drawing import draw_graph

        return draw_graph(self.to_networkx(), caveats(self._result), ax)

    def __repr__(self) -> str:
        return summary(self._result)

    @property
    def _result(self) -> Result:
        return Result(
            method=self.method,
            n=self.n,
            adjacency=self.adjacency,
            edges=self.edges,
            bic=self.bic,
            equal_variances=self._equal_variances,
            similar_variances=self.similar_variances,
            weighed=self._weighed,
            converged=self.converged,
            assumption=self.assumption,
            spread=self._spread,
            probabilities=self.edge_probabilities,
            adjusted=self._adjusted,
            degrees_used=self.n - self._n_left,
            missing=1 - self._observed,
            cautions=self._cautions,
            has_knowledge=bool(self._rules.any()),
        )

    def _asked_effects(self, pairs: Iterable[Any]) -> pd.DataFrame | None:
        tables = [
            self.effects(*p) if isinstance(p, tuple | list) else self.effects(p) for p in pairs
        ]
        if not tables:
            return None
        return pd.concat(tables).drop_duplicates(["cause", "effect"], ignore_index=True)

    @cached_property
    def _member(self) -> Graph | None:
        return self._graph if METHODS[self.method].returns_dag else graphs.class_member(self._graph)

    @property
    def _dag(self) -> Graph:
        """That on which coefficients are fitted: the arrows alone, if the graph is no class."""
        return self._graph & ~self._graph.T if self._member is None else self._member

    @property
    def _uses_variances(self) -> bool:
        return self._equal_variances or (self.similar_variances or 0) > 1 - CONFIDENT

    @cached_property
    def _judged(self) -> Graph:
        """The DAG on which the assumption is judged, so that it is not blamed for a poor search."""
        trusted = METHODS[self.method].trusted_search and self._equal_variances
        if trusted or self._n_scored <= len(self._cov):
            return self._graph
        dags = [self._graph] if METHODS[self.method].returns_dag else []
        dags.append(with_parents(self._cov, self._n_scored, smallest_pivots(self._cov)).graph)
        return min(dags, key=lambda dag: score.bic(self._cov, self._n_scored, dag))

    @cached_property
    def _spread(self) -> _assumption.Spread:
        return _assumption.spread(self._cov, self._n_scored, self._judged)

    @property
    def _variance_notes(self) -> list[str]:
        if self._cautions.keys() & DISTORT_VARIANCES:
            return []
        return variance_notes(self._spread, self._names, self._rescaled, self._equal_variances)

    def _labelled(self, matrix: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(matrix, index=self._names, columns=self._names, copy=True)
