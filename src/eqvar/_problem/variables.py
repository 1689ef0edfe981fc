"""What each variable of a DataFrame is taken as: a number, labels, or nothing."""

from collections.abc import Collection, Hashable

import pandas as pd

from eqvar._methods import METHODS
from eqvar._model.sample import Labels
from eqvar._problem.kinds import as_numbers, as_truth_values
from eqvar._problem.labels import KEEP_LABELS, spelt_alike, with_codes
from eqvar._problem.origin import Origin
from eqvar._problem.remedies import flag
from eqvar._support.errors import DataError
from eqvar._support.wording import listed


def as_variables(
    table: pd.DataFrame, origin: Origin, method: str, unordered: Collection[str]
) -> tuple[pd.DataFrame, dict[int, Labels], list[str]]:
    """With True and False as 1 and 0, and with codes for the labels that are kept.

    Also returns `Sample.labels`, and the notes that are due.
    """
    takes_labels = "labels" in METHODS[method].honours
    if origin.keeps_labels and not takes_labels:
        raise DataError(
            f"The method {method} takes only numbers as variables. Leave out {KEEP_LABELS}, or "
            "use the method posterior."
        )
    labelled: list[Hashable] = []
    left_out: list[Hashable] = []
    for name, dtype in table.dtypes.items():
        stated, was_kept = origin.stated.get(str(name)), str(name) in origin.labelled
        if stated == "labels":
            is_kept = origin.keeps_labels or (was_kept and takes_labels)
            (labelled if is_kept else left_out).append(name)
        elif was_kept and stated is None:
            labelled.append(name)
        elif dtype.kind in "OU":
            read = as_numbers if stated == "numbers" else as_truth_values
            if (column := read(table[name])) is not None:
                table = table.copy(deep=False)
                table[name] = column
            elif origin.keeps_labels and _holds_labels(table[name]):
                labelled.append(name)
    if labelled and not takes_labels:
        raise DataError(
            f"The method {method} takes only numbers as variables, and {listed(labelled)} holds "
            f"labels. Leave it out with {flag('--exclude', labelled)} (exclude=), or use the "
            f"method posterior with {KEEP_LABELS}."
        )
    notes = []
    if left_out:
        remedy = "pass" if takes_labels else "use the method posterior with"
        notes.append(
            f"Left out {listed(left_out)}: labels, not measurements. To keep labels as variables, "
            f"{remedy} {KEEP_LABELS}."
        )
        table = table.drop(columns=left_out)
    table, labels = with_codes(table, labelled, unordered)
    notes += [
        f"{listed([table.columns[column]])} has the labels {listed(alike)}, which count as "
        "different. If they mean the same, spell them alike."
        for column, own in labels.items()
        if (alike := spelt_alike(own))
    ]
    return table, labels, notes


def _holds_labels(column: pd.Series) -> bool:
    """Numbers with a stray word among them do not."""
    return pd.api.types.infer_dtype(column) in ("string", "categorical")
