"""The units in which a model sees the columns."""

import numpy as np

from eqvar._core.types import Floats
from eqvar._methods.posterior.model import Model


def column_units(model: Model, cov: Floats) -> Floats:
    """What the model divides each column by."""
    return np.sqrt(np.diag(cov)) if model.standardised else np.ones(len(cov))


def in_units(cov: Floats, units: Floats) -> Floats:
    return cov / units / units[:, np.newaxis]
