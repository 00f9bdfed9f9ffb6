"""Where to draw each agent, and how large: in time that grows with the edges, not with N²."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from mesa_mg.networks.adjacency import Adjacency

Points = NDArray[np.float64]
_PIVOTS = 24
_COVERED = 0.3  # the share of the picture that the agents cover
_MAX_RADIUS = 0.06


def lay_out(adjacency: Adjacency) -> tuple[Points, Points]:
    """Each agent's centre and radius, inside the square from −1 to 1. Always the same."""
    radii = _radii(adjacency.degrees)
    points = _as_lattice(adjacency)
    if points is None:
        rng = np.random.default_rng(0)
        links = adjacency.matrix().astype(bool)
        points = _separate(_fill_disc(_embed(links + links.T, rng)), radii, rng)
    scale = (np.abs(points).max(axis=1) + radii).max()
    return points / max(scale, 1), radii / max(scale, 1)


def _radii(degrees: Points) -> Points:
    """The area grows with the degree, from a floor that keeps every agent in sight."""
    areas = 0.35 + np.minimum(degrees / (degrees.mean() or 1), 25)
    return np.minimum(
        np.sqrt(_COVERED * areas / areas.sum()), _MAX_RADIUS * np.sqrt(areas / areas.max()) * 1.5
    )


def _as_lattice(adjacency: Adjacency) -> Points | None:
    """The rows and columns of a periodic square, which no distance-based layout finds."""
    side = math.isqrt(adjacency.size)
    if side**2 != adjacency.size or len(adjacency.indices) != 4 * adjacency.size:
        return None
    cells = np.column_stack(np.divmod(np.arange(adjacency.size), side))
    gaps = np.abs(cells[adjacency.observers] - cells[adjacency.indices])
    if (np.minimum(gaps, side - gaps).sum(axis=1) != 1).any():
        return None
    return (2 * cells + 1) / side - 1


def _embed(links: csr_array, rng: np.random.Generator) -> Points:
    """The largest component by its distances, and the others on a ring around it."""
    _, labels = csgraph.connected_components(links, directed=False)
    inside = labels == np.bincount(labels).argmax()
    points = np.empty((len(labels), 2))
    points[inside] = _pivot_scaling(links[inside][:, inside], rng)
    others = np.flatnonzero(~inside)
    if len(others):
        ring = 1 + np.hypot(*points[inside].T).max()
        angles = 2 * np.pi * np.argsort(np.argsort(labels[others], kind="stable")) / len(others)
        distances = ring + rng.random(labels.max() + 1)[labels[others]]
        points[others] = distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return points


def _pivot_scaling(links: csr_array, rng: np.random.Generator) -> Points:
    """Classical scaling from the distances to a few pivots that lie far apart (PivotMDS)."""
    size = links.shape[0]
    distances, pivot = [], 0
    for _ in range(_PIVOTS):
        distances.append(csgraph.shortest_path(links, unweighted=True, indices=pivot))
        pivot = int(np.argmax(np.min(distances, axis=0) + rng.random(size)))
    squares = np.transpose(distances) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    points = np.linalg.svd(centred, full_matrices=False)[0]
    points = np.pad(points, ((0, 0), (0, 1)))[:, :2] + rng.normal(0, 0.01, (size, 2)) / size**0.5
    degrees = np.maximum(links.sum(axis=1), 1)[:, None]
    for _ in range(2):  # draws hubs to the middle of those who observe them
        points = (points + links @ points / degrees) / 2 + 0.01 * points
    return points - np.median(points, axis=0)


def _fill_disc(points: Points) -> Points:
    """Spread evenly over the unit disc, in rings, keeping the order outwards and round each ring.

    A layout by distances piles most of a small-world network into the middle.
    """
    size = len(points)
    outwards = np.argsort(np.hypot(*points.T), kind="stable")
    angles = np.arctan2(points[:, 1], points[:, 0])
    bands = max(1, round(math.sqrt(size) / 10))
    for band in np.split(outwards, (size * (np.arange(1, bands) / bands) ** 2).astype(int)):
        around = band[np.argsort(angles[band], kind="stable")]
        even = 2 * np.pi * (np.arange(len(band)) + 0.5) / len(band)
        angles[around] = even + np.mean(angles[around] - even)
    distances = np.sqrt((np.argsort(outwards) + 0.5) / size)
    return distances[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _separate(points: Points, radii: Points, rng: np.random.Generator) -> Points:
    """Push apart the agents that overlap."""
    room = 1.35 * radii
    usual = np.quantile(room, 0.9)
    large = np.flatnonzero(room > usual)
    for _ in range(40):
        tree = KDTree(points)
        near = tree.query_ball_point(points[large], 2 * room[large]) if len(large) else []
        one, other = np.concatenate(
            [
                tree.query_pairs(2 * usual, output_type="ndarray").T,
                [np.repeat(large, list(map(len, near))), np.concatenate([[], *near])],
            ],
            axis=1,
        ).astype(int)
        gaps = points[one] - points[other] + rng.normal(0, 1e-9, (len(one), 2))
        lengths = np.hypot(*gaps.T)
        pushes = gaps * (np.maximum(room[one] + room[other] - lengths, 0) / lengths)[:, None]
        pushes[one == other] = 0
        yielding = (room[other] ** 2 / (room[one] ** 2 + room[other] ** 2))[:, None]
        np.add.at(points, one, 0.7 * pushes * yielding)
        np.add.at(points, other, -0.7 * pushes * (1 - yielding))
    return points
