"""The order of the marginal variances: the control of Reisach, Seiler & Weichwald (2021)."""

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Floats, Graph
from eqvar._search.sorting import with_parents


def learn(data: Floats, rng: np.random.Generator) -> Graph:
    """Return a DAG, whose parents are chosen by equal-variance BIC."""
    cov = Sample.of(data).cov
    # Standardised columns differ by rounding alone, so those ties are broken at random.
    variances = np.round(np.log(np.diag(cov)), 9)
    return with_parents(cov, len(data), np.lexsort((rng.random(len(cov)), variances))).graph


with_parents(np.eye(2), 10, np.arange(2))  # Compile on import, so that no timing includes it.
