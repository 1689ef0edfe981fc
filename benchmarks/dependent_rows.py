"""How often rows that depend on each other give unrelated variables a link above 0.9."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import eqvar

DRAWS, P = 30, 8


def clustered(rng: np.random.Generator, shares: list[float]) -> pd.DataFrame:
    """Return 100 clusters of 10 rows. Each variable has this share of its variance between them."""
    between = rng.standard_normal((100, P)).repeat(10, axis=0)
    values = np.sqrt(shares) * between + np.sqrt(1 - np.array(shares)) * rng.normal(size=(1000, P))
    return pd.DataFrame(values).add_prefix("x").assign(school=np.arange(100).repeat(10))


def persistent(rng: np.random.Generator, n: int, memories: list[float]) -> pd.DataFrame:
    columns = [lfilter([1], [1, -memory], rng.standard_normal(n)) for memory in memories]
    return pd.DataFrame(np.transpose(columns)).add_prefix("x")


def report(name: str, draw: Callable[[np.random.Generator], pd.DataFrame], **options: str) -> None:
    links = []
    for seed in range(DRAWS):
        edges = eqvar.fit(draw(np.random.default_rng(seed)), **options).edges
        links.append([(edges["link_probability"] > 0.9).any(), len(edges)])
    confident, mean = np.mean(links, axis=0)
    print(f"{name}: {confident:.0%} of the tables (goal 10%), and {mean:.1f} links", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for shares in ([0.5] * P, [0.9] * P, [1.0] * 3 + [0.0] * 5):
        report(f"clusters, {shares}", lambda rng, s=shares: clustered(rng, s), cluster="school")
    for n, memory in ((500, 0.5), (500, 0.9), (200, 0.95), (2000, 0.99), (500, 1.0)):
        report(f"{n} steps, memory {memory}", lambda r, n=n, m=memory: persistent(r, n, [m] * P))
    report("500 steps, memory 0.95 in 3", lambda r: persistent(r, 500, [0.95] * 3 + [0] * 5))
