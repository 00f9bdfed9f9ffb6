"""Results that draw themselves, and the picture of the network."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from mesa_mg import InputError, MinorityGame, plots, run, sweep, theory
from mesa_mg.analytics import design_pins
from mesa_mg.networks.layout import lay_out
from mesa_mg.plots.style import COLOURS, new_figure
from mesa_mg.population.interface import board_of
from tests.analytics.cases import Logit

CLUB = nx.karate_club_graph()
GAME = {"network": CLUB, "pinning_fraction": 0.33, "plus_share": 0.7, "seed": 1}


@pytest.fixture
def ax():
    return new_figure().add_subplot()


@pytest.fixture(scope="module")
def design():
    return design_pins(CLUB, budget=4, effort=0.1, seed=1)


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return dict(found.get_xydata().tolist())


def test_a_run_draws_its_attendance(ax):
    result = run(**GAME)
    assert list(line(result.plot(ax), "$A(t)$").values()) == result.attendance.tolist()


def test_a_sweep_draws_the_measure_asked_for(ax):
    result = sweep({"seed": 1, "model": {"network": CLUB, "pinning_fraction": [0.3, 0.6]}})
    drawn = result.plot(ax, y="delta2").lines[0].get_ydata()
    assert list(drawn) == result.summary["delta2"].tolist()


@pytest.mark.parametrize("signs", [{}, {"signs": "balanced", "plus_share": None}])
def test_the_theorys_curves_are_what_it_gives_at_each_fraction(ax, signs):
    game = GAME | signs | {"realizations": 2}
    theory(**game).plot(ax)
    for fraction in (0.1, 0.33):
        expected = theory(**game | {"pinning_fraction": fraction})
        assert line(ax, "exact")[fraction] == pytest.approx(expected.exact.sigma2)
        assert line(ax, "mean field")[fraction] == pytest.approx(expected.mean_field.sigma2)


def test_a_steep_rule_has_no_curve_where_it_is_in_doubt(ax):
    result = theory(**GAME | {"pinning_fraction": 0.8}, free_agent=Logit)
    curve = line(result.plot(ax), "linearized")
    assert curve[0.8] == pytest.approx(result.linearized.sigma2)
    assert np.isnan(curve[0])


def test_explicit_pins_get_bars_as_does_a_result_from_a_pickle(ax):
    result = theory(CLUB, pins={0: 1, 33: -1})
    heights = [bar.get_height() for bar in result.plot(ax).containers[0]]
    assert heights == [result.mean_field.delta2, result.exact.delta2]
    ranked = theory(n=20, pinning_fraction=0.2, pinning=lambda graph: graph.degree)
    copy = pickle.loads(pickle.dumps(ranked))
    assert copy == ranked
    assert len(copy.plot(new_figure().add_subplot()).containers) == 2


def test_a_design_stands_beside_its_baselines(design, ax):
    tops = [bar.get_y() + bar.get_height() for bar in design.plot(ax).containers[1]]
    shown = design, design.balanced, design.by_degree, design.at_random
    assert tops == pytest.approx([each.sigma2 for each in shown])


def looks(ax, adjacency):
    """{node: (0 for a circle, 1 for a square or 2 for a diamond, colour)}, by where each lies."""
    points, found = lay_out(adjacency)[0], {}
    for shape, shapes in enumerate(ax.collections[1:]):
        for path, colour in zip(shapes.get_paths(), shapes.get_facecolors(), strict=True):
            centre = path.get_extents().get_points().mean(axis=0)
            node = adjacency.nodes[np.hypot(*(points - centre).T).argmin()]
            found[node] = shape, to_hex(colour).upper()
    return found


def test_the_network_shows_each_agents_side_and_pin(ax):
    model = MinorityGame(**GAME)
    model.step()
    found = looks(plots.plot_network(model, ax), board_of(model).realization.adjacency)
    assert found == {a.node: (a.node in model.pins, COLOURS[a.state < 0]) for a in model.agents}
    assert len(ax.collections[0].get_segments()) == CLUB.number_of_edges()


def test_the_network_of_a_design_shows_its_pins(design, ax):
    found = looks(plots.plot_network(design, ax), design._problem.realization.adjacency)
    squares = {node: colour for node, (is_square, colour) in found.items() if is_square}
    assert squares == {node: COLOURS[side < 0] for node, side in design.pins.items()}
    with pytest.raises(InputError, match="not Graph"):
        plots.plot_network(CLUB)


@pytest.mark.parametrize("pinning_fraction", [0, 1])
def test_one_agent_alone_can_be_drawn(ax, pinning_fraction):
    plots.plot_network(MinorityGame(nx.empty_graph(1), pinning_fraction=pinning_fraction), ax)
    ax.figure.canvas.draw()
    assert [len(each.get_paths()) for each in ax.collections] == [
        0,
        1 - pinning_fraction,
        pinning_fraction,
        0,
    ]


def test_designed_pins_become_attributes_of_a_copy(design):
    for graph in (design.to_networkx(), design.to_networkx(CLUB)):
        assert nx.get_node_attributes(graph, "pin") == dict.fromkeys(CLUB, 0) | design.pins
        assert graph.number_of_edges() == CLUB.number_of_edges()
    assert (graph.nodes[0]["club"], "pin" in CLUB.nodes[0]) == ("Mr. Hi", False)
    with pytest.raises(InputError, match="lacks the pinned node"):
        design.to_networkx(nx.path_graph("ab"))


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        (
            ["0 ../m/a.py:A + 1 ../m/b.py:B", "0.25 ../m/a.py:A + 0.75 m.b:B"],
            ["B", "0.25 A\n+ 0.75 B"],
        ),
        (["m/a.py:A", "m/b.py:A"], ["a.py:A", "b.py:A"]),
        (["2020/net.csv", "2021/net.csv"], ["2020/net.csv", "2021/net.csv"]),
        ([f"a-long-name-for-class-{index}" for index in range(8)], None),
    ],
)
def test_labels_are_as_short_as_tells_them_apart_and_do_not_collide(labels, shown, ax):
    table = pd.DataFrame({"free_agent": labels, "realizations": 1, "sigma2": 1.0})
    plots.plot_sweep(table, ax).figure.draw_without_rendering()
    ticks = ax.get_xticklabels()
    assert [tick.get_text() for tick in ticks] == (shown or labels)
    assert bool(ticks[0].get_rotation()) == (shown is None)
