import json
import os
import pickle
import platform
import re
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from itertools import cycle

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_mg import Response, run, sweep
from mesa_mg.analytics import exact_moments
from mesa_mg.engines.fast.bit_parallel import BitParallelRuns
from mesa_mg.engines.fast.engine import FastEngine
from mesa_mg.engines.fast.picks import build_sampler
from mesa_mg.engines.lanes import DrawnLanes, Lanes
from mesa_mg.game.configuration import Game
from mesa_mg.game.source import NetworkSource
from mesa_mg.terms.parameters import check_parameters
from mesa_mg.terms.randomness import Streams
from tests.commands import mesa_mg
from tests.reference import each_exact_case
from tests.strategies import fractions, graphs, responses, seeds


@each_exact_case
@pytest.mark.parametrize(("engine", "steps"), [("fast", 20_000), ("agents", 400)])
def test_both_engines_meet_the_exact_values(game, mean, delta2, engine, steps):
    result = run(**game, engine=engine, steps=steps, transient=50, realizations=30, seed=1, jobs=1)
    assert abs(result.mean_attendance - mean) < 4 * result.mean_attendance_stderr
    # σ² has no bias; δ² is short by the variance of a run's own mean.
    assert abs(result.sigma2 - delta2 - (mean - result.capacity) ** 2) < 4 * result.sigma2_stderr
    assert abs(result.delta2 - delta2) < 4 * result.delta2_stderr


def assert_lanes_equal_single_runs(games, points, seed, checked=slice(None)):
    """A lane for each (ρ, η), with the games in turn."""
    timed = [replace(game, transient=3, steps=17) for game in games]
    games = [timed[lane % len(timed)].at(*point) for lane, point in enumerate(points)]
    (together,) = FastEngine().prepare([*games, games[0]][: max(len(games), 2)])(
        Streams(seed), True
    )
    for lane in range(len(points))[checked]:
        (alone,) = FastEngine().prepare([games[lane]])(Streams(seed), True)
        found, expected = together.played(lane), alone.played(0)
        assert found.states.tobytes() == expected.states.tobytes()
        assert found.attendance.tolist() == expected.attendance.tolist()
        assert together.measures[lane].tolist() == alone.measures[0].tolist()
        measured = expected.attendance[4:]
        assert alone.measures[0, [0, 2]] == pytest.approx([measured.mean(), measured.var()])


def games_on(network, variants):
    source = NetworkSource.resolve(check_parameters(network))
    return [Game.from_parameters(network | each, lambda _: source) for each in variants]


@given(
    graphs(40),
    st.booleans(),
    st.lists(responses, min_size=1, max_size=4),
    st.lists(st.sampled_from(["degree", "random", "core", "balanced", "pins"]), min_size=1),
    st.lists(st.tuples(fractions, fractions), min_size=1),
    seeds,
)
def test_the_bit_parallel_kernel_equals_the_one_run_kernel(
    graph, weighted, matrices, ways, points, seed
):
    special = {"balanced": {"signs": "balanced"}, "pins": {"pins": {next(iter(graph)): 1}}}
    variants = [
        {"response": response} | special.get(way, {"pinning": way})
        for response, way in zip(cycle(matrices), ways)
    ]
    games = games_on({"network": graph, "weighted": weighted}, variants)
    assert_lanes_equal_single_runs(games, points, seed)


@pytest.mark.parametrize("n", [15, 16, 17, 1023, 1024, 1025, 4096, 65_520, 65_521])
def test_all_lanes_are_equal_at_the_edges_of_groups_and_blocks(n):
    points = [(0, 0), (1, 1), *np.random.default_rng(n).random((254, 2))]
    games = games_on({"n": n}, [{"f_minus_given_plus": 0.8}])
    assert_lanes_equal_single_runs(games, points, n, slice(None, None, 1 if n < 5000 else 17))


@pytest.mark.parametrize(("lanes", "matrices"), [(256, 256), (257, 1), (512, 512)])
def test_narrow_and_wide_vectors_hold_any_f_in_any_lane(lanes, matrices):
    rng = np.random.default_rng(lanes)
    # Some cuts of the coin lie close together, and some agents have no neighbours.
    pairs = np.where(rng.random((matrices, 1)) < 0.5, 1e-4, 0.7) * rng.random((matrices, 2)) + 0.3
    network = {"network": "erdos_renyi", "n": 1100, "mean_degree": 2}
    games = games_on(network, [{"response": Response(*pair)} for pair in pairs])
    assert_lanes_equal_single_runs(games, rng.random((lanes, 2)) / [2, 1], 1)


