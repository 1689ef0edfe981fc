"""All that is shown of a fit, worked out from its three parts."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eqvar._design.lags import first_reached
from eqvar._methods import METHODS, check_gives_effects
from eqvar._model import score
from eqvar._model.graphs import column_graph
from eqvar._model.regression import least_squares
from eqvar._model.shapes import Shapes
from eqvar._model.types import REQUIRED, Causes, Estimate, Floats
from eqvar._problem.problem import Problem, refuse_left_out
from eqvar._report.assumption import Assumption, assess, ratio_offset, variance_notes
from eqvar._report.changes import changes_table
from eqvar._report.diagnosis import DISTORT_VARIANCES, Diagnosis, compared
from eqvar._report.effects import (
    Asked,
    answers,
    check_question,
    effect_ends,
    effect_table,
    effects_table,
)
from eqvar._report.hidden import WholeGraph, cause_names, described, whole_graph
from eqvar._report.shapes import edge_forms, shapes_table
from eqvar._report.strength import partial_correlations
from eqvar._support.errors import DataError
from eqvar._support.wording import as_notes, unique

if TYPE_CHECKING:
    import networkx as nx

_WITHIN_A_STEP = (
    "It has only the effects within one step. For those of later steps, name both a cause and an "
    "effect."
)
_STEPS_SHOWN, _MOST_STEPS = 12, 60  # of a response


@dataclass(frozen=True, eq=False)
class Result:
    """`Fit` documents the tables. The command and the workflow use this class directly."""

    problem: Problem
    estimate: Estimate
    diagnosis: Diagnosis
    _answers: dict[tuple, list] = field(default_factory=dict)  # A series gives all steps at once.

    @property
    def n(self) -> int:
        return len(self.problem.sample.values)

    @property
    def equal_variances(self) -> bool:
        """Whether the graph rests on them."""
        method = METHODS[self.problem.method]
        return method.relies_on_equal_variances(self.estimate.similar_variances)

    @property
    def uses_variances(self) -> bool:
        """Whether it rests on them even in part."""
        return METHODS[self.problem.method].uses_variances(self.estimate.similar_variances)

    @property
    def compared_variances(self) -> bool:
        """Whether the fit has assumed anything of the error variances, or weighed that."""
        return self.estimate.is_linear and (self.uses_variances or self.estimate.weighed)

    @cached_property
    def adjacency(self) -> pd.DataFrame:
        return self._labelled(self.estimate.graph.astype(int))

    @cached_property
    def probabilities(self) -> pd.DataFrame | None:
        matrix = self.estimate.probabilities
        return None if matrix is None else self._labelled(matrix)

    @cached_property
    def edges(self) -> pd.DataFrame:
        edges = self._all_edges
        return edges[edges["lag"] == 0].drop(columns="lag") if self.problem.series.lags else edges

    @cached_property
    def lagged_edges(self) -> pd.DataFrame | None:
        if not self.problem.series.lags:
            return None
        edges, first = self._all_edges, ["source", "target", "lag", "coefficient", "probability"]
        edges = edges[edges["lag"] > 0].drop(columns=["directed", "link_probability"])
        edges["source"] = self.problem.variables[self._copied(edges["source"])]
        return edges[[*first, *edges.columns.drop(first)]].reset_index(drop=True)

    @cached_property
    def _all_edges(self) -> pd.DataFrame:
        """The source of a lagged edge is a lagged node."""
        estimate, sample, names = self.estimate, self.problem.sample, self.problem.names
        arrows = estimate.graph & ~estimate.graph.T
        ends = sources, targets = np.nonzero(arrows | np.triu(estimate.graph))
        scale, p, forms = np.sqrt(self._ratios), len(names), edge_forms(self._shapes, *ends)
        slopes = least_squares(self._shapes.cov, column_graph(estimate.dag, self._shapes.owners))[0]
        coefficients = (slopes[:p, :p] * scale / scale[:, np.newaxis])[ends]
        columns = {
            "source": names[sources],
            "target": names[targets],
            "directed": (arrows if estimate.open is None else arrows & ~estimate.open)[ends],
            "coefficient": np.where(arrows[ends] & (forms == "line"), coefficients, np.nan),
        }
        if (forward := estimate.probabilities) is not None:
            link = np.minimum(forward[ends] + forward.T[ends], 1)
            columns |= {"probability": forward[ends], "link_probability": link}
        if (required := sample.rules == REQUIRED).any():
            columns["required"] = required[ends]
        columns["partial_correlation"] = partial_correlations(self._shapes, estimate.dag, *ends)
        if estimate.shapes:
            columns["form"] = forms
        if sample.lags:
            columns["lag"] = sources // sample.variables
        return pd.DataFrame(columns)

    @cached_property
    def shapes(self) -> pd.DataFrame:
        sample = self.problem.sample
        return shapes_table(self._shapes, sample.labels, self.problem.names)[: sample.variables]

    @cached_property
    def changes(self) -> pd.DataFrame | None:
        problem, changes = self.problem, self.estimate.changes
        if changes is None or problem.sample.conditions is None:
            return None
        named, units = problem.sample.conditions.named, np.sqrt(self._ratios)
        return changes_table(changes, named, problem.labels, problem.names, units)

    @cached_property
    def hidden(self) -> pd.DataFrame:
        effects, names = self._causes.effects, self.problem.variables
        causes = cause_names(effects.shape[1], names)
        return pd.DataFrame(effects * np.sqrt(self._own_ratios)[:, np.newaxis], names, causes)

    @cached_property
    def hidden_values(self) -> pd.DataFrame:
        rows, causes = self.problem.row_names, self.hidden.columns
        return pd.DataFrame(self._causes.values, rows, causes, copy=True)

    def about_causes(self, most_children: int) -> list[str]:
        return described(self.hidden, self.edges, self.diagnosis.followed, most_children)

    @cached_property
    def whole_graph(self) -> WholeGraph:
        variables, edges = self.problem.variables, self._all_edges
        tiers = pd.Series(self.problem.tiers[: len(variables)], variables).dropna().to_dict()
        whole = whole_graph(edges, self.hidden, self._causes.probabilities)._replace(tiers=tiers)
        if not self.problem.series.lags:
            return whole
        lagged = edges[edges["lag"] > 0]
        meanings = zip(variables[self._copied(lagged["source"])], lagged["lag"], strict=True)
        return whole._replace(past=dict(zip(lagged["source"], meanings, strict=True)))

    @cached_property
    def bic(self) -> float | None:
        if self.estimate.member is None:
            return None
        sample, owners = self.problem.sample, self._shapes.owners
        n, dag = sample.effective_n, column_graph(self.estimate.member, owners)
        scored = owners < sample.variables
        of_graph = score.bic(self._shapes.cov, n, dag, self.equal_variances, scored=scored)
        return of_graph + ratio_offset(n, self._own_ratios) + self._causes.bic

    @cached_property
    def assumption(self) -> Assumption:
        """Its two searches may take longer than the fit did, so they run only on demand."""
        cautions, rescaled, judged, spread, *_ = self.diagnosis
        sample, places = compared(self.problem.sample, self.estimate)
        found = assess(sample, judged, spread, self.compared_names, self._ratios[places], rescaled)
        found = found._replace(
            equal_bic=found.equal_bic + self._causes.bic,
            ges_bic=None if found.ges_bic is None else found.ges_bic + self._causes.bic,
        )
        reassuring = cautions and found.verdict == "plausible"
        return (
            found._replace(verdict="unknown")
            if reassuring or not self.estimate.is_linear
            else found
        )

    @property
    def compared_names(self) -> pd.Index:
        """The variables of `Diagnosis.spread`."""
        variables = self.problem.variables
        return variables.drop(self.unrelated_names) if self.estimate.unrelated else variables

    @property
    def unrelated_names(self) -> pd.Index:
        variables = self.problem.variables
        return variables[[node for node in self.estimate.unrelated if node < len(variables)]]

    def notes(self, others: Iterable[str] = ()) -> list[str]:
        """Return the cautions, any other notes, and those on the variances, each once."""
        cautions, rescaled, _, spread, *_ = self.diagnosis
        on_variances = []
        if self.uses_variances and not cautions.keys() & DISTORT_VARIANCES:
            on_variances = variance_notes(spread, self.compared_names, rescaled)
        return unique([*as_notes(cautions), *others, *on_variances])

    def effects(
        self, cause: Hashable | None = None, effect: Hashable | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        check_gives_effects(self.problem.method)
        refuse_left_out([cause, effect], self.problem.left_out)
        n = self.estimate.worth or self.problem.sample.n
        names, draws = self.problem.variables, self.estimate.draws
        return effects_table(draws, self._shapes, n, names, self._ratios, cause, effect, level)

    def effect(
        self, cause: Hashable, effect: Hashable, level: float = 0.95, after: int = 0
    ) -> pd.DataFrame:
        problem = self.problem
        check_gives_effects(problem.method)
        refuse_left_out([cause, effect], problem.left_out)
        check_question(self.estimate.draws, level)
        if cause is None or effect is None:
            raise DataError("Name both the cause and the effect, or use effects() for many pairs.")
        if not isinstance(after, Integral) or after < 0:
            raise ValueError(f"after must be a whole number from 0, not {after!r}.")
        if after and not problem.series.lags:
            raise DataError("An effect after some steps needs a fit with lags (lags=).")
        [i], [j] = effect_ends(problem.variables, cause, effect, may_be_same=after > 0)
        if after >= len(found := self._answers_for(i, j, level)):
            raise DataError(
                f"This fit has responses for at most {len(found) - 1} steps, not {after}."
            )
        return effect_table(found[after], problem, list(self.hidden), i, j, after)

    def _answers_for(self, cause: int, effect: int, level: float) -> list:
        if (question := (cause, effect, level)) not in self._answers:
            self._answers[question] = answers(self.problem, self.estimate, *question, _MOST_STEPS)
        return self._answers[question]

    def asked(self, questions: Iterable[Any]) -> Asked:
        """Answer the questions.

        Each is (cause, effect), in which None stands for every variable, or a cause alone.
        """
        alone, screens, unanswered, refusals, first_steps = [], [], [], [], {}
        if self.problem.series.lags:
            refusals.append(_WITHIN_A_STEP)
        for question in questions:
            ends = question if isinstance(question, tuple | list) else [question]
            is_pair = sum(end is not None for end in ends) == 2
            if is_pair and self.problem.series.lags:
                pair, first, responses = self._responses(*ends)
                first_steps[pair] = first
                alone += responses
                continue
            screens.append(self.effects(*ends))
            try:
                if is_pair:
                    alone.append(self.effect(*ends))
                    continue
            except DataError as error:
                refusals.append(f"{error} So the effect cannot be estimated by itself.")
            unanswered.append(screens[-1])
        places = {repr(own): own for table in alone for own in table.attrs["either_place"]}
        tables = _joined(alone), _joined(screens), _joined(unanswered)
        return Asked(*tables, unique(refusals), first_steps, list(places.values()))

    def _responses(
        self, cause: Hashable, effect: Hashable
    ) -> tuple[tuple, int, list[pd.DataFrame]]:
        """Return the pair, the step to lead with, and the responses that the rows allow."""
        [i], [j] = effect_ends(self.problem.variables, cause, effect, may_be_same=True)
        last = max(_STEPS_SHOWN, self.problem.series.lags)
        steps = list(range(int(i == j), min(last + 1, len(self._answers_for(i, j, 0.95)))))
        found = [self.effect(cause, effect, after=after) for after in steps]
        first = first_reached(self.estimate.dag, self.problem.sample.variables, i, j, steps)
        return tuple(self.problem.variables[[i, j]]), first, found

    def _copied(self, nodes: pd.Series) -> np.ndarray:
        """Return the variable of each lagged node."""
        return self.problem.names.get_indexer(nodes) % self.problem.sample.variables

    @cached_property
    def _shapes(self) -> Shapes:
        return self.estimate.shapes or Shapes.plain(self.problem.sample.cov, np.zeros((0, 0)))

    @property
    def _causes(self) -> Causes:
        return self.estimate.causes or Causes.none(self.problem.sample.variables, self.n)

    @property
    def _ratios(self) -> Floats:
        """The sample's columns were divided by the square roots of these."""
        return (
            np.ones(len(self.problem.names)) if self.problem.ratios is None else self.problem.ratios
        )

    @property
    def _own_ratios(self) -> Floats:
        return self._ratios[: self.problem.sample.variables]

    def _labelled(self, matrix: np.ndarray) -> pd.DataFrame:
        names = self.problem.variables
        return pd.DataFrame(matrix[: len(names), : len(names)], names, names, copy=True)


def strongest(edges: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return the likeliest links, or else the strongest, in the table's order."""
    strength = edges.get("link_probability", edges["partial_correlation"].abs())
    return edges.loc[strength.nlargest(count).index].sort_index()


def likeliest(table: pd.DataFrame, count: int) -> pd.DataFrame:
    return table.nlargest(count, "probability").sort_index()


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame | None:
    if not tables:
        return None
    keys = tables[0].columns.intersection(["cause", "effect", "contrast", "after"])
    return pd.concat(tables).drop_duplicates(keys, ignore_index=True)


def as_networkx(names: Iterable[Hashable], edges: pd.DataFrame) -> "nx.DiGraph":
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for edge in edges.to_dict("records"):
        source, target = edge.pop("source"), edge.pop("target")
        if math.isnan(edge["partial_correlation"]):  # The edge is from a hidden cause.
            del edge["partial_correlation"]
        if math.isnan(edge["coefficient"]):
            del edge["coefficient"]
        if not edge["directed"] and "probability" not in edge:  # An edge of a class is two arcs.
            graph.add_edge(target, source, **edge)
        graph.add_edge(source, target, **edge)
    return graph
