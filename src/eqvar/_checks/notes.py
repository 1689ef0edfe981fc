"""Data that can be used, but may not suit the model."""

import math

import numpy as np
import pandas as pd

from eqvar._assumption import FAR, Spread
from eqvar._core.sample import Sample
from eqvar._core.wording import listed


def spread_note(found: Spread, names: pd.Index) -> str | None:
    if not found.far.any():
        return None
    far = listed(names[found.most_extreme_first(found.far)])
    return (
        f"The error variances are far from equal, more than {FAR} times from the median for {far}, "
        "so directions are unreliable. Put all columns in the same units, leave out any that is "
        "computed from others, give known variance ratios, or use the method ges."
    )


def rescaling_note(sample: Sample) -> str | None:
    """Notice moments more alike than even independent samples make them, or ranges of [0, 1]."""
    values, n, p = sample.values, sample.n, sample.p
    errors = np.log(np.diag(sample.cov) * n / (n - 1)) * math.sqrt(n / 2)  # in standard errors
    # The second test allows for rounding, and for a few rows dropped after standardising.
    from_standard = np.hypot(errors, values.mean(axis=0) * math.sqrt(n)).mean()
    standardised = np.ptp(errors) < 0.01 or from_standard < min(0.08 * p, 0.5)
    unit_range = (values.min(axis=0) == 0).all() and (values.max(axis=0) == 1).all()
    if not (standardised or (unit_range and (values % 1).any())):
        return None
    return (
        "The columns look standardised. Scaling each column destroys equal error variances, so "
        "directions are unreliable. Use the raw measurements, or the method ges."
    )
