"""Data that can be used, but may not suit the model."""

import pandas as pd

from eqvar._assumption import FAR, Spread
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
