"""Small random games for property tests."""

import networkx as nx
from hypothesis import strategies as st

from mesa_mg import Response

_entries = st.sampled_from([0, 0.1, 0.3, 0.5, 0.6, 0.9, 1])
responses = st.one_of(
    st.just(Response()), st.tuples(_entries, _entries).filter(any).map(lambda ab: Response(*ab))
)
fractions = st.integers(0, 100).map(lambda percent: percent / 100)
seeds = st.integers(0, 2**32)


@st.composite
def graphs(draw, max_nodes=7):
    """Directed or not, weighted, and with any loops, isolated nodes and components."""
    size = draw(st.integers(1, max_nodes))
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(range(size))
    node = st.integers(0, size - 1)
    edge = st.tuples(node, node, st.integers(1, 5))
    graph.add_weighted_edges_from(draw(st.lists(edge, min_size=size // 2 + 1, max_size=3 * size)))
    return graph


@st.composite
def games(draw, max_nodes=7):
    graph = draw(graphs(max_nodes))
    pins = st.dictionaries(st.sampled_from(list(graph)), st.sampled_from([1, -1]), max_size=3)
    weighted, response = draw(st.booleans()), draw(responses)
    return {"network": graph, "pins": draw(pins), "weighted": weighted, "response": response}
