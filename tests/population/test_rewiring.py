"""A network that changes during a run."""

import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_mg import FreeAgent, InputError, MinorityGame, analytics, compare
from mesa_mg.terms.pinning import PINNINGS
from models.challet_zhang import Strategist
from tests.behaviours import played

OLD, NEW = (nx.gnm_random_graph(20, 45, seed=seed) for seed in (1, 2))


@given(seed=st.integers(0, 99), directed=st.booleans(), weighted=st.booleans())
def test_agents_keep_all_they_have_and_observe_the_new_neighbours(seed, directed, weighted):
    rng = np.random.default_rng(seed)
    old, new = OLD.copy(), nx.DiGraph() if directed else nx.Graph()
    new.add_nodes_from(rng.permutation(20).tolist())
    nx.set_edge_attributes(old, 1, "weight")
    new.add_weighted_edges_from((*edge, rng.uniform(1, 9)) for edge in NEW.edges)
    game = {"pinning_fraction": 0.2, "free_agent": Strategist, "weighted": weighted, "seed": seed}
    model = played(MinorityGame(old, **game), 3)
    grid, before = model.grid, (list(model.agents), model.states.tolist(), model.pins)
    assert all(0 <= agent.neighbor_plus_share <= 1 for agent in model.agents)  # so it is cached
    model.rewire(new)
    assert (list(grid.agents), model.states.tolist(), model.pins) == before
    assert nx.utils.edges_equal(grid.G.edges(data=True), new.edges(data=True))
    for agent in model.agents:
        seen = sorted((new.pred if directed else new.adj)[agent.node])
        assert [other.node for other in agent.neighbors] == seen
        assert sorted(other.node for other in grid.get_neighbors(agent.node)) == seen
        weights = [new[node][agent.node]["weight"] if weighted else 1 for node in seen]
        share = np.average(model.states[seen] == 1, weights=weights) if seen else 0.5
        assert agent.neighbor_plus_share == pytest.approx(share)


def test_rewiring_at_once_gives_the_game_on_the_new_network():
    model, fresh = (MinorityGame(graph, pins={0: 1}, transient=0, seed=1) for graph in (OLD, NEW))
    model.rewire(NEW)
    assert played(model, 20).attendance_history == played(fresh, 20).attendance_history


@pytest.mark.parametrize("signs", ["random", "balanced"])
@pytest.mark.parametrize("pinning", [*PINNINGS, nx.closeness_centrality])
def test_repinning_gives_the_pins_of_a_new_game_on_the_new_network(pinning, signs):
    game = {"pinning_fraction": 0.33, "pinning": pinning, "signs": signs, "seed": 1}
    model = MinorityGame(OLD, **game)
    model.rewire(NEW)
    for each in (model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        each.repin()
        assert each.pins == MinorityGame(NEW, **game).pins


def test_nodes_keep_their_attributes_and_the_given_graph_is_left_alone():
    model, new = MinorityGame(nx.karate_club_graph()), nx.cycle_graph(34)
    new.nodes[0]["club"] = "none"
    model.rewire(new)
    model.rewire(model.grid.G.copy())
    assert [model.grid.G.nodes[node]["club"] for node in (0, 1)] == ["none", "Mr. Hi"]
    assert new.nodes[1] == {}
    assert nx.is_frozen(model.grid.G)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.path_graph(19), "lacks 19[.]"),
        (nx.path_graph(23), "adds 20 and 2 more"),
        (nx.path_graph(range(1, 21)), "lacks 0, and adds 20"),
        (nx.path_graph(20), "no edge of the graph has a 'weight'"),
        (nx.Graph([(0, node, {"weight": -1}) for node in range(20)]), "not negative"),
        ("edges.csv", "takes a NetworkX graph"),
    ],
)
def test_a_refused_graph_leaves_the_model_as_it_was(graph, message):
    old = OLD.copy()
    nx.set_edge_attributes(old, 2, "weight")
    model, twin = (played(MinorityGame(old, weighted=True, transient=0, seed=1), 2) for _ in "ab")
    with pytest.raises(InputError, match=message):
        model.rewire(graph)
    assert played(model, 9).attendance_history == played(twin, 9).attendance_history
    assert nx.utils.edges_equal(model.grid.G.edges, OLD.edges)
    assert model.theory_applies


