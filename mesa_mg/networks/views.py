"""NetworkX's views, such as `graph.subgraph(…)`, whose order can follow Python's hash seed."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import networkx as nx


def in_parent_order(graph: nx.Graph) -> nx.Graph:
    """Copy a view, in the order of the graph behind it. Return any other graph as it is."""
    import networkx as nx

    parent = graph
    while nx.is_frozen(parent) and isinstance(getattr(parent, "_graph", None), nx.Graph):
        parent = parent._graph
    if parent is graph:
        return graph
    place = {node: index for index, node in enumerate(parent) if node in graph}
    keys = {"keys": True} if graph.is_multigraph() else {}
    edges = graph.edges(list(place), data=True, **keys)
    ordered = type(graph)()
    ordered.graph.update(graph.graph)
    ordered.add_nodes_from((node, graph.nodes[node]) for node in place)
    ordered.add_edges_from(sorted(edges, key=lambda edge: (place[edge[0]], place[edge[1]])))
    return ordered
