"""DataFrames, arrays and sparse matrices give what the same data in a file gives."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mesa_mg import InputError
from mesa_mg.files.in_memory import load_in_memory, pins_from_pandas
from mesa_mg.terms.parameters import is_in_memory
from tests.files.samples import contents, load

KARATE = nx.karate_club_graph()
NAMED = nx.les_miserables_graph()
EDGES = nx.to_pandas_edgelist(KARATE)
TABLES = {
    "integers": EDGES,
    "names": nx.to_pandas_edgelist(NAMED),
    "categories": nx.to_pandas_edgelist(NAMED).astype({"source": "category"}),
    "nullable": EDGES.convert_dtypes(),
    "floats in one column": EDGES.astype({"target": float}),
    "reordered": EDGES[["weight", "target", "source"]],
    "a time first": EDGES.set_axis(["p", "q", "weight"], axis=1).assign(t=range(78))[
        ["t", "p", "q", "weight"]
    ],
    "Gephi's types": EDGES.assign(Type=["Directed", "Undirected"] * 39),
    "repeats and a loop": pd.DataFrame({"from": [1, 2, 3], "to": [2, 1, 3], "weight": [1, 2, 3]}),
}


def from_memory(value, **options):
    return contents(load_in_memory(value, **options).adjacency.to_networkx())


@pytest.mark.parametrize("way", TABLES)
@pytest.mark.parametrize("options", [{}, {"directed": True, "weighted": True}])
def test_an_edge_table_is_read_as_its_file_is(way, options):
    ours = load_in_memory(TABLES[way], **options).adjacency
    theirs = load(TABLES[way].to_csv(index=False), **options).adjacency
    assert (list(ours.nodes), ours.checksum()) == (list(theirs.nodes), theirs.checksum())


@pytest.mark.parametrize(
    "value",
    [
        nx.to_numpy_array(KARATE),
        nx.to_scipy_sparse_array(KARATE),
        sparse.lil_matrix(nx.to_scipy_sparse_array(KARATE)),
        nx.to_pandas_adjacency(KARATE),
        nx.to_pandas_adjacency(KARATE).rename(columns=str).iloc[:, ::-1],
        nx.to_pandas_adjacency(KARATE).astype(pd.SparseDtype(float, 0)),
        nx.to_pandas_adjacency(KARATE).reset_index(names="node").rename(columns=str),
        EDGES.to_numpy(),
        EDGES.set_index(["source", "target"]),
    ],
    ids=range(9),
)
def test_ways_to_hold_the_karate_club(value):
    assert is_in_memory(value)
    assert from_memory(value, weighted=True) == contents(KARATE)


def test_a_matrix_keeps_its_labels_and_its_arcs_run_from_row_to_column():
    assert from_memory(nx.to_pandas_adjacency(NAMED), weighted=True) == contents(NAMED)
    entries = np.array([[np.nan, 2], [0, np.nan]])
    assert from_memory(entries, directed=True, weighted=True) == ([0, 1], {(0, 1): 2})


def test_nodes_keep_their_own_ids():
    assert from_memory(pd.DataFrame({"u": ["10", "9"], "v": ["9", "8"]}))[0] == ["8", "9", "10"]
    assert from_memory(pd.DataFrame({"u": [(0, 0)], "v": [(0, 1)]}))[0] == [(0, 0), (0, 1)]
    nodes, edges = from_memory(pd.DataFrame({"u": [1, 3], "v": [2, None]}))
    assert (nodes, len(edges), {type(node) for node in nodes}) == ([1, 2, 3], 1, {int})


def test_options_settle_a_table():
    ratings = pd.DataFrame({"user": [1, 1, 2], "item": [1, 2, 1], "stars": [5, 4, 3]})
    with pytest.raises(InputError, match="file_format='bipartite'"):
        load_in_memory(ratings)
    assert from_memory(ratings, file_format="bipartite")[0] == [1, 2, 3, 4]
    assert from_memory(ratings, columns="stars,user")[0] == [1, 2, 3, 4, 5]
    visits = pd.DataFrame([[1, 0, 1], [0, 1, 1]], ["a", "b"], ["x", "y", "z"])
    with pytest.raises(InputError, match="file_format='biadjacency'"):
        load_in_memory(visits)
    assert from_memory(visits, file_format="biadjacency")[0] == list("abxyz")


def test_a_large_sparse_matrix_stays_sparse_and_unchanged():
    size = 1_000_000  # dense, it would take 8 TB
    matrix = sparse.coo_array(([1.0, 2.0, 0.0], ([0, 0, 5], [1, 1, 6])), (size, size))
    adjacency = load_in_memory(matrix, weighted=True).adjacency
    assert (adjacency.size, adjacency.edge_count, adjacency.weights[0]) == (size, 1, 3)
    assert matrix.data.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (np.zeros(3), {}, r"shape is \(3,\)"),
        (EDGES[:0], {}, "shape"),
        (EDGES[["source"]], {}, "too few columns"),
        (np.array([[0, np.nan], [1, 0]]), {}, "0 and 1 is NaN"),
        (np.array([[0, -1], [1, 0]]), {"weighted": True}, "'-1'"),
        (EDGES.assign(weight=[1, None] * 39), {"weighted": True}, "row 2: The weight is missing"),
        (EDGES, {"columns": "source,whom"}, "Choose from 'source'"),
        (sparse.eye_array(3), {"columns": "1,2"}, "does not apply"),
        (pd.DataFrame({"id": [1, 2, 3], "label": list("abc")}), {}, "table of nodes"),
    ],
    ids=range(9),
)
def test_refused(value, options, message):
    with pytest.raises(InputError, match=message):
        load_in_memory(value, **options)


@pytest.mark.parametrize(
    "value",
    [
        pd.Series({1: 1, 3: -1}),
        pd.Series(["+", "minus"], ["1", "3"]),
        pd.DataFrame({"State": [1.0, -1.0], "note": "x", "Node": [1.0, 3.0]}),
        pd.DataFrame({"degree": [9, 8], "state": [1, -1]}, [1, 3]),
        pd.DataFrame([[1, 1], [3, -1]]),
    ],
    ids=range(5),
)
def test_pins(value):
    pins = pins_from_pandas(value, range(4))
    assert pins == {1: 1, 3: -1}
    assert {type(number) for pin in pins.items() for number in pin} == {int}


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (pd.Series({1: 0}), "row 1: The state is '0'"),
        (pd.Series({1: 1, 2: None}), "row 2: The state is missing"),
        (pd.Series({9: 1}), "'9' is not in the network"),
        (pd.Series([1, -1], [2, 2]), "both sides"),
        (pd.DataFrame({"a": [1], "b": [1], "c": [1]}), "columns node and state"),
    ],
    ids=range(5),
)
def test_bad_pins(value, message):
    with pytest.raises(InputError, match=message):
        pins_from_pandas(value, range(4))


def test_asking_loads_neither_pandas_nor_scipy():
    script = (
        "import sys; from mesa_mg.terms.parameters import is_in_memory; "
        "found = is_in_memory('a.csv'); "
        "loaded = {'pandas', 'scipy', 'networkx'} & set(sys.modules); "
        "sys.exit(found or bool(loaded))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
