"""An experiment's column of conditions: its codes and its named targets."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._model.sample import MOST_CONDITIONS, most_variables
from eqvar._model.types import Flags, Ints
from eqvar._problem.control import (
    Lookup,
    as_label,
    likely_control,
    named_controls,
    note_near_copies,
)
from eqvar._problem.refusals import MIN_SAMPLES
from eqvar._support.errors import DataError
from eqvar._support.names import NOTHING, is_control
from eqvar._support.wording import listed, quoted


def coded(
    column: pd.Series, control: Any, targets: Any, names: pd.Index, aliases: Mapping[str, str]
) -> tuple[list[str], Ints, Flags]:
    """Return the conditions, control first, each row's position among them, and their targets."""
    codes, found = pd.factorize(column, use_na_sentinel=False)
    _check_size(column, len(found), len(names))
    merged, labels = pd.factorize(np.array([as_label(value) for value in found], object))
    if len(labels) < 2:
        raise DataError(
            f"{listed([column.name])} has only the label {listed(labels)}, so there is no "
            "condition to compare it with. Fit the table without that column."
        )
    name, sizes = str(column.name), pd.Series(np.bincount(merged[codes]), labels)
    controls = [] if control is None else named_controls(name, list(labels), control, aliases)
    note_near_copies(name, sizes.drop(controls[1:]))
    if not controls and aliases.get("0") in sizes.index and not any(map(is_control, labels)):
        controls = [aliases["0"]]  # as if the stored numbers had no labels
    controls = controls or [likely_control(name, sizes, names)]
    others = list(sizes.index.drop(controls))
    named = _named_targets([*controls, *others], len(controls), targets, names, aliases)
    more = f" and {len(controls) - 3} more" if len(controls) > 3 else ""
    places = pd.Index(others).get_indexer(labels) + 1
    return [", ".join(controls[:3]) + more, *others], places[merged[codes]], named


def _named_targets(
    labels: list[str], controls: int, targets: Any, names: pd.Index, aliases: Mapping[str, str]
) -> Flags:
    """Return the targets as [condition, variable].

    A label that `targets` lacks names the variables that it spells.

    The first labels are the controls, which share the first row.
    """
    variables, conditions = Lookup(map(str, names)), Lookup(labels, aliases)
    named = np.zeros((len(labels), len(names)), bool)
    for c, label in enumerate(labels[controls:], start=controls):
        named[c, [k for k in map(variables.find, variables.parts(label)) if k is not None]] = True
    given = [(as_label(label), target) for label, target in _pairs(targets)]
    if unknown := dict.fromkeys(label for label, _ in given if conditions.find(label) is None):
        raise DataError(
            f"The targets are for {listed(unknown)}, but the conditions are {listed(labels)}."
        )
    for label, _ in given:
        named[conditions.find(label)] = False
    for label, target in given:
        for part in () if _is_no_target(target, variables) else variables.parts(str(target)):
            if (variable := variables.find(part)) is None:
                raise DataError(
                    f"The target {quoted(part)} of {quoted(label)} is none of the variables, "
                    f"{listed(names)}. Keep that column, or leave the target out."
                )
            named[conditions.find(label), variable] = True
    if aimed := [labels[c] for c in range(controls) if named[c].any()]:
        raise DataError(f"{quoted(aimed[0])} is the control, and so can have no target.")
    return named[controls - 1 :]


def _is_no_target(target: Any, variables: Lookup) -> bool:
    return as_label(target) in NOTHING and variables.find(as_label(target)) is None


def _check_size(column: pd.Series, count: int, p: int) -> None:
    if count > MOST_CONDITIONS:
        raise DataError(
            f"{listed([column.name])} has {count:,} labels, and at most {MOST_CONDITIONS:,} "
            "conditions are allowed. Keep the rows of fewer."
        )
    if len(column) - count < MIN_SAMPLES - 1:
        raise DataError(
            f"{listed([column.name])} has {count:,} labels in {len(column):,} rows, which leaves "
            "too few rows within the conditions. Does it name samples, and not treatments?"
        )
    if p > (most := most_variables(count)):
        raise DataError(
            f"With {count:,} conditions at most {most} variables are allowed, and the data have "
            f"{p:,}. Keep fewer, as with --top-variance {most} (top_variance= in read_table)."
        )


def _pairs(targets: Any) -> list[tuple[Any, Any]]:
    """Return each condition with each of its targets.

    A condition without any has the target None.
    """
    if targets is None:
        return []
    if isinstance(targets, pd.DataFrame) and {"condition", "target"} <= set(targets):
        return list(zip(targets["condition"], targets["target"], strict=True))
    if not isinstance(targets, Mapping | pd.Series):
        raise DataError(
            "targets must map each condition to a list of variables, or be a table with the "
            "columns condition and target."
        )
    pairs = []
    for label, aims in targets.items():
        is_list = isinstance(aims, Iterable) and not isinstance(aims, str)
        pairs += [(label, aim) for aim in (None, *(aims if is_list else [aims]))]
    return pairs
