"""The advice in each refusal, followed on a file of that kind, opens the file."""

import gzip
import io
import pickle
import re
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
from scipy import sparse

from mesa_mg import InputError, MinorityGame
from mesa_mg.files.opening import OTHER_FORMATS
from tests.files.samples import load, pairs, workbook, zipped

PATH = nx.path_graph(3)
TABLE, ARRAY = nx.to_pandas_edgelist(PATH), nx.to_numpy_array(PATH)
TO_LOAD = {  # how such a file is written, and the advice as code
    "pandas.read_parquet": (TABLE.to_parquet, pd.read_parquet),
    "pandas.read_feather": (TABLE.to_feather, pd.read_feather),
    "pandas.read_json": (lambda file: TABLE.to_json(file, orient="records"), pd.read_json),
    "pandas.read_pickle": (lambda file: pickle.dump(PATH, file), pd.read_pickle),
    "numpy.load": (lambda file: np.save(file, ARRAY), np.load),
    "scipy.io.loadmat": (
        lambda file: scipy.io.savemat(file, {"A": sparse.csc_array(ARRAY)}),
        lambda file: scipy.io.loadmat(file)["A"],
    ),
    "networkx.read_graph6": (lambda file: nx.write_graph6(PATH, file), nx.read_graph6),
    "networkx.read_sparse6": (lambda file: nx.write_sparse6(PATH, file), nx.read_sparse6),
    "networkx.read_leda": (
        lambda file: file.write(
            b"LEDA.GRAPH\nstring\nint\n-2\n3\n|{0}|\n|{1}|\n|{2}|\n2\n1 2 0 |{1}|\n2 3 0 |{1}|\n"
        ),
        nx.read_leda,
    ),
}


def refusal(content, **options):
    with pytest.raises(InputError) as refused:
        load(content, **options)
    return str(refused.value)


@pytest.mark.parametrize("function", TO_LOAD)
def test_load_it_with_a_library(function):
    write, read = TO_LOAD[function]
    write(file := io.BytesIO())
    assert function in refusal(file.getvalue())
    graph = MinorityGame(read(io.BytesIO(file.getvalue())), seed=1).grid.G
    assert sorted(sorted(map(int, edge)) for edge in graph.edges) == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("DL n=3\nformat = edgelist1\ndata:\n1 2 1\n2 3 1\n", {"file_format": "edgelist"}),
        (
            "dl n=3 format=edgelist1\nlabels embedded:\ndata:\n1 2\n2 3\n",
            {"file_format": "edgelist"},
        ),
        ("dl n=3, format=nodelist1\nlabels:\na,b,c\ndata:\n2 1 3\n", {"file_format": "adjlist"}),
        (
            "dl n=3\nlabels embedded\ndata:\n1 2 3\n1 0 1 0\n2 1 0 1\n3 0 1 0\n",
            {"file_format": "matrix"},
        ),
        (
            "nodedef>name VARCHAR\n1\n2\n3\nedgedef>node1 INT,node2 INT\n1,2\n2,3\n",
            {"columns": "1,2"},
        ),
        ("*node data\nID age\n1 30\n2 41\n3 28\n*tie data\nfrom to talk\n1 2 1\n2 3 1\n", {}),
    ],
)
def test_delete_the_lines_above_the_edges(text, options):
    message = refusal(text)
    mark = re.search(r"delete the lines down to '(.+?)'", message)[1]
    assert all(name in message and repr(value) in message for name, value in options.items())
    assert pairs(text.partition(mark)[2].partition("\n")[2], **options) == "1-2 2-3"


def test_a_full_matrix_in_dl():
    text = "DL N=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nDATA:\n 0 1 0\n 1 0 1\n 0 1 0\n"
    assert "or else 'matrix'" in refusal(text)
    assert pairs(text.partition("DATA:\n")[2], file_format="matrix") == "0-1 1-2"


def test_dimacs():
    text = "c roads\np sp 3 2\na 1 2 5\na 2 3 7\n"
    assert "start with a or e, and give columns='2,3'" in refusal(text)
    assert pairs("".join(re.findall(r"(?m)^[ae].*\n", text)), columns="2,3") == "1-2 2-3"


@pytest.mark.skipif(not shutil.which("gv2gml"), reason="Graphviz is not installed")
def test_dot():
    text = b"// by hand\ngraph { a -- b; b -- c }\n"
    assert "gv2gml" in refusal(text)
    converted = subprocess.run(["gv2gml"], input=text, capture_output=True, check=True).stdout
    assert pairs(converted) == "a-b b-c"


def test_lgl(tmp_path):
    igraph = pytest.importorskip("igraph")
    (tmp_path / "a.lgl").write_text("# a\nb 2\n# b\nc 3\n")
    assert re.search("Read_Lgl.*write_ncol", refusal((tmp_path / "a.lgl").read_bytes()))
    igraph.Graph.Read_Lgl(str(tmp_path / "a.lgl")).write_ncol(str(tmp_path / "a.ncol"))
    assert pairs((tmp_path / "a.ncol").read_bytes(), weighted=True) == "a-b:2 b-c:3"


def test_a_drawing():
    assert "write_graphml" in refusal(nx.to_latex(PATH))
    nx.write_graphml(PATH, file := io.BytesIO())
    assert pairs(file.getvalue()) == "0-1 1-2"


