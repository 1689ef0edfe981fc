"""What a fit keeps of its rows, so that one effect can be estimated later."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from eqvar._design.lags import Steps
from eqvar._design.moments import Residuals, with_values
from eqvar._effects.contrasts import in_own_units
from eqvar._model.covariates import Covariate, mean_basis, rows_of_each
from eqvar._model.sample import Sample
from eqvar._model.types import Estimate, Flags, Floats, Ints

_STEPS_AFTER, _STEPS_BY_COLUMNS = (3, 24), 2400
_LEAST_ROWS = 10
_COMPLETIONS, _MOST_COMPLETED = 40, 200  # tables, and columns; a fit then keeps 13 MB


class Pools(NamedTuple):
    """The moments of each condition. A table without conditions has one."""

    # [completion, condition, i, j]. A table with gaps is completed several times. Any columns
    # after those of the variables are covariates.
    covs: Floats
    ns: Floats  # the rows, less one for each fitted mean
    means: Floats
    changed: Flags  # [condition, variable]
    altered: Flags  # changed by more than a shift
    owners: Ints  # the variable of each column
    terms: dict[int, tuple]  # the `Terms` of each variable that is no plain number

    @classmethod
    def of(cls, covs: Floats, n: int, owners: Ints, terms: dict[int, tuple]) -> Self:
        """All n rows together, with a covariance for each completion."""
        none, means = np.zeros((1, owners.max() + 1), bool), np.zeros((1, len(owners)))
        return cls(covs[:, np.newaxis], np.array([n - 1.0]), means, none, none, owners, terms)

    def pooled(self, completion: int, kept: Flags, joined: Flags) -> tuple[Floats, float]:
        """The sums of squares and products of the `kept` conditions, and their degrees of freedom.

        The `joined` ones share one intercept, and each of the others has its own. The covariates
        are taken out.
        """
        sizes, means = self.ns[joined] + 1, self.means[joined]
        means = means - np.average(means, axis=0, weights=sizes)
        within = np.tensordot(self.ns * kept, self.covs[completion], axes=1)
        gram, p = within + means.T * sizes @ means, len(self.owners)
        explained = gram[:p, p:] @ np.linalg.pinv(gram[p:, p:], 1e-9) @ gram[p:, :p]
        return gram[:p, :p] - explained, float(self.ns @ kept) + len(sizes) - 1


def later_pools(
    sample: Sample, estimate: Estimate, steps: Steps, covariates: Sequence[Covariate]
) -> list[Pools]:
    """For 1, 2, … steps: each row of a series beside its variables so many steps later.

    The later columns have owners of their own, which come after all nodes.
    """
    values, owners, terms = sample.values, np.arange(sample.p), {}
    if estimate.shapes:
        values, owners, found = in_own_units(sample, estimate.shapes)
        terms = {j: tuple(own) for j, own in found.items()}
    is_outcome, pools = owners < sample.variables, []
    owners = np.append(owners, owners[is_outcome] + sample.p)
    for after in range(1, most_steps_after(len(owners)) + 1):
        later = steps.shifted(after)
        if len(rows := np.flatnonzero(later >= 0)) < _LEAST_ROWS:
            break
        basis = mean_basis(len(rows), [covariate.of(rows) for covariate in covariates])
        both = np.hstack([values[rows], values[np.ix_(later[rows], is_outcome)]])
        n, none = len(rows) - basis.shape[1] + 1, np.zeros((1, sample.p), bool)
        weights = (
            None if sample.weights is None else sample.weights[rows] / sample.weights[rows].mean()
        )
        paired = sample._replace(n=n, basis=basis if covariates else None, weights=weights)
        cov = with_values(paired._replace(values=both, waves=steps.of(rows).waves()), both).cov
        worth = round(n * _worth(sample, estimate) / sample.n)
        found_pools = Pools.of(cov[np.newaxis], worth, owners, terms)
        pools.append(found_pools._replace(changed=none, altered=none))
    return pools


def most_steps_after(columns: int) -> int:
    """Each step keeps a covariance of all columns, so a wide table gets fewer."""
    return int(np.clip(_STEPS_BY_COLUMNS // columns, *_STEPS_AFTER))


def _worth(sample: Sample, estimate: Estimate) -> int:
    """Return the rows that weights, clusters or runs leave. Gaps are allowed for by completions."""
    is_uneven = sample.weights is not None or estimate.resampled != "rows"
    return round(estimate.worth or sample.n) if is_uneven else sample.n


def pools_of(sample: Sample, estimate: Estimate) -> Pools | str:
    """Or else the reason why no sound ones can be had."""
    changes, owners, terms = estimate.changes, np.arange(sample.p), {}
    if estimate.shapes:
        values, owners, found = in_own_units(sample, estimate.shapes)
        sample, terms = with_values(sample, values), {j: tuple(own) for j, own in found.items()}
    n = _worth(sample, estimate)
    if sample.observed < 1:
        if changes is not None and changes.altered.any():
            return "The table has both gaps and conditions that alter a variable's slopes or noise."
        if len(owners) > min(_MOST_COMPLETED, (sample.effective_n - 1) / 2):
            return (
                f"With gaps, one effect needs at most {_MOST_COMPLETED} variables, and over twice "
                "as many rows that hold both variables of a pair."
            )
        residuals, rng = Residuals(sample, sample.values), np.random.default_rng(0)
        whole = sample._replace(observed=1.0, conditions=None)
        covs = [with_values(whole, residuals.completed(rng)).cov for _ in range(_COMPLETIONS)]
        return Pools.of(np.array(covs), n, owners, terms)
    if changes is None or sample.conditions is None:
        return Pools.of(sample.cov[np.newaxis], n, owners, terms)

    codes, _, offsets, covariates, _ = sample.conditions
    values, ns = np.hstack([sample.values - offsets, covariates]), sample.condition_ns
    weights = sample.row_weights
    blocks = [(values[rows], weights[rows]) for rows in rows_of_each(codes)]
    grams = np.array([np.cov(own.T, ddof=0, aweights=w) * len(own) for own, w in blocks])
    covs = grams / np.maximum(ns, 1e-9)[:, np.newaxis, np.newaxis]
    means = np.array([np.average(own, axis=0, weights=w) for own, w in blocks])
    states = changes.probabilities >= 0.5, changes.altered
    return Pools(covs[np.newaxis], ns * n / sample.n, means, *states, owners, terms)
