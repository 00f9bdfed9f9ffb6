import os

import pytest

from tests.app import launch


@pytest.fixture(scope="module")
def browser():
    if reason := launch.missing():
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with launch.open_browser() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens tabs of one browser window, and fails the test if any logged an error."""
    tabs = []
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:

        def visit(address):
            tabs.append(launch.Tab(context, address))
            return tabs[-1]

        yield visit
        assert [fault for tab in tabs for fault in tab.faults] == []
