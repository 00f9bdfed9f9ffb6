import os

import pytest

from tests.app import launch

# No page lives long enough to repay V8's optimizing compilers.
SHORT_LIVED = "--js-flags=--max-lazy --no-opt --no-maglev --min-semi-space-size=64"


@pytest.fixture(scope="module")
def window():
    if reason := launch.missing():
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with launch.open_window(SHORT_LIVED) as window:
        yield window


@pytest.fixture
def visit(window):
    """Opens tabs, and fails the test if any logged an error or tried to leave 127.0.0.1."""
    tabs = []

    def visit(address):
        tabs.append(launch.Tab(window, address))
        return tabs[-1]

    yield visit
    for tab in tabs:
        tab.page.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
