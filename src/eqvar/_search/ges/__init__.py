"""Greedy equivalence search, by causal-learn or by the compiled engine."""

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Estimate
from eqvar._search.causal_learn import from_causal_learn
from eqvar._support.errors import DataError


def ges(
    sample: Sample,
    rng: np.random.Generator,
    *,
    engine: str = "compiled",
    intercept: bool = True,
    turning: bool = False,
) -> Estimate:
    """Return the CPDAG of greedy equivalence search (Chickering 2002).

    Both engines return the same CPDAG. Without `intercept` the data are not centred.
    """
    if not intercept and "adjusting" in sample.demands:
        raise DataError("The method ges cannot honour adjusting without its intercept.")
    n = sample.n
    moments = sample.cov if intercept else sample.values.T @ sample.values / n
    # Each engine takes about a second to import, so only the chosen one is.
    if engine == "compiled":
        from eqvar._search.ges.compiled import search

        return Estimate(search(moments, n, turning))
    from causallearn.search.ScoreBased.GES import ges as causal_learn_ges

    return Estimate(from_causal_learn(causal_learn_ges(cov=moments, n=n)["G"]))
