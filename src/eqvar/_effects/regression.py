"""One contrast from complete rows, by statsmodels' least squares with robust standard errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit, log_expit, logit
from statsmodels.regression.linear_model import WLS, RegressionResults

from eqvar._model.covariates import Covariate, Means
from eqvar._model.types import Flags, Floats, Ints
from eqvar._support.errors import DataError

_DEPENDENT = 1e-6  # what the columns before it leave of a column's length
_FEWEST_UNITS, _AMPLE_UNITS = 2, 10  # independent rows or clusters on which a contrast rests
_LEAST_PROPENSITY = 0.04  # times the arm's share of the rows, so 0.02 for two equal arms
_LEAST_LEFT = 10  # rows of an arm that has lost some to trimming
_ROWS_A_SLOPE = 5  # in the rarer arm, for each arm to get slopes of its own
_MOST_LEVERAGE = 0.3  # of one row on such a slope
_FEW_EVENTS = 5
_PREDICTIVE = 0.01  # the level at which the covariates must predict the arm, to weigh the rows
_PRIOR_DEVIATION = 2.5  # of a standardised column's log odds ratio (Gelman et al. 2008)


class Rows(NamedTuple):
    outcome: Floats
    cause: Floats  # its columns
    others: Floats  # the columns to adjust for
    is_spline: Flags  # of those. Any other may change the size of the effect.
    weights: Floats
    clusters: Ints | None
    levels: Sequence[Covariate] = ()  # labels whose means are taken out, since they are many

    def of(self, kept: Flags) -> "Rows":
        clusters = None if self.clusters is None else self.clusters[kept]
        levels = [covariate.of(np.flatnonzero(kept)) for covariate in self.levels]
        columns = self.outcome[kept], self.cause[kept], self.others[kept]
        return Rows(*columns, self.is_spline, self.weights[kept], clusters, levels)


class Contrast(NamedTuple):
    estimate: float
    variance: float
    freedom: float  # the degrees of freedom of its t distribution
    strength: float  # Cohen's partial f: the ordinary t statistic over √(residual freedom)
    share: float = 1.0  # of the rows, for which it speaks


def slope(rows: Rows, move: Floats) -> Contrast:
    """Return what moving the cause's columns so far does to the outcome."""
    order = np.argsort(move != 0, kind="stable")  # The moved columns must add to all the others.
    rows, move = rows._replace(cause=rows.cause[:, order]), move[order]
    return _regress(rows, move, required=move != 0)[0]


def average_effect(rows: Rows, move: Floats) -> Contrast:
    """Return the mean difference between two arms, among the rows that could be in either.

    The cause's columns are the indicators of all arms but the reference, and `move` picks one. The
    other rows are trimmed (Crump et al. 2009). The rest are weighted by the inverse of their
    propensity, which is the chance of their arm given the covariates, and each arm has slopes of
    its own (Lin 2013). So the estimate is right if either model is.
    """
    arms = np.array([~rows.cause.any(axis=1), rows.cause @ move == 1])
    if not arms.any(axis=1).all():
        raise DataError("The rows that hold the effect lack one of the values to compare.")
    first = _propensities(rows, arms[0])
    chances = np.array(
        [first, 1 - first if arms.any(axis=0).all() else _propensities(rows, arms[1])]
    )
    shares = np.average(arms, axis=1, weights=rows.weights)
    overlap = (chances / shares[:, np.newaxis]).min(axis=0) > _LEAST_PROPENSITY
    sizes = (arms & overlap).sum(axis=1)
    if (sizes < np.minimum(arms.sum(axis=1), _LEAST_LEFT)).any():
        raise DataError(
            "What is adjusted for all but decides the cause's value. Where both values occur, "
            f"only {sizes.min()} rows have the rarer one, and {_LEAST_LEFT} are needed."
        )
    share = float(np.average(overlap, weights=rows.weights))
    rows, arms, chances = rows.of(overlap), arms[:, overlap], chances[:, overlap]

    # About their means, the covariates leave the average effect to the arm's own coefficient.
    modifiers = rows.others[:, ~rows.is_spline]
    modifiers = modifiers[:, _have_support(modifiers, arms, _units(rows, arms))]
    modifiers = modifiers - np.average(modifiers, axis=0, weights=rows.weights)
    terms = np.column_stack([np.ones(len(modifiers)), modifiers])
    weights = rows.weights / np.where(arms[1], chances[1], chances[0])
    compared = rows._replace(cause=terms * arms[1, :, np.newaxis], weights=weights)
    is_arm = np.arange(terms.shape[1]) == 0
    found, slopes = _regress(compared.of(arms[0] | arms[1]), 1.0 * is_arm, required=is_arm)

    # Other rows would have other means, and so another average.
    influences = _summed(modifiers @ slopes[1:] * rows.weights / rows.weights.sum(), rows.clusters)
    variance = max(found.variance + (influences**2).sum(), _least_variance(rows.outcome, arms))
    return found._replace(variance=variance, share=share)


