"""A real server and a real Chromium, with no internet. Shared with benchmarks/frames.py."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from playwright.sync_api import BrowserContext, Locator, sync_playwright

# What .ci/browser fills.
HOME = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mesa-mg"
APP = ("-m", "mesa_mg.cli", "app", "--no-open", "--port", "0")
# The browser itself blocks other hosts: Playwright's routing would turn off its cache.
_FLAGS = [
    "--disable-gpu",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--process-per-site",
]
PATIENCE = 90  # seconds; a first run compiles the kernels


def chromium() -> str | None:
    path = os.pathsep.join([os.environ.get("PATH", ""), str(HOME)])
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None)


def missing() -> str | None:
    """Why no page can be opened here, if that is so."""
    if chromium() is None:
        return "there is no Chromium: run .ci/browser"
    return None if (HOME / "cdn").is_dir() else "Solara's front end is missing: run .ci/browser"


@contextmanager
def server(folder: Path, *arguments: str) -> Iterator[str]:
    """Run `python *arguments` in `folder`, with its output in server.log. Yields its address."""
    log = folder / "server.log"
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name} | {
        "SOLARA_ASSETS_PROXY": "true",
        "SOLARA_ASSETS_PROXY_CACHE_DIR": str(HOME / "cdn"),
        "SOLARA_ASSETS_CDN": "offline:",  # so that what the cache lacks is not fetched
        "SOLARA_SERVER_HTTP_GZIP": "false",
        "SOLARA_HOME": str(folder),
        "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",  # for pages that are not ours
        "PYTHONUNBUFFERED": "1",
    }
    command = [sys.executable, *arguments]
    with log.open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=output
        )
    try:
        yield _await_address(process, log)
    finally:
        process.kill()
        process.wait()


def _await_address(process: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"http://(127\.0\.0\.1):(\d+)", log.read_text()):
            with socket.socket() as probe:
                if probe.connect_ex((found[1], int(found[2]))) == 0:
                    return found[0]
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{log.read_text()}")


@contextmanager
def open_window(*flags: str) -> Iterator[BrowserContext]:
    """Of a small laptop's size. With a profile on disk, Chromium compiles the scripts only once."""
    with tempfile.TemporaryDirectory() as profile, sync_playwright() as playwright:
        window = playwright.chromium.launch_persistent_context(
            profile,
            executable_path=chromium(),
            args=[*_FLAGS, *flags],
            viewport={"width": 1366, "height": 768},
        )
        with window:
            yield window


class Tab:
    """A page that can reach 127.0.0.1 only. `faults` lists its errors and its attempts to leave."""

    def __init__(self, window: BrowserContext, address: str) -> None:
        self.faults: list[str] = []
        self.page = page = window.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("request", self._check_host)
        page.on("websocket", self._check_host)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.goto(address)
        page.wait_for_selector(".mg-agents")

    def _check_host(self, request: Any) -> None:
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):  # None: data in the page
            self.faults.append(f"asked for {request.url}")

    def control(self, name: str) -> Locator:
        return self.page.locator(f"[name={name}]").first

    def click(self, button: str) -> None:
        with self._served():
            self.page.get_by_role("button", name=button, exact=True).click()

    def set(self, name: str, value: object) -> None:
        control = self.control(name)
        with self._served():
            if isinstance(value, bool):
                control.click()
            elif control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(str(value))
            else:
                control.fill(str(value))
                control.press("Tab")

    def upload(self, name: str, file_name: str, content: bytes) -> None:
        file: Any = {"name": file_name, "mimeType": "text/plain", "buffer": content}
        with self._served():
            self.control(name).set_input_files(file)

    def play(self, frames: int, steps_per_frame: int) -> None:
        self.control("speed").select_option(str(steps_per_frame))
        for _ in range(frames):
            self.click("Step")

    def await_theory(self) -> None:
        self.page.wait_for_function("!document.querySelector('section[aria-busy=true]')")

    @property
    def step(self) -> int:
        return int(re.sub(r"\D", "", self.page.inner_text(".mg-step")))

    @property
    def sigma2(self) -> float:
        return float(self.page.inner_text(".mg-measured .mg-sigma2").replace(",", ""))

    @property
    def picture(self) -> str:
        return self.page.locator(".mg-agents").evaluate("canvas => canvas.toDataURL()")

    @contextmanager
    def _served(self) -> Iterator[None]:
        """Wait until what the block asks for has been served and drawn."""
        before = self.page.get_attribute(".mg-page", "data-served")
        yield
        self.page.wait_for_selector(f".mg-page[aria-busy=false]:not([data-served='{before}'])")
