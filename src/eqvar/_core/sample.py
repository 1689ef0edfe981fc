"""A data set with its moments, which are computed once and handed down."""

from typing import NamedTuple, Self

import numpy as np

from eqvar._core.types import Floats


class Sample(NamedTuple):
    values: Floats  # a row for each observation
    cov: Floats  # of maximum likelihood: centred, and divided by n

    @classmethod
    def of(cls, values: Floats) -> Self:
        centred = values - values.mean(axis=0)
        return cls(values, centred.T @ centred / len(values))

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def p(self) -> int:
        return len(self.cov)


def correlation(cov: Floats) -> Floats:
    scale = np.sqrt(np.diag(cov))
    return cov / scale / scale[:, np.newaxis]