@pytest.mark.parametrize(
    ("pack", "unpack"),
    [
        (
            lambda data: pa.compress(data, "zstd", asbytes=True),
            lambda data: pa.CompressedInputStream(pa.BufferReader(data), "zstd").read(),
        ),
        (
            lambda data: gzip.compress(gzip.compress(gzip.compress(gzip.compress(data)))),
            gzip.decompress,
        ),
        (
            lambda data: zipped({"a.txt": data, "b.txt": b"7 8\n"}),
            lambda data: zipfile.ZipFile(io.BytesIO(data)).read("a.txt"),
        ),
        (
            lambda data: zipped({f"{number}.txt": data for number in range(1001)}),
            lambda data: zipfile.ZipFile(io.BytesIO(data)).read("0.txt"),
        ),
    ],
    ids=["Zstandard", "four layers", "two networks", "too many files"],
)
def test_unpack_it(pack, unpack):
    packed = pack(b"1 2\n2 3\n")
    assert "Unpack" in refusal(packed)
    assert pairs(unpack(packed)) == "1-2 2-3"


def test_export_a_database_as_csv(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        TABLE.to_sql("edges", database)
        exported = pd.read_sql("select * from edges", database).to_csv(index=False)
    assert "CSV" in refusal((tmp_path / "a.db").read_bytes())
    assert pairs(exported) == "0-1 1-2"


def test_save_a_long_sheet_as_csv(monkeypatch):
    monkeypatch.setattr("mesa_mg.files.tables.workbook.MAX_ROWS", 2)
    book = workbook(Sheet=[["source", "target"], [1, 2], [2, 3]])
    assert "Save it as CSV" in refusal(book)
    assert pairs(pd.read_excel(io.BytesIO(book)).to_csv(index=False)) == "1-2 2-3"


def test_export_the_network_from_cytoscape():
    """Cytoscape itself is not run: the SIF is written here, as a node, a relation and a node."""
    assert "as SIF" in refusal("SUID,interaction,name\n71,pp,a (pp) b\n72,pp,b (pp) c\n")
    assert pairs("a\tpp\tb\nb\tpp\tc\n", name="a.sif") == "a-b b-c"


def test_no_function_is_advised_that_is_not_tried_here():
    advice = " ".join(advice for _, advice in OTHER_FORMATS.values())
    assert set(re.findall(r"\w+(?:\.\w+)+", advice)) - set(TO_LOAD) == {"networkx.write_graphml"}


@pytest.mark.parametrize(
    ("text", "given", "advised", "expected"),
    [
        ("a,b\nfrom,to\nb,a\n", {}, {"header": False}, "a-b from-to"),
        ("1 2\n2 3\n3 1\n#\n1 3\n", {}, {"file_format": "edgelist"}, "1-2 1-3 2-3"),
        ("1 7\n2 8\n3 9\n#\n1 3\n", {}, {"file_format": "tgf"}, "7-9"),
        ("0 0 1 2 3 4\n1 2 2 3 4 5\n", {}, {"columns": "1,2"}, "1-2"),
        ("a b\nb c d\nc a\n", {}, {"file_format": "adjlist"}, "a-b a-c b-c b-d"),
        ("0 1 2\n1 3 4\n2 5 6\n", {}, {"file_format": "edgelist"}, "0-1 1-3 2-5"),
        ("5 4\n2 3 4\n1 3\n", {"name": "a.graph"}, {"file_format": "edgelist"}, "1-3 2-3 4-5"),
        ("1 2 5\n2 3 7\n", {"file_format": "matrix"}, {"file_format": "edgelist"}, "1-2 2-3"),
        (",a,b,c\na,0,1,0\nb,0,0,1\n", {}, {"file_format": "biadjacency"}, "a-b' b-c'"),
        (
            "id,floor,years\n1,2,30\n2,2,41\n3,1,28\n",
            {},
            {"columns": "floor,years"},
            "1-28 2-30 2-41",
        ),
    ],
)
def test_give_an_option(text, given, advised, expected):
    """tables/test_ends.py follows the advice on which columns are the ends."""
    message = refusal(text, **given)
    assert all(f"{name}={value!r}" in message for name, value in advised.items())
    assert pairs(text, **given | advised) == expected


@pytest.mark.parametrize(
    ("write", "advised", "options"),
    [
        (nx.write_adjlist, "delimiter='\\t'", {"delimiter": "\t"}),
        (nx.write_edgelist, "such as a tab", {"delimiter": "\t"}),
    ],
)
def test_write_names_with_spaces_again(write, advised, options):
    graph = nx.path_graph(["Al Lee", "Bo Ray", "Cy Fox"])
    write(graph, file := io.BytesIO())
    assert advised in refusal(file.getvalue())
    write(graph, file := io.BytesIO(), **options)
    assert pairs(file.getvalue()) == "Al Lee-Bo Ray Bo Ray-Cy Fox"


def test_write_edges_without_their_attributes():
    graph = nx.Graph([(1, 2, {"grid": np.eye(2)})])
    nx.write_edgelist(graph, file := io.BytesIO())
    assert "data=False" in refusal(file.getvalue())
    nx.write_edgelist(graph, file := io.BytesIO(), data=False)
    assert pairs(file.getvalue()) == "1-2"


def test_save_the_one_matrix_of_an_npz():
    np.savez(file := io.BytesIO(), ARRAY)
    assert "scipy.sparse.save_npz" in refusal(file.getvalue())
    sparse.save_npz(file := io.BytesIO(), sparse.csr_array(ARRAY))
    assert pairs(file.getvalue()) == "0-1 1-2"


@pytest.mark.parametrize(
    ("table", "advised", "follow"),
    [
        (
            pd.DataFrame(ARRAY, [*"abc"], [*"abc"]).replace(0, np.nan),
            "fillna",
            lambda t: t.fillna(0),
        ),
        (
            pd.DataFrame({"source": [1], "target": [[2, 3]]}),
            "explode",
            lambda t: t.explode("target"),
        ),
    ],
)
def test_mend_a_dataframe(table, advised, follow):
    with pytest.raises(InputError, match=advised):
        MinorityGame(table)
    assert MinorityGame(follow(table), seed=1).grid.G.number_of_edges() == 2
