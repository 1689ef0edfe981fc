"""The columns that a fit adjusts for."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from eqvar._model.covariates import Covariate, Means, covariate_offsets, spline
from eqvar._model.types import Floats
from eqvar._problem.kinds import Kind, as_covariate
from eqvar._problem.misfit import degrees_needed
from eqvar._problem.remedies import na_flag
from eqvar._support.errors import DataError
from eqvar._support.names import positions
from eqvar._support.wording import listed

USUAL_CODE = re.compile(r"-9+(\.9+)?|99+(\.9+)?")  # for a missing value
_MOST_LABELS = 5000  # of all covariates but the widest
_MOST_CELLS = 10_000_000  # of the covariates' indicators, in an experiment
_MOST_UNEVEN = 20  # columns of the covariates that join each condition's moments


def split_off(
    data: pd.DataFrame, wanted: Any, option: str, ignored: Collection[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The other columns, and those that the option names."""
    if wanted is None:
        return data, data.iloc[:, :0]
    if isinstance(wanted, str) or not isinstance(wanted, Iterable):
        wanted = [wanted]
    wanted = [name for name in wanted if str(name) not in ignored]
    try:
        found = positions(data.columns, wanted, f"{option} names")
    except DataError as error:
        raise DataError(f"{error} If read_table left it out, give that {option}= too.") from None
    chosen = np.isin(np.arange(data.shape[1]), found)
    return data.loc[:, ~chosen], data.loc[:, chosen]


def as_covariates(
    columns: pd.DataFrame,
    values: Floats,
    stated: Mapping[str, Kind],
    treatments: pd.Series | None = None,
) -> tuple[list[Covariate], dict[str, Kind]]:
    """With what each was taken as. `stated` has what the user has said that some are."""
    covariates, kinds = [], {}
    conditions = np.zeros(len(values), int) if treatments is None else pd.factorize(treatments)[0]
    for key, column in columns.items():
        _check_complete(name := str(key), column)
        kinds[name], numbers = as_covariate(column, values, conditions, stated.get(name))
        if numbers is None:
            codes, labels = pd.factorize(column)
            covariates.append(Covariate(name, codes, len(labels)))
        else:
            if kinds[name] == "numbers":
                _refuse_code(name, numbers)
            degrees = 1 if name in stated else degrees_needed(numbers, values, conditions)
            if degrees > 1:
                kinds[name] = "curve"
            covariates.append(Covariate(name, spline(numbers, degrees), 0))
    labelled = sorted((c for c in covariates if c.labels), key=lambda covariate: covariate.labels)
    if sum(covariate.labels for covariate in labelled[:-1]) > _MOST_LABELS:
        raise DataError(
            f"Together {listed(c.name for c in labelled)} have too many labels. All but one may "
            f"have {_MOST_LABELS:,}. Adjust for fewer of them."
        )
    return covariates, kinds


def in_conditions(
    values: Floats, covariates: list[Covariate], conditions: Covariate
) -> tuple[Floats, Floats, Floats]:
    """The `offsets`, the `covariates` and the `basis` of `Conditions`.

    An error in the offsets looks like a shift only where a covariate is uneven over the
    conditions. So of many columns, the most uneven combinations are kept.
    """
    rows, names = len(values), listed(covariate.name for covariate in covariates)
    if not covariates:
        return np.zeros((1, values.shape[1])), np.zeros((rows, 0)), np.zeros((rows, 0))
    if rows * sum(covariate.labels for covariate in covariates) > _MOST_CELLS:
        raise DataError(
            f"With conditions, {names} has too many labels to adjust {rows:,} rows for. Adjust for "
            "columns with fewer labels."
        )
    basis = Means(rows, covariates).basis()
    within = basis - Means(rows, [conditions]).fitted(basis)
    if np.linalg.matrix_rank(within, tol=1e-7) < basis.shape[1] - 1:
        raise DataError(
            f"What {names} does cannot be told from what the conditions do, since some conditions "
            "share none of its values with the others. Leave it out instead of adjusting for it "
            "(--exclude): each condition's shifts are learned anyway."
        )
    centred = basis - basis.mean(axis=0)
    # An eigenvalue is 1 plus the share that lies between the conditions, or 0 for the intercept.
    _, directions = np.linalg.eigh(2 * centred.T @ centred - within.T @ within)
    uneven = centred @ directions[:, 1:][:, -_MOST_UNEVEN:] * np.sqrt(rows)
    return covariate_offsets(values, basis, conditions.values), uneven, basis


def _check_complete(name: str, column: pd.Series) -> None:
    if absent := int((column.isna() | column.isin([np.inf, -np.inf])).sum()):
        raise DataError(
            f"{listed([name])} is adjusted for, so it needs a value in every row, and lacks "
            f"{absent:,}. Drop those rows, or give them a label of their own."
        )


def _refuse_code(name: str, numbers: Floats) -> None:
    """One such value would flatten the line, so that nothing is adjusted."""
    for end in (numbers.min(), numbers.max()):
        rest, text = numbers[numbers != end], f"{end:.10g}"
        if not (USUAL_CODE.fullmatch(text) and len(np.unique(rest)) > 2):
            continue
        if abs(rest - end).min() > np.ptp(rest) / 2:
            raise DataError(
                f"{listed([name])} is adjusted for, and has {text} far from its other values. If "
                f"that means missing, pass {na_flag([(name, text)])} (na=) or drop those rows. "
                "If it is real, change the column's unit."
            )
