"""All that a fit starts from, checked."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from eqvar._checks import arguments
from eqvar._checks.covariates import as_covariates, split_off
from eqvar._checks.knowledge import as_rules, check_room
from eqvar._checks.matrices import refuse_covariance
from eqvar._checks.origin import Origin
from eqvar._checks.refusals import check_observed, check_size, checked_sample
from eqvar._core.errors import DataError
from eqvar._core.sample import Sample
from eqvar._core.types import Floats
from eqvar._methods import check_demands

PROBLEM_KEYS = ("variance_ratios", "tiers", "forbidden", "required", "adjust", "keep_incomplete")


class Problem(NamedTuple):
    method: str
    sample: Sample
    names: pd.Index
    ratios: Floats | None
    adjusted: dict[str, int]  # each covariate's number of labels, or 0 for a number
    origin: Origin

    def without_rows(self) -> Self:
        """A result keeps the moments and the number of rows, and none of the user's values."""
        sample = self.sample._replace(values=self.sample.values[:, :0].copy(), basis=None)
        return self._replace(sample=sample, origin=Origin.unknown(0))


def checked_problem(
    data: Any,
    method: str,
    *,
    variance_ratios: Any = None,
    tiers: Any = None,
    forbidden: Any = None,
    required: Any = None,
    adjust: Any = None,
    keep_incomplete: bool = False,
) -> Problem:
    """The arguments are those of `eqvar.fit`."""
    data = arguments.as_frame(data)
    origin, (variables, columns) = Origin.of(data), split_off(data, adjust)
    if adjust is None and origin.adjusted:
        raise DataError(f"The table was read with adjust={origin.adjusted}. Give that to fit too.")
    values, names = arguments.as_values(variables, keep_incomplete)
    refuse_covariance(values)
    check_size(len(values), len(names), method)
    try:
        rules = as_rules(names, tiers, forbidden, required)
    except DataError as error:
        hint = " Knowledge cannot name a column that is adjusted for." if columns.shape[1] else ""
        raise DataError(f"{error}{hint}") from None
    if keep_incomplete:
        check_demands(method, ["missing values"])
        check_observed(values, names)
        used = ~np.isnan(values).all(axis=1)
        values, columns, origin = (
            values[used],
            columns[used],
            origin._replace(rows=origin.rows[used]),
        )
    covariates = as_covariates(columns, values)
    ratios = None if variance_ratios is None else arguments.as_ratios(variance_ratios, names)

    sample = checked_sample(values, names, ratios, covariates)
    sample = sample._replace(rules=rules, has_ratios=ratios is not None)
    check_demands(method, sample.demands)
    check_size(sample.n, sample.p, method)
    check_room(rules, names, sample.n)
    return Problem(method, sample, names, ratios, {c.name: c.labels for c in covariates}, origin)
