"""Serve the app."""

import logging
import os
import socket
import sys
import threading
import warnings
import webbrowser
from collections.abc import Mapping
from typing import Any

from mesa_mg.errors import InputError
from mesa_mg.terms import checks

DEFAULT_PORT = 8765
Page: Any = None  # Solara looks for this name in the module that it is told to serve


def serve(
    *,
    host: str = "127.0.0.1",
    port: int = DEFAULT_PORT,
    open_browser: bool = True,
    free_agent: type | str | Mapping[Any, float] | None = None,
    pinned_agent: type | str | None = None,
    agent_parameters: Mapping[str, Any] | None = None,
    engine: str | None = None,
    model_class: type | str | None = None,
    **parameters: Any,
) -> None:
    """Serve the app until interrupted, and print its address.

    Parameters
    ----------
    host
        The interface to listen on. There is no login, so anyone who can reach it can use the app.
    port
        0 takes any free one.
    open_browser
        Whether to open the page in a browser.
    free_agent, pinned_agent, agent_parameters, engine, model_class, **parameters
        As for `make_page`.
    """
    global Page
    with _listen(host, checks.whole("port", port, maximum=65535)) as listener:
        warnings.filterwarnings("ignore", "Cookies with samesite")  # of embedding in frames
        os.environ.setdefault("SOLARA_ASSETS_PROXY", "true")  # its cache is what works offline
        import uvicorn
        from solara.server import settings

        from mesa_mg.app.page import make_page
        from mesa_mg.app.privacy import LOOPBACK, own_pages_only

        Page = make_page(
            free_agent=free_agent,
            pinned_agent=pinned_agent,
            agent_parameters=agent_parameters,
            engine=engine,
            model_class=model_class,
            **parameters,
        )
        os.environ["SOLARA_APP"] = __name__
        settings.main.mode = "production"
        settings.kernel.cull_timeout = "1h"  # of a game whose tab has lost its connection
        settings.theme.title = "mesa-mg"
        from solara.server.starlette import app  # reads all of the above as it loads

        if host not in LOOPBACK:
            logging.getLogger("mesa_mg").warning(
                "The app has no login: anyone who can reach %s can use it.", host
            )
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        address = f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}"
        print(f"The app is at {address} (Ctrl+C stops it)", file=sys.stderr, flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            own_pages_only(app, host),
            loop="asyncio",
            log_level="warning",
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise InputError(
            f"Cannot serve on {host}, port {port}: {cause}. Choose another --port or --host."
        ) from None
