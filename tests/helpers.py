from pathlib import Path

import eqvar

ROOT = Path(__file__).parents[1]
INPUTS = ROOT / "tests/data/inputs"


def draw(p, n, seed, edge_probability=0.4, **options):
    """Data and their DAG, as arrays."""
    data, dag, _ = eqvar.simulate(p, n, edge_probability=edge_probability, seed=seed, **options)
    return data.to_numpy().copy(), dag.to_numpy(bool)


def learn(data, method, **options):
    return eqvar.fit(data, method, **options).adjacency.to_numpy(bool)
