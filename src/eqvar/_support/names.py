"""Match the names that users type to those that a table has, and tell a control's label."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from eqvar._support.errors import DataError
from eqvar._support.wording import listed

BLANK = "(blank)"  # the label of rows that have none
NOTHING = {BLANK, "0", "-", "no", "No", "none", "None", "NONE", "false", "False", "FALSE"}
CONTROL = re.compile(
    r"(neg(ative)?[\W_]?)?(control|ctrl|ctl|cntrl)s?|wt|wild[\W_]?type|dmso|pbs|veh(icle)?|mock|sham"
    r"|placebo|un(treated|perturbed|stimulated)|baseline|ref(erence)?|obs(erv(ed|ational))?|ntc?"
    r"|non[\W_]?targeting|scrambled?",
    re.IGNORECASE,
)
_LONG_FRACTION = re.compile(r"(?=.{14})-?\d{1,7}\.\d+(e-\d+)?")


def normal(name: Any) -> str:
    """Return a name in Unicode's composed form.

    Names are compared in this form, since an é has two spellings in Unicode.
    """
    return unicodedata.normalize("NFC", str(name))


def as_typed(value: Any) -> str:
    """Return a cell as text.

    Single precision makes 0.10000000149011612 of 0.1, and that is undone.
    """
    text = str(value).strip()
    if _LONG_FRACTION.fullmatch(text) and float(single := np.float32(text)) == float(text):
        return str(float(str(single)))
    return text


def positions(names: Iterable[Any], wanted: Iterable[Any], who: str) -> list[int]:
    """Return the position of each wanted name. `who` starts the message about unknown names."""
    keys = list(map(normal, wanted))
    known = {normal(name): position for position, name in enumerate(names if keys else ())}
    if unknown := [key for key in dict.fromkeys(keys) if key not in known]:
        raise DataError(f"{who} {listed(unknown)}, but the variables are {listed(known)}.")
    return [known[key] for key in keys]


def is_control(label: str) -> bool:
    return label in NOTHING or bool(CONTROL.fullmatch(label))
