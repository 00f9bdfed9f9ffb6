"""read_network, describe_network and `mesa-mg network`."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from mesa_mg import InputError, MinorityGame, describe_network, read_network
from mesa_mg.cli import main

STAR = "% asym posweighted\n% 6 7 7\n3 1 2\n1 3 1\n3 2 1\n3 4 0\n5 5 1\n5 6 0.5\n"


@pytest.fixture
def star(tmp_path):
    path = tmp_path / "<b>star"
    path.write_text(STAR)
    return path


def test_the_graph_keeps_the_weights(star, caplog):
    graph = read_network(star)
    assert list(graph) == [1, 2, 3, 4, 5, 6, 7]
    assert sorted(graph.edges(data="weight")) == [(1, 3, 3), (2, 3, 1), (3, 4, 0), (5, 6, 0.5)]
    assert "Dropped 1 self-loop" in caplog.text


def test_labels_that_are_not_ids_are_kept(tmp_path):
    (tmp_path / "g").write_text('<gexf><graph><node id="0" label="Ada"/></graph></gexf>')
    assert dict(read_network(tmp_path / "g").nodes(data="label")) == {0: "Ada"}


def test_a_bad_weight_in_the_graph_stops_only_a_weighted_game(tmp_path):
    (tmp_path / "g").write_text("1 2 -1\n2 1 3\n2 3 1\n")
    graph = read_network(tmp_path / "g")
    assert len(MinorityGame(network=graph, rng=1).agents) == 3
    with pytest.raises(InputError, match="finite and not negative"):
        MinorityGame(network=graph, weighted=True, rng=1)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_graph_and_the_path_give_the_same_numbers(star, directed, weighted):
    def states(network):
        shape = {"directed": directed, "weighted": weighted}
        model = MinorityGame(network=network, pinning_fraction=0.3, rng=1, **shape)
        return [model.step() or [agent.state for agent in model.agents] for _ in range(20)]

    assert states(read_network(star, directed=directed)) == states(star)


def test_description(star):
    found = json.loads(CliRunner().invoke(main, ["network", str(star), "--json"]).stdout)
    assert len(found.pop("notices")) == 4
    assert found == {
        "file": str(star),
        "format": "edgelist",
        "nodes": 7,
        "edges": 4,
        "isolated": 1,
        "components": 3,
        "largest_component": 4,
        "min_degree": 0,
        "mean_degree": 8 / 7,
        "max_degree": 3,
        "max_to_mean_degree": pytest.approx(21 / 8),
        "self_loops": 1,
        "repeated_edges": 1,
        "directed": False,
        "weighted": False,
        "declares_directions": True,
        "declares_weights": True,
    }
    assert "&lt;b&gt;star" in describe_network(star)._repr_html_()


def test_run_gives_the_same_notices_in_a_line(star):
    described = CliRunner().invoke(main, ["network", str(star)])
    ran = CliRunner().invoke(main, ["run", "--network", str(star), "--steps", "5", "--seed", "1"])
    notices = describe_network(star).notices
    assert "\n".join(notices) in described.stdout
    assert " ".join(notices) in ran.stderr


def test_a_mistake_is_one_message(star):
    result = CliRunner().invoke(main, ["network", str(star), "--file-format", "gml"])
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    with pytest.raises(InputError, match="Did you mean 'weighted'"):
        describe_network(star, weigthed=True)


def test_edge_lists_and_pins_load_nothing_heavy(star, tmp_path):
    (tmp_path / "pins.csv").write_text("node,state\n1,+\n")
    script = (
        "import sys\n"
        "from mesa_mg.files import network, pins\n"
        "pins.read_pins(sys.argv[2], network.load_network(sys.argv[1]).adjacency.nodes)\n"
        "print(*{'networkx', 'matplotlib', 'pandas', 'pyarrow', 'openpyxl'} & set(sys.modules))"
    )
    arguments = [sys.executable, "-c", script, star, tmp_path / "pins.csv"]
    assert subprocess.run(arguments, capture_output=True, check=True).stdout.strip() == b""
