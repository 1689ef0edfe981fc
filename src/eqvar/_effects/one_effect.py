"""One total effect, from a regression on the rows.

The regression is run whether or not the graphs have a path from the cause to the effect, so a weak
effect is not taken for none.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from eqvar._effects.adjustment import Adjustment, Known, find_adjustment
from eqvar._effects.imputation import completions, pooled
from eqvar._effects.regression import Contrast, Rows, average_effect, slope
from eqvar._effects.variables import ON_RISK, PER_UNIT, Variable, spline_degrees, threshold
from eqvar._model.covariates import Covariate
from eqvar._model.sample import Sample, correlation
from eqvar._model.shapes import NUMBER, Shapes
from eqvar._model.types import Estimate, Flags, Floats
from eqvar._posterior.hidden.causes import expected_causes
from eqvar._support.errors import DataError

_MATTERS = 1  # standard errors, by which a variable's place must shift the estimate
_MOST_INDICATORS, _MOST_CELLS = 50, 10_000_000  # of a covariate. Beyond, its means are taken out.
_MOST_HELPERS, _ROWS_A_COLUMN = 10, 5  # columns that only help to fill gaps
_LEAST_SEEN = 3  # rows that hold both the outcome and a value that is compared

Interval = tuple[float, float, float]  # the estimate, and the low and high ends
UNKNOWN = (np.nan, np.nan, np.nan)


class Effect(NamedTuple):
    """The answer for one contrast. It is NaN if the rows cannot tell."""

    contrast: str
    interval: Interval = UNKNOWN
    unadjusted: float = np.nan
    robustness: float = np.nan
    share_of_rows: float = np.nan
    # For each node on whose place it depends: the interval if that comes before the cause, or after
    places: Mapping[int, tuple[Interval, Interval]] = {}


class Answer(NamedTuple):
    effects: list[Effect]
    backwards: float  # the probability that the effect causes the cause
    adjusted_for: list[int]  # Hidden causes are numbered after the table's nodes.
    is_within_clusters: bool = False


def one_effect(
    sample: Sample, estimate: Estimate, tiers: Floats, cause: int, effect: int, level: float
) -> Answer:
    """Return the effect of each contrast. Raise DataError if the rows can tell none."""
    shapes = estimate.shapes or Shapes.plain(sample.cov, sample.values)
    known = Known.of(sample, tiers, cause)
    adjustment = find_adjustment(sample, estimate, shapes, known, cause, effect)
    if adjustment is None:
        ends = (Variable.of(sample, shapes, node) for node in (cause, effect))
        return Answer([Effect(name) for name in contrast_names(*ends)], 1.0, [])

    table = _Table(sample, estimate, shapes, adjustment, cause, effect)
    sets = [adjustment.variables, None, *adjustment.moves.values()]
    found = np.array([[table.compare(filled, own) for own in sets] for filled in table.completed()])
    if np.isnan(found[:, 0]).any(axis=(0, 2)).all():
        raise table.errors[0]
    effects = [
        _effect(name, found[:, :, place], adjustment, level)
        for place, name in enumerate(table.names)
    ]
    return Answer(effects, adjustment.backwards, adjustment.variables)


def within_clusters(answer: Answer, sample: Sample, *question: Any) -> Answer:
    """Return the answer with a level for each cluster if that differs clearly, and else this one.

    A clinic may be a common cause, and not only make its patients alike (Hausman 1978).
    """
    assert sample.clusters is not None
    levels = Covariate("", sample.clusters, int(sample.clusters.max()) + 1)
    try:
        other = one_effect(
            sample._replace(covariates=[*sample.covariates, levels], subjects=levels), *question
        )
    except DataError:  # The cause or the effect does not vary within them.
        return answer
    for first, second in zip(answer.effects, other.effects, strict=True):
        margin = max(np.ptp(first.interval), np.ptp(second.interval)) / 2
        if abs(first.interval[0] - second.interval[0]) > margin:
            return other._replace(is_within_clusters=True)
    return answer


def contrast_names(cause: Variable, effect: Variable) -> list[str]:
    if not (contrasts := cause.contrasts(cause.columns(1))):
        raise DataError("All labels of the cause but one are too rare to compare.")
    return [contrast + outcome for contrast in contrasts for outcome in effect.outcomes()]


def _effect(name: str, found: Floats, adjustment: Adjustment, level: float) -> Effect:
    """Pool the `Contrast` of each [completion, set]: the chosen one, none, and then the moves."""
    count, (estimates, within, freedoms, strengths, shares) = len(found), found.mean(axis=0).T
    between = found[..., 0].var(axis=0, ddof=int(count > 1))
    variances, freedoms = pooled(between, within, freedoms, count)
    margins = stdtrit(freedoms, (1 + level) / 2) * np.sqrt(variances)
    most = 1 if ON_RISK in name and not name.startswith(PER_UNIT) else np.inf
    intervals = np.clip([estimates, estimates - margins, estimates + margins], -most, most).T
    chosen, unadjusted, *others = map(tuple, intervals.tolist())

    places = {}
    for node, other, variance in zip(adjustment.moves, others, variances[2:], strict=True):
        if abs(other[0] - chosen[0]) > _MATTERS * np.sqrt(min(variance, variances[0])):
            places[node] = (chosen, other) if node in adjustment.variables else (other, chosen)
    _, lows, highs = np.transpose([chosen, *itertools.chain(*places.values())])
    robustness = 2 / (1 + np.sqrt(1 + 4 / max(strengths[0], 1e-150) ** 2))  # Cinelli & Hazlett 2020
    interval = chosen[0], lows.min(), highs.max()
    return Effect(name, interval, unadjusted[0], robustness, shares[0], places)


class _Table:
    """All columns that an effect needs, in the rows that can speak of it."""

    def __init__(
        self,
        sample: Sample,
        estimate: Estimate,
        shapes: Shapes,
        adjustment: Adjustment,
        cause: int,
        effect: int,
    ) -> None:
        self._cause, outcome = (Variable.of(sample, shapes, node) for node in (cause, effect))
        self.names, self.errors = contrast_names(self._cause, outcome), list[DataError]()
        nodes = sorted({*adjustment.variables, *itertools.chain(*adjustment.moves.values())})
        blocks = self._blocks(sample, estimate, shapes, adjustment, nodes)
        self._moves = list(self._cause.contrasts(blocks["cause"]).values())
        blocks["outcomes"] = np.column_stack(list(outcome.outcomes().values()))

        kept, covariates = _usable_rows(sample, estimate, adjustment)
        levels = [own for own in covariates if _is_absorbed(own, sample)]
        explicit = [own.columns() for own in covariates if not _is_absorbed(own, sample)]
        blocks["covariates"] = np.hstack([np.zeros((len(kept), 0)), *explicit])
        if levels:  # Gaps cannot be filled about so many means.
            kept &= ~np.any([np.isnan(block).any(axis=1) for block in blocks.values()], axis=0)
        elif any(np.isnan(block).any() for block in blocks.values()):
            room = kept.sum() // _ROWS_A_COLUMN - sum(block.shape[1] for block in blocks.values())
            blocks["helpers"] = _helpers(sample, shapes, [cause, effect, *nodes], room)

        ends = np.cumsum([0, *(block.shape[1] for block in blocks.values())])
        self._places = dict(zip(blocks, map(np.arange, ends, ends[1:]), strict=False))
        self._is_spline = np.zeros(ends[-1], bool)
        for node in nodes:
            self._is_spline[self._places[node][1:]] = (
                node < sample.p and shapes.kinds[node] == NUMBER
            )
        self._columns = np.hstack([block[kept] for block in blocks.values()])
        self._share = float(np.average(kept, weights=sample.row_weights))
        self._weights, self._levels = sample.row_weights[kept], []
        if kept.any():
            self._levels = [covariate.of(np.flatnonzero(kept)) for covariate in levels]
        self._clusters = None if estimate.units is None else estimate.units[kept]

    def completed(self) -> Iterator[Floats]:
        arms = len(self._places["cause"]) * self._cause.is_discrete
        return completions(self._columns, self._weights, self._clusters, arms)

    def compare(self, filled: Floats, nodes: list[int] | None) -> list[Contrast]:
        """Return each contrast given these nodes and the covariates, or given nothing for None."""
        places, levels = self._places, self._levels * (nodes is not None)
        others = [] if nodes is None else [*(places[node] for node in nodes), places["covariates"]]
        columns = np.concatenate([np.zeros(0, int), *others])
        given = filled[:, columns], self._is_spline[columns], self._weights
        estimator = average_effect if self._cause.is_discrete and not levels else slope
        found = []
        for move, outcome in itertools.product(self._moves, places["outcomes"].tolist()):
            rows = Rows(
                filled[:, outcome], filled[:, places["cause"]], *given, self._clusters, levels
            )
            try:
                self._check_seen(move, outcome)
                contrast = estimator(rows, move)
                found.append(contrast._replace(share=contrast.share * self._share))
            except DataError as error:
                self.errors.append(error)
                found.append(Contrast._make([np.nan] * len(Contrast._fields)))
        return found

    def _check_seen(self, move: Floats, outcome: int) -> None:
        """Raise DataError if filled gaps would be all that a contrast rests on."""
        values = self._columns[:, outcome]
        cause = self._columns[:, self._places["cause"]][~np.isnan(values)]
        counts = [np.isfinite(cause[:, 0]).sum()]
        if self._cause.is_discrete:
            counts = [(cause.sum(axis=1) == 0).sum(), (cause @ move == 1).sum()]
        if min(counts) < _LEAST_SEEN:
            raise DataError("Too few rows hold both the effect and the values of the cause.")
        if np.nanmin(values) == np.nanmax(values):
            raise DataError("The effect is constant in the rows that can be compared.")

    def _blocks(
        self,
        sample: Sample,
        estimate: Estimate,
        shapes: Shapes,
        adjustment: Adjustment,
        nodes: list[int],
    ) -> dict[int | str, Floats]:
        """Return the columns of the cause, and then of each node."""
        cause = self._cause
        variables = {node: Variable.of(sample, shapes, node) for node in nodes if node < sample.p}
        rows, curves = sample.effective_n, sum(own.is_curved for own in variables.values())
        blocks: dict[int | str, Floats] = {"cause": cause.columns(spline_degrees(rows, 1))}
        if cause.is_discrete:  # The rarest arm may have to bear a curve of its own.
            shares = np.nanmean(blocks["cause"], axis=0)
            rows *= min(shares.max(), 1 - shares.sum())
        degrees = spline_degrees(rows, curves)
        for node, variable in variables.items():
            blocks[node] = variable.columns(degrees)
            if cause.is_discrete and variable.is_curved and degrees > 1:
                blocks[node] = np.hstack(
                    [blocks[node], threshold(variable.values, blocks["cause"])]
                )
        if len(variables) < len(nodes):
            hidden = expected_causes(sample, estimate, adjustment.graph, adjustment.on_the_way)
            blocks |= {node: hidden[:, [node - sample.p]] for node in nodes[len(variables) :]}
        return blocks


def _usable_rows(
    sample: Sample, estimate: Estimate, adjustment: Adjustment
) -> tuple[Flags, list[Covariate]]:
    """Return the rows that speak of the effect, and the covariates to adjust for.

    A condition that altered a variable on the way does not. One that only shifted such a variable
    gets a mean of its own, and so do all if there are hidden causes, which they may have moved.
    """
    if estimate.changes is None or sample.conditions is None:
        return np.ones(len(sample.values), bool), list(sample.covariates)
    changes, codes, way = estimate.changes, sample.conditions.codes, adjustment.on_the_way
    is_apart = (changes.probabilities >= 0.5) @ way | (estimate.causes is not None)
    found, groups = np.unique(codes * is_apart[codes], return_inverse=True)
    return ~(changes.altered @ way)[codes], [*sample.covariates, Covariate("", groups, len(found))]


def _is_absorbed(covariate: Covariate, sample: Sample) -> bool:
    """Return whether a covariate's means are taken out. A panel's are, as fixed effects."""
    most = min(_MOST_INDICATORS, _MOST_CELLS // len(sample.values))
    return covariate.labels > (1 if sample.subjects is not None else most)


def _helpers(sample: Sample, shapes: Shapes, used: list[int], room: int) -> Floats:
    """Return the columns of the other variables that say most of those that are used."""
    used = [node for node in used if node < sample.p]
    likeness = abs(correlation(shapes.cov)[used, : sample.p])
    ranked = np.argsort(-likeness[:2].max(axis=0) - likeness.max(axis=0), kind="stable")
    others = ranked[~np.isin(ranked, used)][:_MOST_HELPERS]
    columns = [Variable.of(sample, shapes, node).columns(1) for node in others]
    return np.hstack([np.zeros((len(sample.values), 0)), *columns])[:, : max(room, 0)]
