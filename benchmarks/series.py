"""Panels, the intervals of responses, a policy without effect, and unrelated series.

Name any of the parts `links`, `intervals`, `policies` and `unrelated` to run only those.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import signal

import eqvar
from eqvar._model.constants import CONFIDENT
from eqvar._model.simulation.series import random_series, responses, series_values

SEEDS, P, LAGS, BETWEEN = range(30), 10, 2, 15  # So many steps lie between two subjects.
PRINTED = 13  # steps of a response


def panel(rng: np.random.Generator, subjects: int, steps: int) -> tuple[eqvar.Fit, np.ndarray]:
    """Return the fit of a panel in mixed units, and the true coefficients in those units."""
    coefficients = random_series(rng, P, LAGS)
    values = series_values(rng, coefficients, subjects * (steps + BETWEEN))
    values = values.reshape(subjects, -1, P)[:, BETWEEN:] + rng.normal(0, 3, (subjects, 1, P))
    units = 10 ** rng.uniform(-2, 2, P)
    data = pd.DataFrame(values.reshape(-1, P) * units)
    fit = eqvar.fit(data.assign(who=data.index // steps), lags=LAGS, subject="who")
    return fit, coefficients * units / np.tile(units, LAGS + 1)[:, np.newaxis]


def links() -> None:
    for size in ((1, 150), (1, 500), (200, 5), (200, 7), (200, 10), (200, 20), (30, 20)):
        rows = []
        for seed in SEEDS:
            fit, coefficients = panel(np.random.default_rng([9, seed]), *size)
            estimate, dag = fit._result.estimate, np.pad(coefficients != 0, ((0, 0), (0, P * LAGS)))
            wrong = (estimate.graph | estimate.graph.T) != (dag | dag.T)
            sure = estimate.probabilities > CONFIDENT
            rows.append((wrong.sum() / 2, sure.sum(), sure[~dag].sum()))
        errors, sure, false = np.mean(rows, axis=0)
        print(f"{size}: {errors:.1f} wrong links, {false / sure:.1%} wrong above 0.9", flush=True)


def report(name: object, held: list[list[float]]) -> None:
    shares = " ".join(f"{share:.0%}" for share in pd.DataFrame(held).mean())
    print(f"{name}: the intervals hold {shares}, step by step", flush=True)


def holds(fit: eqvar.Fit, cause: object, effect: object, truths: list[float]) -> list[float]:
    """Return 1 for each interval that holds the truth, 0 if not, and NaN if none is printed."""
    table = fit._result.asked([(cause, effect)]).effect
    is_held = np.less_equal(table["low"], truths[: len(table)])
    is_held &= np.greater_equal(table["high"], truths[: len(table)])
    return is_held.astype(float).where(table["estimate"].notna()).tolist()


def intervals() -> None:
    """Four pairs of each data set, between which there is a path."""
    for size in ((1, 500), (200, 10), (200, 20), (200, 40)):
        held = []
        for seed in SEEDS:
            fit, coefficients = panel(rng := np.random.default_rng([9, seed]), *size)
            truths = np.array([responses(coefficients, after) for after in range(PRINTED)])
            pairs = np.argwhere((abs(truths[3]) > 1e-12) & ~np.eye(P, dtype=bool))
            for i, j in rng.permutation(pairs)[:4].tolist():
                held.append(holds(fit, i, j, np.round(truths[:, i, j], 12).tolist()))
        report(size, held)


def policies() -> None:
    """40 states over 20 years. Each year has a shock, and the errors keep 0.8 of themselves."""
    held, without_lags = [], []
    for seed in range(100):
        rng = np.random.default_rng([17, seed])
        errors = signal.lfilter([1], [1, -0.8], rng.standard_normal((40, 50)))[:, 30:]
        outcome = errors + rng.normal(0, 3, (40, 1)) + rng.standard_normal(20).cumsum()
        policy = np.arange(20) >= rng.integers(4, 26, (40, 1))
        data = pd.DataFrame({"policy": policy.ravel(), "outcome": outcome.ravel()})
        data = data.assign(state=data.index // 20, year=data.index % 20)
        options = {"subject": "state", "time": "year", "tiers": [["policy"], ["outcome"]]}
        held.append(holds(eqvar.fit(data, lags=1, **options), "policy", "outcome", [0] * PRINTED))
        without_lags.append(holds(eqvar.fit(data, **options), "policy", "outcome", [0]))
    report("A staggered policy", held)
    report("The same without lags", without_lags)


def false_edges(p: int, steps: int, memory: float, season: int | None = None) -> None:
    """Each series keeps the share `memory` of its last value, so 1 makes random walks."""
    linked = 0
    for seed in range(100):
        rng = np.random.default_rng([13, seed])
        values = signal.lfilter([1], [1, -memory], rng.standard_normal((steps, p)), axis=0)
        values += 3 * np.sin(2 * np.pi * np.arange(steps) / (season or 1))[:, np.newaxis]
        fit = eqvar.fit(values * 10 ** rng.uniform(-2, 2, p), lags=LAGS, season=season)
        linked += len(fit.edges) + len(fit.lagged_edges.query("source != target")) > 0
    print(f"p = {p}, {steps} steps, memory {memory}, season {season}: {linked}% get a false edge.")


def unrelated() -> None:
    for setting in ((4, 100, 1), (4, 200, 1), (10, 500, 1), (4, 240, 0.5, 12), (10, 240, 0.5, 12)):
        false_edges(*setting)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (links, intervals, policies, unrelated):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
