"""posterior on real data: how far two seeds differ, and how often confident edges are wrong.

    python benchmarks/real_data.py MICROARRAY_DIR LIGHT_TUNNEL_DIR

The second folder holds the Causal Chamber's data (Gamella, Peters & Bühlmann 2025): a zip archive
with lt_interventions_standard_v1/uniform_reference.csv, and adjacency_lt_standard.csv.
"""

import sys
import time
import warnings
import zipfile
from pathlib import Path

import pandas as pd

import eqvar
from eqvar._study.data.downloads import SOURCES, source_path
from eqvar._study.data.microarrays import subset

SET = ["red", "green", "blue", "pol_1", "pol_2", "l_11", "l_12", "l_21", "l_22", "l_31", "l_32"]
SENSORS = ["current", "ir_1", "ir_2", "ir_3", "vis_1", "vis_2", "vis_3", "angle_1", "angle_2"]


def light_tunnel(folder: Path) -> None:
    with zipfile.ZipFile(next(folder.glob("causal_chamber_*.zip"))) as archive:
        data = pd.read_csv(archive.open("lt_interventions_standard_v1/uniform_reference.csv"))
    names = SET + SENSORS
    truth = pd.read_csv(folder / "adjacency_lt_standard.csv", index_col=0).loc[names, names]
    for seed in range(5):
        fit = eqvar.fit(data[names], seed=seed)
        right = truth.to_numpy(bool)[fit.edge_probabilities > 0.9]
        print(
            f"light tunnel, seed {seed}: {(~right).sum()} of {len(right)} edges above 0.9 are "
            f"wrong; converged: {fit.converged}"
        )


def microarrays(folder: str) -> None:
    for name in SOURCES:
        data, fits, seconds = subset(name, source_path(name, folder)), [], []
        for seed in (0, 1):
            start = time.perf_counter()
            fits.append(eqvar.fit(data, seed=seed, threads=2))
            seconds.append(time.perf_counter() - start)
        gap = (fits[0].edge_probabilities - fits[1].edge_probabilities).abs().max(axis=None)
        print(
            f"{name}: seeds differ by {gap:.2f}; converged: {[fit.converged for fit in fits]}; "
            f"at most {max(seconds):.0f} s; similar variances: {fits[0].similar_variances:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    light_tunnel(Path(sys.argv[2]))
    microarrays(sys.argv[1])
