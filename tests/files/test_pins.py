import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_mg import InputError, write_pins
from mesa_mg.files.pins import (
    format_pins,
    read_node_list,
    read_node_values,
    read_pins,
    read_pins_bytes,
)
from tests.files.samples import workbook

NODES = ["Zoë", "007", "7", "Smith, Al", "NA", "#ai"]
CLEAN = "node,state\nZoë,1\n007,-1\n"
AWKWARD = ["=1+1", "'=1", "@x", "<b>", " a", "a", "", "node", "#x", "%", '"', "a\r\nb", "sep=;"]


def read(content, nodes=NODES):
    data = content.encode() if isinstance(content, str) else content
    return read_pins_bytes(data, "pins.csv", nodes)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "Zoë,+1\n007,−1",
        "Zoë +\n007 -\n",
        "NODE ; State\r\nZoë ; Plus\r\n;\r\n007 ; MINUS\r\n",
        "state\tnote\tnode\r+\thub\tZoë\r−\t\t007\r",
        "1,Zoë\n-1,007\n",
        "Pins for the trial,,\n\nnode,state,\nZoë,1.0,\n007,-1.0,\n",
        "who;how\nZoë;1,0\n007;'-1\n",
        "# chosen by degree\nZoe\u0308,1\n007,–1\nZoë,1\n",
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        workbook(Sheet=[["Node", "State"], ["Zoë", 1], ["007", "-"]]),
    ],
    ids=range(14),
)
def test_a_pin_file_saved_again_gives_the_same_pins(content):
    assert read(content) == {"Zoë": 1, "007": -1}


@pytest.mark.parametrize(("node", "page"), [("Łódź", "cp1250"), ("Ян", "cp1251"), ("表", "cp932")])
def test_the_network_settles_the_code_page(node, page):
    assert read(f"node,state\n{node},1\n".encode(page), [node, "Zoë"]) == {node: 1}


def test_pins_are_keyed_by_the_networks_own_ids():
    assert read("1,-1\n3.0,1\n", range(5)) == {1: -1, 3: 1}
    assert read('"(0,1)",1\n', [(0, 0), (0, 1)]) == {(0, 1): 1}
    assert read("#ai,1\n") == {"#ai": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,state\nZoë,0\n", "line 2: The state is '0'"),
        ("node,state\nZoë\n", "line 2: The state is missing"),
        ("Zoë,up\nNA,1\n", "line 1: The state is 'up'"),
        ("Zoey,1\nNA,1\n", "line 1: The node 'Zoey' is not in the network"),
        ("node,state\n07,1\n", "line 2: The node '07'"),
        ("NA,1\n\nNA,-1\n", "line 3: .*both sides"),
        ("node,state\nSmith, Al,1\n", "line 2: .*quotes"),
        ("", "empty"),
    ],
)
def test_a_broken_pin_file(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_nodes_that_are_written_alike_are_not_guessed():
    with pytest.raises(InputError, match="may be the node 1 or '1'"):
        read("1,1\n", [1, "1"])


names = st.one_of(
    st.text(max_size=6),
    st.text(" \t\r\n\"',;#=-+a0", max_size=4),
    st.integers(),
    st.sampled_from(AWKWARD),
    st.tuples(st.integers(0, 9), st.integers(0, 9)),
)


@settings(max_examples=300)
@given(st.lists(names, unique_by=str, max_size=8), st.randoms())
def test_pins_that_we_wrote_read_back(nodes, random):
    pins = {node: random.choice([1, -1]) for node in nodes if random.random() < 0.8}
    text = format_pins(pins)
    assert read(text, nodes) == pins
    for name, _ in csv.reader(io.StringIO(text)):
        assert not name.startswith(("=", "+", "-", "@", "\t", "\r"))


def test_write_pins(tmp_path):
    path = tmp_path / "pins.csv"
    write_pins({}, path)
    assert read_pins(path, range(3)) == {}
    write_pins({2: -1}, path)
    with pytest.raises(InputError, match="Use 1 or -1"):
        write_pins({2: 0}, path)
    assert path.read_text() == "node,state\n2,-1\n"


def test_node_values(tmp_path):
    path = tmp_path / "costs.csv"
    path.write_text("Cost;Node\n1,250;NA\n2;007\n")
    assert read_node_values(path, NODES, "cost") == {"NA": 1.25, "007": 2}
    path.write_text("NA,1\n007,nan\n")
    with pytest.raises(InputError, match="line 2: The cost 'nan'"):
        read_node_values(path, NODES, "cost")


@pytest.mark.parametrize(
    "text",
    [
        "Smith, Al\nNA\nNA\n",
        'node\n"Smith, Al"\nNA\n',
        'degree,node\n3,"Smith, Al"\n2,NA\n',
        '"Smith, Al" 1\nNA -1\n',
    ],
)
def test_node_list(tmp_path, text):
    (tmp_path / "nodes").write_text(text)
    assert read_node_list(tmp_path / "nodes", NODES) == ["Smith, Al", "NA"]
