"""A covariance matrix is no table of samples."""

import numpy as np

from eqvar._model.types import Floats
from eqvar._support.errors import DataError

NO_SAMPLES = (
    "This looks like a covariance or correlation matrix. eqvar needs the samples that it was "
    "computed from, one a row."
)


def refuse_covariance(values: Floats) -> None:
    """Square, with a positive diagonal, and either symmetric or filled on one side only."""
    p = len(values)
    if p < 3 or values.shape != (p, p) or not (np.diag(values) > 0).all():
        return
    missing, upper = np.isnan(values), np.triu(np.ones((p, p), bool), 1)
    one_sided = (missing == upper).all() or (missing == upper.T).all()
    if one_sided or np.allclose(values, values.T, rtol=1e-6, atol=0):
        raise DataError(NO_SAMPLES)
