"""The two models of docs/posterior.md, and the priors of their hyperparameters."""

import math
from typing import NamedTuple

from eqvar._core.compile import helper
from eqvar._core.types import Floats

# κ, μ, s², ν, the prior odds of a link, and a fixed lower bound of κ. From HIDDEN_ODDS on there is
# one number for each hidden cause: the prior odds of an edge from it.
RIDGE, CENTRE, SCALE, FREEDOM, ODDS, LEAST_RIDGE, HIDDEN_ODDS = range(7)
WISHART_FREEDOM = 3.0  # ν of a node without parents
_FREEDOM_RANGE = (0.1, 1e5)  # where ν is learned


class Model(NamedTuple):
    """The three choices in which the models differ."""

    # The prior of the graph, and with it the moves. An ordered model draws a causal order, which
    # the edges follow. Without an order, all DAGs with the same number of edges are equally likely.
    ordered: bool
    # The prior of the parameters. Wishart's has μ = 0 and κ = νs², and ν grows by one with each
    # parent. Otherwise μ, κ, s² and ν are each learned.
    wishart: bool
    # Whether each column is divided by a unit of its own, so that the table's units do not count.
    standardised: bool


SIMILAR = Model(ordered=True, wishart=False, standardised=False)
FREE = Model(ordered=False, wishart=True, standardised=True)


def most_parents(n: int) -> int:
    """What n samples can fit with an intercept, and a residual left over."""
    return n - 2


@helper
def hidden_count(hyper: Floats) -> int:
    return len(hyper) - HIDDEN_ODDS


@helper
def is_learned(model: Model, which: int) -> bool:
    return not model.wishart or which in (RIDGE, ODDS)


@helper
def set_hyper(model: Model, hyper: Floats, which: int, value: float) -> None:
    hyper[which] = value
    if model.wishart:
        hyper[SCALE] = hyper[RIDGE] / hyper[FREEDOM]


@helper
def log_hyperprior(model: Model, hyper: Floats, p: int, edges: int) -> float:
    """The log prior of a graph and of the hyperparameters, as a density of their logarithms.

    `p` and `edges` leave out the hidden causes.
    """
    density = (edges + 1) * math.log(hyper[ODDS]) - (p * (p - 1) / 2 + 2) * math.log1p(hyper[ODDS])
    if model.wishart:
        return density if hyper[RIDGE] >= hyper[LEAST_RIDGE] else -math.inf
    if not _FREEDOM_RANGE[0] <= hyper[FREEDOM] <= _FREEDOM_RANGE[1]:
        return -math.inf
    tau2, mu2 = hyper[SCALE] / hyper[RIDGE], hyper[CENTRE] ** 2
    return density + math.log(tau2 * mu2) - 2.5 * math.log(tau2 + mu2) - 0.5 / (tau2 + mu2)
