"""Data that can be used, but may not suit the model."""

import math

import numpy as np
import pandas as pd

from eqvar._assumption import FAR, Spread
from eqvar._core.sample import Sample
from eqvar._core.wording import listed


def variance_notes(found: Spread, names: pd.Index, rescaled: bool, relied_on: bool) -> list[str]:
    """What speaks strongly against equal error variances, on which the graph may have relied."""
    causes = []
    if rescaled:
        causes.append(
            "The columns look standardised. Scaling each column destroys equal error variances"
        )
    if found.far.any():
        far = listed(names[found.most_extreme_first(found.far)])
        causes.append(
            f"The error variances are far from equal, more than {FAR} times from the median for "
            f"{far}"
        )
    if relied_on:
        consequence = (
            "so directions are unreliable. Use raw measurements in one unit, give known variance "
            "ratios, or leave the variances free (--variances free with the method posterior)."
        )
    else:
        consequence = "so the graph does not rest on them, and may leave directions open."
    return [f"{cause}, {consequence}" for cause in causes]


def looks_rescaled(sample: Sample) -> bool:
    """Notice moments more alike than even independent samples make them, or ranges of [0, 1]."""
    values, n, p = sample.values, len(sample.values), sample.p
    if sample.basis is None:
        means, variances = values.mean(axis=0), np.diag(sample.cov)
    else:
        means, variances = np.nanmean(values, axis=0), np.nanvar(values, axis=0)
    errors = np.log(variances * n / (n - 1)) * math.sqrt(n / 2)  # in standard errors
    # The second test allows for rounding, and for a few rows dropped after standardising.
    from_standard = np.hypot(errors, means * math.sqrt(n)).mean()
    standardised = np.ptp(errors) < 0.01 or from_standard < min(0.08 * p, 0.5)
    unit_range = (values.min(axis=0) == 0).all() and (values.max(axis=0) == 1).all()
    return bool(standardised or (unit_range and (values % 1).any()))
