"""PCMCI+ (Runge 2020) with tests of partial correlations, from its author's package tigramite."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

from eqvar._model.types import Floats, Graph
from eqvar.peers._units import standardised


def learn(data: Floats, rng: np.random.Generator, lags: int, alpha: float = 0.01) -> Graph:
    """Return the edges within a step and from earlier ones.

    A link within a step is left open if its directions conflict, or if it lies on a cycle.

    Of 0.001, 0.01 and 0.05, this level made the fewest errors on other simulated series.
    """
    search = PCMCI(DataFrame(standardised(data)), ParCorr())
    marks = search.run_pcmciplus(tau_max=lags, pc_alpha=alpha)["graph"]  # [source, target, lag]
    at_once, *lagged = np.moveaxis(np.isin(marks, ["-->", "o-o", "x-x"]), 2, 0)
    return np.vstack([_with_cycles_open(at_once), *lagged])


def _with_cycles_open(graph: Graph) -> Graph:
    _, parts = connected_components(graph & ~graph.T, connection="strong")
    return graph | (graph.T & (parts == parts[:, np.newaxis]))
