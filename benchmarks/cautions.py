"""How often the notes on misleading data appear: on the paper's settings, and with planted faults.

python benchmarks/cautions.py [METHOD [REPLICATES]]
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.stats import nbinom, norm, poisson

import eqvar
from eqvar._problem.codes import without_codes

METHOD = sys.argv[1] if len(sys.argv) > 1 else "posterior"
REPLICATES = int(sys.argv[2]) if len(sys.argv) > 2 else 10
FIRST_SEED = 1000


def paper_settings() -> Iterator[dict]:
    for p in (5, 20, 40):
        for n in (100, 500, 1000):
            yield {"p": p, "n": n}
            yield {"p": p, "n": n, "edge_probability": 0.3}
    for a in range(10):
        yield {"p": 10, "n": 500, "edge_probability": 2 / 9, "a": a / 10}


def outliers(data: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    """One to three rows, 8 to 20 standard deviations out in about half the columns."""
    for row in rng.choice(len(data), rng.integers(1, 4), replace=False):
        data.iloc[row] += rng.uniform(8, 20) * data.std() * rng.choice([-1, 0, 0, 1], data.shape[1])
    return data


def rounded_sum(data: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    return data.assign(total=data.sample(3, axis=1, random_state=rng).sum(axis=1)).round(2)


FAULTS = {outliers: "Outliers", rounded_sum: "A derived column"}


def false_alarms() -> None:
    found, noted, count = Counter(), 0, 0
    for setting in paper_settings():
        for _ in range(REPLICATES):
            data = eqvar.simulate(**setting, seed=FIRST_SEED + count).data
            cautions = eqvar.fit(data, METHOD)._result.diagnosis.cautions
            found.update(list(cautions))
            noted, count = noted + bool(cautions), count + 1
    print(
        f"The paper's settings: {noted} of {count} data sets get a note. {dict(found)}", flush=True
    )


def power() -> None:
    """Only the data sets count whose graph the fault takes further from the truth."""
    tallies = {fault: [] for fault in FAULTS}
    for seed in range(FIRST_SEED, FIRST_SEED + 10 * REPLICATES):
        n = (100, 500)[seed % 2]
        data, dag, _ = eqvar.simulate(10, n, edge_probability=2 / 9, seed=seed)
        before = eqvar.shd(eqvar.fit(data, METHOD).adjacency, dag)
        for fault, heading in FAULTS.items():
            fit = eqvar.fit(fault(data.copy(), np.random.default_rng(seed)), METHOD)
            if eqvar.shd(fit.adjacency.loc[dag.index, dag.index], dag) > before:
                tallies[fault].append(heading in fit._result.diagnosis.cautions)
    for fault, named in tallies.items():
        print(f"{fault.__name__}: named in {sum(named)} of {len(named)}, {np.mean(named):.0%}")


def rating(z: np.ndarray, rng: Generator, least: int, most: int) -> np.ndarray:
    """Answers that may crowd at either end."""
    middle, width = (least + most) / 2, (most - least) * rng.uniform(0.15, 0.4)
    return np.rint(middle + width * (z + rng.uniform(-1, 1))).clip(least, most)


SCALES = {  # each from normal scores
    "1 to 5": lambda z, rng: rating(z, rng, 1, 5),
    "1 to 7": lambda z, rng: rating(z, rng, 1, 7),
    "1 to 9": lambda z, rng: rating(z, rng, 1, 9),
    "0 to 10": lambda z, rng: rating(z, rng, 0, 10),
    "-3 to 3": lambda z, rng: rating(z, rng, -3, 3),
    "-3 to 3 without 0": lambda z, rng: (x := rating(z, rng, -2, 3)) - (x < 1),
    "yes or no": lambda z, rng: 1.0 + (z > rng.uniform(-1, 1)),
    "counts": lambda z, rng: poisson.ppf(norm.cdf(z), rng.uniform(0.3, 5)),
    "uneven counts": lambda z, rng: nbinom.ppf(norm.cdf(z), 1, rng.uniform(0.1, 0.7)),
    "skewed": lambda z, rng: np.exp(rng.uniform(1, 4) + rng.uniform(0.4, 1.2) * z).round(),
    "ages": lambda z, rng: (rng.uniform(40, 75) + 12 * z).round().clip(18, 99),
}
CODES = {"1 to 5": [7, 8, 9], "1 to 7": [8, 9], "0 to 10": [-2, -1], "yes or no": [7, 9]}
CODES |= {"counts": [77, 88, 99], "skewed": [-9, -8], "ages": [998, 999]}


def surveys() -> None:
    """Six related items. Where there are codes, 3 to 10% of the people skip 70% of the items."""
    for name, scale in SCALES.items():
        alarms = named = 0
        for seed in range(FIRST_SEED, FIRST_SEED + 10 * REPLICATES):
            rng, n = np.random.default_rng(seed), (100, 500, 3000)[seed % 3]
            shared = rng.uniform(0, 0.9)
            z = rng.normal(0, shared**0.5, (n, 1)) + rng.normal(0, (1 - shared) ** 0.5, (n, 6))
            data = scale(z, rng)
            alarms += names_codes(data)
            if name in CODES:
                skips = (rng.random((n, 1)) < rng.uniform(0.03, 0.1)) & (rng.random((n, 6)) < 0.7)
                named += names_codes(np.where(skips, rng.choice(CODES[name], (n, 6)), data))
        found = f", and {CODES[name]} named in {named}" if name in CODES else ""
        print(f"{name}: {alarms} false alarms in {10 * REPLICATES}{found}", flush=True)


def names_codes(data: np.ndarray) -> bool:
    """Whether some values are taken as missing."""
    table = pd.DataFrame(data, dtype=float)
    return bool(without_codes(table, (), []).isna().any(axis=None))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    false_alarms()
    power()
    surveys()
