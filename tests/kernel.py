"""A real Jupyter kernel, of this Python."""

import os
from contextlib import contextmanager
from pathlib import Path

from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

ROOT = Path(__file__).resolve().parents[1]
_PATIENCE = 600
_UNLIKE_USERS = ("MPLBACKEND", "PYTEST_CURRENT_TEST")


class Kernel:
    def __init__(self, manager, client):
        self._manager, self._client = manager, client

    def execute(self, code, interrupt_when=None):
        """The cell's outputs. It is interrupted at the first whose text has `interrupt_when`."""
        outputs, awaited = [], [interrupt_when] if interrupt_when else []

        def note(message):
            if message["msg_type"] in ("status", "execute_input") or "comm_" in message["msg_type"]:
                return
            outputs.append(message["content"])
            if awaited and awaited[0] in text_of(outputs[-1]):
                awaited.clear()
                self._manager.interrupt_kernel()

        self._client.execute_interactive(
            code, output_hook=note, timeout=_PATIENCE, stop_on_error=False
        )
        return outputs


def text_of(output):
    if "ename" in output:
        return f"{output['ename']}: {output['evalue']}"
    return output.get("text") or output.get("data", {}).get("text/plain", "")


@contextmanager
def open_kernel(folder):
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    environment = {name: value for name, value in os.environ.items() if name not in _UNLIKE_USERS}
    environment |= dict.fromkeys(("IPYTHONDIR", "SOLARA_HOME"), str(folder))
    environment["LOKY_MAX_CPU_COUNT"] = "1"  # worker processes would take longer than the work
    manager.start_kernel(cwd=folder, env=environment)
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(_PATIENCE)
        yield Kernel(manager, client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
