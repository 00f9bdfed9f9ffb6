"""The other ways in: a user's own agents, `solara run`, and our panels in Mesa's page."""

import re
from pathlib import Path

import pytest

from tests.app import launch

pytestmark = pytest.mark.xdist_group("browser")
ROOT = Path(__file__).parents[2]
SOLARA = ("-m", "solara", "run", "--no-open", "--no-check-version", "--host=127.0.0.1", "--port=0")
AGENT = """
from mesa_mg import FreeAgent

class Stubborn(FreeAgent):
    def choose(self):
        return 1 if self.model.steps < 5 else 1 / 0
"""


def test_a_users_agent_plays_without_theory_and_its_error_is_shown(visit, tmp_path):
    (tmp_path / "mine.py").write_text(AGENT)
    with launch.server(tmp_path, *launch.APP, "--free-agent", "mine.py:Stubborn") as address:
        tab = visit(address)
        tab.play(1, steps_per_frame=3)
        assert tab.sigma2 == round(500.5**2)
        text = tab.page.inner_text(".mg-page")
        assert "--free-agent mine.py:Stubborn" in text
        assert "No theory" in text
        assert not re.search(r"mean field|master equation|exact|Optimal", text)
        tab.click("Play")
        assert "ZeroDivisionError" in tab.page.get_by_role("alert").inner_text()
        tab.click("Reset")
        assert tab.step == 0
        tab.page.close()
    assert "1 / 0" in (tmp_path / "server.log").read_text()


def test_solara_runs_the_app_from_a_clone(visit, tmp_path):
    # Not in production mode, so that Vue checks our templates and Solara would call home.
    with launch.server(tmp_path, *SOLARA, str(ROOT / "visualization" / "app.py")) as address:
        tab = visit(address)
        tab.play(1, steps_per_frame=5)
        assert tab.step == 5
        tab.page.close()


def test_the_manuals_solaraviz_page(visit, tmp_path):
    manual = (ROOT / "docs" / "app.md").read_text("utf-8")
    source = re.search(r'title="my_page.py"\n(.*?)```', manual, re.DOTALL)[1]
    (tmp_path / "my_page.py").write_text(source, "utf-8")
    with launch.server(tmp_path, *SOLARA, "--production", "my_page.py") as address:
        tab = visit(address)
        page, first = tab.page, tab.picture
        for step in (1, 2):
            page.get_by_role("button", name="Step").click()
            page.get_by_text(f"steps 1 to {step}").wait_for()
        assert tab.picture != first
        assert page.locator(".mg-chart").count() == 3
        page.get_by_role("button", name="Reset").click()
        page.get_by_text("no step measured yet").wait_for()
        assert tab.picture == first
        tab.await_theory()
        page.close()
