"""A sample's moments, worked out for other columns of the same rows."""

import numpy as np

from eqvar._design.missing import incomplete_cov
from eqvar._model.covariates import covariance, covariate_offsets
from eqvar._model.sample import Sample
from eqvar._model.types import Floats


def with_values(sample: Sample, values: Floats) -> Sample:
    """They are taken about the same fitted means."""
    conditions, completions = sample.conditions, None
    if sample.observed < 1:
        cov, completions = incomplete_cov(values, sample.basis)
    else:
        cov = covariance(values, sample.n, sample.basis, sample.waves)
    if conditions is not None:
        offsets = np.zeros((1, len(cov)))
        if conditions.basis.size:
            offsets = covariate_offsets(values, conditions.basis, conditions.codes)
        conditions = conditions._replace(offsets=offsets)
    return sample._replace(values=values, cov=cov, completions=completions, conditions=conditions)
