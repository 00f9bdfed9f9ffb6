"""Turn a listing into a simple graph, with a notice of each thing that is dropped or merged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mesa_mg.files.listing import ARC, MUTUAL, Listing
from mesa_mg.files.merging import loopless_edges, merged_edges
from mesa_mg.files.reading import Fault, Reading, counted
from mesa_mg.networks.adjacency import Adjacency


@dataclass(frozen=True)
class LoadedNetwork:
    """A network, with how it was read and how it differs from its file."""

    adjacency: Adjacency
    notices: tuple[str, ...]
    name: str
    file_format: str
    traits: tuple[str, ...]
    self_loops: int
    repeated_edges: int
    declares_directions: bool
    declares_weights: bool


def check_listing(listing: Listing, reading: Reading) -> None:
    """Raise if the listing is empty or too large, or lacks the weights that are asked for."""
    if not listing.nodes:
        raise Fault("The network has no nodes. Check that the file was saved or fetched whole.")
    reading.limit_nodes(len(listing.nodes))
    reading.limit_edges(len(listing.sources))
    if reading.weighted and listing.weights is None:
        advice = "Name their column after the two ends, as in columns='1,2,3', or leave"
        raise Fault(
            "weighted is set, but no weights were found. "
            f"{advice if listing.file_format == 'edgelist' else 'Add them, or leave'} it out."
        )
    if reading.weighted and listing.weights and listing.weights.fault:
        raise listing.weights.fault


def load_listing(listing: Listing, reading: Reading) -> LoadedNetwork:
    """Check a listing, and merge its edges into an `Adjacency`."""
    check_listing(listing, reading)
    directed, weighted = reading.directed, reading.weighted
    if weighted:
        edges, both_ways = merged_edges(listing, directed=directed)
    else:
        edges, both_ways = loopless_edges(listing, directed=directed, with_weights=False), False
    adjacency = Adjacency.from_edges(
        listing.nodes, edges.sources, edges.targets, edges.weights, directed=directed
    )
    distinct = len(edges.sources) if weighted else adjacency.edge_count
    loops, repeats = notice_changes(listing, distinct, reading, adding=weighted and not both_ways)
    if weightless := distinct - adjacency.edge_count:
        reading.notices.append(f"Dropped {counted(weightless, 'edge')} of weight 0.")
    has_weights = listing.weights is not None and bool((listing.weights.values != 1).any())
    if has_weights and not weighted:
        reading.notices.append("The file's weights are ignored: `weighted` uses them.")
    return LoadedNetwork(
        adjacency,
        tuple(reading.notices),
        reading.name,
        listing.file_format,
        tuple(reading.traits),
        loops,
        repeats,
        declares_directions=bool(np.any(listing.directions == ARC)),
        declares_weights=has_weights,
    )


def notice_changes(
    listing: Listing, distinct: int, reading: Reading, *, adding: bool
) -> tuple[int, int]:
    """Say how the network differs from the file. Returns the numbers of loops and repeats."""
    directed = reading.directed
    proper = listing.sources != listing.targets
    listed = int(np.count_nonzero(proper))
    two_way = int(np.count_nonzero(proper & (listing.directions == MUTUAL))) if directed else 0
    loops, repeats = len(proper) - listed, listed + two_way - distinct
    if loops:
        reading.notices.append(f"Dropped {counted(loops, 'self-loop')}.")
    if repeats:
        merged = counted(repeats, "repeated arc" if directed else "repeated or reversed edge")
        reading.notices.append(f"Merged {merged}{', adding the weights' * adding}.")
    if two_way:
        reading.notices.append(f"Made two arcs of each undirected edge ({two_way:,}).")
    if not directed and np.any(listing.directions == ARC):
        reading.notices.append("The file's directions are ignored: `directed` uses them.")
    return loops, repeats
