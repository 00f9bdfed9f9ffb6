"""Adjacency lists, METIS, SIF, TGF, TNTP, .npz and Netzschleuder; and other formats."""

import gzip
import io
import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from mesa_mg import InputError, read_network
from tests.files.samples import load, loaded, notices, pairs, workbook, zipped

TNTP = (
    "<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 5\n<NUMBER OF LINKS> 4\n"
    "<ORIGINAL HEADER>~ \tInit node \tTerm node ;\n<END OF METADATA>\n\n"
    "~ \tInit node \tTerm node \tCapacity \tFree Flow Time \t;\n"
    "\t1\t2\t9\t0.5\t;\n\t1\t3\t9\t1\t;\n~ closed in winter\n1 4 9 1;\n\t2\t3\t9\t2\n"
)
PAW = {
    "adjlist": [
        "1 2 3 4\n2 3\n3\n4\n5\n",
        "1,2,3,4\n2,1,3,\n3,1,2,\n4,1,,\n5,,,\n",
        "5\n1 2 3 4\n2 1 3\n3 1 2\n4 1\n5\n",
        "1 3 2 3 4\n2 2 1 3\n3 2 1 2\n4 1 1\n5 0\n",
        "1: 2 3 4\n2: 3\n5:\n",
        "1\t2,3,4\n2\t1,3\n3\t1,2\n4\t1\n5\t\n",
        "1 -> 2, 3, 4\n2 -> 3\n3 ->\n4 ->\n5 ->\n",
        'node,neighbours\n1,"[2, 3, 4]"\n2,[3]\n3,[]\n4,[]\n5,[]\n',
    ],
    "metis": [
        "5 4\n2 3 4\n1 3\n1 2\n1\n\n",
        "% a paw\n 5 4 000\n 2 3 4 \n% the second\n1 3\n1 2\n1\n\n\n\n",
        "5 4 1\n2 7 3 1 4 1\n1 7 3 2\n1 1 2 2\n1 1\n",
        "5 4 10 2\n9 9 2 3 4\n9 9 1 3\n9 9 1 2\n9 9 1\n9 9\n",
        "5 4 111\n8 9 2 7 3 1 4 1\n8 9 1 7 3 2\n8 9 1 1 2 2\n8 9 1 1\n8 9",
    ],
    "sif": ["1 pp 2 3 4\n2 pd 3\n5\n", "1\tinteracts with\t2\t3\n1\tpp\t4\t\n2\tpp\t3\n5\t\t\n"],
    "tgf": ["1\n2\n3\n4\n5\n#\n1 2\n1 3 by night ferry\n1 4\n2 3\n"],
    "tntp": [TNTP],
}


@pytest.mark.parametrize(("form", "text"), [(form, text) for form in PAW for text in PAW[form]])
def test_a_paw_and_a_node_with_no_edge(form, text):
    for options in ({}, {"file_format": form}):
        assert load(text, **options).file_format == form
        assert loaded(text, **options)[0] == [1, 2, 3, 4, 5]
        assert pairs(text, **options) == "1-2 1-3 1-4 2-3"


def test_weights_and_directions():
    assert pairs(PAW["metis"][2], weighted=True) == "1-2:7 1-3:1 1-4:1 2-3:2"
    assert pairs("3 1\n2\n1\n\n", directed=True) == "1>2 2>1"
    assert pairs("1 2 3\n2\n3 1\n", directed=True) == "1>2 1>3 3>1"
    options = {"directed": True, "weighted": True}
    assert pairs(TNTP, columns="1,2,free flow time", **options) == "1>2:0.5 1>3:1 1>4:1 2>3:2"
    with pytest.raises(InputError, match="no weights"):
        load(TNTP, **options)
    assert "cut short" in notices(TNTP.replace("LINKS> 4", "LINKS> 9"))


