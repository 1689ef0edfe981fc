"""The states that a variable may have in a condition, and their prior.

A state is UNCHANGED, one of five sizes of shift, ALTERED or CUT. Each condition has a profile: the
rate at which it changes variables, and the change that it favours. Given the profile, the states of
its variables are independent. docs/posterior.md has the model.
"""

from typing import NamedTuple

import numpy as np

from eqvar._model.types import Floats

# The prior variance of the shift in each state before ALTERED, over the variance of the error
SHIFT_VARIANCES = (0.0, 0.3**2, 1.0**2, 3.0**2, 10.0**2, 100.0**2)
UNCHANGED, LARGE_SHIFT, ALTERED, CUT = 0, 4, 6, 7
# What is known of a variable in a condition. If it was never measured there, its state is fixed:
# CUT if it is a named target, and else UNCHANGED.
UNNAMED, NAMED, UNSEEN = 0, 1, -1
_NAMED_RATE = 0.75  # the least probability that a named target changes
_BATCH = 0.02  # the probability that a condition changes every variable
_FAVOURED = 0.7  # the share of a condition's changes that are of one kind and size


class Profiles(NamedTuple):
    logs: Floats  # the log prior probability of each profile
    states: Floats  # [profile, UNNAMED or NAMED, state]: the probability of that state


def profiles(p: int) -> Profiles:
    """The rates rise from 1/(2p) to at most ½, each 4 times the last and a quarter as likely.

    A last one is that of a batch, which changes all variables, and all but about one alike.
    """
    rates = 4.0 ** np.arange(int(np.log2(p)) // 2 + 1) / (2 * p)
    weights = np.append((1 - _BATCH) / rates / (1 / rates).sum(), _BATCH)
    kinds = [*((rate, _FAVOURED) for rate in rates), (1, max(1 - 1 / p, _FAVOURED))]
    states = [
        [_chances(rate, favoured, share), _chances(max(rate, _NAMED_RATE), favoured, _FAVOURED)]
        for rate, share in kinds
        for favoured in range(1, CUT + 1)
    ]
    return Profiles(np.log(weights / CUT).repeat(CUT), np.array(states))


def _chances(rate: float, favoured: int, share: float) -> Floats:
    chances = np.full(CUT + 1, rate * (1 - share) / (CUT - 1))
    chances[UNCHANGED], chances[favoured] = 1 - rate, rate * share
    return chances


def mean_weights(sizes: Floats) -> Floats:
    """[condition, state]: as how many rows its mean counts in the control's regression."""
    return 1 / (1 / sizes[:, np.newaxis] + (*SHIFT_VARIANCES, np.inf, np.inf))
