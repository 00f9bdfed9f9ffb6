import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mesa_mg import (
    AccuracyWarning,
    FreeAgent,
    InputError,
    MinorityGame,
    compare,
    load_sweep,
    run,
    sweep,
    theory,
)
from mesa_mg.analytics import collapse_table
from mesa_mg.plots import plot_attendance, plot_sweep
from mesa_mg.plots.style import new_figure, save_figure
from mesa_mg.plots.sweep import sweep_figure
from models.challet_zhang import Strategist
from models.contrarians import Imitator
from models.inertia import Hesitant
from tests.analytics.cases import Logit
from tests.behaviours import Leaky, Shrinking, played

MODEL = {"n": 100, "pinning_fraction": [0.1, 0.3, 0.5], "plus_share": [0.6, 0.8, 1]}


@pytest.fixture(scope="module")
def swept():
    return sweep({"seed": 1, "realizations": 20, "model": MODEL})


@pytest.fixture
def ax():
    return new_figure().add_subplot()


def test_a_sweep_follows_the_exact_theory_on_its_own_networks(swept, ax):
    comparison = compare(swept)
    table = comparison.table
    assert (abs(table["sigma2"] - table["exact_sigma2"]) < 4 * table["sigma2_stderr"]).all()
    last = theory(n=100, pinning_fraction=0.5, plus_share=1, seed=1, realizations=20)
    assert table["exact_sigma2"].iloc[-1] == pytest.approx(last.exact.sigma2)
    assert table["mean_field_sigma2"].iloc[-1] == pytest.approx(last.mean_field.sigma2)
    assert (
        comparison.plot(ax).lines[-1].get_ydata().tolist() == table["exact_sigma2"][2::3].tolist()
    )


def test_a_result_prints_its_axes_and_variance(swept):
    assert repr(swept).splitlines()[1].split()[:4] == [*list(MODEL)[1:], "realizations", "sigma2"]


def test_fewer_exact_realizations_come_with_their_error(swept):
    table = compare(swept.summary.head(1), exact_realizations=3).table
    assert table["exact_realizations"][0] == 3
    assert table["exact_sigma2_stderr"][0] > 0


def test_a_model_and_a_run_compare_too(ax):
    game = {"n": 50, "pinning_fraction": 0.3, "seed": 2}
    model = MinorityGame(**game, transient=1)
    with pytest.raises(InputError, match="measured nothing"):
        compare(model)
    for _ in range(5):
        model.step()
    expected = pytest.approx(theory(**game).exact.sigma2)
    assert compare(model).table["exact_sigma2"][0] == expected
    assert compare(run(**game)).plot(ax).patches[2].get_height() == expected
    assert plot_attendance(model, ax).lines[-2].get_ydata().tolist() == model.attendance_history
    model.repin(pinning_fraction=0.5)
    with pytest.raises(InputError, match="restart_measurement"):
        compare(model)


def test_a_folder_needs_its_graph_again_and_notices_a_changed_file(tmp_path):
    graph, path = nx.karate_club_graph(), tmp_path / "net.txt"
    nx.write_edgelist(graph, path, data=False)
    for name, network in {"graph": graph, "file": path}.items():
        sweep({"model": {"network": network, "pins": {33: 1}}}, tmp_path / name)
    with pytest.raises(InputError, match="network="):
        compare(load_sweep(tmp_path / "graph"))
    expected = pytest.approx(theory(graph, pins={33: 1}).exact.sigma2)
    for name, given in {"graph": {"network": graph}, "file": {}}.items():
        assert (
            compare(load_sweep(tmp_path / name), pins={33: 1}, **given).table["exact_sigma2"][0]
            == expected
        )
    nx.write_edgelist(nx.double_edge_swap(graph, seed=1), path, data=False)
    stored = load_sweep(tmp_path / "file")
    for results in (stored, stored.summary):
        with pytest.raises(InputError, match="has changed"):
            compare(results, pins={33: 1})
    with pytest.raises(InputError, match="cannot use"):
        compare(stored.runs)


def test_a_summary_read_from_csv_compares(tmp_path):
    result = sweep(
        {"model": {"network": ["scale_free", "lattice"], "n": 36, "pinning_fraction": 0.3}},
        tmp_path,
    )
    found = compare(pd.read_csv(tmp_path / "summary.csv")).table["exact_sigma2"]
    assert found.tolist() == compare(result).table["exact_sigma2"].tolist()


def test_a_sweeps_curves_are_rebuilt_from_two_of_them(swept):
    table = collapse_table(swept.summary, 0.6, 1)
    assert table["omega"].tolist() == pytest.approx([0, 8, 24] * 3)
    kappa = (table["sigma2"][2] / table["sigma2"][0] - 1) / 24
    assert table["reconstructed_sigma2"][1] == pytest.approx(table["sigma2"][0] * (1 + 8 * kappa))


