"""Where a picture's nodes stand, and how its edges bend."""

from collections.abc import Hashable, Mapping

import networkx as nx
import numpy as np

from eqvar._model.types import Floats

_STRETCH = 1.2  # Bands leave less room, so their edges are longer.


def layout(skeleton: nx.Graph, tiers: Mapping[Hashable, float]) -> dict[Hashable, Floats]:
    """Neighbouring nodes stand about 1 apart. An edge's `weight` is the length it should have."""
    place = _side_by_side(skeleton)
    levels = np.array([tiers.get(node, np.nan) for node in place])
    if len(np.unique(levels[~np.isnan(levels)])) < 2:
        return place
    lengths = nx.floyd_warshall_numpy(skeleton, list(place))
    points = _in_bands(np.array(list(place.values())), lengths, levels)
    return dict(zip(place, points, strict=True))


def _in_bands(points: Floats, lengths: Floats, levels: Floats) -> Floats:
    """Each tier keeps to a band, with the earliest on top, while the edges pull the nodes."""
    top, bottom, depth = np.full(len(points), np.inf), np.full(len(points), -np.inf), 0.0
    for level in np.unique(levels[~np.isnan(levels)]):
        height = 0.8 * (np.sqrt(np.sum(levels == level)) - 1)
        top[levels == level], bottom[levels == level] = -depth, -depth - height
        depth += height + 1
    lengths = _STRETCH * np.minimum(lengths, lengths[np.isfinite(lengths)].max() + 1)
    weights = np.divide(1, lengths**2, out=np.zeros_like(lengths), where=lengths > 0)
    for step in range(200):
        if step < 150:
            wanted = (points[:, np.newaxis] - points) * (lengths / _distances(points))[
                ..., np.newaxis
            ]
            points = ((points + wanted) * weights[..., np.newaxis]).sum(axis=1)
            points /= weights.sum(axis=1, keepdims=True)
        points = _pushed_apart(points)
        points[:, 1] = points[:, 1].clip(bottom, top)
    return points


def _side_by_side(skeleton: nx.Graph) -> dict[Hashable, Floats]:
    """Lay out each component by itself, and set them in rows."""
    components = sorted(nx.connected_components(skeleton), key=len, reverse=True)
    width = 1.5 * len(skeleton) ** 0.5
    place: dict[Hashable, Floats] = {}
    corner, depth = np.zeros(2), 0.0
    for component in components:
        nodes = [node for node in skeleton if node in component]  # a set's order varies by run
        part = nx.Graph()
        part.add_nodes_from(nodes)
        part.add_edges_from(skeleton.edges(nodes, data=True))
        points = _spaced(np.array(list(nx.kamada_kawai_layout(part).values())))
        size = np.ptp(points, axis=0)
        if corner[0] and corner[0] + size[0] > width:
            corner, depth = np.array([0, corner[1] + depth + 0.8]), 0.0
        place.update(zip(nodes, (points - points.min(axis=0) + corner) * (1, -1), strict=True))
        corner[0], depth = corner[0] + size[0] + 1, max(depth, size[1])
        width = max(width, size[0])
    return place


def _spaced(points: Floats) -> Floats:
    """Lay the points flat, scale them, and push apart those whose labels would touch."""
    points = points - points.mean(axis=0)
    if len(points) == 1:
        return points
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    points /= np.median(_distances(points).min(axis=0))
    for _ in range(50):
        points = _pushed_apart(points)
    return points


def _pushed_apart(points: Floats) -> Floats:
    overlap = np.maximum(0.8 / _distances(points) - 1, 0)
    return points + ((points[:, np.newaxis] - points) * overlap[..., np.newaxis]).sum(axis=1) / 2


def _distances(points: Floats) -> Floats:
    distances = np.linalg.norm(points[:, np.newaxis] - points, axis=2)
    np.fill_diagonal(distances, np.inf)
    return np.maximum(distances, 1e-6)


def bend_around(start: Floats, end: Floats, others: Floats, gives_way: bool) -> float:
    """The gentlest bend, as Matplotlib's arc3 takes it, that keeps an edge clear of other nodes.

    An edge that `gives_way` to another between the same nodes always bends, and to its right.
    """
    t = np.linspace(0, 1, 60)[:, np.newaxis]
    normal = (end - start)[::-1] * (1, -1)

    def clearance(bend: float) -> float:
        curve = (1 - t) * start + t * end + 2 * t * (1 - t) * bend * normal
        return np.linalg.norm(curve[:, np.newaxis] - others, axis=2).min(initial=0.3)

    if gives_way:
        return max((0.3, 0.45), key=clearance)
    return max((0, 0.08, -0.08, 0.16, -0.16, 0.25, -0.25, 0.35, -0.35), key=clearance)
