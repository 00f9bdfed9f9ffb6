import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mesa_mg import AccuracyWarning, InputError, MinorityGame, run, sweep, theory
from mesa_mg.analytics import exact_moments
from mesa_mg.analytics.settling.bias import start_up_bias
from mesa_mg.game.configuration import Game
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.randomness import Streams
from tests.commands import invoke, json_of

KARATE = nx.karate_club_graph()
GAME = {"n": 200, "pinning_fraction": 0.3, "plus_share": 0.8, "seed": 4}
FLAGS = [part for name, value in GAME.items() for part in (f"--{name.replace('_', '-')}", value)]


def test_the_command_prints_what_the_function_returns():
    found = json_of("run", *FLAGS)
    assert found == run(**GAME).to_dict()
    assert (found["nodes"], found["edges"], found["pinned"], found["pinned_plus"]) == (
        200,
        591,
        60,
        48,
    )
    assert found["sigma2_stderr"] is None
    assert json_of("theory", *FLAGS) == theory(**GAME).to_dict()


def test_cheap_predictions_stand_beside_the_run():
    result = invoke("run", *FLAGS)
    (row,) = [line.split() for line in result.stdout.splitlines() if "sigma2" in line]
    predicted = theory(**GAME)
    expected = [run(**GAME).sigma2, predicted.mean_field.sigma2, predicted.exact.sigma2]
    assert list(map(float, row[2:])) == pytest.approx(expected, rel=1e-4)
    assert "--realizations" in result.stderr


def test_cores_and_sweeps_give_the_same_numbers():
    one, two = (run(**GAME, realizations=9, jobs=jobs) for jobs in (1, 2))
    model = {"n": 200, "pinning_fraction": [0.1, 0.3], "plus_share": 0.8}
    swept = sweep({"seed": 4, "realizations": 9, "model": model}).summary.iloc[1]
    assert one == two
    assert [getattr(one, name) for name in MEASURES] == swept[list(MEASURES)].tolist()
    assert one.runs["sigma2"].nunique() == 9


def test_the_model_the_run_and_the_theory_share_network_and_pins():
    model = MinorityGame(**GAME)
    assert run(**GAME).pins == model.pins
    assert theory(**GAME).exact.sigma2 == pytest.approx(
        exact_moments(model.grid.G, pins=model.pins).sigma2
    )


def test_a_run_saves_its_series_and_pins(tmp_path):
    result = run(**GAME, out=tmp_path)
    measured = pd.read_csv(tmp_path / "attendance.csv")["attendance"][201:]
    assert len(measured) == 1000
    assert ((measured - 100) ** 2).mean() == pytest.approx(result.sigma2)
    assert json.loads((tmp_path / "result.json").read_text()) == result.to_dict()
    assert (tmp_path / "attendance.png").read_bytes().startswith(b"\x89PNG")
    assert run(n=200, seed=4, pins=tmp_path / "pins.csv").sigma2 == result.sigma2


@pytest.mark.parametrize("name", ["pins.csv", "result.json"])
def test_a_run_does_not_overwrite_a_file_of_the_users(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="overwritten"):
        run(**GAME, out=tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_a_short_transient_is_warned_of_and_the_advice_cures_it():
    with pytest.warns(AccuracyWarning, match="too short") as caught:
        run(seed=1)
    assert run(seed=1, transient=int(str(caught[0].message).split()[-1][:-1])).sigma2 > 0.9 * 500**2


@pytest.mark.parametrize(
    ("game", "transient"),
    [
        ({"network": nx.barabasi_albert_graph(300, 3, seed=1), "pins": {}}, 10),
        ({"network": nx.path_graph(60), "pins": {0: 1}}, 200),
        ({"network": nx.grid_2d_graph(12, 12, periodic=True), "pins": {(0, 0): 1}}, 100),
        ({"network": nx.cycle_graph(51), "pins": {}}, 100),
        (
            {
                "network": KARATE,
                "weighted": True,
                "pins": {0: 1},
                "response": [[0.99, 0.01], [0.01, 0.99]],
            },
            0,
        ),
    ],
)
def test_the_start_up_bias_is_the_one_that_runs_show(game, transient):
    with pytest.warns(AccuracyWarning, match="too short"):
        result = run(**game, transient=transient, steps=50, realizations=600, seed=1)
    measured = result.sigma2 - exact_moments(**game).sigma2
    drawn = Game.from_parameters(game).realize(Streams(1))
    (bias,), (error,) = start_up_bias(drawn, np.array([transient]), 50)
    assert abs(bias - measured) < 4 * np.hypot(error, result.sigma2_stderr) < abs(measured)


@pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")
def test_a_real_network_with_many_components_follows_the_theory(real_networks, tmp_path):
    network = ["--network", real_networks / "ca-GrQc.txt", "--seed", 1]
    first = json_of("run", *network, "--pinning-fraction", 0.3, "--out", tmp_path)
    assert (first["nodes"], first["edges"], first["engine"]) == (5242, 14484, "fast")
    pinned = [*network, "--pins", tmp_path / "pins.csv"]
    measured, exact = (
        json_of("run", *pinned, "--realizations", 300),
        json_of("theory", *pinned)["exact"],
    )
    for name in ("sigma2", "mean_attendance"):
        assert abs(measured[name] - exact[name]) < 4 * measured[f"{name}_stderr"]
