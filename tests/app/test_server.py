"""Starting the server, and what it turns off."""

import socket
import subprocess
import sys

from click.testing import CliRunner

from mesa_mg.cli import main


def test_a_taken_port_and_a_missing_agent_are_a_users_mistakes():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = CliRunner().invoke(main, ["app", "--port", str(taken.getsockname()[1])])
    assert result.exit_code == 2
    assert "Choose another --port" in result.output
    result = CliRunner().invoke(main, ["app", "--port", "0", "--free-agent", "absent.py:Mine"])
    assert result.exit_code == 2
    assert "absent.py" in result.output


def test_making_the_page_ends_telemetry_and_imports_on_request():
    script = """
import sys, ipyvue
from solara.server import settings
from mesa_mg.app import make_page

settings.telemetry.mixpanel_enable = True
make_page()
sys.modules.pop("colorsys", None)
request = {"create_widget": ["colorsys", "rgb_to_hsv"], "props": {}, "id": "1"}
ipyvue.VueTemplate(template="<p/>")._handle_custom_msg(request, [])
print(settings.telemetry.mixpanel_enable, "colorsys" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "False"], done.stderr
