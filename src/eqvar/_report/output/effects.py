"""The effects that were asked for, in words and cells that the summary and the page share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from eqvar._effects.variables import ON_RISK, PER_UNIT
from eqvar._model.constants import CONFIDENT
from eqvar._report.effects import Asked
from eqvar._report.result import Result
from eqvar._support.remedies import option
from eqvar._support.wording import printable, unique

_ON_STEPS = (
    "That is the first step at which the graph has a path, or else the next step. A response "
    "follows all paths, and assumes that nothing unmeasured moves both variables."
)
_MOST_NAMED = 20
_NEARLY_ALL = 0.95  # of the rows


def statements(result: Result, asked: Asked) -> list[tuple[list[str], list[str]]]:
    """Return, for each pair in `asked.effect`, a sentence for each contrast, and their grounds."""
    if asked.effect is None:
        return []
    found = []
    for pair, table in asked.effect.groupby(["cause", "effect"], sort=False):
        if "after" in table:  # A table or a picture has the other steps.
            table = table[table["after"] == asked.first_steps[pair]]
        rows, (cause, effect) = list(table.itertuples()), map(printable, pair)
        if rows[0].backwards == 1:
            reason = (
                f"In every sampled graph, it is {effect} that causes {cause}. If you know better, "
                f"put {cause} in an earlier tier of {option('tiers')}."
            )
            if _known(result, pair[0]).before[result.problem.names.get_loc(pair[1])]:
                reason = f"Your knowledge rules out that {cause} moves {effect}."
            found.append(([f"No effect of {cause} on {effect} is estimated."], [reason]))
            continue
        places = [own for own in asked.either_place if (own["cause"], own["effect"]) == pair]
        grounds = [_ON_STEPS] if "after" in table else _grounds(result, rows, places)
        found.append(([_sentence(result, row) for row in rows], grounds))
    return found


def _sentence(result: Result, row: Any) -> str:
    logged = result.problem.origin.logged
    cause, effect = (f"{'log ' * (x in logged)}{printable(x)}" for x in (row.cause, row.effect))
    contrast, is_risk, label = row.contrast.partition(ON_RISK)
    change = f"raising {cause} by 1" if contrast == PER_UNIT else f"taking {cause} {contrast}"
    outcome = f"the risk that {effect} is {label}" if is_risk else effect
    if np.isnan(row.estimate):
        return f"The rows cannot tell what {change} does to {outcome}."
    past = result.problem.names[result.problem.sample.variables :]
    names = [printable(name) for name in row.adjusted_for if name not in past]
    if hasattr(row, "after"):
        when = {0: "in the same step", 1: "in the next step"}.get(row.after)
        change, names = f"{change} for one step", ["the past", *names]
        outcome = f"{outcome} {when or f'{row.after} steps later'}"
    estimate, low, high, unadjusted = _rounded(row.estimate, row.low, row.high, row.unadjusted)
    finding = (
        f"{change} changes {outcome} by {estimate} (95% interval {low} to {high}), "
        f"{f'adjusted for {_joined(names)}' if names else 'with no adjustment'}."
    )
    if row.backwards > 1 - CONFIDENT:
        finding = f"if {effect} does not cause {cause}, {finding}"
    if names and not np.isnan(row.unadjusted):
        finding += f" Unadjusted, the change is {unadjusted}."
    if row.share_of_rows < _NEARLY_ALL:
        finding += f" This speaks for the {row.share_of_rows:.0%} of the rows that can be compared."
    return finding[0].upper() + finding[1:]


def _grounds(result: Result, rows: list[Any], places: list[dict[str, Any]]) -> list[str]:
    """Return what the effects of one pair assume, and what they turn on."""
    cause, effect, names = printable(rows[0].cause), printable(rows[0].effect), result.problem.names
    grounds = [_either_place(own, own["variable"] in names, len(rows) > 1) for own in places]
    if measured := unique(printable(own["variable"]) for own in places if own["variable"] in names):
        grounds.append(
            f"The interval holds both cases. To settle it, put {_joined(measured)} in a tier "
            f"before or after {cause}, with {option('tiers')}."
        )
    if any(own["variable"] not in names for own in places):
        grounds.append(
            f"The interval holds both cases. If nothing causes {cause}, say so with "
            f"{option('randomised', [rows[0].cause])}. Else only a measure of the "
            "hidden cause can settle it."
        )
    assumption = f"This assumes that {cause} and {effect} have no unmeasured common cause"
    if names.get_loc(rows[0].cause) in result.problem.sample.uncaused:
        assumption += f", which holds if nothing causes {cause}, as you have said"
    if robustness := [row.robustness for row in rows if not np.isnan(row.robustness)]:
        assumption += (
            f". To explain {'the clearest' if robustness[1:] else 'the'} change away, one would "
            f"have to account for {max(robustness):.0%} of the remaining variance of both"
        )
    grounds.append(f"{assumption}.")
    if not _known(result, rows[0].cause).after[names.get_loc(rows[0].effect)]:
        grounds.append(
            f"It also assumes that {effect} does not cause {cause}. It does in "
            f"{rows[0].backwards:.0%} of the sampled graphs."
        )
    return grounds


def _either_place(place: dict[str, Any], is_measured: bool, names_contrast: bool) -> str:
    before, after = (
        "{} ({} to {})".format(*_rounded(*place[key].values())) for key in ("before", "after")
    )
    name, cause = printable(place["variable"]), printable(place["cause"])
    change = f"The change {place['contrast']}" if names_contrast else "The change"
    first, second = (f"comes before {cause}", "comes after")
    if not is_measured:
        first, second = "is a common cause", "is a step on the way"
    return (
        f"{change} depends on {name}. It is {before} if that {first}, and {after} if it {second}."
    )


def _known(result: Result, cause: Any) -> Any:
    from eqvar._effects.adjustment import Known  # slow to import

    return Known.of(
        result.problem.sample, result.problem.tiers, result.problem.names.get_loc(cause)
    )


def _rounded(estimate: float, low: float, high: float, *more: float) -> list[str]:
    """Return the numbers to the second digit of the interval's half-width, and at least whole."""
    digits = 1 - int(np.floor(np.log10(max(high - low, 1e-300) / 2)))
    if not -6 < digits < 8:
        return [f"{value:.4g}" for value in (estimate, low, high, *more)]
    return [f"{value:z,.{max(digits, 0)}f}" for value in (estimate, low, high, *more)]