def test_a_plot_has_one_curve_for_each_setting_that_was_swept(ax):
    model = {"n": 30, "pinning_fraction": [0.1, 0.2, 0.3], "f_minus_given_plus": [0.5, 1]}
    result = sweep({"steps": 5, "model": model})
    labels = [text.get_text() for text in plot_sweep(result, ax).get_legend().get_texts()]
    assert labels == ["$F(-|+)$ = 0.5", "$F(-|+)$ = 1"]  # and not η, which follows from F
    with pytest.raises(InputError, match="Did you mean 'sigma2'"):
        plot_sweep(result, y="sigma")


def test_a_users_text_stays_text_in_a_plot(tmp_path):
    graphs = [nx.Graph(nx.path_graph(5), name=name) for name in (r"$\bad$", "_b")]
    summary = sweep(
        {"steps": 5, "model": {"network": graphs, "pinning_fraction": [0.2, 1]}}
    ).summary
    figure = sweep_figure(summary, r"$\worse$")
    save_figure(figure, tmp_path / "plot.png")
    assert len(figure.axes[0].get_legend().get_texts()) == 2
    assert figure.get_suptitle() == r"\$\worse\$"


@pytest.mark.parametrize(
    "custom",
    [
        {"free_agent": Hesitant, "agent_parameters": {"q": 0.3}},
        {"free_agent": "tests.behaviours:Biased"},
        {"free_agent": {FreeAgent: 0.7, Imitator: 0.3}},
        {"pinned_agent": Leaky},
    ],
)
def test_every_kind_of_result_compares_with_the_theory_of_its_own_rule(custom):
    game = {"n": 30, "pinning_fraction": 0.3, **custom}
    expected, swept = theory(**game, seed=1).exact.sigma2, sweep({"seed": 1, "model": game})
    model = played(MinorityGame(**game, transient=0, seed=1), 3)
    wrapped = {name: [value] for name, value in game.items()} | {"transient": 0, "rng": 1}
    rows = mesa.batch_run(MinorityGame, wrapped, max_steps=3, display_progress=False)
    found = [compare(each) for each in (run(**game, seed=1), swept, model, rows)]
    for comparison in (*found, compare(swept.summary, **custom)):
        assert comparison.table["exact_sigma2"][0] == pytest.approx(expected)
        assert "mean_field" not in repr(comparison)
    with pytest.raises(InputError, match=r"Pass the thing itself, as compare\(…, \w+_agent=…"):
        compare(swept.summary)


def test_a_steep_rule_gets_the_linearized_theory_where_that_holds(ax):
    game = {"n": 100, "free_agent": Logit, "plus_share": 0.8}
    grid = game | {"pinning_fraction": [0, 0.4, 1]}
    swept = sweep({"seed": 1, "realizations": 2, "model": grid}, jobs=1)
    with pytest.warns(AccuracyWarning, match="at 1 of the 3 points.*unstable"):
        comparison = compare(swept)
    table, found = comparison.table, theory(**game, pinning_fraction=0.4, seed=1, realizations=2)
    assert table["linearized_sigma2"].tolist() == pytest.approx(
        [np.nan, found.linearized.sigma2, table["sigma2"][2]], nan_ok=True
    )
    assert table["stability"][1] == pytest.approx(found.linearized.stability)
    labels = [text.get_text() for text in comparison.plot(ax).get_legend().get_texts()]
    assert labels == ["simulation", "linearized"]


@pytest.mark.parametrize("custom", [{}, {"free_agent": Imitator}])
def test_a_model_of_ones_own_is_refused_whatever_its_agents(custom):
    game = {"model_class": Shrinking, "n": 20, "steps": 5, "transient": 10, **custom}
    for simulated in (run(**game), sweep({"model": game})):
        with pytest.raises(InputError, match="may change the game in any step"):
            compare(simulated)


def test_a_rule_with_memory_is_refused_with_its_attribute():
    with pytest.raises(InputError, match=r"no memory.*(scores|pattern)"):
        compare(played(MinorityGame(n=11, free_agent=Strategist, transient=0), 2))


@pytest.mark.parametrize("pinning", ["degree", "pagerank", "core"])
def test_named_rankings_and_balanced_signs_have_the_theory_of_their_own_pins(pinning):
    game = {"n": 60, "pinning": pinning, "signs": "balanced", "pinning_fraction": 0.2}
    found, pins = theory(**game, seed=1), MinorityGame(**game, seed=1).pins
    assert found.exact.sigma2 == pytest.approx(theory(n=60, pins=pins, seed=1).exact.sigma2)
    assert found.pinned_plus == list(pins.values()).count(1)
    assert (
        found.exact.optimal_fraction
        == theory(**game | {"signs": None}, seed=1).exact.optimal_fraction
    )
    table = compare(sweep({"seed": 1, "model": game}).summary).table
    assert table["exact_sigma2"][0] == pytest.approx(found.exact.sigma2)
    assert table["mean_field_sigma2"][0] == pytest.approx(found.mean_field.sigma2)
