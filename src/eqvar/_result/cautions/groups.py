"""Groups of rows, such as batches or subjects, whose means differ."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from eqvar._model.covariates import Means, about_means
from eqvar._model.types import Flags, Floats
from eqvar._problem.conditions import spells_targets
from eqvar._problem.covariates import as_covariates
from eqvar._problem.kinds import GROUP_NAME, Kind
from eqvar._problem.misfit import needs_labels
from eqvar._problem.problem import Problem
from eqvar._problem.remedies import flag
from eqvar._result.cautions.view import LEVEL, MOST_ROWS, View, tamed, unit_columns
from eqvar._support.wording import listed

_SLIGHT = 0.02  # of a variable's variance
_LEAST_GROUP = 10  # rows, to judge its noise
_MOST_SLOPES = 2000


def identifiers(view: View) -> Flags:
    """Variables of repeated whole numbers that are named like groups, or count them off."""
    found = np.zeros(view.p, bool)
    for column in np.flatnonzero(~(np.nan_to_num(view.ranked) % 1).any(axis=0)).tolist():
        values = view.raw[:, column]
        sizes = np.unique(values[np.isfinite(values)], return_counts=True)[1]
        counts_off = len(sizes) > 5 and np.isin(np.diff(values), (0, 1)).all()
        if len(sizes) < 0.9 * sizes.sum():
            named = GROUP_NAME.fullmatch(str(view.names[column]))
            found[column] = bool(named) or (counts_off and _acts_as_labels(view, column))
    found &= [view.origin.stated.get(str(name)) != "numbers" for name in view.names]
    return found


def _acts_as_labels(view: View, column: int) -> bool:
    """A rating by which the table is sorted counts off too, but the others follow it smoothly."""
    values = view.raw[:MOST_ROWS]
    others = np.delete(values, column, axis=1)
    others = others[:, np.isfinite(others).any(axis=0)]
    return needs_labels(values[:, column], others, np.zeros(len(values), int))


def identifier_line(names: pd.Index) -> str | None:
    if names.empty:
        return None
    return (
        f"groups of rows seem to be numbered by {listed(names)}. Differences "
        f"between groups make false edges. Adjust for them with {flag('--adjust', names)} "
        f"(adjust=). For a measurement, pass {flag('--numbers', names)} (numbers=) instead."
    )


def label_cautions(
    variables: pd.DataFrame,
    adjusted: pd.DataFrame,
    labels: pd.DataFrame,
    in_experiment: bool,
    stated: Mapping[str, Kind],
) -> dict[str, str]:
    """About the labels that were left out, if their groups differ beyond what is adjusted for."""
    values, n = variables.to_numpy(), len(variables)
    if not np.isfinite(values).any(axis=0).all():
        return {}
    if adjusted.shape[1]:
        means = Means(n, as_covariates(adjusted, values, stated)[0])
        values, n = about_means(values, means), n - means.rank + 1
    columns = tamed(values)
    shifted = {
        name: _shifted(columns, n, pd.factorize(label)[0] + 1) for name, label in labels.items()
    }
    shifting = [name for name, found in shifted.items() if found.any()]
    if not shifting:
        return {}
    affected = variables.columns[np.any(list(shifted.values()), axis=0)]
    was, its, it = ("were", "their", "one") if len(shifting) > 1 else ("was", "its", "it")
    advice = (
        f"If {it} is a batch or a common cause, and no effect of the variables, that makes "
        f"false edges. Then adjust with {flag('--adjust', shifting)} (adjust=)."
    )
    treatments = [name for name in shifting if spells_targets(labels[name], variables.columns)]
    if treatments and not in_experiment:
        advice = (
            f"{listed(treatments[:1])} seems to name treatments. Pooling them makes false edges "
            f"and wrong effects. Learn from them with {_condition_flag(treatments[0])} "
            "(condition=)."
        )
    elif not in_experiment:
        advice += f" If {it} names treatments, use {_condition_flag(shifting[0])} (condition=)."
    found = f"{listed(shifting)} {was} left out, but {its} groups differ in {listed(affected, 5)}."
    return {"A label that shifts the means": f"{found} {advice}"}


def split_records(seen: pd.DataFrame, keys: pd.DataFrame) -> dict[str, str]:
    """About two variables that share no row, though most records of some key hold both."""
    marks = seen.to_numpy(np.float32)
    apart = marks.T @ marks == 0
    for name, key in keys.items():
        records = seen.groupby(key.to_numpy()).any().to_numpy(np.float32)
        both, each = records.T @ records, records.sum(axis=0)
        # A site or a batch holds both too, but in many rows.
        is_once = marks.sum(axis=0) < 2 * each
        is_split = apart & is_once[:, np.newaxis] & (both > np.minimum.outer(each, each) / 2)
        if is_split.any():
            ends = np.argwhere(is_split)[0]
            one, other = (listed(seen.columns[apart[end] & (each > 0)], 3) for end in ends)
            return {
                "Records in several rows": f"the forms of one {listed([name])} are in separate "
                f"rows, so that {one} never meet {other}. Edges between forms are then false "
                "or missing. Give each record one row, as pandas does with "
                f"data.groupby({name!r}).first(), or choose one form's variables with --columns."
            }
    return {}


def unlike_groups(problem: Problem, view: View) -> str | None:
    """Whether the errors' sizes, or the slopes, differ between groups that are adjusted for."""
    if view.in_experiment or problem.steps is not None or not problem.groups:
        return None
    errors, values = tamed(view.errors(view.spaced)), tamed(view.adjusted[view.spaced])
    parents, children = (ends[:_MOST_SLOPES] for ends in np.nonzero(view.dag))
    signs = np.hstack([abs(errors), errors[:, children] * values[:, parents]])
    nodes = np.append(np.arange(view.p), children)
    for name, codes, _ in problem.groups:
        codes = codes[view.spaced]
        large = np.bincount(codes)[codes] >= _LEAST_GROUP
        if (
            large.any()
            and (found := _shifted(unit_columns(signs[large]), large.sum(), codes[large])).any()
        ):
            return (
                f"the groups of {listed([name])} differ in the noise or the slopes of "
                f"{listed(view.names[np.unique(nodes[found])], 5)}. Adjusting allows only for "
                "shifts, so edges and effects may be wrong. If the groups are treatments, use "
                f"{_condition_flag(name)} (condition=) in the place of adjusting for them."
            )
    return None


def _condition_flag(name: Hashable) -> str:
    return flag("--condition", [name], split=False)


def _shifted(columns: Floats, n: int, codes: np.ndarray) -> Flags:
    """An analysis of variance of each column, which has mean 0 and length 1."""
    sizes = np.bincount(codes)
    k, p = np.count_nonzero(sizes), columns.shape[1]
    if not 1 < k < n - 2:
        return np.zeros(p, bool)
    between = np.array([np.bincount(codes, x) ** 2 @ (1 / np.maximum(sizes, 1)) for x in columns.T])
    ratio = between / (k - 1) / (np.maximum(1 - between, 1e-12) / (n - k))
    return (fdtrc(k - 1, n - k, ratio) < LEVEL / p) & (between - (k - 1) / n > _SLIGHT)
