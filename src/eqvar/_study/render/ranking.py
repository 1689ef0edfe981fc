"""Which method is best, when a slow one ran on fewer data sets than the others."""

from typing import NamedTuple

import pandas as pd

from eqvar._study.tidy import SETTING, label


def against_leader(values: pd.DataFrame) -> pd.DataFrame:
    """Return a row a method, from a row a data set and a column a method, where smaller is better.

    The leader has the least mean among those that ran on the most data sets. `leader` is its mean
    on the method's own data sets, and `gap_error` the standard error of their paired difference.
    """
    counts, means = values.count(), values.mean()
    summary = pd.DataFrame({"mean": means, "error": values.sem(), "count": counts})
    leader = values[means[counts == counts.max()].fillna(0).idxmin()]
    gaps = values.sub(leader, axis=0)
    return summary.assign(leader=means - gaps.mean(), gap_error=gaps.sem())


def means_and_best(values: pd.DataFrame, digits: int) -> tuple[pd.Series, pd.Series]:
    """Return each method's mean, and whether, as printed, it is no more than the leader's."""
    summary = against_leader(values)
    printed = summary[["mean", "leader"]].map(lambda value: round(value, digits))
    return summary["mean"], printed["mean"] <= printed["leader"]


class Rival(NamedTuple):
    """A difference on the data sets on which both methods ran."""

    name: str
    gap: float  # by which ours is worse
    error: float
    replicates: int


def closest_rival(values: pd.DataFrame, ours: str) -> Rival | None:
    """Return the other method against which ours does worst. None unless both kinds ran.

    One that is clearly ahead comes before one that only a few noisy runs put further ahead.
    """
    if ours not in values:
        return None
    gaps = -values.drop(columns=ours).sub(values[ours], axis=0).dropna(axis=1, how="all")
    if gaps.empty:
        return None
    behind = gaps.columns[gaps.mean() > 2 * gaps.sem()]
    name = gaps[behind if len(behind) else gaps.columns].mean().idxmax()
    return Rival(name, gaps[name].mean(), gaps[name].sem(), gaps[name].count())


def limited_methods(rows: pd.DataFrame) -> pd.Series:
    """Return how many replicates those ran on that ran on fewer than the others of a setting."""
    counts = rows.groupby([*SETTING, "method"], sort=False)["replicate"].max()
    fewer = counts[counts < counts.groupby(SETTING).transform("max")]
    return fewer.groupby("method", sort=False).max()


def fewer_replicates(rows: pd.DataFrame) -> str:
    """Return a note on the methods that ran on fewer than the others. Empty if there are none."""
    limits = [f"{label(name)} on the first {k}" for name, k in limited_methods(rows).items()]
    if not limits:
        return ""
    return (
        f"To save time, some ran on fewer replicates: {', '.join(limits)}. Such a method is marked "
        "where it does no worse on those than the best of the others."
    )
