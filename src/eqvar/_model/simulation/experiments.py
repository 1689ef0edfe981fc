"""Simulated experiments: a control, and conditions that each aim at one variable."""

from typing import NamedTuple

import numpy as np

from eqvar._model.simulation import NOISES, Generator
from eqvar._model.types import Flags, Floats, Ints

_KNOCKED_MEAN, _KNOCKED_NOISE, _SHIFT = -3.0, 0.3, 2.0
_OFF_TARGETS, _OFF_SHIFT, _BATCH_SHIFT = 2, 1.5, 0.7


class Design(NamedTuple):
    treatment: str
    conditions: int  # beside the control
    rows: int  # of each of those


class Experiment(NamedTuple):
    """Its matrices have a row for each condition, of which the control is the first."""

    data: Floats
    codes: Ints  # each row's condition
    named: Flags
    sizes: Floats  # of the changes: 0 for none, inf for a cut, or a shift in error deviations


def run_experiment(
    rng: Generator, coefficients: Floats, deviations: Floats, n: int, noise: str, design: Design
) -> Experiment:
    """Draw the rows of a control and of its conditions.

    The control has n rows. The config's schema describes the treatments.
    """
    p, count = len(coefficients), design.conditions + 1
    named = np.zeros((count, p), bool)
    named[np.arange(1, count), np.resize(rng.permutation(p), count - 1)] = True
    cut, shifts, batches = _changes(rng, named, design.treatment)
    rows, blocks = np.array([n] + [design.rows] * design.conditions), []
    for c in range(count):
        errors = NOISES[noise](rng, (rows[c], p)) * deviations
        errors = np.where(cut[c], _KNOCKED_MEAN + _KNOCKED_NOISE * errors, errors + shifts[c])
        to_errors = np.eye(p) - coefficients * ~cut[c]
        blocks.append(np.linalg.solve(to_errors.T, errors.T).T + batches[c])
    direct = shifts + batches - batches @ coefficients
    sizes = np.where(cut, np.inf, abs(direct) / deviations)
    return Experiment(np.vstack(blocks), np.repeat(np.arange(count), rows), named, sizes)


def _changes(rng: Generator, named: Flags, treatment: str) -> tuple[Flags, Floats, Floats]:
    """Draw which variables are cut off, the errors' shifts, and those of the measured columns."""
    cut = named & (treatment in ("knock-out", "off-target", "failing"))
    shifts, batches = np.zeros(named.shape), np.zeros(named.shape)
    if treatment in ("shift", "batch"):
        shifts = named * rng.choice([-_SHIFT, _SHIFT], named.shape)
    if treatment == "batch":
        batches[1:] = rng.normal(0, _BATCH_SHIFT, batches[1:].shape)
    if treatment == "failing":
        cut[2::2] = False
    if treatment == "off-target":
        for c in range(1, len(named)):
            others = rng.permutation(np.flatnonzero(~named[c]))[:_OFF_TARGETS]
            shifts[c, others] = rng.normal(0, _OFF_SHIFT, len(others))
    return cut, shifts, batches
