"""How often the intervals of `fit.effect` hold the truth, and how well `eqvar.check` tells graphs.

Name any of the parts `intervals`, `checks` and `times` to run only those.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable

for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"  # read when NumPy is imported

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from scipy.special import expit  # noqa: E402

import eqvar  # noqa: E402

DRAWS, GRAPHS = 200, 100
# The columns, the fit's options, and the effect of x on y
Case = tuple[dict, dict, float | Callable]


def rare_noisy_treatment(rng: np.random.Generator) -> Case:
    z, noise = rng.normal(size=(2, 600))
    x = rng.random(600) < expit(0.5 * z - 3)
    return {"z": z, "x": x, "y": x + z + noise * (1 + 2 * x)}, {}, 1


def noise_grows_with_dose(rng: np.random.Generator) -> Case:
    z, noise = rng.normal(size=(2, 500))
    x = rng.gamma(2, size=500) + 0.3 * z + 1
    return {"z": z, "x": x, "y": x + z + noise * x}, {}, lambda low, high: high - low


def rare_binary_outcome(rng: np.random.Generator) -> Case:
    z = rng.random(1000)
    x = rng.random(1000) < 0.1 + 0.3 * z
    return {"z": z, "x": x, "y": rng.random(1000) < 0.01 + 0.02 * z + 0.03 * x}, {}, 0.03


def effect_differs_between_groups(rng: np.random.Generator) -> Case:
    z = rng.random(1500) < 0.5
    x = rng.random(1500) < np.where(z, 0.95, 0.5)
    return {"z": z, "x": x, "y": 4 * x * z - z + rng.normal(size=1500)}, {}, 2


def twenty_randomised_clusters(rng: np.random.Generator) -> Case:
    school = np.repeat(range(20), rng.integers(20, 80, 20))
    z, noise = rng.normal(size=(2, len(school)))
    x, y = rng.permutation(20)[school] < 10, z + rng.normal(size=20)[school] + noise
    return {"z": z, "x": x, "y": y, "school": school}, {"cluster": "school"}, 0


def three_treated_clusters_of_thirty(rng: np.random.Generator) -> Case:
    school = np.repeat(range(30), 20)
    z, noise = rng.normal(size=(2, len(school)))
    y = z + rng.normal(size=30)[school] + noise
    return {"z": z, "x": school < 3, "y": y, "school": school}, {"cluster": "school"}, 0


def poor_overlap(rng: np.random.Generator) -> Case:
    z = rng.uniform(20, 80, 1000)
    x = z + rng.normal(0, 3, 1000) > 50
    return {"z": z, "x": x, "y": np.exp(z / 30) + rng.normal(size=1000)}, {}, 0


def sampling_weights(rng: np.random.Generator) -> Case:
    z, x, noise = rng.normal(size=(3, 3000))
    y = x + z + noise
    chance = 0.1 + 0.8 * expit(y)
    table = pd.DataFrame({"z": z, "x": x, "y": y, "w": 1 / chance})[rng.random(3000) < chance]
    return dict(table), {"weights": "w"}, lambda low, high: high - low


def gaps(rng: np.random.Generator) -> Case:
    z, x, noise = rng.normal(size=(3, 500))
    table = pd.DataFrame({"z": z, "x": x + z, "y": x + 2 * z + noise})
    return dict(table.mask(rng.random(table.shape) < 0.2)), {}, lambda low, high: high - low


def gaps_with_a_treatment(rng: np.random.Generator) -> Case:
    z, noise = rng.normal(size=(2, 1000))
    x = 1.0 * (rng.random(1000) < expit(z))
    table = pd.DataFrame({"z": z, "x": x, "y": x * (1 + z) + z + noise})
    return dict(table.mask(rng.random(table.shape) < 0.2)), {}, 1


def gaps_that_follow_the_outcome(rng: np.random.Generator) -> Case:
    z, noise = rng.normal(size=(2, 1000))
    x = 1.0 * (rng.random(1000) < expit(z))
    y = x + z + noise
    x, z = (np.where(rng.random(1000) < 0.4 * expit(y - 0.5), np.nan, own) for own in (x, z))
    return {"z": z, "x": x, "y": y}, {}, 1


def confounding_at_a_threshold(rng: np.random.Generator) -> Case:
    z = rng.uniform(30, 90, 2000)
    x = rng.random(2000) < np.where(z > 65, 0.8, 0.2)
    return {"z": z, "x": x, "y": x + 3 * (z > 65) + rng.normal(size=2000)}, {}, 1


CASES = (
    rare_noisy_treatment,
    noise_grows_with_dose,
    rare_binary_outcome,
    effect_differs_between_groups,
    twenty_randomised_clusters,
    three_treated_clusters_of_thirty,
    poor_overlap,
    sampling_weights,
    gaps,
    gaps_with_a_treatment,
    gaps_that_follow_the_outcome,
    confounding_at_a_threshold,
)


def intervals() -> None:
    """The tiers leave the graphs nothing to decide, so short chains do. A refusal is a miss."""
    for case in CASES:
        held, errors, widths = 0, [], []
        for seed in range(DRAWS):
            columns, options, truth = case(np.random.default_rng(seed))
            options |= {"tiers": [["z"], ["x"], ["y"]], "keep_incomplete": True, "sweeps": 10}
            try:
                [row] = eqvar.fit(pd.DataFrame(columns), **options).effect("x", "y").itertuples()
            except eqvar.DataError:
                continue
            if callable(truth):
                words = row.contrast.split()
                truth = 1 if words[0] == "per" else truth(float(words[1]), float(words[3]))
            held += row.low <= truth <= row.high
            errors.append(row.estimate - truth)
            widths.append(row.high - row.low)
        print(
            f"{case.__name__}: {held / DRAWS:.1%} hold, {DRAWS - len(errors)} refused, "
            f"bias {np.mean(errors):.3f}, median width {np.median(widths):.3f}",
            flush=True,
        )


def table_of(kind: str, weights: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Return 1000 rows from a graph whose edges lead from lower numbers to higher ones."""
    values, school = np.zeros((1000, len(weights))), np.repeat(range(50), 20)
    for j in range(len(weights)):
        noise = rng.exponential(size=1000) - 1 if kind == "skewed errors" else rng.normal(size=1000)
        noise += (kind == "clusters") * rng.normal(size=50)[school]
        causes = values + (kind == "curves") * (np.arange(len(weights)) % 2) * np.cos(2 * values)
        values[:, j] = causes @ weights[:, j] + noise
        if kind == "labels" and j % 3 < 2:
            values[:, j] = np.digitize(values[:, j], [[0], [-0.6, 0.6]][j % 3]) - 1.0
    table = pd.DataFrame(np.exp(values / 2) if kind == "skewed columns" else values).add_prefix("v")
    if kind == "labels":
        table[table.columns[1::3]] = table[table.columns[1::3]].map({-1: "b", 0: "a", 1: "c"}.get)
    if kind == "gaps":
        table = table.mask(rng.random(table.shape) < 0.1)
    return table.assign(school=school) if kind == "clusters" else table