def test_weights_of_very_different_sizes_are_picked_in_proportion():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((pin, "x", 3.0**pin) for pin in range(7))
    game = {"network": graph, "weighted": True, "pins": {pin: (-1) ** pin for pin in range(7)}}
    result = run(**game, steps=100_000, realizations=30, seed=1)
    expected = exact_moments(**game).mean_attendance
    assert abs(result.mean_attendance - expected) < 4 * result.mean_attendance_stderr


def test_with_no_pins_everybody_ends_up_flipping_together():
    assert run(transient=30_000, steps=100, realizations=5, seed=1).sigma2 == 1001**2 / 4


@pytest.mark.parametrize("engine", ["fast", "agents"])
def test_with_everybody_pinned_nothing_moves(engine):
    result = run(n=50, pinning_fraction=1, plus_share=0.8, steps=5, engine=engine)
    assert (result.mean_attendance, result.delta2, result.sigma2) == (40, 0, 225)


def test_the_first_figure_agrees_with_the_exact_averages():
    model = {"mean_degree": [6, 40], "pinning_fraction": [0.1, 0.4], "plus_share": [0.6, 1.0]}
    summary = sweep({"seed": 1, "realizations": 200, "model": model}).summary
    expected = np.array([712, 7526, 343, 820, 513, 1378, 287, 2594])
    errors = np.hypot([53, 122, 66, 41, 5, 11, 14, 27], summary["sigma2_stderr"])
    assert (abs(summary["sigma2"] - expected) < 4 * errors).all()


def test_memory_does_not_grow_with_the_steps():
    def peak(steps):
        tracemalloc.start()
        run(n=50, pinning_fraction=0.3, steps=steps, seed=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(10)
    assert peak(1_000_000) < peak(1000) + 100_000  # A(t) alone would take 4 MB


def test_a_seed_gives_the_numbers_that_it_always_gave():
    """If this fails by design, raise STREAM_VERSION: result folders must not mix the two."""
    found = [
        run(kind, pinning_fraction=0.3, f_minus_given_plus=0.8, steps=10, seed=5).mean_attendance
        for kind in ("barabasi_albert", "scale_free", "erdos_renyi", "watts_strogatz")
    ]
    assert found == [551.9, 564.0, 557.7, 560.1]


def test_a_processor_without_vector_units_gives_the_same_numbers(tmp_path):
    scenario = tmp_path / "small.toml"
    scenario.write_text(
        "seed = 3\n[model]\nf_minus_given_plus = 0.7\npinning_fraction = [0.1, 0.3]"
    )
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([*mesa_mg, "sweep", scenario, "--out", tmp_path / "a"], env=generic, check=True)
    sweep(scenario, tmp_path / "b")
    assert (tmp_path / "a/summary.csv").read_text() == (tmp_path / "b/summary.csv").read_text()
    one = [*mesa_mg, "run", "--pinning-fraction", "0.3", "--seed", "3", "--json"]
    found = json.loads(subprocess.run(one, env=generic, check=True, capture_output=True).stdout)
    assert found == run(pinning_fraction=0.3, seed=3).to_dict()


_FOR_AVX512 = """
import pickle, sys
from mesa_mg.engines.fast.bit_parallel import _advance
from mesa_mg.engines.vectors import native_lanes
signature = pickle.load(sys.stdin.buffer)
_advance.compile(signature)
print(native_lanes(), _advance.inspect_asm(signature))
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="It compiles for x86.")
def test_for_a_processor_with_avx512_the_wide_kernel_uses_its_registers(tmp_path):
    """It is only compiled, as this processor may lack the instructions."""
    drawn = DrawnLanes(Lanes(games_on({"n": 20}, [{"pinning_fraction": 0.1}]) * 512), Streams(1))
    sampler = build_sampler(drawn.adjacency, Response())
    runs = BitParallelRuns(sampler, np.uint64(1), drawn.initial_states, drawn.pins)
    arguments = *runs._game, 0, np.empty((1, 64, 8), np.int32)
    target = {"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": "+avx512f"}
    found = subprocess.run(
        [sys.executable, "-c", _FOR_AVX512],
        input=pickle.dumps(tuple(map(numba.typeof, arguments))),
        env=os.environ | target | {"NUMBA_CACHE_DIR": str(tmp_path)},
        check=True,
        capture_output=True,
    ).stdout.decode()
    assert found.startswith("512 ")
    assert re.search(r"vpternlog.*zmm", found)
