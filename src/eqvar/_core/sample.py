"""A data set with its moments, which are computed once and handed down."""

from typing import Any, NamedTuple, Self

import numpy as np

from eqvar._core.types import Floats, Rules


class Sample(NamedTuple):
    values: Floats  # a row for each observation, with NaN where a value is missing
    cov: Floats  # about the fitted means, and divided by n
    n: int  # the rows, less the degrees of freedom that adjusting uses
    rules: Rules
    basis: Any = None  # sparse and orthonormal, of the means; only if adjusted or incomplete
    observed: float = 1.0  # the share of the cells
    has_ratios: bool = False  # whether the columns were divided by known error standard deviations

    @classmethod
    def of(cls, values: Floats) -> Self:
        (n, p), centred = values.shape, values - values.mean(axis=0)
        return cls(values, centred.T @ centred / n, n, np.zeros((p, p), np.int8))

    @property
    def p(self) -> int:
        return len(self.cov)

    @property
    def effective_n(self) -> int:
        """About how many rows hold both variables of a pair. The sampler itself needs no guess."""
        return max(round(self.n * self.observed**2), min(self.n, 5))

    @property
    def demands(self) -> set[str]:
        """What a method must be able to honour."""
        present = {
            "knowledge": self.rules.any(),
            "adjusting": self.n < len(self.values),
            "missing values": self.observed < 1,
        }
        return {demand for demand, holds in present.items() if holds}

    def reordered(self, order: np.ndarray) -> Self:
        square = np.ix_(order, order)
        values = np.ascontiguousarray(self.values[:, order])
        return self._replace(values=values, cov=self.cov[square], rules=self.rules[square])


def correlation(cov: Floats) -> Floats:
    scale = np.sqrt(np.diag(cov))
    return cov / scale / scale[:, np.newaxis]
