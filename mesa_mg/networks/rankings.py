"""The ways to pin that go by a centrality. Each takes the graph as the game sees it.

Along an arc u → v, v observes u. NetworkX credits the head of an arc, but the influence is the
tail's, so arcs are turned round.
"""

import heapq
from collections.abc import Callable, Hashable

import networkx as nx

from mesa_mg.errors import InputError

Scores = dict[Hashable, float]
_MAX_ITERATIONS = 10_000
_MAX_BETWEENNESS_WORK = 10**10  # nodes times edges: some hours


def pagerank(graph: nx.Graph) -> Scores:
    """Each node's PageRank."""
    return nx.pagerank(_towards_the_observed(graph))


def betweenness(graph: nx.Graph) -> Scores:
    """The share of the shortest paths that pass through each node. Weights are ignored."""
    if len(graph) * graph.number_of_edges() > _MAX_BETWEENNESS_WORK:
        raise InputError(
            f"pinning='betweenness' would take hours on {len(graph):,} nodes and "
            f"{graph.number_of_edges():,} edges. Use another pinning, or in Python a sample: "
            "pinning=functools.partial(networkx.betweenness_centrality, k=500, seed=1)."
        )
    return nx.betweenness_centrality(graph)


def eigenvector(graph: nx.Graph) -> Scores:
    """Each node's entry in the leading eigenvector of the adjacency matrix."""
    # NetworkX iterates with A + I, which stalls unless the weights are of the order of 1.
    edges = graph.number_of_edges()
    mean = graph.size("weight") / edges if edges else 1
    if mean != 1:
        graph = graph.copy()
        for _, _, attributes in graph.edges(data=True):
            attributes["weight"] /= mean
    try:
        return nx.eigenvector_centrality(
            _towards_the_observed(graph), _MAX_ITERATIONS, weight="weight"
        )
    except nx.PowerIterationFailedConvergence:
        raise InputError(
            "pinning='eigenvector' finds no one leading eigenvector on this network. "
            "Use 'pagerank', which every network has."
        ) from None


def core(graph: nx.Graph) -> Scores:
    """The largest k such that the node is in a group whose members all have k observers in it."""
    if not graph.is_directed():
        return nx.core_number(graph)
    nodes = list(graph)  # NetworkX would add the arcs that come in
    place = {node: index for index, node in enumerate(nodes)}
    observers = dict(graph.out_degree)
    waiting = sorted((count, place[node]) for node, count in observers.items())
    cores: Scores = {}
    level = 0
    while waiting:
        count, index = heapq.heappop(waiting)
        if nodes[index] not in cores:
            cores[nodes[index]] = level = max(level, count)
            for observed in graph.predecessors(nodes[index]):
                observers[observed] -= 1
                heapq.heappush(waiting, (observers[observed], place[observed]))
    return cores


def _towards_the_observed(graph: nx.Graph) -> nx.Graph:
    return graph.reverse(copy=False) if graph.is_directed() else graph


RANKINGS: dict[str, Callable[[nx.Graph], Scores]] = {
    ranking.__name__: ranking for ranking in (pagerank, betweenness, eigenvector, core)
}
