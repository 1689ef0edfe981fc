"""Panels, the intervals of responses, and unrelated series."""

import warnings

import numpy as np
import pandas as pd
from scipy import signal

import eqvar
from eqvar._model.constants import CONFIDENT
from eqvar._model.simulation.series import random_series, responses, series_values
from eqvar._study.runs.score import edge_errors

SEEDS, P, LAGS, BETWEEN = range(30), 10, 2, 15  # So many steps lie between two subjects.


def panels(subjects: int, steps: int) -> None:
    rows, held = [], {1: [], 3: []}
    for seed in SEEDS:
        rng = np.random.default_rng([9, seed])
        coefficients = random_series(rng, P, LAGS)
        values = series_values(rng, coefficients, subjects * (steps + BETWEEN))
        values = values.reshape(subjects, -1, P)[:, BETWEEN:] + rng.normal(0, 3, (subjects, 1, P))
        units = 10 ** rng.uniform(-2, 2, P)
        data = pd.DataFrame(values.reshape(-1, P) * units)
        fit = eqvar.fit(data.assign(who=data.index // steps), lags=LAGS, subject="who")
        estimate, dag = fit._result.estimate, np.pad(coefficients != 0, ((0, 0), (0, P * LAGS)))
        sure, is_noted = estimate.probabilities > CONFIDENT, "A short panel" in repr(fit)
        rows.append((edge_errors(estimate, dag)["errors"], sure.sum(), sure[~dag].sum(), is_noted))
        for after in held if steps > 5 else ():
            truth = responses(coefficients, after) * units / units[:, np.newaxis]
            for i, j in rng.permutation(np.argwhere(abs(truth) > 1e-12))[:6].tolist():
                [row] = fit.effect(i, j, after=after).itertuples()
                held[after].append(row.low < truth[i, j] < row.high)
    errors, sure, wrong, noted = np.mean(rows, axis=0)
    print(f"{subjects} × {steps}: {errors:.1f} errors, and {wrong / sure:.1%} wrong above 0.9")
    print(f"  {noted:.0%} are called short")
    for after, own in held.items():
        if own:
            print(f"  The intervals after {after} steps hold {np.mean(own):.0%}.", flush=True)


def unrelated(p: int, steps: int, memory: float, season: int | None = None) -> None:
    """Each series keeps the share `memory` of its last value, so 1 makes random walks."""
    linked = 0
    for seed in range(100):
        rng = np.random.default_rng([13, seed])
        values = signal.lfilter([1], [1, -memory], rng.standard_normal((steps, p)), axis=0)
        values += 3 * np.sin(2 * np.pi * np.arange(steps) / (season or 1))[:, np.newaxis]
        fit = eqvar.fit(values * 10 ** rng.uniform(-2, 2, p), lags=LAGS, season=season)
        linked += len(fit.edges) + len(fit.lagged_edges.query("source != target")) > 0
    print(f"p = {p}, {steps} steps, memory {memory}, season {season}: {linked}% get a false edge.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for size in ((1, 150), (1, 500), (200, 5), (200, 10), (200, 20), (200, 40)):
        panels(*size)
    for setting in ((4, 100, 1), (4, 200, 1), (10, 500, 1), (4, 240, 0.5, 12), (10, 240, 0.5, 12)):
        unrelated(*setting)
