"""Node-link JSON, and graphs nested in GraphML."""

import json

import networkx as nx
import pytest

from mesa_mg import InputError
from tests.files.samples import contents, load, loaded, notices, pairs, zipped


def node_link(nodes, links, **more):
    links = [{"source": source, "target": target} for source, target in links]
    return json.dumps({"nodes": nodes, "links": links, **more})


@pytest.mark.parametrize("key", ["links", "edges"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("nodes", [[2, 0, 1, 3], ["b", "é", "007", "a"]])
def test_what_networkx_writes(key, kind, nodes):
    graph = nx.empty_graph(nodes, kind)
    graph.add_weighted_edges_from([(*nodes[:2], 1.5), (*nodes[1:3], 2)])
    text = json.dumps(nx.node_link_data(graph, edges=key))
    assert loaded(text, directed=graph.is_directed(), weighted=True) == contents(graph)
    assert load(text, directed=True).adjacency.edge_count == (2 if graph.is_directed() else 4)


@pytest.mark.parametrize(
    ("nodes", "links", "expected"),
    [
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], [(0, 2)], "a-c"),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], [("b", "c")], "b-c"),
        ([{"name": "a"}, {"name": "a"}], [(0, 1)], "0-1"),
        ([{"group": 1}, {"group": 2}], [(0, 1)], "0-1"),
        ([{"id": 10}, {"id": 20}], [(0, 1)], "10-20"),
        ([{"id": 1}, {"id": 2}], [(1, 2)], "1-2"),
        ([{"id": "a", "name": "Al"}, {"id": "b"}], [({"id": "a"}, {"id": "b"})], "a-b"),
        ([{"id": [0, 0]}, {"id": [0, 1]}], [([0, 0], [0, 1])], "(0, 0)-(0, 1)"),
        (["a", "b", "c"], [(0.0, "2")], "a-c"),
        (["a", "b"], [("a", "b")], "a-b"),
    ],
)
def test_links_give_positions_or_ids(nodes, links, expected):
    assert pairs(node_link(nodes, links)) == expected
    assert load(node_link(nodes, links)).adjacency.size == len(nodes)


def test_ends_that_may_be_ids_or_positions_are_refused_and_the_advice_settles_it():
    nodes = [{"id": 2}, {"id": 0}, {"id": 1}]
    with pytest.raises(InputError, match=r"quotes round the ends.* delete each node's"):
        load(node_link(nodes, [(0, 2)]))
    assert loaded(node_link(nodes, [("0", "2")])) == ([2, 0, 1], {frozenset({0, 2}): None})
    assert loaded(node_link([{}] * 3, [(0, 2)])) == ([0, 1, 2], {frozenset({0, 2}): None})


def test_d3s_values_are_weights_and_an_archive_may_hold_it():
    text = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source":0,"target":1,"value":8}]}'
    assert pairs(zipped({"README": "Text", "net.json": text}), weighted=True) == "a-b:8"
    assert pairs(zipped({"net.csv": "1,2\n", "datapackage.json": "{}"})) == "1-2"
    assert "positions" in notices(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ('{"nodes": [{"id": 1}], "links": [', {}, "JSON is broken"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1}]}', {}, "entry 1: The edge has no target"),
        (node_link(["a", "b"], [("a", "z")]), {}, "No node has the id 'z'"),
        (node_link([{}, {}], [(0, 5)]), {}, "No node has the id '5'"),
        (node_link([{"id": "a"}, {}], []), {}, "entry 2: The node has no id"),
        (node_link([1, 2, 3], [(1, 3)]), {"max_nodes": 2}, "over the limit"),
        (node_link([1, 2, 3], [(1, 3), (2, 3)]), {"max_edges": 1}, "over the limit"),
    ],
)
def test_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)


@pytest.mark.parametrize(
    ("inner", "arcs"), [('edgedefault="directed"', "a>b b>a c>d"), ("", "a>b b>a c>d d>c")]
)
def test_a_nested_graph_has_its_own_default_direction(inner, arcs):
    text = (
        f'<graphml><graph edgedefault="undirected"><node id="a"><graph {inner}><node id="c"/>'
        '<node id="d"/><edge source="c" target="d"/></graph></node><node id="b"/>'
        '<edge source="a" target="b"/></graph></graphml>'
    )
    assert pairs(text, directed=True) == arcs
