"""A rough guess of a job's time, by which replicates are cut into jobs and long jobs start first.

A wrong guess changes no result.
"""

import math

from eqvar._study.data.simulated import Setting
from eqvar._study.runs.entered import Entered
from eqvar._study.runs.estimator import Estimator

_LONGEST_JOB = 35  # seconds
# A data set takes about rate × p × expected edges seconds. The rates are read off timings.csv.
_RATES = {
    ("ges", "causal-learn"): 1.4e-3,
    ("pc", "causal-learn"): 1.2e-4,
    ("posterior", "compiled"): 1e-4,
    ("order", "compiled"): 5e-5,
    ("free-order", "compiled"): 2e-5,
    ("eqvar.peers.flop:learn", "function"): 8e-5,
    ("eqvar.peers.flop:learn_without_components", "function"): 8e-5,
    ("eqvar.peers.flop:learn_on_scores", "function"): 8e-5,
    ("eqvar.peers.mixed_climbing:learn", "function"): 1e-3,
    ("eqvar.peers.boss_bdeu:learn", "function"): 2e-3,
    ("eqvar.peers.boss:learn", "function"): 2e-3,
    ("eqvar.peers.direct_lingam:learn", "function"): 1e-3,
    ("eqvar.peers.gies:learn", "function"): 1e-2,
    ("eqvar.peers.ut_igsp:learn", "function"): 3e-3,
    ("eqvar.peers.pcmci_plus:learn", "function"): 1.5e-2,
    ("eqvar.peers.var_lingam:learn", "function"): 3e-3,
}
_OTHER_RATE = 5e-6
_WITH_HIDDEN = 4  # times as long


def seconds(estimator: Estimator | Entered, settings: list[Setting]) -> float:
    """Return a guess of the time for one data set of each of these settings."""
    name = estimator.target if isinstance(estimator, Entered) else estimator.name
    rate = _RATES.get((name, estimator.engine), _OTHER_RATE)
    sizes = (s.p * max(s.expected_edges, 1) * (_WITH_HIDDEN if s.hidden else 1) for s in settings)
    return rate * sum(sizes)


def even_batch(most: int, seconds_each: float) -> int:
    """Return the size of the fewest equal batches of `most` replicates that are short jobs."""
    return math.ceil(most / math.ceil(most * seconds_each / _LONGEST_JOB))
