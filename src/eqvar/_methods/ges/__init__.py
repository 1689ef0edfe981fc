"""Greedy equivalence search, by causal-learn or by the compiled engine."""

import numpy as np

from eqvar._core.errors import DataError
from eqvar._core.sample import Sample
from eqvar._core.types import Estimate
from eqvar._methods.causal_learn import from_causal_learn


def ges(
    sample: Sample,
    rng: np.random.Generator,
    *,
    engine: str = "compiled",
    intercept: bool = True,
    turning: bool = False,
) -> Estimate:
    """Both engines return the same CPDAG. Without `intercept` the data are not centred."""
    if not intercept and "adjusting" in sample.demands:
        raise DataError("The method ges cannot honour adjusting without its intercept.")
    n = sample.n
    moments = sample.cov if intercept else sample.values.T @ sample.values / n
    # Each engine takes about a second to import, so only the chosen one is.
    if engine == "compiled":
        from eqvar._methods.ges.compiled import search

        return Estimate(search(moments, n, turning))
    from causallearn.search.ScoreBased.GES import ges as causal_learn_ges

    return Estimate(from_causal_learn(causal_learn_ges(cov=moments, n=n)["G"]))
