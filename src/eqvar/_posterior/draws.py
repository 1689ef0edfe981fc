"""The graphs that a fit keeps of its chains, from which effects can be worked out later."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from eqvar._model.types import Floats, Ints
from eqvar._posterior.chain import Visited
from eqvar._posterior.kernel.evidence import Prior, exponent, prior_of
from eqvar._posterior.models import Model, in_units
from eqvar._support.compile import compiled, inlined


class Draws(NamedTuple):
    """Graphs of one model, on the table's columns.

    Graph k has the edges from `starts[k]` to `starts[k + 1]`.
    """

    weight: float  # the model's probability
    hypers: Floats  # a row for each graph
    starts: Ints
    edges: np.ndarray  # i·p + j for i → j, in rising order
    values: np.ndarray  # the signs of the edges' prior means, or their coefficients
    has_coefficients: bool
    units: Floats  # of the columns, as the model saw them
    model: Model

    @classmethod
    def of(
        cls,
        visited: list[Visited],
        nodes: int,
        owners: Ints,
        units: Floats,
        model: Model,
        weight: float,
    ) -> Self:
        """Return graphs on so many nodes as graphs of the columns. Hidden causes own no column."""
        edges, signs, hypers = zip(*visited, strict=True)
        starts = np.cumsum([0, *map(len, edges)])
        edges, signs = np.concatenate(edges), np.concatenate(signs).astype(np.float32)
        draws = cls(weight, np.array(hypers), starts, edges, signs, False, units, model)
        if nodes == len(owners) == owners.max() + 1:
            return draws
        from scipy import sparse  # slow to import

        each = sparse.eye_array(len(hypers))
        spread = sparse.kron(each, np.arange(nodes)[:, np.newaxis] == owners, "csr")
        within = sparse.kron(each, np.triu(owners[:, np.newaxis] == owners, 1), "csr")
        graphs = (spread.T @ draws.side_by_side(nodes) @ spread + within).tocsr()
        graphs.eliminate_zeros()
        graphs.sort_indices()
        (sources, targets), p = graphs.tocoo().coords, len(owners)
        return draws._replace(
            starts=graphs.indptr[::p].astype(np.int64),
            edges=(sources % p * p + targets % p).astype(np.int32),
            values=graphs.data.astype(np.float32),
        )

    def picked(self, picks: Ints) -> Self:
        """Return these graphs, which may repeat."""
        counts = np.diff(self.starts)[picks]
        starts = np.append(0, counts.cumsum())
        places = np.arange(starts[-1]) + (self.starts[picks] - starts[:-1]).repeat(counts)
        return self._replace(
            hypers=self.hypers[picks],
            starts=starts,
            edges=self.edges[places],
            values=self.values[places],
        )

    def evenly(self, count: int) -> Self:
        """Return so many evenly spaced graphs."""
        return self.picked(np.arange(count) * len(self.hypers) // max(count, 1))

    def with_coefficients(self, cov: Floats, n: float, rng: np.random.Generator) -> Self:
        """Return the graphs with a draw of their coefficients, given a covariance of n rows."""
        if self.has_coefficients:
            return self
        p, gram = len(self.units), in_units(cov, self.units) * n
        graphs = np.arange(len(self.hypers)).repeat(np.diff(self.starts))
        parents, children = np.divmod(self.edges.astype(np.int64), p)
        order = np.lexsort((parents, children, graphs))
        values = self.values[order].astype(float)
        _draw_coefficients(
            gram,
            n - 1.0,
            self.hypers,
            self.model is Model.SIMILAR,
            (graphs * p + children)[order],
            parents[order],
            values,
            np.zeros((p, p)),
            rng,
        )
        return self._replace(
            values=values[np.argsort(order)].astype(np.float32), has_coefficients=True
        )

    def side_by_side(self, p: int | None = None) -> Any:
        """Return all graphs as one sparse matrix of their values. Node j of graph k is k·p + j."""
        from scipy import sparse  # slow to import

        p, count = p or len(self.units), len(self.hypers)
        ends = np.divmod(self.edges, p) + np.repeat(np.arange(count) * p, np.diff(self.starts))
        return sparse.csr_array((self.values, ends.astype(np.int32)), (count * p, count * p))

    def stored(self) -> dict[str, Any]:
        """Return numbers and arrays alone, which a pickle can hold in any later version."""
        return self._asdict() | {"model": self.model.value}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Self:
        return cls(**stored)._replace(model=Model(stored["model"]))


@compiled
def _draw_coefficients(
    gram: Floats,
    n: float,
    hypers: Floats,
    is_similar: bool,
    families: Ints,
    parents: Ints,
    values: Floats,
    factor: Floats,
    rng: np.random.Generator,
) -> None:
    """Replace each edge's sign by a coefficient. The edges of node j in graph k have k·p + j."""
    first = 0
    for end in range(1, len(families) + 1):
        if end < len(families) and families[end] == families[first]:
            continue
        graph, child = divmod(families[first], len(gram))
        prior, k = prior_of(hypers[graph], is_similar), end - first
        residual = _factorise(gram, parents, values, first, k, child, prior, factor)
        chi_square = 2 * rng.standard_gamma(exponent(prior, n, k + 1))
        deviation = math.sqrt((prior.squares + residual) / chi_square)
        for b in range(k - 1, -1, -1):  # back-substitution
            values[first + b] = (factor[k, b] + deviation * rng.standard_normal()) / factor[b, b]
            for c in range(b):
                factor[k, c] -= factor[b, c] * values[first + b]
        first = end


@inlined
def _factorise(
    gram: Floats,
    parents: Ints,
    signs: Floats,
    first: int,
    k: int,
    child: int,
    prior: Prior,
    factor: Floats,
) -> float:
    """Fill in the Cholesky factor of k parents and then the child. Return its sum of squares."""
    left = 0.0
    for a in range(k + 1):
        i, pull = (child, prior.ridge * prior.centre) if a == k else (parents[first + a], 0.0)
        left = gram[i, i] + a * pull * prior.centre
        for b in range(a):
            entry = gram[i, parents[first + b]] + signs[first + b] * pull
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            factor[a, b] = entry / factor[b, b]
            left -= factor[a, b] ** 2
        left = max(left, 0.0)
        factor[a, a] = math.sqrt(left + prior.ridge)
    return left
