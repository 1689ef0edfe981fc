"""The default fit on public tables: crashes, time, two seeds, notes, and the arrows at age and sex.

python benchmarks/public_tables.py TABLES_DIR [OUT.csv]

Nothing in these tables causes age or sex, so an arrow into either is wrong, and an arrow out of
either is right.
"""

import sys
import time
import warnings
from pathlib import Path

import pandas as pd

import eqvar

UNCAUSED = ["age", "sex", "gender", "female", "male"]


def measure(path: Path) -> dict:
    data, fits, seconds = eqvar.read_table(path), [], []
    for seed in (0, 1):
        start = time.process_time()
        fits.append(eqvar.fit(data, seed=seed, threads=1))
        seconds.append(time.process_time() - start)
    first, second = (fit.edge_probabilities for fit in fits)
    is_uncaused = first.columns.str.lower().isin(UNCAUSED)
    arrows = sum(own.to_numpy() > 0.9 for own in (first, second)) / 2  # the mean of the two seeds
    return {
        "n": fits[0].n,
        "p": len(first),
        "seconds": max(seconds),
        "seeds_differ": (first - second).abs().max(axis=None),
        "converged": fits[0].converged,
        "has_note": repr(fits[0]).startswith("!"),
        "equal": fits[0].assumption.verdict == "plausible",
        "similar": fits[0].similar_variances > 0.5,
        "hidden": fits[0].hidden.shape[1],
        "right": arrows[is_uncaused][:, ~is_uncaused].sum(),
        "wrong": arrows[~is_uncaused][:, is_uncaused].sum(),
    }


def outcome(path: Path) -> dict:
    row = {"table": path.name.removesuffix(".csv.gz")}
    try:
        return row | {"outcome": "fitted"} | measure(path)
    except eqvar.DataError:
        return row | {"outcome": "refused"}
    except Exception as error:
        return row | {"outcome": f"crashed: {error!r}"}


def report(rows: pd.DataFrame) -> None:
    fitted = rows[rows["outcome"] == "fitted"]
    right, wrong = fitted["right"].sum(), fitted["wrong"].sum()
    print(rows["outcome"].value_counts().to_string())
    print(
        f"CPU seconds: median {fitted['seconds'].median():.2f}, most {fitted['seconds'].max():.1f}"
        f" (goal 10), and {(fitted['seconds'] > 10).sum()} tables over 10\n"
        f"Two seeds agree within 0.25 on {(fitted['seeds_differ'] <= 0.25).mean():.1%} (goal 95%)\n"
        f"{fitted['has_note'].sum()} get a note\n"
        f"Equal variances in {fitted['equal'].sum()}, similar ones in {fitted['similar'].sum()}\n"
        f"Arrows above 0.9 at age or sex: {right:g} right and {wrong:g} wrong, which is "
        f"{wrong / (right + wrong):.0%} (goal 20%)"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)  # One that escapes counts as a crash.
    paths = sorted(Path(sys.argv[1]).glob("*.csv.gz"))
    for path in paths[:2]:  # No fit's time should include compiling.
        outcome(path)
    table = pd.DataFrame(map(outcome, paths))
    if len(sys.argv) > 2:
        table.to_csv(sys.argv[2], index=False)
    report(table)