MATRICES = [
    nx.to_scipy_sparse_array,
    nx.to_numpy_array,
    lambda g: pd.DataFrame(nx.to_numpy_array(g)),
]


@pytest.mark.parametrize("as_matrix", MATRICES)
@pytest.mark.parametrize("nodes", [range(5), range(1, 6), [2, 3, 5, 7, 11], "daecb"])
def test_the_rows_of_a_matrix_are_the_nodes_in_the_models_order(nodes, as_matrix):
    model, new = MinorityGame(nx.path_graph(nodes), seed=1), nx.star_graph(nodes)
    model.rewire(as_matrix(new))
    assert nx.utils.edges_equal(model.grid.G.edges, new.edges)


@pytest.mark.parametrize("as_matrix", MATRICES)
@pytest.mark.parametrize("first", [0, 1])
def test_a_matrix_whose_rows_may_go_by_id_is_refused(as_matrix, first):
    graph = nx.Graph(np.add([(3, 0), (0, 1), (0, 2), (2, 4)], first).tolist())
    model, nodes = MinorityGame(graph, seed=1), list(graph)
    with pytest.raises(InputError, match="by id or in the order"):
        model.rewire(as_matrix(model.grid.G))
    model.rewire(as_matrix(nx.complete_graph(5)))  # which is the same either way
    assert model.grid.G.number_of_edges() == 10
    model.rewire(pd.DataFrame(nx.to_numpy_array(graph), index=nodes, columns=nodes))
    assert nx.utils.edges_equal(model.grid.G.edges, graph.edges)


@pytest.mark.parametrize("columns", ["buyer,seller", "3,2"])
def test_a_table_is_read_with_the_models_columns_if_it_has_them(columns):
    table = pd.DataFrame({"shop": [1, 2, 3], "seller": [2, 3, 4], "buyer": [1, 2, 3]})
    model = MinorityGame(table, columns=columns, directed=True, seed=1)
    model.rewire(table.assign(buyer=[4, 4, 1]))
    assert set(model.grid.G.edges) == {(4, 2), (4, 3), (1, 4)}
    model.rewire(pd.DataFrame({"source": [1], "target": [2], "weight": [3]}))
    assert list(model.grid.G.edges) == [(1, 2)]
    model.rewire(np.eye(4, k=1))
    assert list(model.grid.G.edges) == [(1, 2), (2, 3), (3, 4)]


def test_the_refusal_of_a_table_gives_advice_that_rewire_can_take():
    model = MinorityGame(nx.path_graph(range(1, 5)), seed=1)
    table = pd.DataFrame({"user": [1, 1, 2], "item": [1, 2, 3]})
    with pytest.raises(InputError, match=r"two kinds of node.* columns source and target") as found:
        model.rewire(table)
    assert "file_format" not in str(found.value)
    model.rewire(table.set_axis(["source", "target"], axis=1))
    assert set(model.grid.G.edges) == {(1, 2), (2, 3)}


def test_an_agent_cannot_rewire_during_a_round():
    kind = type("Restless", (FreeAgent,), {"learn": lambda self: self.model.rewire(NEW)})
    with pytest.raises(InputError, match="network during a round"):
        MinorityGame(OLD, free_agent=kind).step()


def test_the_theory_is_of_the_new_network_and_the_old_pins_once_measuring_restarts():
    model = played(MinorityGame(n=20, pinning_fraction=0.3, transient=0, seed=1), 3)
    model.rewire(model.grid.G)
    assert model.theory_applies
    model.rewire(NEW)
    with pytest.raises(InputError, match="changed while measuring"):
        compare(played(model, 3))
    model.restart_measurement()
    row = compare(played(model, 3)).table.iloc[0]
    same = compare(played(MinorityGame(NEW, pins=model.pins, transient=0), 1)).table.iloc[0]
    assert row["exact_sigma2"] == pytest.approx(
        analytics.exact_moments(NEW, pins=model.pins).sigma2
    )
    assert row["mean_field_sigma2"] == same["mean_field_sigma2"]
