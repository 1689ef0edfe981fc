"""How the rows were sampled: in clusters, or with unequal weights."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from eqvar._design.dependence import design_effects
from eqvar._design.moments import with_values
from eqvar._model.sample import Sample
from eqvar._model.types import Floats, Ints
from eqvar._problem.identifiers import LEAST_CLUSTERS
from eqvar._problem.refusals import MIN_SAMPLES
from eqvar._support.errors import DataError
from eqvar._support.remedies import flag
from eqvar._support.wording import listed

_MANY_COPIES = 0.2  # of the rows
_FIRST_ROWS = 2000


class Design(NamedTuple):
    """The columns that say so."""

    cluster: str | None = None
    weights: str | None = None
    is_detected: bool = False  # whether the cluster is a guess

    @property
    def demands(self) -> list[str]:
        return ["clusters"] * (self.cluster is not None) + ["weights"] * (self.weights is not None)

    def applied(
        self, sample: Sample, columns: Mapping[str, pd.Series], may_cluster: bool
    ) -> Sample:
        """Return the sample with its clusters and weights. Exact copies of a row are a cluster."""
        if self.cluster is not None:
            sample = sample._replace(clusters=self._clusters_in(columns[self.cluster]))
        elif may_cluster and sample.clusters is None and not sample.lags:
            sample = sample._replace(clusters=_copies(sample.values))
        if self.weights is not None:
            weights = self._relative(self.weights_in(columns[self.weights]))
            sample = with_values(sample._replace(weights=weights), sample.values)
        if self.demands or (sample.clusters is not None and sample.subjects is None):
            return sample._replace(design_effects=design_effects(sample))
        return sample

    def weights_in(self, column: pd.Series) -> Floats:
        named = f"--weights (weights=) names {listed([self.weights])}"
        if column.dtype.kind != "f":
            raise DataError(f"{named}, which holds other things than numbers.")
        if count := (column < 0).sum():
            raise DataError(
                f"{named}, which is negative in {count:,} rows. A sampling weight is 0 or more."
            )
        if not column.any():
            raise DataError(f"{named}, which is 0 in every row.")
        return column.to_numpy()

    def _relative(self, weights: Floats) -> Floats:
        """Return the weights with the mean 1. Raise DataError if they leave too few rows."""
        weights = weights / weights.max()  # so that no sum overflows
        if round(worth := weights.sum() ** 2 / (weights**2).sum()) < MIN_SAMPLES:
            raise DataError(
                f"The weights in {listed([self.weights])} are so uneven that the table is worth "
                f"only {worth:.1f} rows. Check that this column holds sampling weights."
            )
        return weights / weights.mean()

    def _clusters_in(self, column: pd.Series) -> Ints:
        codes, found = pd.factorize(column)
        if len(found) < LEAST_CLUSTERS:
            raise DataError(
                f"--cluster (cluster=) names {listed([self.cluster])}, which has only "
                f"{len(found)} clusters, and {LEAST_CLUSTERS} are needed. Pass "
                f"{flag('--adjust', [self.cluster])} (adjust=) in its place, which gives each its "
                "own means."
            )
        return np.where(codes < 0, len(found) + (codes < 0).cumsum() - 1, codes).astype(np.int64)


def _copies(values: Floats) -> Ints | None:
    """Return each row's set of copies, if many rows repeat others where chance would make none."""
    keys = pd.util.hash_array(values[:, 0])
    if len(pd.unique(keys)) > (1 - _MANY_COPIES) * len(values):  # as in most tables, and quick
        return None
    table = pd.DataFrame(values, copy=False)
    codes, found = pd.factorize(pd.util.hash_pandas_object(table, index=False))
    if not LEAST_CLUSTERS <= len(found) <= (1 - _MANY_COPIES) * len(values):
        return None
    # The chance that two rows agree in a column, and so in all if the columns are independent
    chances = [
        (x.value_counts(normalize=True, dropna=False) ** 2).sum()
        for _, x in table[:_FIRST_ROWS].items()
    ]
    return codes.astype(np.int64) if np.log(chances).sum() < -2 * math.log(len(values)) else None