def _least_variance(outcome: Floats, arms: Flags) -> float:
    """Return that of the score test for two risks, if an arm has too few events to show its own."""
    events, sizes = arms @ outcome, arms.sum(axis=1)
    if (
        not np.isin(outcome, (0, 1)).all()
        or np.minimum(events, sizes - events).min() >= _FEW_EVENTS
    ):
        return 0
    return float(outcome[arms[0] | arms[1]].var() * (1 / sizes).sum())


def _regress(rows: Rows, move: Floats, required: Flags) -> tuple[Contrast, Floats]:
    """Return the contrast, and the coefficients of the cause's columns.

    A column that repeats earlier ones gets the coefficient 0. Raise DataError if it is `required`.
    """
    columns = np.column_stack([rows.others, rows.cause, rows.outcome])
    columns -= columns.mean(axis=0)
    scales = np.sqrt(rows.weights @ columns**2).clip(1e-150)
    means = Means(len(columns), rows.levels, rows.weights)
    if rows.levels:
        columns -= means.fitted(columns)
    columns /= scales
    if rows.weights @ columns[:, -1] ** 2 < _DEPENDENT**2:
        raise DataError("What this effect must be adjusted for leaves nothing of the outcome.")
    design = np.column_stack([np.full(len(columns), rows.weights.sum() ** -0.5), columns[:, :-1]])
    absorbed = means.rank - 1
    if len(design) <= design.shape[1] + absorbed:
        raise DataError("There are too few rows for all that this effect must be adjusted for.")
    lengths = np.diag(np.linalg.qr(design * np.sqrt(rows.weights)[:, np.newaxis], "r"))
    is_kept, own = abs(lengths) > _DEPENDENT, slice(-len(move), None)
    if not is_kept[own][required].all():
        raise DataError("What this effect must be adjusted for leaves the cause no room to vary.")

    fitted = WLS(columns[:, -1], design[:, is_kept], rows.weights, hasconst=True).fit()
    is_alone = np.einsum("ij,ji->i", fitted.model.wexog, fitted.model.pinv_wexog) > 1 - 1e-8
    if is_alone.any():  # A row with a coefficient to itself says nothing, and HC3 divides by 0.
        return _regress(rows.of(~is_alone), move, required)
    to_slopes = np.eye(len(is_kept))[own, is_kept] * scales[-1] / scales[:-1][own, np.newaxis]
    found = _contrast(fitted, move @ to_slopes, rows.clusters, absorbed)
    return found, to_slopes @ fitted.params


