"""Fill gaps several times, and pool what the filled tables say (Rubin 1987).

The columns are taken as normal, and no graph is assumed, since a graph would pull a weak effect
towards 0. Each table's model is fitted to a resample, so that the tables also show the doubt about
that model (Honaker & King 2010).
"""

from collections.abc import Iterator

import numpy as np

from eqvar._design.dependence import resample_factors
from eqvar._design.missing import FEW_STEPS, Normal, Table, column_means
from eqvar._model.covariates import rows_of_each
from eqvar._model.types import Floats, Ints

COMPLETIONS = 10
_STEPS_IN_AN_ARM = 3  # of EM, from the fit of all arms together


def completions(
    columns: Floats, weights: Floats, clusters: Ints | None, arms: int = 0
) -> Iterator[Floats]:
    """Yield the table once if it is complete, and else several times with its gaps drawn.

    So many first columns are the indicators of all `arms` but one. Those are drawn as 0 or 1. Each
    arm then gets a model of its own, since an effect may differ between groups.
    """
    if not np.isnan(columns).any():
        yield columns
        return
    table, rng, means = Table(columns), np.random.default_rng(0), column_means(columns)
    variances = column_means((columns - means) ** 2)
    prior_rows = 1 + (len(means) ** 2 / len(columns))  # against a fit that few rows make perfect
    whole = table.moments(weights, Normal(means, np.diag(variances + 1e-12)), prior_rows)
    for _ in range(COMPLETIONS):
        resample = weights * resample_factors(len(columns), clusters, rng)
        normal = table.moments(resample, whole, prior_rows, FEW_STEPS)
        yield _by_arm(table, normal, resample, arms, rng) if arms else table.filled(normal, rng)


def _by_arm(
    table: Table, normal: Normal, weights: Floats, arms: int, rng: np.random.Generator
) -> Floats:
    (mean, cov), filled, indicators = normal, table.values.copy(), np.eye(arms + 1)[:, 1:]
    shifts = np.linalg.lstsq(cov[:arms, :arms], cov[:arms, arms:])[0]
    within = cov[arms:, arms:] - cov[arms:, :arms] @ shifts
    starts = [Normal(mean[arms:] + (own - mean[:arms]) @ shifts, within) for own in indicators]

    unknown, shares = np.isnan(filled[:, 0]), np.append(1 - mean[:arms].sum(), mean[:arms])
    filled[unknown, :arms] = indicators[_drawn_arms(filled[unknown, arms:], starts, shares, rng)]
    codes = (filled[:, :arms] @ np.arange(1, arms + 1)).astype(int)
    for start, rows in zip(starts, rows_of_each(codes), strict=False):
        own = Table(filled[rows, arms:])
        if len(rows):
            fitted = own.moments(weights[rows], start, len(within), _STEPS_IN_AN_ARM)
            filled[rows, arms:] = own.filled(fitted, rng)
    return filled


def _drawn_arms(
    values: Floats, normals: list[Normal], shares: Floats, rng: np.random.Generator
) -> Ints:
    """Draw each row's arm by Bayes' rule, from the values that it has. The arms spread alike."""
    table, scale = Table(values), np.sqrt(np.diag(normals[0].cov)).clip(1e-150)
    precision = np.linalg.pinv(normals[0].cov / np.outer(scale, scale), hermitian=True)
    scores = np.log(shares.clip(1e-12)) + rng.gumbel(size=(len(values), len(shares)))
    for arm, normal in enumerate(normals):
        left = (table.filled(normal) - normal.mean) / scale
        scores[:, arm] -= (left @ precision * left).sum(axis=1) / 2
    return scores.argmax(axis=1)


def pooled(between: Floats, within: Floats, freedom: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the variance of the mean of `count` tables' estimates, and its degrees of freedom.

    `between` is the estimates' variance, `within` the mean of their own, and `freedom` that of one
    table. Satterthwaite's rule joins the two parts.
    """
    between = between * (1 + 1 / count)
    share = between / np.maximum(between + within, 1e-300)
    return between + within, 1 / (share**2 / max(count - 1, 1) + (1 - share) ** 2 / freedom)
