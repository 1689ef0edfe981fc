"""Whether finding hidden causes depends on the seed, on the number of rows, or on the control.

Name parts to run only those.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import eqvar
from eqvar._model.simulation import Confounding, hidden_part
from eqvar._model.simulation.experiments import Design
from eqvar._study.data.simulated import Setting

SEEDS = range(3000, 3030)


def distance(fit: eqvar.Fit, dag: pd.DataFrame) -> int:
    return eqvar.shd(eqvar.cpdag(fit.adjacency), eqvar.cpdag(dag))


def seeds() -> None:
    """Each data set is fitted again, with another seed and another order of the columns."""
    for p, density in ((20, 0.14), (15, 0.19), (20, 0.3)):
        rows = []
        for seed in SEEDS:
            data, dag, _ = eqvar.simulate(p, 500, edge_probability=density, hidden=2, seed=seed)
            one = eqvar.fit(data)
            other = eqvar.fit(data.sample(frac=1, axis=1, random_state=seed), seed=1)
            differ = (one.edge_probabilities - other.edge_probabilities).abs().max().max() > 0.5
            silently = differ and one.converged and other.converged
            rows.append([distance(one, dag), one.hidden.shape[1] == 2, one.converged, silently])
        columns = ["distance", "found both", "converged", "differ though both converged"]
        means = pd.DataFrame(rows, columns=columns).mean().round(2).to_dict()
        print(f"p = {p}, edge probability {density}: {means}", flush=True)


def many_rows() -> None:
    for n in (1000, 50_000):
        cases = (eqvar.simulate(20, n, edge_probability=0.14, hidden=1, seed=s) for s in SEEDS)
        mean = np.mean([distance(eqvar.fit(data), dag) for data, dag, _ in cases])
        print(f"One cause, n = {n:,}: mean distance {mean:.2f}", flush=True)


def knock_outs(p: int, control: int, conditions: int, seed: int, causes: int = 1) -> pd.DataFrame:
    """With causes of 70% of the variables, in mixed units. A knock-out cuts those off too."""
    design, rng = Design("knock-out", conditions, 100), np.random.default_rng(seed)
    setting = Setting(p, control, edge_probability=3.4 / p, error_spread=0.3, design=design)
    (data, codes, _, sizes), coefficients = setting.experiment(0, seed)
    direct = hidden_part(rng, len(data), p, Confounding(causes, 0.7))
    for c, kept in enumerate(np.isfinite(sizes)):
        paths = np.linalg.inv(np.eye(p) - coefficients * kept)
        data[codes == c] += direct[codes == c] * kept @ paths
    return pd.DataFrame(data * 10 ** rng.uniform(-2, 2, p)).add_prefix("v").assign(c=codes)


def controls() -> None:
    for control in (30, 200, 1000):
        fits = (eqvar.fit(knock_outs(20, control, 10, s), condition="c") for s in SEEDS)
        found = sum(fit.hidden.shape[1] == 1 for fit in fits)
        print(f"A control of {control} rows: one cause in {found} of {len(SEEDS)}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (seeds, many_rows, controls):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