def _contrast(
    fitted: RegressionResults, weights: Floats, clusters: Ints | None, absorbed: int
) -> Contrast:
    """Return a weighted sum of the coefficients. So many more were `absorbed` before the fit.

    Robust errors are too small where a few rows or clusters decide the sum. The degrees of freedom
    then follow their effective number (Carter, Schnepel & Steigerwald 2017).
    """
    squares = (weights @ fitted.model.pinv_wexog) ** 2
    influences = _summed(squares * fitted.model.weights, clusters)
    units = influences.sum() ** 2 / (influences @ influences)
    if units < _FEWEST_UNITS:
        unit = "row" if clusters is None else "cluster or subject"
        raise DataError(f"This effect rests on about one {unit}, and so no interval can be given.")
    freedom = fitted.df_resid - absorbed
    if clusters is None:
        robust = fitted.get_robustcov_results("HC3")
    else:
        robust = fitted.get_robustcov_results("cluster", groups=clusters)
    variance = weights @ robust.cov_params() @ weights * fitted.df_resid / freedom
    if clusters is not None:
        freedom = len(np.unique(clusters)) - 1
    if units < _AMPLE_UNITS:
        freedom = min(freedom, units - 1)
        variance *= 1 if clusters is None else units / (units - 1)
    estimate = weights @ fitted.params
    strength = abs(estimate) / np.sqrt(max(fitted.ssr * squares.sum(), 1e-300))
    return Contrast(estimate, variance, freedom, strength)


def _propensities(rows: Rows, in_arm: Flags) -> Floats:
    """Return each row's chance of this arm, from a logistic regression with a weak prior.

    It is the same for all rows unless the covariates predict the arm. In a small trial they would
    only add noise.
    """
    weights, share = rows.weights / rows.weights.mean(), np.average(in_arm, weights=rows.weights)
    centred = rows.others - rows.others.mean(axis=0)
    design = np.column_stack([np.ones(len(in_arm)), centred / centred.std(axis=0).clip(1e-150)])
    prior = np.append(0, np.full(centred.shape[1], _PRIOR_DEVIATION**-2))

    def deviance(slopes: Floats) -> float:
        return prior @ slopes**2 - 2 * weights @ log_expit((2 * in_arm - 1) * (design @ slopes))

    slopes = start = np.append(logit(share), np.zeros(centred.shape[1]))
    for _ in range(50):  # Newton's method, with any step that overshoots halved
        chances = expit(design @ slopes)
        curvature = design.T * (weights * chances * (1 - chances)) @ design + np.diag(prior)
        step = np.linalg.solve(
            curvature, design.T @ (weights * (in_arm - chances)) - prior * slopes
        )
        while deviance(slopes + step) > deviance(slopes):
            step /= 2
        slopes = slopes + step
        if abs(step).max() < 1e-4:
            break
    gain = (deviance(start) - deviance(slopes)) * _units(rows, in_arm[np.newaxis]) / in_arm.sum()
    is_predictive = chdtrc(max(centred.shape[1], 1), max(gain, 0)) < _PREDICTIVE
    return expit(design @ (slopes if is_predictive else start))


def _units(rows: Rows, arms: Flags) -> int:
    """Return the rows of the rarest arm, or its clusters if whole clusters were given an arm."""
    if rows.clusters is None or np.isin(rows.clusters[arms[0]], rows.clusters[~arms[0]]).any():
        return int(arms.sum(axis=1).min())
    return min(len(np.unique(rows.clusters[arm])) for arm in arms)


def _have_support(columns: Floats, arms: Flags, units: int) -> Flags:
    """Return the columns for which each arm can have a slope of its own."""
    is_supported = np.ones(columns.shape[1], bool)
    for arm in arms:
        squares = (columns[arm] - columns[arm].mean(axis=0)) ** 2
        is_supported &= squares.max(axis=0) < _MOST_LEVERAGE * squares.sum(axis=0)
    return is_supported & (units >= _ROWS_A_SLOPE * (is_supported.sum() + 1))


def _summed(values: Floats, clusters: Ints | None) -> Floats:
    return values if clusters is None else np.bincount(clusters, values).astype(float)
