"""From the edges that a file lists to those of a simple graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mesa_mg.files.listing import MUTUAL, Listing, Positions


@dataclass(frozen=True)
class Edges:
    """Edges as the positions of their ends among the nodes."""

    sources: Positions
    targets: Positions
    weights: NDArray[np.float64] | None


def loopless_edges(listing: Listing, *, directed: bool, with_weights: bool) -> Edges:
    """The edges but for self-loops. If `directed`, an undirected one becomes an arc each way."""
    sources, targets = listing.sources, listing.targets
    weights = listing.weights.values if with_weights and listing.weights else None
    kept = sources != targets
    if kept.all() and not directed:
        return Edges(sources, targets, weights)
    back = kept & (listing.directions == MUTUAL) & directed
    return Edges(
        np.concatenate([sources[kept], targets[back]]),
        np.concatenate([targets[kept], sources[back]]),
        None if weights is None else np.concatenate([weights[kept], weights[back]]),
    )


def merged_edges(listing: Listing, *, directed: bool) -> tuple[Edges, bool]:
    """Each edge once, with the sum of its weights; and whether all were listed both ways.

    A file that lists every edge both ways with one weight means that weight, not twice it.
    """
    size = len(listing.nodes)
    edges = loopless_edges(listing, directed=False, with_weights=True)
    both_ways = _is_listed_both_ways(edges, size)
    if directed:
        if not both_ways:
            edges = loopless_edges(listing, directed=True, with_weights=True)
        return _summed(edges, size), both_ways
    kept = edges.sources < edges.targets if both_ways else slice(None)
    ends = edges.sources[kept], edges.targets[kept]
    weights = None if edges.weights is None else edges.weights[kept]
    return _summed(Edges(np.minimum(*ends), np.maximum(*ends), weights), size), both_ways


def _summed(edges: Edges, size: int) -> Edges:
    """Sorted by source and then target."""
    keys, slots = np.unique(edges.sources * np.int64(size) + edges.targets, return_inverse=True)
    sources, targets = (part.astype(np.int32) for part in np.divmod(keys, size))
    if edges.weights is None:
        return Edges(sources, targets, None)
    sums = np.bincount(slots, edges.weights, len(keys)).astype(float)
    negative = slots[edges.weights < 0]
    sums[negative[sums[negative] >= 0]] = np.nan  # a sum must not hide a weight that is unusable
    return Edges(sources, targets, sums)


def _is_listed_both_ways(edges: Edges, size: int) -> bool:
    is_source, is_target = (
        np.bincount(ends, minlength=size) > 0 for ends in (edges.sources, edges.targets)
    )
    if (is_source != is_target).any():  # which settles it for most files, with no sorting
        return False
    forth, back = (
        _summed(edges, size),
        _summed(Edges(edges.targets, edges.sources, edges.weights), size),
    )
    pairs = zip(vars(forth).values(), vars(back).values(), strict=True)
    return all(one is None or np.array_equal(one, other, equal_nan=True) for one, other in pairs)
