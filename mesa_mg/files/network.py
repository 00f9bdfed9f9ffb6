"""Open a network file: the one way in for the API, the commands, scenarios and the app."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mesa_mg.errors import InputError, suggestion
from mesa_mg.files.description import NetworkDescription
from mesa_mg.files.formats.detection import first_rows, read_listing
from mesa_mg.files.loaded import LoadedNetwork, check_listing, load_listing, notice_changes
from mesa_mg.files.merging import merged_edges
from mesa_mg.files.reading import OPTIONS, Fault, Reading
from mesa_mg.files.text import log_notices, read_file
from mesa_mg.files.writing import FilePath

if TYPE_CHECKING:
    import networkx as nx


def read_network(
    path: FilePath,
    *,
    directed: bool = False,
    weighted: bool = False,
    file_format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    columns: str | None = None,
    sheet: str | None = None,
) -> nx.Graph:
    """Read a network file of any supported format, plain or compressed.

    Parameters
    ----------
    path
        An edge or contact list (text or xlsx), an adjacency list or matrix, or a Matrix Market,
        .npz, GML, GraphML, GEXF, node-link JSON, Pajek, METIS, SIF, TGF or TNTP file. It is
        recognised by content.
    directed
        Return a DiGraph, with an arc from each source to its target.
    weighted
        Insist on weights that a game can use. The graph keeps the file's weights either way.
    file_format, encoding, header, columns, sheet
        Each settles what would otherwise be detected. A message asks for one when it is needed.

    Returns
    -------
    networkx.Graph
        With no self-loops or parallel edges, and nodes in the order in which a game on `path`
        has them. Its ids are integers if all are written as plain integers, or else strings.
        What was dropped, merged or assumed is logged as a warning.

    Raises
    ------
    InputError
        If the file is broken, ambiguous or past a limit.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("friends.csv").write_text("From;To;Weight\\nAda;Bo;1,5\\n")
    >>> list(read_network("friends.csv").edges(data="weight"))
    [('Ada', 'Bo', 1.5)]
    """
    import networkx as nx

    reading = Reading(str(path), file_format, encoding, header, columns, sheet, directed, weighted)
    with reading.naming_faults():
        listing = read_listing(read_file(path), reading)
        check_listing(listing, reading)
    edges, both_ways = merged_edges(listing, directed=directed)
    nodes = listing.nodes
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_nodes_from((nodes[at], {"label": label}) for at, label in listing.labels.items())
    ends = [[nodes[at] for at in side.tolist()] for side in (edges.sources, edges.targets)]
    if edges.weights is None:
        graph.add_edges_from(zip(*ends, strict=True))
    else:
        graph.add_weighted_edges_from(zip(*ends, edges.weights.tolist(), strict=True))
    adding = edges.weights is not None and not both_ways
    notice_changes(listing, len(edges.sources), reading, adding=adding)
    if listing.weights and listing.weights.fault:
        reading.notice_lines("A weight cannot be used in a game", [listing.weights.fault.line or 0])
    log_notices(reading)
    return graph


def describe_network(path: FilePath, **options: Any) -> NetworkDescription:
    """Say how a file is understood: its format and counts, and what is dropped or ignored.

    Parameters
    ----------
    path
        A network file, as for `read_network`.
    **options
        The options of `read_network`.

    Returns
    -------
    NetworkDescription
        It prints as a table, and `to_dict()` gives its values.

    Raises
    ------
    InputError
        If the file is broken, ambiguous or past a limit.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("path.txt").write_text("1 2\\n2 3\\n3 3\\n")
    >>> describe_network("path.txt").notices
    ['Dropped 1 self-loop.']
    """
    return NetworkDescription._of(load_network(path, **options))


def load_network(path: FilePath, **options: Any) -> LoadedNetwork:
    """As `read_network`, but straight into an `Adjacency`, and with nothing logged."""
    known = ("directed", "weighted", *OPTIONS)
    for name in options.keys() - known:
        raise InputError(f"A network file has no option '{name}'. {suggestion(name, known)}")
    reading = Reading(str(path), **options)
    with reading.naming_faults():
        return load_listing(read_listing(read_file(path), reading), reading)


def load_network_bytes(data: bytes, name: str, **options: Any) -> LoadedNetwork:
    """As `load_network`, for an upload called `name`. Takes the limits of `Reading` too."""
    reading = Reading(name, **options)
    with reading.naming_faults():
        return load_listing(read_listing(data, reading), reading)


def preview_bytes(data: bytes, name: str, count: int, **options: Any) -> list[list[str]]:
    """The first rows of an upload, if it is a table that can be opened."""
    try:
        return first_rows(data, Reading(name, **options), count)
    except Fault:
        return []  # loading it says why