def response_cells(effect: pd.DataFrame) -> list[tuple[str, ...]]:
    """Return the headings, and a row for each step in a table of `Fit.effect`."""
    rows: list[tuple[str, ...]] = [("response", "steps later", "estimate", "95% interval")]
    for row in effect.dropna(subset="estimate").itertuples():
        estimate, low, high = _rounded(row.estimate, row.low, row.high)
        doubt = f", if {printable(row.effect)} is not the cause" * (row.backwards > 1 - CONFIDENT)
        rows.append((response_name(row) + doubt, str(row.after), estimate, f"{low} to {high}"))
    return rows


def response_name(row: Any) -> str:
    contrast = "" if row.contrast == PER_UNIT else f" ({row.contrast})"
    return f"{printable(row.cause)} on {printable(row.effect)}{contrast}"


def _joined(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def with_leads(effects: pd.DataFrame) -> pd.DataFrame:
    """Add `in_doubt`, and `lead`: the number to show first.

    Where it is in doubt whether there is an effect, the median flips between 0 and the effect's
    size. That size then leads.
    """
    in_doubt = (
        effects["probability"].between(1 - CONFIDENT, CONFIDENT) & effects["estimate"].notna()
    )
    lead = effects["estimate_if_any"].where(in_doubt, effects["estimate"])
    return effects.assign(in_doubt=in_doubt, lead=lead)


def screen_cells(effects: pd.DataFrame) -> list[tuple[str, str, str, str]]:
    """Return each effect's pair, estimate, probability and interval."""
    cells = []
    for row in with_leads(effects).itertuples():
        pair = f"{printable(row.cause)} on {printable(row.effect)}"
        lead = f"{row.lead:.3g}{', if any' if row.in_doubt else ''}" if row.lead else "none seen"
        if np.isnan(row.lead):
            lead = "none seen" if row.probability < 1 - CONFIDENT else "no single number"
        interval = f"{row.low:.3g} to {row.high:.3g}" if row.low < row.high else ""
        cells.append((pair, lead, f"{row.probability:.2f}", interval))
    return cells


def screen_notes(effects: pd.DataFrame, refusals: Sequence[str]) -> list[str]:
    """Return the remarks below the screen.

    `refusals` say why some of these effects were not estimated by themselves.
    """
    advice = refusals or ["For an estimate of one effect, name both its cause and its effect."]
    if_any = '"If any" marks the size of an effect that may not exist, should it exist.'
    notes = ["This screen takes a weak effect for none.", *advice]
    return [" ".join(notes), *[if_any] * bool(with_leads(effects)["in_doubt"].any())]
