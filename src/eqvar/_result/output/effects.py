"""The effects that were asked for, in words and cells that the summary and the page share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from eqvar._effects.contrasts import ON_RISK, PER_UNIT
from eqvar._model.constants import CONFIDENT
from eqvar._result.effects import Asked
from eqvar._support.wording import printable

_ON_STEPS = (
    "That is the first step at which the graph has a path, or else the next step. A response "
    "follows all paths. The adjustment shown is the likeliest: a plain name is in the step of the "
    "change, and x:1 is x one step before. Each interval includes the doubt about the adjustment."
)
_MOST_NAMED = 20


def statements(asked: Asked) -> list[tuple[list[str], str]]:
    """For each pair in `asked.effect`: a sentence for each contrast, and their grounds."""
    if asked.effect is None:
        return []
    found = []
    for pair, rows in asked.effect.groupby(["cause", "effect"], sort=False):
        first = next(rows.itertuples())
        cause, outcome = printable(first.cause), printable(first.effect)
        if "after" in rows:  # A table or a picture has the other steps.
            rows = rows[rows["after"] == asked.first_steps[pair]]
            found.append(([_sentence(row, cause, outcome) for row in rows.itertuples()], _ON_STEPS))
            continue
        if first.backwards == 1:
            grounds = f"In every sampled graph, it is {outcome} that causes {cause}."
            found.append(([f"No effect of {cause} on {outcome} is estimated."], grounds))
            continue
        grounds = (
            f"The probability that {outcome} causes {cause} is {first.backwards:.2f}. The "
            "adjustment shown is the likeliest, and the interval includes the doubt about it."
        )
        found.append(([_sentence(row, cause, outcome) for row in rows.itertuples()], grounds))
    return found


def _sentence(row: Any, cause: str, effect: str) -> str:
    if np.isnan(row.estimate):
        return f"Taking {cause} {row.contrast} has no estimate: those rows lack {effect}."
    estimate, low, high = _rounded(row.estimate, row.low, row.high)
    names = [printable(name) for name in row.adjusted_for]
    contrast, is_risk, label = row.contrast.partition(ON_RISK)
    change = f"raising {cause} by 1" if contrast == PER_UNIT else f"taking {cause} {contrast}"
    outcome = f"the risk that {effect} is {label}" if is_risk else effect
    if hasattr(row, "after"):
        when = {0: "in the same step", 1: "in the next step"}.get(row.after)
        change, outcome = (
            f"{change} for one step",
            f"{outcome} {when or f'{row.after} steps later'}",
        )
    finding = (
        f"{change} changes {outcome} by {estimate} (95% interval {low} to {high}), "
        f"{f'adjusted for {_joined(names)}' if names else 'with no adjustment'}."
    )
    if row.backwards > 1 - CONFIDENT:
        return f"If {effect} does not cause {cause}, {finding}"
    return finding[0].upper() + finding[1:]


def _rounded(estimate: float, low: float, high: float) -> list[str]:
    """To the second digit of the interval's half-width, and at least to whole numbers."""
    digits = 1 - int(np.floor(np.log10(max(high - low, 1e-300) / 2)))
    if not -6 < digits < 8:
        return [f"{value:.4g}" for value in (estimate, low, high)]
    return [f"{value:z,.{max(digits, 0)}f}" for value in (estimate, low, high)]


def response_cells(effect: pd.DataFrame) -> list[tuple[str, ...]]:
    """The headings, and a row for each step in a table of `Fit.effect`."""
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
    """For each row of `Fit.effects`: the pair, the estimate, its probability and the interval."""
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
    """`refusals` say why some of these effects were not estimated by themselves."""
    advice = refusals or ["For an estimate of one effect, name both its cause and its effect."]
    if_any = '"If any" marks the size of an effect that may not exist, should it exist.'
    notes = ["This screen takes a weak effect for none.", *advice]
    return [" ".join(notes), *[if_any] * bool(with_leads(effects)["in_doubt"].any())]
