"""The app in Chromium, as a visitor uses it."""

import csv
import http.client
import io
import json
import shlex
from pathlib import Path
from urllib.parse import urlsplit

import networkx as nx
import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from mesa_mg import MinorityGame
from mesa_mg.app.panels.drawing import geometry
from mesa_mg.app.uploads import MAX_UPLOAD_BYTES
from mesa_mg.cli import main
from mesa_mg.files.network import load_network_bytes
from tests.app import launch

pytestmark = pytest.mark.xdist_group("browser")
HOSTILE = "<img src=x onerror=alert(1)>{{7*7}}"
NAMES = ["zoe", "10", "2", "Åsa", HOSTILE, "=1+1", "bob", "007"]
# Every tab starts the theory anew, which is slow for the 1,001 agents that the other pages have.
SERVE = "import mesa_mg; mesa_mg.app.serve(port=0, open_browser=False, n=251)"
COLOURS = {1: [0, 114, 178], -1: [230, 159, 0]}


@pytest.fixture(scope="module")
def address(window, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with launch.server(folder, "-c", SERVE) as address:
        yield address
    assert (folder / "server.log").read_text().splitlines() == [
        f"The app is at {address} (Ctrl+C stops it)"
    ]


@pytest.fixture
def tab(visit, address):
    return visit(address)


def as_csv(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode()


def download(tab, button):
    with tab.page.expect_download() as event:
        tab.click(button)
    return Path(event.value.path()).read_text()


def message_beside(tab, name):
    return tab.page.locator("fieldset", has=tab.control(name)).get_by_role("alert").inner_text()


def test_step_and_play_change_the_picture_of_one_tab_only(tab, visit, address):
    fits = "page => page.scrollHeight <= innerHeight && page.scrollWidth <= innerWidth"
    assert tab.page.locator(".mg-page").evaluate(fits)
    first = tab.picture
    tab.play(1, steps_per_frame=1)
    second = tab.picture
    assert tab.step == 1
    assert second != first

    tab.page.get_by_role("button", name="Play").click()
    tab.page.wait_for_function("/\\d\\d/.test(document.querySelector('.mg-step').innerText)")
    tab.page.get_by_role("button", name="Pause").click()
    tab.page.get_by_role("button", name="Play").wait_for()
    paused = tab.step
    assert paused >= 10
    assert tab.picture not in (first, second)

    other = visit(address)
    assert (other.step, other.picture) == (0, first)
    other.play(1, steps_per_frame=5)
    assert (other.step, tab.step) == (5, paused)


def test_dragging_the_slider_calms_the_running_game(tab):
    tab.play(1, steps_per_frame=501)
    stampede = tab.sigma2
    box = tab.page.get_by_label("Share of agents pinned, ρ slider").bounding_box()
    tab.page.mouse.move(box["x"] + 8, box["y"] + box["height"] / 2)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + box["height"] / 2, steps=12)
    tab.page.mouse.up()
    tab.play(1, steps_per_frame=101)
    fraction = float(tab.control("pinning_fraction").input_value())
    assert fraction == pytest.approx(0.4, abs=0.02)
    assert tab.step == 602
    assert tab.sigma2 < stampede / 100
    marks = tab.page.get_by_role("region", name="Attendance at +").locator(".tag")
    assert marks.all_text_contents() == [f"ρ = {fraction}"]


def test_every_control_then_reset_twice_then_the_command_repeats_it(tab):
    tab.set("n", 120)
    tab.play(1, steps_per_frame=3)
    for preset in ("Half and half", "No control", "Unequal capacities", "Optimal fraction"):
        tab.click(preset)
    tab.page.get_by_text("optimal fraction", exact=True).wait_for()
    tab.click("New seed")
    assert tab.control("seed").input_value() != "2"
    for name, value in [
        *[("network", kind) for kind in ("lattice", "complete", "erdos_renyi", "scale_free")],
        ("gamma", 2.5),
        ("network", "random_regular"),
        ("network", "watts_strogatz"),
        ("rewiring_probability", 0.3),
        ("n", 90),
        ("mean_degree", 4),
        ("seed", 2**62 + 1),
        ("f_plus_given_minus", 0.9),
        ("f_minus_given_plus", 0.6),
        ("pinning_fraction", 0.2),
        ("plus_share", 0.75),
        ("pinning", "random"),
    ]:
        tab.set(name, value)
        assert tab.control(name).input_value() == str(value)
        assert tab.page.get_by_role("alert").count() == 0
    tab.page.get_by_text("capacity 54 at + (60%)").wait_for()

    pictures = []
    for _ in range(2):
        tab.click("Reset")
        assert tab.step == 0
        tab.play(2, steps_per_frame=51)
        pictures.append(tab.picture)
    assert pictures[0] == pictures[1]

    model = MinorityGame(
        "watts_strogatz",
        n=90,
        mean_degree=4,
        rewiring_probability=0.3,
        response=[[0.4, 0.9], [0.6, 0.1]],
        pinning_fraction=0.2,
        plus_share=0.75,
        pinning="random",
        seed=2**62 + 1,
    )
    for _ in range(102):
        model.step()
    rows = list(csv.DictReader(io.StringIO(download(tab, "Download A(t)"))))
    assert [int(row["attendance"]) for row in rows] == model.attendance_history
    words = shlex.split(tab.page.inner_text("footer code"))
    repeated = json.loads(CliRunner().invoke(main, [*words[1:], "--json"]).stdout)
    assert tab.sigma2 == pytest.approx(repeated["sigma2"], abs=0.05)

    tab.await_theory()
    for chart, curves in [
        ("Distribution of A", ["mean-field"]),
        ("Variance against ρ", ["mean-field", "exact"]),
    ]:
        for curve in curves:
            path = tab.page.get_by_role("img", name=chart).locator(f".{curve}.line path")
            assert path.get_attribute("d").count("L") > 10


def test_each_agent_of_an_uploaded_network_is_drawn_on_its_own_node(tab):
    graph = nx.relabel_nodes(nx.lollipop_graph(4, 4), dict(enumerate(NAMES)))
    edges = as_csv(["source", "target"], graph.edges)
    pins = dict(zip(NAMES, [1, -1, -1, 1, 1, -1, 1, -1], strict=True))
    tab.upload("network_file", "<b>friends.csv", edges)
    tab.upload("pin_file", "mine.csv", as_csv(["node", "state"], reversed(pins.items())))
    assert tab.control("network").locator("option:checked").inner_text() == "<b>friends.csv"

    shape = json.loads(geometry(load_network_bytes(edges, "friends.csv").adjacency))
    canvas = tab.page.locator(".mg-agents")
    box = canvas.bounding_box()
    scale = min(box["width"], box["height"]) / 2 - 2
    assert sorted(shape["names"]) == sorted(NAMES)
    for name, x, y in zip(shape["names"], shape["x"], shape["y"], strict=True):
        spot = {"x": box["width"] / 2 + scale * x, "y": box["height"] / 2 + scale * y}
        pixel = "(c, {x, y}) => [...c.getContext('2d').getImageData(x, y, 1, 1).data]"
        assert canvas.evaluate(pixel, spot)[:3] == COLOURS[pins[name]]
        canvas.hover(position=spot)
        expect(tab.page.get_by_role("tooltip")).to_have_text(
            f"{name} pinned to {'+' if pins[name] > 0 else '−'}, degree {graph.degree[name]}"
        )
    assert ["'=1+1", "-1"] in csv.reader(io.StringIO(download(tab, "Download pins")))
    tab.set("directed", True)
    tab.page.get_by_text("8 agents, 10 arcs").wait_for()
    tab.set("weighted", True)
    assert "weight" in message_beside(tab, "weighted")
    assert not tab.control("weighted").is_checked()


def test_bad_files_and_values_get_a_message_and_the_game_survives(tab):
    tab.play(1, steps_per_frame=5)
    picture = tab.picture
    tab.upload("network_file", "broken.graphml", b"<graphml><graph><node id=")
    assert "broken.graphml" in message_beside(tab, "network_file")
    tab.upload("pin_file", "pins.csv", b"node,state\nnobody,1\n")
    assert "nobody" in message_beside(tab, "pin_file")
    huge = {"name": "huge.txt", "mimeType": "text/plain", "buffer": bytes(MAX_UPLOAD_BYTES + 1)}
    tab.control("network_file").set_input_files(huge)
    assert "10 MB" in message_beside(tab, "network_file")
    for name, value, words in [
        ("n", 10**6, "at most 20,000"),
        ("mean_degree", 5, "even whole number"),
        ("seed", "abc", "must be a number"),
        ("pinning_fraction", 1.5, "between 0 and 1"),
    ]:
        tab.set(name, value)
        assert words in message_beside(tab, name)
        assert tab.control(name).input_value() == str(value)  # there to be mended
    assert (tab.step, tab.picture) == (5, picture)
    tab.click("Step")
    assert tab.step == 10
    assert tab.page.get_by_role("alert").count() == 0
    shown = [tab.control(name).input_value() for name in ("n", "seed", "pinning_fraction")]
    assert shown == ["251", "2", "0"]


def test_designed_pins_go_into_the_game(tab):
    tab.set("n", 60)
    tab.set("pinning_fraction", 0.1)
    tab.set("plus_share", 1)
    tab.play(1, steps_per_frame=3)
    before = download(tab, "Download pins")
    tab.click("Design 6 pins")
    tab.page.get_by_text("designed pins", exact=True).wait_for()
    after = download(tab, "Download pins")
    assert after != before
    assert 1 < len(after.splitlines()) <= 7
    assert tab.step == 3
    assert tab.control("pinning").locator("option:checked").inner_text() == "Chosen pins"
    assert "--pins pins.csv" in tab.page.inner_text("footer code")


def test_the_feedback_switch_calms_the_game_and_ends_the_theory(tab):
    tab.click("Ten pins")
    tab.set("pinning_fraction", 0.01)
    tab.play(1, steps_per_frame=501)
    fixed = tab.sigma2
    tab.set("feedback", True)
    tab.play(1, steps_per_frame=501)
    assert tab.sigma2 < fixed / 2
    assert tab.page.get_by_text("No theory applies to feedback pins.").count() == 3
    assert "switch rate" in tab.page.inner_text(".mg-measures")
    assert tab.page.locator(".mg-feedback").count() == 1
    assert "--signs feedback" in tab.page.inner_text("footer code")
    assert download(tab, "Download pins").startswith("node,state,feedback_threshold")
    tab.set("feedback", False)
    assert tab.control("signs").input_value() == "balanced"
    assert "mean field" in tab.page.inner_text(".mg-measures")


@pytest.mark.parametrize(
    ("headers", "status"),
    [({}, 200), ({"Host": "elsewhere.test"}, 403), ({"Origin": "http://elsewhere.test"}, 403)],
)
def test_only_its_own_pages_are_served(address, headers, status):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request("GET", "/readyz", headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_a_refused_upload_is_settled_on_the_page(tab):
    rows = [[1, 1, 2, HOSTILE], [1, 1, 3, "x"], [1, 2, 3, "x"], [2, 2, 4, "x"], [2, 3, 4, "x"]]
    tab.upload("network_file", "layers.csv", as_csv(rows[0], rows[1:]))
    assert "columns='2,3'" in message_beside(tab, "network_file")
    assert HOSTILE in tab.page.get_by_role("table", name="First rows").inner_text()
    tab.control("columns").fill("2,3")
    tab.control("header").select_option("False")
    tab.click("Read")
    tab.page.get_by_text("Read 4 nodes and 5 edges.").wait_for()
    assert "--no-header --columns 2,3" in tab.page.inner_text("footer code")
