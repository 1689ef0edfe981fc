"""The two models of docs/posterior.md, and the priors of their hyperparameters."""

import math
from typing import NamedTuple

import numpy as np

from eqvar._model.types import Floats
from eqvar._support.compile import helper

# κ, μ, s², ν, the prior odds of a link, a fixed lower bound of κ, and the evenness α of the nodes'
# rates of children
RIDGE, CENTRE, SCALE, FREEDOM, ODDS, LEAST_RIDGE, EVENNESS = range(7)
WISHART_FREEDOM = 3.0  # ν of a node without parents
_FREEDOM_RANGE = (0.1, 1e5)  # where ν is learned


class Model(NamedTuple):
    """The three choices in which the models differ."""

    # The prior of the graph, and with it the moves. An ordered model draws a causal order, which
    # the edges follow. Without an order, a link takes either direction.
    ordered: bool
    # The prior of the parameters. Wishart's has μ = 0 and κ = νs², and ν grows by one with each
    # parent. Otherwise μ, κ, s² and ν are each learned.
    wishart: bool
    # Whether each column is divided by a unit of its own, so that the table's units do not count.
    standardised: bool

    def units(self, cov: Floats) -> Floats:
        """What the model divides each column by."""
        return np.sqrt(np.diag(cov)) if self.standardised else np.ones(len(cov))

    def learned(self) -> list[int]:
        """The hyperparameters of the parameters' prior, in the order in which they are moved."""
        return [RIDGE] if self.wishart else [RIDGE, CENTRE, SCALE, FREEDOM, SCALE, FREEDOM]


SIMILAR = Model(ordered=True, wishart=False, standardised=False)
FREE = Model(ordered=False, wishart=True, standardised=True)
MODELS = {"similar": SIMILAR, "free": FREE}


def in_units(cov: Floats, units: Floats) -> Floats:
    return cov / units / units[:, np.newaxis]


def most_parents(n: int) -> int:
    """What n samples can fit with an intercept, and a residual left over."""
    return n - 2


@helper
def set_hyper(model: Model, hyper: Floats, which: int, value: float) -> None:
    hyper[which] = value
    if model.wishart:
        hyper[SCALE] = hyper[RIDGE] / hyper[FREEDOM]


@helper
def log_hyperprior(model: Model, hyper: Floats) -> float:
    """Of κ, μ, s² and ν, as a density of their logarithms."""
    if model.wishart:
        return 0.0 if hyper[RIDGE] >= hyper[LEAST_RIDGE] else -math.inf
    if not _FREEDOM_RANGE[0] <= hyper[FREEDOM] <= _FREEDOM_RANGE[1]:
        return -math.inf
    tau2, mu2 = hyper[SCALE] / hyper[RIDGE], hyper[CENTRE] ** 2
    return math.log(tau2 * mu2) - 2.5 * math.log(tau2 + mu2) - 0.5 / (tau2 + mu2)
