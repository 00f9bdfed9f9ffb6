"""Random graphs come back from each format, and damaged files raise nothing but InputError."""

import bz2
import gzip
import io
import json
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_mg import InputError
from mesa_mg.files.formats.detection import FORMATS
from mesa_mg.files.pins import read_pins_bytes
from tests.files.samples import contents, load, loaded, workbook, zipped


def written(write):
    def to_bytes(graph):
        data = io.BytesIO()
        write(graph, data)
        return data.getvalue()

    return to_bytes


def edge_rows(graph):
    return [("source", "target", "weight"), *graph.edges(data="weight")]


WRITERS = {
    "gml": written(nx.write_gml),
    "graphml": written(nx.write_graphml),
    "gexf": written(nx.write_gexf),
    "pajek": written(nx.write_pajek),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")).encode(),
    "labelled matrix": lambda graph: nx.to_pandas_adjacency(graph).to_csv().encode(),
    "csv": lambda graph: nx.to_pandas_edgelist(graph).to_csv(index=False).encode(),
    "xlsx": lambda graph: workbook(Sheet=edge_rows(graph)),
    "edge list": written(nx.write_edgelist),
    "weighted edge list": written(nx.write_weighted_edgelist),
    "matrix": written(lambda graph, file: np.savetxt(file, nx.to_numpy_array(graph))),
    "mtx": written(lambda graph, file: scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))),
    "dense mtx": written(lambda graph, file: scipy.io.mmwrite(file, nx.to_numpy_array(graph))),
}
KEEP_NAMES = list(WRITERS)[:8]
EDGES_ONLY = ("csv", "xlsx", "edge list", "weighted edge list")
NAMES = st.text("abNAé北07.,;&<' ", min_size=1, max_size=5).map(lambda text: f"n{text}x")


@st.composite
def graphs(draw, way):
    size = draw(st.integers(3, 9))
    nodes = list(range("mtx" in way, size + ("mtx" in way)))
    if way in KEEP_NAMES and draw(st.booleans()):
        nodes = draw(st.lists(NAMES, min_size=size, max_size=size, unique=True))
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(nodes)
    ends = st.lists(st.sampled_from(nodes), min_size=2, max_size=2, unique=True)
    for source, target in draw(st.lists(ends, min_size=1, max_size=20)):
        graph.add_edge(source, target, weight=draw(st.integers(1, 4000)) / 8 + 1 / 16)
    if way in EDGES_ONLY:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    return graph


@pytest.mark.parametrize("way", WRITERS)
@settings(max_examples=30)
@given(data=st.data())
def test_round_trip(way, data):
    graph = data.draw(graphs(way))
    pack = data.draw(st.sampled_from([bytes, gzip.compress, bz2.compress]))
    nodes, edges = loaded(pack(WRITERS[way](graph)), directed=graph.is_directed(), weighted=True)
    assert edges == contents(graph)[1]
    assert set(nodes) == set(graph) if way in EDGES_ONLY else nodes == list(graph)


def intact_files():
    graph = nx.cycle_graph(5)
    nx.set_edge_attributes(graph, 1.5, "weight")
    return {way: write(graph) for way, write in WRITERS.items()} | {
        "konect": b"% bip posweighted\n% 3 2 2\n1 1 2\n1 2 1\n2 2 5\n",
        "snap": b"# Directed graph\n# Nodes: 4 Edges: 2\n# From\tTo\n0\t1\n1\t2\n",
        "sized": b"4 4 3\n1 2\n2 3\n3 4\n",
        "pajek sections": b"*Vertices 3 1\n*Matrix\n1 0\n*Edgeslist\n1 2 3\n",
        "metis": b"% c\n3 2 011 1\n1 2 5\n1 1 5 3 2\n1 2 2\n",
        "adjlist": b"#\n# GMT Mon Jan 1\n#\n0 1 2 3\n1 2\n2\n3\n",
        "multiline": b"0 2\n1 {}\n2 {'weight': 2}\n1 0\n2 0\n",
        "listed": b"1: 2, 3\n2: 3\n3:\n",
        "sif": b"a pp b c\nb pd c\nd\n",
        "tntp": b"<NUMBER OF NODES> 3\n<END OF METADATA>\n~ a b c ;\n1 2 5 ;\n2 3 1 ;\n",
        "contacts": b"20 1 2 A B\n40 2 3 B A\n60 1 3 A A\n80 3 4 A B\n",
        "R": b'"id","a","b"\n1,"x",NA\n2,"#y","x"\n3,1e+05,100000\n',
        "two-mode": b",x,y,z\na,1,0,1\nb,0,1,1\n",
        "pins": b'node,state\n1,1\n"2",-\n',
        "utf-16": "a;b;1,5\r\nb;c;2\r\n".encode("utf-16"),
        "zip": zipped({"a.txt": "1 2\n", "README": "Text"}),
        "gzip": gzip.compress(b"1 2\n2 3\n", mtime=0),
    }


INTACT = intact_files()
SCRAPS = [b"", b"\xff", b"\0", b"-1", b"99999999999999999999", b"1e999", b"nan", b"\xc2\xb2"]
SCRAPS += [bytes([byte]) for byte in b'\n\r\t ,;"#%*[]<>&{(0a']
OPTIONS = [{}, {"weighted": True}, {"directed": True}, {"header": True}, {"header": False}]
OPTIONS += [{}] * 10 + [{"columns": "2,1,3"}, *({"file_format": name} for name in FORMATS)]


def damage(content, random, times=1):
    for _ in range(times):
        start = random.randint(0, len(content))
        end = start + random.choice([0, 0, 1, 1, 3, 10, len(content)])
        content = content[:start] + random.choice(SCRAPS) + content[end:]
    return content


@pytest.mark.parametrize("way", INTACT)
@settings(max_examples=60)
@given(random=st.randoms(use_true_random=True))
def test_damage_raises_only_our_error(way, random):
    content = damage(INTACT[way], random, random.randint(1, 4))
    with suppress(InputError):
        adjacency = load(content, **random.choice(OPTIONS)).adjacency
        assert len(set(adjacency.nodes)) == adjacency.size
        assert adjacency.weights is None or np.isfinite(adjacency.weights).all()
    with suppress(InputError):
        assert set(read_pins_bytes(content, "pins", range(5)).values()) <= {1, -1}
