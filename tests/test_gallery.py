"""The examples in models/, at a small size."""

import ast
import importlib
from functools import partial
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot

from mesa_mg import InputError, MinorityGame, PinnedAgent, Player, Response, check_agent, run, sweep
from mesa_mg.experiments.sweeps.grid import Grid
from mesa_mg.experiments.sweeps.scenario import Scenario
from models import changing_network, contrarians, grand_canonical, late_count, moving_capacity
from models.challet_zhang import Strategist
from models.inertia import Hesitant
from models.softmax_learners import SoftmaxLearner
from tests.behaviours import played
from tests.engines.compiled.twins import assert_plays_the_same

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(ROOT.glob("models/*.py"))
CLASSES = [
    value
    for module in (importlib.import_module(f"models.{path.stem}") for path in EXAMPLES)
    for value in vars(module).values()
    if isinstance(value, type) and issubclass(value, Player) and value.__module__ == module.__name__
]
SMALL = {
    "inertia": {"n": 20, "steps": 8, "realizations": 2},
    "contrarians": {"n": 20, "steps": 8, "realizations": 2},
    "challet_zhang": {"n": 15, "steps": 20, "realizations": 2, "memories": [1, 3]},
    "moving_capacity": {"n": 20, "periods": 1, "realizations": 1},
    "changing_network": {"n": 30, "steps": 20, "realizations": 2},
    "softmax_learners": {"n": 11, "steps": 10, "realizations": 2, "fractions": [0, 0.2]},
    "mixed_learners": {"n": 11, "steps": 10, "realizations": 2, "shares": [0, 0.5]},
    "late_count": {"n": 30, "steps": 10, "realizations": 2, "spans": [0.8]},
    "grand_canonical": {"speculators": [8], "pins": [0, 4], "steps": 10, "realizations": 2},
}


@pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")  # the runs are tiny
@pytest.mark.parametrize("name", SMALL)
def test_an_example_ends_in_a_plot_of_its_results(name, monkeypatch, tmp_path):
    matplotlib.use("agg")
    example = importlib.import_module(f"models.{name}")
    for call in (run, sweep):
        monkeypatch.setattr(example, call.__name__, partial(call, jobs=1), raising=False)
    table = example.simulate(**SMALL[name])
    figure = example.plot(table)
    figure.savefig(tmp_path / "plot.png")
    pyplot.close(figure)
    drawn = {value for ax in figure.axes for line in ax.get_lines() for value in line.get_ydata()}
    column = next(each for each in ("relative", "volatility", "sigma2") if each in table)
    assert np.isfinite(table[column]).all()
    assert set(table[column]) <= drawn


@pytest.mark.parametrize("agent", CLASSES, ids=lambda agent: agent.__name__)
def test_every_agent_of_an_example_passes_the_checks_and_compiles_to_the_same_game(agent, caplog):
    assert check_agent(agent) is None
    assert caplog.messages == [f"{agent.__name__} passes the checks, and compiles."]
    if issubclass(agent, PinnedAgent):  # check_agent has compared it with its compiled self
        return
    assert_plays_the_same(agent, steps=200)


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("scenarios/*_learners.toml")), ids=lambda p: p.name
)
def test_the_scenario_of_a_published_study_has_its_points(path):
    published = importlib.import_module(f"models.{path.stem}").PUBLISHED
    assert len(Grid.of(Scenario.read(path)).points) == len(published)


def test_cool_learners_reach_the_least_variance_and_warm_ones_do_worse_than_coins():
    game = {"n": 101, "free_agent": SoftmaxLearner, "transient": 50_000, "seed": 1, "jobs": 1}
    cool, warm = (
        run(**game, agent_parameters={"temperature": each}, steps=5000, realizations=4)
        for each in (0.1, 0.5)
    )
    assert cool.sigma2 == pytest.approx(1 / 4, abs=1e-9 + 4 * cool.sigma2_stderr)
    assert warm.sigma2 - 4 * warm.sigma2_stderr > 101 / 4


