"""The numbers and places that the panels are given to draw."""

import json
from functools import partial
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from mesa_mg import MinorityGame, Response, theory
from mesa_mg.analytics import exact_moments
from mesa_mg.analytics.rule_theory import game_of
from mesa_mg.app.panels import charts, drawing, forecasts
from mesa_mg.app.timeline import Timeline
from mesa_mg.networks.adjacency import Adjacency
from mesa_mg.networks.layout import lay_out
from mesa_mg.population.interface import board_of
from models.inertia import Hesitant
from tests.analytics.cases import Logit


def played(steps, **parameters):
    model = MinorityGame(**{"seed": 1, "transient": 10, **parameters})
    for _ in range(steps):
        model.step()
    return model


def forecast(work, model):
    reports = []
    work(board_of(model).realization, reports.append)
    return reports[-1]


def layer(chart, kind, look):
    (found,) = (each for each in chart["layers"] if (each["kind"], each["look"]) == (kind, look))
    return SimpleNamespace(**found)


def test_the_timeline_has_the_models_measures_and_moving_capacity():
    model = played(520, n=40)
    model.response = Response(0.9, 0.6)
    for _ in range(30):
        model.step()
    timeline = Timeline.of(model)
    assert timeline.measures() == pytest.approx((model.sigma2, model.delta2, model.epsilon2))
    chart = charts.attendance_chart(timeline, 40)
    series, capacity = layer(chart, "line", "game"), layer(chart, "line", "capacity")
    assert (series.x, series.y) == (list(range(50, 551)), model.attendance_history[50:])
    assert np.interp([50, 520, 521, 550], capacity.x, capacity.y).tolist() == [20, 20, 24, 24]


@pytest.mark.parametrize("fraction", [0, 0.3, 1])
def test_histogram_and_master_equation_share_one_scale(fraction):
    model = played(60, n=200, pinning_fraction=fraction, plus_share=0.8)
    distribution = forecast(forecasts.distribution, model)
    chart = charts.histogram_chart(Timeline.of(model), 200, model.capacity, distribution)
    bars, curve = layer(chart, "bars", "game"), layer(chart, "line", "mean-field")
    widths = np.diff(bars.x)
    assert widths @ bars.y == pytest.approx(1, abs=1e-4)
    assert widths @ curve.y == pytest.approx(1, abs=3e-4)
    assert (widths * bars.y) @ curve.x == pytest.approx(model.mean_attendance, abs=max(widths) / 2)


def test_the_variance_curves_are_the_theorys():
    game = {"n": 120, "plus_share": 0.8, "f_minus_given_plus": 0.9, "seed": 1}
    model = played(20, pinning_fraction=0.25, **game)
    expected = theory(pinning_fraction=0.25, **game)
    chart = charts.variance_chart(
        board_of(model).realization, model.sigma2, forecast(forecasts.curves, model)
    )
    for look, values in [("exact", expected.exact), ("mean-field", expected.mean_field)]:
        curve = layer(chart, "line", look)
        assert 10 ** curve.y[curve.x.index(0.25)] == pytest.approx(values.sigma2)
        assert layer(chart, "rule", look).x == [round(values.optimal_fraction, 4)]
    point = layer(chart, "dots", "game")
    assert (point.x, 10 ** point.y[0]) == ([0.25], pytest.approx(model.sigma2))


@pytest.mark.parametrize(("free_agent", "name"), [(Hesitant, "exact"), (Logit, "linearized")])
def test_a_rule_of_ones_own_gets_whichever_theory_applies(free_agent, name):
    game = {"n": 80, "plus_share": 0.8, "free_agent": free_agent, "seed": 1}
    model = played(0, pinning_fraction=0.1, **game)
    model.repin(pinning_fraction=0.4)
    own, expected = game_of(model), getattr(theory(pinning_fraction=0.4, **game), name)
    point = forecast(partial(forecasts.own_point, own, model._board.players), model)
    curves = forecast(partial(forecasts.own_curves, own), model)
    assert point.sigma2 == curves.exact[0.4] == pytest.approx(expected.sigma2)
    chart = charts.variance_chart(board_of(model).realization, None, curves)
    assert [each["label"] for each in chart["layers"] if each["label"]] == [name, "measured"]
    marked = expected.optimal_fraction if name == "exact" else expected.safe_fraction
    assert layer(chart, "rule", "exact").x == [round(marked, 4)]


def test_explicit_pins_get_their_own_exact_point_and_the_curve_by_degree():
    pins = {5: 1, 17: 1, 20: -1}
    model = played(0, n=40, pins=pins)
    own, by_degree = (
        exact_moments(n=40, seed=1, **pinning).sigma2
        for pinning in ({"pins": pins}, {"pinning_fraction": 0.2})
    )
    assert forecast(forecasts.exact_point, model).sigma2 == pytest.approx(own)
    assert forecast(forecasts.curves, model).exact[0.2] == pytest.approx(by_degree)


@settings(max_examples=25)
@given(
    st.integers(1, 12),
    st.floats(0, 1),
    st.booleans(),
    st.sampled_from([0, 0.3, 1]),
    st.integers(0, 14),
)
def test_every_small_game_can_be_drawn(size, density, directed, share, steps):
    graph = nx.gnp_random_graph(size, density, seed=size, directed=directed)
    response = Response.for_capacity(share)
    model = played(steps, network=graph, response=response, pinning_fraction=density)
    realization, timeline = board_of(model).realization, Timeline.of(model)
    points, radii = lay_out(realization.adjacency)
    assert (np.abs(points).max(axis=1) + radii <= 1 + 1e-9).all()
    assert (pdist(points) > radii.min()).all()
    measures = timeline.measures()
    for chart in [
        charts.attendance_chart(timeline, size),
        charts.histogram_chart(
            timeline, size, model.capacity, forecast(forecasts.distribution, model)
        ),
        charts.variance_chart(
            realization, measures and measures[0], forecast(forecasts.curves, model)
        ),
    ]:
        json.dumps(chart, allow_nan=False)
        for name in "xy":
            low, high = chart[name]["low"], chart[name]["high"]
            assert low < high
            assert all(
                low - 1e-6 <= v <= high + 1e-6 for each in chart["layers"] for v in each[name]
            )


@pytest.mark.parametrize(
    "graph",
    [
        nx.connected_caveman_graph(10, 30),
        nx.random_labeled_tree(500, seed=1),
        nx.grid_2d_graph(20, 20, periodic=True),
    ],
)
def test_the_layout_keeps_neighbours_close_and_agents_apart(graph):
    adjacency = Adjacency.from_networkx(graph)
    points, radii = lay_out(adjacency)
    lengths = np.hypot(*(points[adjacency.observers] - points[adjacency.indices]).T)
    assert lengths.mean() < pdist(points).mean() / 3
    first, second = np.triu_indices(len(points), 1)
    assert (pdist(points) > 0.9 * (radii[first] + radii[second])).all()


def test_a_dense_network_draws_a_sample_of_its_own_edges_and_says_so():
    graph = nx.gnm_random_graph(200, 10_000, seed=1)
    adjacency = Adjacency.from_networkx(graph)
    edges = json.loads(drawing.geometry(adjacency))["edges"]
    assert len(set(map(tuple, edges))) == drawing.MAX_DRAWN_EDGES
    assert all(graph.has_edge(*edge) for edge in edges)
    assert drawing.caption(adjacency) == "200 agents, 10,000 edges (8,000 drawn)"
