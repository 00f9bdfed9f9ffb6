"""The ways to pin as axes of a sweep."""

import tomllib
from pathlib import Path

import mesa
import networkx as nx
import pytest
from matplotlib.figure import Figure

from mesa_mg import InputError, MinorityGame, compare, run, summarize_batch, sweep, theory
from mesa_mg.terms.pinning import PINNINGS, SIGNS

pytestmark = pytest.mark.filterwarnings("ignore::mesa_mg.AccuracyWarning")  # the runs are short
SCENARIO = Path(__file__).parents[3] / "scenarios" / "ways_to_pin.toml"
SHORT = {"seed": 1, "steps": 20, "transient": 5, "realizations": 2}


@pytest.mark.parametrize("engine", ["fast", "agents"])
@pytest.mark.parametrize("network", [{"n": 30}, {"network": nx.gnp_random_graph(30, 0.2, 1, True)}])
def test_every_way_of_the_scenario_gives_the_numbers_of_its_single_run(engine, network):
    axes = tomllib.loads(SCENARIO.read_text("utf-8"))["model"]
    assert set(axes["pinning"]) == set(PINNINGS)
    ways = {"pinning": axes["pinning"], "signs": SIGNS, "pinning_fraction": [0.1, 0.3]}
    summary = sweep(SHORT | {"engine": engine, "model": network | ways}, jobs=1).summary
    assert len(summary) == 2 * len(PINNINGS) * len(SIGNS)
    for row in summary.to_dict("records"):
        alone = run(**network, **{name: row[name] for name in ways}, **SHORT, engine=engine, jobs=1)
        assert (row["sigma2"], row["pinned"]) == (pytest.approx(alone.sigma2), alone.pinned)
        assert alone.pinned_plus == list(alone.pins.values()).count(1)
    for name in ("plus_share", "pinned_plus"):
        assert (summary[name].isna() == (summary["signs"] != "random")).all()


def test_a_sweep_that_does_not_name_the_signs_has_no_column_for_them():
    model = {"n": 20, "pinning": "core", "pinning_fraction": [0.1, 0.3]}
    summary = sweep(SHORT | {"model": model}, jobs=1).summary
    assert "signs" not in summary
    assert summary["pinned_plus"].tolist() == [1, 3]


def test_a_function_cannot_pass_for_the_way_of_its_name():
    with pytest.raises(InputError, match="both 'pagerank' and a function"):
        sweep(SHORT | {"model": {"n": 20, "pinning": ["pagerank", nx.pagerank]}}, jobs=1)


@pytest.mark.parametrize("pinning", ["pagerank", nx.pagerank])
def test_compare_tells_a_stored_function_from_the_way_of_its_name(pinning, tmp_path):
    graph = nx.gnp_random_graph(30, 0.2, 1, directed=True)
    game = {"network": graph, "pinning": pinning, "pinning_fraction": 0.2}
    summary = sweep(SHORT | {"model": game}, tmp_path, jobs=1).summary
    exact = theory(**game, seed=1, realizations=2).exact.sigma2
    given = {"network": graph} | ({"pinning": pinning} if callable(pinning) else {})
    for results in (tmp_path, summary):
        assert compare(results, **given).table["exact_sigma2"][0] == pytest.approx(exact)
    if callable(pinning):
        with pytest.raises(InputError, match="only the label 'pagerank'"):
            compare(tmp_path, network=graph)


def test_no_table_gives_balanced_signs_a_nominal_share():
    game = {"n": 20, "signs": "balanced", "pinning_fraction": 0.25}
    given = game | {"transient": 2, "rng": [1, 2]}
    rows = mesa.batch_run(MinorityGame, given, max_steps=5, display_progress=False)
    assert "plus_share" not in summarize_batch(rows)
    assert compare(run(**game, **SHORT)).table["plus_share"].isna().all()


def test_a_legend_names_the_balanced_curve():
    axes = {"pinning_fraction": [0.2, 0.4], "signs": list(SIGNS), "plus_share": [0.5, 0.9]}
    swept = sweep(SHORT | {"model": {"n": 20, **axes}}, jobs=1)
    legend = swept.plot(Figure().subplots(), x="pinning_fraction").get_legend()
    assert "signs = balanced" in [text.get_text() for text in legend.get_texts()]
