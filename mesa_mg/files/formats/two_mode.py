"""Two kinds of node, in a table whose sides each have ids of their own, or in a matrix."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from mesa_mg.files.listing import Listing
from mesa_mg.files.reading import Fault, Reading
from mesa_mg.files.tables import headers
from mesa_mg.files.tables.layout import TableLayout


def with_sides(listing: Listing, layout: TableLayout, reading: Reading) -> Listing:
    """An edge table's listing, as two kinds of node if so asked. Raises if it may be so unasked."""
    if reading.file_format == "bipartite":
        return replace(_set_apart(listing, reading), file_format="bipartite")
    if reading.file_format is None:
        titles = [layout.model.cell(at) for at in (layout.source, layout.target)]
        _refuse_shared_ids(listing, titles if layout.has_header else [], reading)
    return listing


def _set_apart(listing: Listing, reading: Reading) -> Listing:
    """With no target the same node as a source, whatever their ids."""
    lefts, sources = np.unique(listing.sources, return_inverse=True)
    rights, targets = np.unique(listing.targets, return_inverse=True)
    if not np.intersect1d(lefts, rights, assume_unique=True).size:
        return listing
    left, right = ([listing.nodes[at] for at in side.tolist()] for side in (lefts, rights))
    return replace(
        listing,
        nodes=joined_sides(left, right, reading),
        sources=sources.astype(np.int32),
        targets=(targets + len(left)).astype(np.int32),
    )


def joined_sides(
    left: Sequence[Hashable], right: Sequence[Hashable], reading: Reading
) -> list[Hashable]:
    """The nodes of both sides. If the sides have an id in common, the second is renamed."""
    if set(left).isdisjoint(right):
        return [*left, *right]
    lefts, rights = ([node for node in side if isinstance(node, int)] for side in (left, right))
    if len(lefts) + len(rights) == len(left) + len(right):
        shift = max(lefts) + 1 - min(rights)
        reading.notices.append(
            f"The network is bipartite: {shift} was added to the second side's ids."
        )
        return [*left, *(node + shift for node in rights)]
    mark = "'" * (1 + max(len(name) - len(name.rstrip("'")) for name in map(str, left)))
    reading.notices.append(f"The network is bipartite: the second side's names end in {mark}.")
    return [*map(str, left), *(f"{node}{mark}" for node in right)]


def _refuse_shared_ids(listing: Listing, titles: Sequence[str], reading: Reading) -> None:
    """User 1 is not film 1. `titles` are those of the two columns, if they have any."""
    if not len(listing.sources) or not isinstance(listing.nodes[0], int):
        return
    if headers.name_two_kinds(titles):
        if not np.intersect1d(listing.sources, listing.targets).size:
            return
    elif (titles and headers.end_columns(titles, [])) or not _are_counted_apart(
        listing, 4 if titles else 10
    ):
        return
    problem = "The two columns may be two kinds of node, each with numbers of its own"
    if reading.columns is None:
        raise Fault(
            f"{problem}. If so, give file_format='bipartite' (--file-format). If a number is the "
            "same node in both, set it to 'edgelist'."
        )
    reading.notices.append(f"{problem}: file_format='bipartite' keeps them apart.")


def _are_counted_apart(listing: Listing, fewest_edges: int) -> bool:
    """Each side counts up to a number of its own, and they meet in a row as often as by chance."""
    loops, edges = np.count_nonzero(listing.sources == listing.targets), len(listing.sources)
    if not loops or edges < fewest_edges or listing.nodes[0] not in (0, 1):
        return False
    if (listing.sources <= listing.targets).all() or (listing.sources >= listing.targets).all():
        return False  # one triangle of a matrix
    sides = [
        np.bincount(ends, minlength=len(listing.nodes))
        for ends in (listing.sources, listing.targets)
    ]
    for degrees in sides:
        used = np.flatnonzero(degrees)
        if not 2 < len(used) < edges or len(used) < 0.9 * (used[-1] + 1):
            return False
    fewer, more = sorted(np.count_nonzero(degrees) for degrees in sides)
    chance = float(sides[0] @ sides[1]) / edges
    return bool(more >= max(1.25 * fewer, fewer + 2) and chance / 4 <= loops <= 3 * chance + 2)
