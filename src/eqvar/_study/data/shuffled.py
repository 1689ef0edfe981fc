"""The replicates of a real data set or network. Each has its columns in an order of its own."""

import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from eqvar._model.sample import Sample
from eqvar._model.types import Flags
from eqvar._study.data.downloads import HIDDEN_NODES
from eqvar._study.data.label_networks import draw_labels
from eqvar._study.runs.replicate import Replicate


class Design(NamedTuple):
    sizes: list[int]  # of the samples from a network
    samples: int  # of each size
    shuffles: int  # of measured data
    seed: int


def known_replicates(dataset: str, known: Mapping[str, Any], design: Design) -> Iterator[Replicate]:
    """Yield the replicates of a set whose graph is known.

    A network gives new samples of each size. Measured data are only shuffled.
    """
    measured = known.get("sample")
    hidden = () if measured else HIDDEN_NODES.get(dataset, ())
    shown = ~np.isin(known["names"], hidden)
    dag, p = known["dag"][np.ix_(shown, shown)], int(shown.sum())
    for n in [len(measured.values)] if measured else design.sizes:
        for number in range(1, (design.shuffles if measured else design.samples) + 1):
            stream = np.random.default_rng([zlib.crc32(dataset.encode()), n, number, design.seed])
            for_data, for_method = stream.spawn(2)
            order = for_data.permutation(p)
            sample = measured or _draw(known, n, shown, for_data)
            nodes = np.concatenate([order + p * lag for lag in range(sample.lags + 1)])
            yield Replicate(
                labels={"experiment": dataset, "p": p, "n": n, "a": 0.0, "replicate": number},
                sample=sample.of_nodes(nodes),
                dag=np.ascontiguousarray(dag[np.ix_(order, order)]),
                rng=for_method,
                hidden=len(hidden) or None,
                is_shaped=bool(sample.labels),
            )


def _draw(network: Mapping[str, Any], n: int, shown: Flags, rng: np.random.Generator) -> Sample:
    if "tables" in network:
        return draw_labels(network, n, rng)
    p = len(network["dag"])
    errors = network["intercepts"] + network["deviations"] * rng.standard_normal((n, p))
    values = errors @ np.linalg.inv(np.eye(p) - network["coefficients"])
    return Sample.of(values.compress(shown, axis=1))
