"""PyBNesian's hill climbing over conditional Gaussian networks (Atienza, Bielza & Larrañaga 2022).

In such a network no number is a parent of a label.
"""

import numpy as np
import pandas as pd
import pybnesian

from eqvar._design.transforms import normal_scores
from eqvar._model.graphs import cpdag
from eqvar._model.types import Floats, Graph


def learn(
    data: Floats,
    rng: np.random.Generator,
    kinds: list[str],
    penalty_discount: float = 2,
    restarts: int = 20,
) -> Graph:
    """Return a CPDAG.

    Each restart climbs from the best links so far, directed along a random order.

    An edge costs `penalty_discount` − 1 parameters more than it does in BIC.
    """
    table = _table(data, kinds)
    names, is_number = list(table), (table.dtypes != "category").to_numpy()
    score = _Score(table, (penalty_discount - 1) * np.log(len(data)) / 2)
    best, highest = np.zeros((len(names), len(names)), bool), -np.inf
    for _ in range(restarts + 1):
        place = rng.random(len(names)) + is_number
        start = (best | best.T) & (place[:, np.newaxis] < place)
        network = pybnesian.CLGNetwork(names, [(names[i], names[j]) for i, j in np.argwhere(start)])
        network.set_unknown_node_types(table)
        network = pybnesian.GreedyHillClimbing().estimate(
            pybnesian.ArcOperatorSet(), score, network, epsilon=1e-6
        )
        if (reached := score.score(network)) > highest:
            best, highest = np.zeros_like(best), reached
            for source, target in network.arcs():
                best[int(source), int(target)] = True
    return cpdag(best)


class _Score(pybnesian.Score):
    """The package's BIC, less a cost for each edge."""

    def __init__(self, table: pd.DataFrame, cost: float) -> None:
        super().__init__()
        self.bic, self.cost = pybnesian.BIC(table), cost
        self.known: dict[tuple[str, frozenset[str]], float] = {}

    def local_score(
        self, model: pybnesian.CLGNetwork, variable: str, evidence: list[str] | None = None
    ) -> float:
        parents = model.parents(variable) if evidence is None else evidence
        if (family := (variable, frozenset(parents))) not in self.known:
            self.known[family] = self.bic.local_score(model, variable, parents)
        return self.known[family] - self.cost * len(parents)

    def has_variables(self, variables: list[str]) -> bool:
        return self.bic.has_variables(variables)

    def compatible_bn(self, model: pybnesian.CLGNetwork) -> bool:
        return self.bic.compatible_bn(model)

    def data(self) -> object:
        return self.bic.data()


def _table(data: Floats, kinds: list[str]) -> pd.DataFrame:
    """Return the data as pybnesian takes them.

    Beside numbers, ratings and two labels are numbers too, so that numbers may cause them.
    """
    table = pd.DataFrame(normal_scores(data)).rename(columns=str)
    for k, column in enumerate(data.T):
        labels, codes = np.unique(column, return_inverse=True)
        if "number" not in kinds or (kinds[k] == "unordered" and len(labels) > 2):
            # PyBNesian cannot read the string type of pandas 3.
            names = pd.Index(map(str, labels), dtype=object)
            table[str(k)] = pd.Categorical.from_codes(codes, names)
    return table
