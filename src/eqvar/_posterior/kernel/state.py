"""The arrays of one chain. Each move gets only the groups that it needs.

The measured nodes come first. The others, the *roots*, are lagged variables or hidden causes. They
have no parents and no score, and hold the first positions of the causal order.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from eqvar._model.types import Floats, Ints, Rules
from eqvar._support.compile import helper

Signs = NDArray[np.int8]
Stream = NDArray[np.uint64]  # the state of a chain's random numbers

# The hyperparameters: κ, μ, s², ν, the prior odds of a link, a fixed lower bound of κ, and the
# evenness α of the nodes' rates of children
RIDGE, CENTRE, SCALE, FREEDOM, ODDS, LEAST_RIDGE, EVENNESS = range(7)
EVEN = 1e12  # the α at which all rates are the same

# The bounds of a node's columns. Those from FIRST up to SCORED are regressed on its parents, and
# its children on those from SHOWN up to END. Except in an experiment, the two ranges are the same.
FIRST, SCORED, SHOWN, END = range(4)

# The states of a variable in a condition. Those between UNCHANGED and ALTERED are shifts.
UNCHANGED, ALTERED, CUT = 0, 6, 7
# The prior variance of the shift in each state before ALTERED, over the variance of the error
SHIFT_VARIANCES = (0.0, 0.3**2, 1.0**2, 3.0**2, 10.0**2, 100.0**2)
# What is known of a variable in a condition. If it was never measured there, its state is fixed.
UNNAMED, NAMED, UNSEEN = 0, 1, -1


class Dag(NamedTuple):
    signs: Signs  # [i, j]: the sign of the prior mean of i → j, or 0 without that edge
    parents: Ints  # row j starts with the parents of j
    counts: Ints  # the number of each node's parents
    children: Ints  # and of its children
    order: Ints  # of the nodes. Only the similar model keeps its edges in line with it.
    position: Ints  # of each node in the order


class Statistics(NamedTuple):
    """The sufficient statistics of some sets of rows. The first axis counts the sets."""

    grams: Floats  # the sums of squares and products about the fitted means
    diagonals: Floats  # of the grams
    ns: Floats  # the number of rows that each is worth, less one for each fitted mean
    log_gammas: Floats  # see `evidence.fill_log_gammas`


class Data(NamedTuple):
    """All that the nodes are scored on."""

    spans: Ints  # [node, FIRST … END]
    pooled: Statistics  # one set for all nodes, or in an experiment one for each
    own: Statistics  # of each condition
    states: Ints  # [node, condition]


class EdgePrior(NamedTuple):
    rules: Rules
    log_factors: NDArray[np.float32]  # [i, j] or [j, i]: what a link adds to its log prior odds
    most_parents: int
    # [0, position]: the odds of an edge from the node there, if it has no other child. Each other
    # child adds [1, position]. [2, position] is log(1 + λ/α), where λ children are expected.
    odds: Floats
    groups: Ints  # [child, position of a root]: the edges of a group share their odds
    group_odds: Floats


class Experiment(NamedTuple):
    """What the states are drawn from. A table without conditions has empty arrays."""

    scales: Floats  # turn each column of the conditions' own statistics into the chain's units
    means: Floats  # [condition, column], in the chain's units
    sizes: Floats  # [node, condition]: the number of rows that such a mean is worth
    own_logs: Floats  # [node, condition]: what an own regression adds to its log evidence
    known: Ints  # [node, condition]: UNNAMED, NAMED or UNSEEN
    profile_logs: Floats  # the log prior probability of each profile of a condition
    profiles: Floats  # [profile, UNNAMED or NAMED, state]: the probability of that state
    pooled_means: Floats  # [node, column]: of the conditions that share the control's regression
    pooled_sizes: Floats  # [node]: the rows that those means are worth
    likelihoods: Floats  # [node, state], of the condition at hand
    weights: Floats  # of the profiles or the states, while one is drawn

    @classmethod
    def none(cls) -> Self:
        one, two, three = (np.zeros((0,) * axes) for axes in (1, 2, 3))
        return cls(one, two, two, two, two.astype(np.int64), one, three, two, one, two, one)


class Hidden(NamedTuple):
    """What hidden causes are drawn from. Where they are not drawn, the arrays are empty."""

    rows: Floats  # as few as have the gram's sums, and then one more for each cause
    variances: Floats  # of the causes, which are the last columns


class Workspace(NamedTuple):
    """Scratch arrays. The names of their rows say what the moves keep in them."""

    matrices: Floats
    integers: Ints
    floats: Floats


# The rows of `Workspace.matrices`. SWEPT and DEALING each have one for either end of an edge.
SWEPT, DEALING, FAMILY, BLOCK = 0, 2, 4, 5
# The rows of `Workspace.integers`. DEALT is one for each end too.
COLUMNS, SIGNS, ROWS, NODES, STARTS, QUEUE, SEEN, REGRESSORS, DEALT = range(9)
# The rows of `Workspace.floats`. So is PAIR_ODDS.
VECTOR, LOG_ODDS, PAIR_ODDS = range(3)


def new_workspace(columns: int) -> Workspace:
    matrices = np.zeros((BLOCK + 1, columns, columns))
    integers = np.zeros((DEALT + 2, columns + 1), np.int64)
    return Workspace(matrices, integers, np.zeros((PAIR_ODDS + 2, columns)))


@helper
def uniform(stream: Stream) -> float:
    """Return the next random number in [0, 1), by SplitMix64 (Steele, Lea & Flood 2014).

    A NumPy Generator would need counted references, which the kernel does without.
    """
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (stream[0] ^ stream[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53
