"""Whether `converged` can be believed, and what a near-duplicate column does to other links."""

import itertools
import sys
import warnings

import numpy as np

import eqvar

# p, n, the probability of an edge, and the transform
SETTINGS = [(30, 40, 0.1, "none"), (15, 60, 0.3, "mixed-units"), (20, 500, 0.3, "none")]


def convergence() -> None:
    """Fits of several lengths, against chains 20 times as long as the longest fixed ones."""
    gaps = {2: [], 4: [], 16: [], 64: []}  # of the fits that converged, by their chains
    for (p, n, density, transform), seed in itertools.product(SETTINGS, range(6)):
        data = eqvar.simulate(p, n, edge_probability=density, transform=transform, seed=seed).data
        longer = eqvar.fit(data, sweeps=20 * 500, seed=1).edge_probabilities
        for chains, sweeps in itertools.product(gaps, (10, 30, 100, 500, None)):
            if (fit := eqvar.fit(data, chains=chains, sweeps=sweeps)).converged:
                gaps[chains].append((fit.edge_probabilities - longer).abs().max(axis=None))
    for chains, found in gaps.items():
        close = sum(gap <= 0.25 for gap in found)
        print(f"{chains} chains: {close} of {len(found)} converged fits are within 0.25 (goal 95%)")


def wrong_links(data: np.ndarray, dag: np.ndarray, copies: int) -> int:
    """Among the variables that are neither copied, as the first ones are, nor copies."""
    others = slice(copies, len(dag))
    found, true = eqvar.fit(data).adjacency.to_numpy()[others, others], dag[others, others]
    return int(np.triu(found + found.T != true + true.T).sum())


def near_duplicates() -> None:
    for transform, density, copies in (
        ("mixed-units", 0.15, 1),
        ("mixed-units", 0.3, 1),
        ("mixed-units", 0.15, 5),
        ("none", 0.15, 1),
        ("none", 0.3, 1),
    ):
        added = {0.04: [], 0.001: []}  # by the copy's noise; 0.04 gives r = 0.9992
        for seed in range(40):
            drawn = eqvar.simulate(
                20, 500, edge_probability=density, transform=transform, seed=seed
            )
            data, dag = drawn.data.to_numpy(), drawn.dag.to_numpy()
            noise = np.random.default_rng([1, seed]).normal(0, data.std(axis=0), data.shape)
            without = wrong_links(data, dag, copies)
            for size, counts in added.items():
                with_copies = np.hstack([data, (data + size * noise)[:, :copies]])
                counts.append(wrong_links(with_copies, dag, copies) - without)
        means = ", ".join(
            f"{np.mean(c):.2f} ± {np.std(c) / len(c) ** 0.5:.2f}" for c in added.values()
        )
        print(
            f"{transform}, edge probability {density}, {copies} copied: {means} more wrong links",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (convergence, near_duplicates):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
