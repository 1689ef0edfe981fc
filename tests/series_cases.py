"""Series whose graphs are known, and what the tests read off a fit."""

import functools

import numpy as np
import pandas as pd
from helpers import INPUTS

from eqvar._model.simulation.series import random_series, series_values

FOLDER = INPUTS / "ordinary"
SERIES = pd.read_csv(FOLDER / "lagged_series.csv")
XYZ = SERIES[["x", "y", "z"]]
TRUE = {("x", "x", 1), ("y", "y", 1), ("z", "z", 1), ("x", "y", 1), ("y", "z", 1)}


def lagged(fit):
    return set(fit.lagged_edges[["source", "target", "lag"]].itertuples(index=False, name=None))


def cautions(fit):
    return fit._result.diagnosis.cautions


@functools.cache
def simulated(seed=0, p=6, steps=600):
    rng = np.random.default_rng(seed)
    coefficients = random_series(rng, p, 2)
    return series_values(rng, coefficients, steps), coefficients


def unrelated(steps):
    values = series_values(np.random.default_rng(2), np.r_[np.zeros((3, 3)), np.eye(3) / 2], steps)
    return pd.DataFrame(values, columns=list("xyz"))


OWN = {(name, name, 1) for name in "xyz"}