@pytest.mark.parametrize(
    ("agent", "name", "value"),
    [
        (Hesitant, "q", 1.5),
        (Hesitant, "q", "half"),
        (Strategist, "memory", 2.5),
        (Strategist, "strategies", 0),
        (SoftmaxLearner, "temperature", 0),
        (late_count.Misinformed, "delay", -1),
    ],
)
def test_an_example_refuses_a_bad_parameter(agent, name, value):
    role = "pinned_agent" if issubclass(agent, PinnedAgent) else "free_agent"
    with pytest.raises(InputError, match=f"{name} must be"):
        MinorityGame(n=10, pins={0: 1}, **{role: agent}, agent_parameters={name: value})


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_uses_only_the_public_api(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("mesa_mg"):
            assert node.module in ("mesa_mg", "mesa_mg.analytics", "mesa_mg.plots")
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_") or node.attr.endswith("__")


@pytest.mark.parametrize(
    ("sides", "contrarian", "imitator"), [([1, 1, -1], 0, 2 / 3), ([1, -1], 0.5, 0.5), ([-1], 1, 0)]
)
def test_contrarians_avoid_and_imitators_follow(sides, contrarian, imitator):
    star, pins = nx.star_graph(len(sides)), dict(enumerate(sides, 1))
    for kind, expected in [(contrarians.Contrarian, contrarian), (contrarians.Imitator, imitator)]:
        (hub,) = MinorityGame(star, pins=pins, free_agent=kind).agents_by_type[kind]
        assert hub.plus_probability() == pytest.approx(expected)


def test_a_strategist_plays_a_table_that_would_have_won_most_often():
    parameters = {"memory": 2, "strategies": 3}
    model = MinorityGame(n=21, free_agent=Strategist, agent_parameters=parameters, rng=1)
    tables = np.array([agent.tables for agent in model.agents])
    scores = np.zeros((21, 3))
    for _ in range(60):
        older, last = [-1, *model.winner_history][-2:]
        advice = tables[:, :, 2 * (older == 1) + (last == 1)]
        best = scores == scores.max(axis=1, keepdims=True)
        states = played(model, 1).states
        assert (best & (advice == states[:, None])).any(axis=1).all()
        scores += advice == -np.sign(states.sum())


def test_the_challet_zhang_game_has_its_known_curve():
    n, memories = 39, [1, 3, 4, 6, 9]  # α = 0.05, 0.21, 0.41, 1.6, 13
    model = {"n": n, "free_agent": Strategist, "agent_parameters": {"memory": memories}}
    scenario = {"seed": 1, "steps": 300, "transient": 400, "realizations": 8, "model": model}
    summary = sweep(scenario, jobs=1).summary
    volatility, error = (summary[name].to_numpy() / (n / 4) for name in ("sigma2", "sigma2_stderr"))
    low, high = volatility - 3 * error, volatility + 3 * error
    assert low[0] > 2
    assert volatility.argmin() == 2
    assert high[2] < 0.5
    assert high[3] < low[4]
    assert volatility[4] == pytest.approx(1, abs=0.2)


def test_the_controller_keeps_the_pins_at_the_capacity_and_beats_fixed_ones():
    def sigma2(game):
        runs = [
            moving_capacity.play(game, 1, n=100, pinning_fraction=0.7, realization=index).sigma2
            for index in range(6)
        ]
        return np.mean(runs), np.std(runs, ddof=1) / np.sqrt(6)

    model = played(moving_capacity.ControlledTides(n=100, pinning_fraction=0.5, rng=1), 25)
    assert model.response == Response.for_capacity(0.7)
    assert list(model.pins.values()).count(1) == 35
    (fixed, error), (controlled, other_error) = map(sigma2, moving_capacity.GAMES.values())
    assert fixed - controlled > 4 * np.hypot(error, other_error)


def test_the_hubs_drift_away_from_their_pins_unless_those_follow():
    def pinned_degrees(model):
        return sorted(degree for _, degree in model.grid.G.degree(model.pins))

    game = {"n": 40, "pinning_fraction": 0.1, "seed": 1}
    start = MinorityGame(**game)
    left, following = (played(changing_network.Drifting(every, **game), 30) for every in (None, 10))
    assert nx.is_isomorphic(start.grid.G, left.grid.G)
    assert nx.utils.edges_equal(left.grid.G.edges, following.grid.G.edges)
    assert left.pins == start.pins
    assert pinned_degrees(following) == pinned_degrees(start) > pinned_degrees(left)


def test_a_late_count_drives_the_stampede_and_the_opposite_side_mends_it():
    game = {"n": 301, "pinning_fraction": 0.01, "realizations": 4, "seed": 1, "jobs": 1}

    def informed(**parameters):
        own = {"pinned_agent": late_count.Misinformed, "agent_parameters": parameters}
        return run(**game, **own, signs="feedback", engine="compiled")

    plain = played(MinorityGame(n=301, pinning_fraction=0.01, signs="feedback", seed=1), 50)
    true = informed()
    assert true.attendance[:51].tolist() == plain.attendance_history
    assert informed(delay=1).sigma2 == 301**2 / 4
    fixed = run(**game, signs="balanced")
    for worse, better in [(fixed, informed(delay=1, side=-1)), (informed(error=40), true)]:
        assert worse.sigma2 - better.sigma2 > 3 * np.hypot(
            worse.sigma2_stderr, better.sigma2_stderr
        )


def test_the_grand_canonical_game_is_its_definition_in_numpy():
    classes = {grand_canonical.Producer: 0.25, grand_canonical.Speculator: 0.75}
    model = MinorityGame(n=64, free_agent=classes, seed=1)
    agents = sorted(model.agents, key=lambda agent: agent.node)
    tables = np.array([agent.table for agent in agents])
    scores = np.array([0 if agent.may_abstain else np.inf for agent in agents])
    for step in range(1, 200):
        advice = tables[:, model.news[step]]
        sides = advice * (scores > 0)
        assert (played(model, 1).states == sides).all()
        scores -= 0.01 + advice * sides.sum()


def test_the_grand_canonical_game_meets_a_separate_simulation():
    """The figures are those of 64 runs in plain NumPy, in docs/gallery.md."""
    result = grand_canonical.play(64, 0, steps=20_000, realizations=16, jobs=1)
    assert result.engine == "compiled"
    assert abs(result.sigma2 - 3.14) < 3 * np.hypot(0.13, result.sigma2_stderr)
    assert abs(result.participants - 32 - 21.7) < 3 * np.hypot(0.4, result.participants_stderr)