def test_a_metis_ring_is_not_an_edge_list_with_its_sizes():
    assert pairs("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n") == "1-2 1-5 2-3 3-4 4-5"
    assert (
        load("5 5\n1 2\n2 3\n3 4\n4 5\n5 1\n", "ring.graph", header=True).file_format == "edgelist"
    )


def test_the_name_settles_what_the_content_cannot():
    text = "1 2 3\n2 4 5\n"
    assert pairs(text) == "1-2 2-4"
    assert pairs(gzip.compress(text.encode()), name="a.adjlist.gz") == "1-2 1-3 2-4 2-5"
    assert pairs(zipped({"a.sif": text})) == "1-3 2-5"
    assert pairs(text, name="a.adjlist", file_format="edgelist") == "1-2 2-4"
    assert pairs(workbook(Sheet=[[1, 2, 3], [4]]), file_format="adjlist") == "1-2 1-3"


def npz(matrix):
    file = io.BytesIO()
    sparse.save_npz(file, matrix)
    return file.getvalue()


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz(layout):
    content = npz(sparse.coo_array([[0, 2, 0], [0, 0, 0], [0, 0, 0]]).asformat(layout))
    assert loaded(content, directed=True, weighted=True) == ([0, 1, 2], {(0, 1): 2})


def test_an_npz_that_is_not_square_has_two_sides():
    assert pairs(npz(sparse.csr_array([[1, 0, 1], [0, 1, 0]]))) == "0-2 0-4 1-3"


def test_netzschleuder(tmp_path):
    members = {
        "edges.csv": "# source, target, time, weight\n0,1,9,2.5\n",
        "nodes.csv": '# index, name, _pos\n0,"Li,\nCy","array([1, 2])"\n1,Bo,\n2,,\n',
        "gprops.csv": "# prop_name, value\n",
    }
    (tmp_path / "net.csv.zip").write_bytes(zipped(members))
    graph = read_network(tmp_path / "net.csv.zip")
    assert dict(graph.nodes(data="label")) == {0: "Li,\nCy", 1: "Bo", 2: None}
    assert list(graph.edges(data="weight")) == [(0, 1, 2.5)]
    with pytest.raises(InputError, match=r"nodes\.csv does not list"):
        load(zipped(members | {"nodes.csv": "# index\n0\n"}))


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("4 4\n2 3 4\n1 3\n1 2\n", "a.metis", "both its ends"),
        ("5 4\n2 3 4\n1 3\n", "a.graph", "line 1: The sizes call for 5 lines"),
        ("3 2\n2 9\n1\n1\n", "a.graph", "line 2: A neighbour is not a vertex"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 5.0;\n", "a", "table of trips"),
        (npz(sparse.coo_array(([1], ([0], [1])), (10**9, 10**9))), "a", "over the limit"),
        (zipped({"x.npy": np.lib.format.MAGIC_PREFIX}), "a", "not one sparse matrix"),
        ('// by hand\ndigraph "a b"\n{ a -> b }', "a", "DOT"),
        ("graph{a--b}", "a", "DOT"),
        ("# 0\n1\n2\n# 1\n2\n", "a", "LGL"),
        ("# hub\na 1\nb 2\n", "a.lgl", "LGL"),
        ("LEDA.GRAPH\nstring\nint\n", "a", "LEDA"),
        ("c roads\n\np sp 2 1\na 1 2 5\n", "a", "DIMACS"),
        (nx.to_graph6_bytes(nx.petersen_graph(), header=False), "a.g6", "graph6"),
        (nx.to_sparse6_bytes(nx.petersen_graph()), "a", "sparse6"),
        (pickle.dumps([1, 2]), "a", "pickle"),
        ('{"nodes": []}'.encode("utf-16"), "a", "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_refused(content, name, message):
    with pytest.raises(InputError, match=message):
        load(content, name)


def test_a_list_of_names_in_a_cell_is_no_node():
    assert pairs("who\tknows\nann\tbo cy\nbo\tcy\ncy\tann bo\n") == "ann-bo ann-cy bo-cy"
