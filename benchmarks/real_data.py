"""posterior on real data: how far two seeds differ, and how often confident edges are wrong.

python benchmarks/real_data.py MICROARRAY_DIR KNOWN_DIR
"""

import sys
import time
import warnings

import eqvar
from eqvar._study.data.downloads import source_paths
from eqvar._study.data.known import read_known
from eqvar._study.data.microarrays import subset

MICROARRAYS = ["prostate", "lymphoma", "riboflavin", "leukemia", "brain", "cancer", "colon"]


def light_tunnel(folder: str) -> None:
    tunnel = read_known("light-tunnel", source_paths("light-tunnel", folder))
    for seed in range(5):
        fit = eqvar.fit(tunnel["data"], seed=seed)
        right = tunnel["dag"][fit.edge_probabilities > 0.9]
        print(
            f"light tunnel, seed {seed}: {(~right).sum()} of {len(right)} edges above 0.9 are "
            f"wrong; converged: {fit.converged}"
        )


def microarrays(folder: str) -> None:
    for name in MICROARRAYS:
        data, fits, seconds = subset(name, *source_paths(name, folder)), [], []
        for seed in (0, 1):
            start = time.perf_counter()
            fits.append(eqvar.fit(data, seed=seed, threads=2))
            seconds.append(time.perf_counter() - start)
        gap = (fits[0].edge_probabilities - fits[1].edge_probabilities).abs().max(axis=None)
        print(
            f"{name}: seeds differ by {gap:.2f}; converged: {[fit.converged for fit in fits]}; "
            f"at most {max(seconds):.0f} s; similar variances: {fits[0].similar_variances:.2f}; "
            f"children of hidden causes: {[(fit.hidden != 0).sum().tolist() for fit in fits]}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    light_tunnel(sys.argv[2])
    microarrays(sys.argv[1])
