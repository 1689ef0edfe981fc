"""How the rows were sampled: in clusters, or with unequal weights."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eqvar._design.dependence import design_effects
from eqvar._design.moments import with_values
from eqvar._model.sample import Sample
from eqvar._model.types import Floats, Ints
from eqvar._problem.covariates import split_off
from eqvar._problem.origin import Origin
from eqvar._problem.refusals import MIN_SAMPLES
from eqvar._problem.remedies import flag
from eqvar._support.errors import DataError
from eqvar._support.wording import listed

LEAST_CLUSTERS = 10  # Resamples of fewer scatter far less than new samples would.


class Design(NamedTuple):
    """The columns that the user has named."""

    cluster: str | None = None
    weights: str | None = None

    @classmethod
    def of(cls, origin: Origin, cluster: Any, weights: Any) -> "Design":
        """By default they are those that the reader has kept."""
        for option, value in (("cluster", cluster), ("weights", weights)):
            if pd.api.types.is_list_like(value) and not isinstance(value, tuple):
                raise DataError(
                    f"{option}= takes the name of one column of the table, and no "
                    f"{type(value).__name__}. Put the values in a column, and pass its name."
                )
        design = cls(
            origin.cluster if cluster is None else str(cluster),
            origin.weights if weights is None else str(weights),
        )
        if design.cluster is not None and design.cluster == design.weights:
            raise DataError(f"{listed([design.cluster])} is named by both --cluster and --weights.")
        return design

    @property
    def demands(self) -> list[str]:
        return ["clusters"] * (self.cluster is not None) + ["weights"] * (self.weights is not None)

    def without_weightless(self, data: pd.DataFrame, origin: Origin) -> tuple[pd.DataFrame, Origin]:
        """Return the table without its rows of weight 0. Raise DataError for a bad weight."""
        if self.weights is None or (counts := self._weights_in(data) > 0).all():
            return data, origin
        return data[counts], origin._replace(rows=origin.rows[counts], left_out=())

    def applied(self, sample: Sample, data: pd.DataFrame, rows: Ints) -> Sample:
        """Return the sample of these rows of the table, with its clusters and weights."""
        if self.cluster is not None:
            sample = sample._replace(clusters=self._clusters_in(data.iloc[rows]))
        if self.weights is not None:
            weights = self._relative(self._weights_in(data)[rows])
            sample = with_values(sample._replace(weights=weights), sample.values)
        return sample._replace(design_effects=design_effects(sample)) if self.demands else sample

    def _relative(self, weights: Floats) -> Floats:
        """Return the weights with the mean 1. Raise DataError if they leave too few rows."""
        weights = weights / weights.max()  # so that no sum overflows
        if round(worth := weights.sum() ** 2 / (weights**2).sum()) < MIN_SAMPLES:
            raise DataError(
                f"The weights in {listed([self.weights])} are so uneven that the table is worth "
                f"only {worth:.1f} rows. Check that this column holds sampling weights."
            )
        return weights / weights.mean()

    def _weights_in(self, data: pd.DataFrame) -> Floats:
        column = split_off(data, [self.weights], "weights")[1].iloc[:, 0]
        is_time = column.dtype.kind in "mM"
        weights = pd.to_numeric(
            column.astype(str if is_time else object), errors="coerce"
        ).to_numpy(float, na_value=np.nan)
        named = f"--weights (weights=) names {listed([self.weights])}"
        if count := (~np.isfinite(weights)).sum():
            raise DataError(f"{named}, which lacks a number in {count:,} rows. Drop those rows.")
        if count := (weights < 0).sum():
            raise DataError(
                f"{named}, which is negative in {count:,} rows. A sampling weight is 0 or more."
            )
        if not weights.any():
            raise DataError(f"{named}, which is 0 in every row.")
        return weights

    def _clusters_in(self, data: pd.DataFrame) -> Ints:
        codes, found = pd.factorize(split_off(data, [self.cluster], "cluster")[1].iloc[:, 0])
        named = f"--cluster (cluster=) names {listed([self.cluster])}"
        if count := (codes < 0).sum():
            raise DataError(f"{named}, which lacks a value in {count:,} rows. Drop those rows.")
        if len(found) < LEAST_CLUSTERS:
            raise DataError(
                f"{named}, which has only {len(found)} clusters, and {LEAST_CLUSTERS} are needed. "
                f"Pass {flag('--adjust', [self.cluster])} (adjust=) in its place, which gives each "
                "its own means."
            )
        return codes.astype(np.int64)
