import json

import pytest
from click.testing import CliRunner

import mesa_mg
from mesa_mg.cli import main
from mesa_mg.files.network import load_network
from mesa_mg.networks.adjacency import Adjacency


@pytest.fixture(scope="module")
def entries(real_networks):
    index = json.loads((real_networks / "index.json").read_text(encoding="utf-8"))
    assert index
    return [(real_networks / entry["file"], entry) for entry in index]


def test_counts(entries):
    keys = ("nodes", "edges", "self_loops", "isolated", "max_degree")
    for path, entry in entries:
        found = json.loads(CliRunner().invoke(main, ["network", str(path), "--json"]).stdout)
        assert [found[key] for key in keys] == [entry[key] for key in keys], path.name
        if entry["arcs"]:
            assert found["declares_directions"]
            assert mesa_mg.describe_network(path, directed=True).edges == entry["arcs"]


def test_each_runs(entries):
    for path, entry in entries:
        result = mesa_mg.run(network=path, pinning_fraction=1, plus_share=1, steps=5, seed=1)
        assert result.mean_attendance == entry["nodes"], path.name


@pytest.mark.parametrize("directed", [False, True])
def test_the_graph_and_the_path_give_one_game(entries, directed):
    for path, _ in entries:
        graph = mesa_mg.read_network(path, directed=directed)
        weighted = all(weight is not None for *_, weight in graph.edges(data="weight"))
        direct = load_network(path, directed=directed, weighted=weighted).adjacency
        copied = Adjacency.from_networkx(graph, weighted=weighted)
        assert (list(direct.nodes), direct.checksum()) == (copied.nodes, copied.checksum())
