"""The columns that a fit adjusts for."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from eqvar._model.covariates import Covariate, Means, covariate_offsets, spline
from eqvar._model.types import Floats, Ints
from eqvar._problem.columns import as_truth_values
from eqvar._problem.dates import are_dates, as_days
from eqvar._problem.identifiers import is_named_as_group
from eqvar._problem.lack_of_fit import degrees_needed, needs_labels
from eqvar._support.errors import DataError
from eqvar._support.remedies import flag
from eqvar._support.wording import listed, quoted

_USUAL_CODE = re.compile(r"-9+(\.9+)?|99+(\.9+)?")  # for a missing value
_MOST_LABELS = 5000  # of all covariates but the widest
_MOST_CELLS = 10_000_000  # of the covariates' indicators, in an experiment
_ROWS_A_BATCH = 10  # Dates with so many rows each are days of measuring, and so labels.
_MOST_UNEVEN = 20  # columns of the covariates that join each condition's moments


def as_covariates(
    columns: pd.DataFrame,
    values: Floats,
    stated: Mapping[str, str],
    treatments: pd.Series | None = None,
) -> tuple[list[Covariate], dict[str, str]]:
    """Return the covariates, and what each was taken as.

    `stated` has what the user has said that some are.
    """
    covariates, kinds = [], {}
    conditions = np.zeros(len(values), int) if treatments is None else pd.factorize(treatments)[0]
    for key, column in columns.items():
        name = str(key)
        kinds[name], numbers = _kind(column, values, conditions, stated.get(name))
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
    """Return the `offsets`, the `covariates` and the `basis` of `Conditions`.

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


def _kind(
    column: pd.Series, values: Floats, conditions: Ints, stated: str | None
) -> tuple[str, Floats | None]:
    """Return how to adjust for a column, and its numbers unless it is labels.

    `values` are the variables, `conditions` has each row's, and the user may have `stated` a kind.
    """
    if stated == "labels" or column.dtype == "category":
        return "labels", None
    if as_truth_values(column) is not None:
        return "true or false", None
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "f" and not are_dates(column):
        kind, numbers = "numbers", column.to_numpy()
    else:
        rows_each = len(column) / len(distinct)
        readings = [] if rows_each >= _ROWS_A_BATCH else as_days(pd.Series(distinct))
        if len(readings) > 1 and rows_each < 2:
            raise DataError(
                f"The dates of {listed([column.name])}, such as {quoted(str(distinct[0]))}, may "
                "have the day or the month first. Write them as 2024-01-31, or, if they only name "
                f"groups, pass {flag('--labels', [column.name])} (labels=)."
            )
        if len(readings) != 1:
            return "labels", None
        kind, numbers = "dates", readings[0][codes]
    sizes = np.bincount(codes)
    if stated is not None or not 2 < len(sizes) <= min(0.9 * len(codes), len(codes) - 3):
        return kind, numbers
    # Labels that are taken for a line make false edges, so any of these signs will do. But most
    # values of a measurement stand alone, however often a floor or a ceiling recurs.
    is_design = 2 < sizes.min() == sizes.max()  # Each value was given to equally many rows.
    strays = np.median(sizes) > 1 and needs_labels(numbers, values, conditions)
    is_labels = is_design or strays or is_named_as_group(column.name, loosely=True)
    return ("labels", None) if is_labels else (kind, numbers)


def _refuse_code(name: str, numbers: Floats) -> None:
    """Raise DataError for a code such as −999.

    One such value would flatten the line, so that nothing is adjusted.
    """
    for end in (numbers.min(), numbers.max()):
        rest, text = numbers[numbers != end], f"{end:.10g}"
        if not (_USUAL_CODE.fullmatch(text) and len(np.unique(rest)) > 2):
            continue
        if abs(rest - end).min() > np.ptp(rest) / 2:
            raise DataError(
                f"{listed([name])} is adjusted for, and has {text} far from its other values. If "
                f"that means missing, pass {flag('--na', [f'{name}={text}'])} (na=) or drop those "
                "rows. If it is real, change the column's unit."
            )
