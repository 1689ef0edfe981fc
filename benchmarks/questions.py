"""What missing values, batches and effects cost: distances, and time as ratios within one run."""

import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable

for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"  # read when NumPy is imported

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

import eqvar  # noqa: E402

REPLICATES = 60
FIRST_SEED = 1000


def timed(function: Callable, *arguments: object, **options: object) -> tuple:
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def gaps_and_batches() -> None:
    """Dense p = 20, n = 500. Each of 5 batches shifts each variable by N(0, 5²)."""
    rows = []
    for seed in range(FIRST_SEED - 1, FIRST_SEED + REPLICATES):
        data, dag, _ = eqvar.simulate(20, 500, edge_probability=0.3, seed=seed)
        rng = np.random.default_rng([seed, 1])
        holed, batch = data.mask(rng.random(data.shape) < 0.1), rng.integers(5, size=len(data))
        shifted = data + rng.normal(0, 5, (5, 20))[batch]
        cases = {
            "complete": (data, {}),
            "10% missing, kept": (holed, {"keep_incomplete": True}),
            "10% missing, dropped": (holed.dropna(), {}),
            "batches, adjusted": (shifted.assign(batch=batch), {"adjust": ["batch"]}),
            "batches, ignored": (shifted, {}),
        }
        for case, (table, options) in cases.items():
            fit, seconds = timed(eqvar.fit, table, threads=1, **options)
            distance = eqvar.shd(eqvar.cpdag(fit.adjacency), eqvar.cpdag(dag))
            rows.append((case, distance, seconds))
    table = pd.DataFrame(
        rows[len(cases) :], columns=["case", "distance", "seconds"]
    )  # once compiled
    means = table.groupby("case", sort=False).mean()
    print(means.join(means / means.iloc[0], rsuffix=" ratio").round(2), flush=True)


def effects() -> None:
    eqvar.fit(eqvar.simulate(5, 50, seed=0).data).effects()
    for density in (None, 0.3):
        times = []
        for seed in range(10):
            data = eqvar.simulate(40, 1000, edge_probability=density, seed=seed).data
            fit, seconds = timed(eqvar.fit, data, threads=1)
            times.append((seconds, timed(fit.effects)[1]))
        fitting, more = np.sum(times, axis=0)
        print(f"p = 40, density {density}: all effects take {more / fitting:.2f} of the fit.")


def memory() -> None:
    fit = eqvar.fit(eqvar.simulate(2000, 500, seed=0).data, sweeps=20)
    tracemalloc.start()
    seconds = [timed(fit.effects, **{end: "X1"})[1] for end in ("cause", "effect")]
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    print(f"p = 2000: one cause or effect takes {max(seconds):.1f} s and {megabytes:.0f} MB.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (gaps_and_batches, effects, memory):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