def checks() -> None:
    """Ten variables. The dropped edge has a strength of about 0.2."""
    kinds = "plain", "skewed errors", "skewed columns", "curves", "labels", "gaps", "clusters"
    for kind in kinds:
        passed, none_missing, named, strengths = 0, 0, 0, []
        for seed in range(GRAPHS):
            rng = np.random.default_rng(seed)
            weights = np.triu(rng.random((10, 10)) < 0.25, 1) * rng.uniform(0.4, 1, (10, 10))
            weights *= rng.choice([-1, 1], (10, 10))
            weights[:, 2], weights[2, 8] = 0, 0.2 / np.sqrt(1 - 0.2**2)
            table = table_of(kind, weights, rng)
            options = {"cluster": "school"} if kind == "clusters" else {}
            edges = [(f"v{i}", f"v{j}") for i, j in np.argwhere(weights)]
            verdicts = set(eqvar.check(table, edges, **options)["verdict"])
            passed += verdicts == {"fits"}
            none_missing += "missing" not in verdicts
            edges.remove(("v2", "v8"))
            found = eqvar.check(table, edges, **options)
            [row] = found[found[["source", "target"]].isin(["v2", "v8"]).all(axis=1)].itertuples()
            named += row.verdict == "missing"
            strengths.append(abs(row.strength))
        print(
            f"{kind}: {passed / GRAPHS:.0%} of true graphs pass, and {none_missing / GRAPHS:.0%} "
            f"lack no edge. {named / GRAPHS:.0%} of dropped edges are named, at a mean strength of "
            f"{np.mean(strengths):.2f}",
            flush=True,
        )


def timed(function: Callable, *arguments: object) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def times() -> None:
    """An effect among 25 variables, all others of which come before the cause, and a wide check."""
    eqvar.fit(eqvar.simulate(5, 100, seed=0).data, variances="free").effect("X1", "X2")
    for kind in ("numbers", "a treatment and skew", "no knowledge", "gaps"):
        seconds = []
        for n in (10_000, 100_000):
            rng = np.random.default_rng(0)
            table = eqvar.simulate(23, n, seed=0).data
            tiers = None if kind == "no knowledge" else [list(table), ["x"], ["y"]]
            table["x"] = table.iloc[:, :5].sum(axis=1) / 3 + rng.logistic(size=n)
            table["x"] = table["x"] if kind == "numbers" else 1.0 * (table["x"] > 0)
            table["y"] = table["x"] + table.iloc[:, :10].sum(axis=1) + rng.normal(size=n)
            if kind != "numbers":
                table.iloc[:, :23:3] = np.exp(table.iloc[:, :23:3] / 2)
            if kind == "gaps":
                table = table.mask(rng.random(table.shape) < 0.02)
            fit = eqvar.fit(table, tiers=tiers, keep_incomplete=True, hidden=0, sweeps=20)
            seconds.append(timed(fit.effect, "x", "y"))
        first, growth = seconds[0], seconds[1] / seconds[0]
        print(f"{kind}: {first:.2f} s at n = 10,000, and {growth:.1f} times that at 100,000")
    data, dag, _ = eqvar.simulate(100, 1000, seed=0)
    print(f"A check at p = 100 and n = 1000: {timed(eqvar.check, data, dag):.1f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (intervals, checks, times):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
