"""Tables, matrices and Series, in every function that takes a graph or pins."""

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mesa_mg import (
    FreeAgent,
    InputError,
    MinorityGame,
    analytics,
    check_agent,
    compare,
    run,
    summarize_batch,
    sweep,
    theory,
)
from mesa_mg.user_code.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore:.*too short")  # on purpose
GRAPH = nx.karate_club_graph()
PINS = {0: 1, 33: -1, 5: 1}
SHORT = {"steps": 20, "transient": 0}
HELD = {
    "edges": nx.to_pandas_edgelist(GRAPH),
    "sparse": nx.to_scipy_sparse_array(GRAPH),
    "array": nx.to_numpy_array(GRAPH),
    "frame": nx.to_pandas_adjacency(GRAPH),
}
HELD_PINS = [pd.Series(PINS), pd.DataFrame({"state": PINS.values(), "node": PINS.keys()})]


def scenario(**model):
    return {"seed": 1, **SHORT, "model": model}


@pytest.fixture
def no_graphs(monkeypatch):
    monkeypatch.setattr(nx.Graph, "__init__", lambda *_, **__: pytest.fail("made a graph"))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", HELD)
def test_each_gives_the_numbers_of_the_graph_without_making_one(kind, weighted, request):
    def numbers(network, pins):
        game = {"weighted": weighted, "pins": pins}
        model = MinorityGame(network, **game, seed=1)
        model.step()
        return (
            run(network, **game, **SHORT, seed=1).sigma2,
            theory(network, **game).exact.sigma2,
            sweep(scenario(network=network, **game)).summary["sigma2"].tolist(),
            model.states.tolist(),
        )

    expected = numbers(GRAPH, PINS)
    request.getfixturevalue("no_graphs")
    assert numbers(HELD[kind], HELD_PINS[weighted]) == expected


def test_the_other_functions_take_them_too():
    table = HELD["edges"]
    designs = [analytics.design_pins(each, budget=3, seed=1, effort=0.1) for each in (GRAPH, table)]
    assert designs[0].pins == designs[1].pins
    assert analytics.exact_moments(table, pins=HELD_PINS[0]) == analytics.exact_moments(
        GRAPH, pins=PINS
    )
    model = MinorityGame(table, seed=1)
    model.repin(pins=HELD_PINS[1])
    assert model.pins == PINS

    class Loner(FreeAgent):
        def choose(self):
            return 1 // (self.node != "lone")

    with pytest.raises(ZeroDivisionError):
        check_agent(Loner, network=pd.DataFrame({"source": ["a", "b"], "target": ["b", "lone"]}))


def test_a_tables_options_apply_and_a_files_do_not():
    table = pd.DataFrame({"x": ["a", "b"], "w": [2, 3], "y": ["b", "c"]})
    grid = MinorityGame(table, columns="y,x,w", directed=True, weighted=True).grid
    assert list(grid.G.edges(data="weight")) == [("b", "a", 2), ("c", "b", 3)]
    assert len(MinorityGame(np.array([[5, 6], [6, 7]]), file_format="edgelist").agents) == 3
    with pytest.raises(InputError, match="does not apply to a table or matrix in memory"):
        run(table, encoding="utf-8")


def test_rewire_reads_them_as_the_present_network_was_read():
    model = MinorityGame(nx.DiGraph([("a", "b"), ("b", "c")]))
    model.rewire(pd.DataFrame({"source": ["c"], "target": ["a"]}))
    assert (list(model.grid.G), list(model.grid.G.edges)) == (["a", "b", "c"], [("c", "a")])
    with pytest.raises(InputError, match="lacks 'a' and 2 more"):
        model.rewire(np.eye(4))


def test_a_sweep_tells_tables_apart_and_notices_a_changed_one(tmp_path):
    table, pins = HELD["edges"].copy(), HELD_PINS[0].copy()
    study = scenario(network=[table, table.iloc[:-1], HELD["sparse"]], pins=pins)
    first = sweep(study, tmp_path)
    assert first.summary["network"].tolist() == ["DataFrame", "DataFrame 2", "csr_array"]
    assert sweep(study, tmp_path).summary.equals(first.summary)
    exact = theory(GRAPH, pins=PINS).exact.sigma2
    assert compare(first).table["exact_sigma2"][[0, 2]].tolist() == pytest.approx([exact] * 2)
    alone = compare(first.summary[:1], network=table, pins=pins)
    assert alone.table["exact_sigma2"][0] == pytest.approx(exact)
    pins[5] = -1
    with pytest.raises(InputError, match="Series"):
        sweep(study, tmp_path)
    pins[5], table.loc[3, "target"] = 1, 20
    with pytest.raises(InputError, match="DataFrame"):
        sweep(study, tmp_path)


def test_arrays_of_names_and_of_pins_are_still_axes():
    study = scenario(network=np.array(["lattice", "complete"]), n=9, pins=pd.Series([{0: 1}, {}]))
    assert sweep(study).summary["pinned"].tolist() == [1, 0, 1, 0]


def test_batch_run_takes_a_table_in_a_list():
    given = {"network": [HELD["edges"]], "pins": [HELD_PINS[0]], "transient": 0, "seed": [1, 2]}
    rows = mesa.batch_run(MinorityGame, given, max_steps=3, display_progress=False)
    assert summarize_batch(rows)[["network", "realizations"]].values.tolist() == [["DataFrame", 2]]


def test_a_sparse_matrix_too_large_to_be_dense_is_played():
    ring = sparse.eye_array(200_000, k=1)
    result = sweep({"steps": 1, "transient": 0, "model": {"network": ring}})
    assert result.summary["nodes"][0] == 200_000


def test_the_checksum_of_a_sparse_frame_notices_an_entry_and_its_place():
    def frame(*cells):
        return pd.DataFrame({"a": pd.arrays.SparseArray(cells, fill_value=0)})

    cases = [(0, 1), (0, 1), (1, 0), (0, 2)]
    assert len({fingerprint(frame(*cells)) for cells in cases}) == 3


def test_an_axis_may_end_a_rounding_error_past_0_or_1():
    rising, falling = np.arange(0.4, 1.01, 0.2), 1 - np.arange(0.4, 1.01, 0.2)
    assert rising[-1] > 1
    summary = sweep(scenario(n=20, pinning_fraction=rising, plus_share=falling)).summary
    assert (summary["pinning_fraction"].max(), summary["plus_share"].min()) == (1, 0)
    assert analytics.mean_field(20, rising, 0.5).sigma2[-1] == 0
    with pytest.raises(InputError, match="between 0 and 1"):
        run(pinning_fraction=1 + 1e-9)
