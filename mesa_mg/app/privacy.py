"""What Solara's defaults allow and this app does not."""

from collections.abc import Awaitable, Callable
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse

LOOPBACK = ("127.0.0.1", "localhost", "::1")
Application = Callable[[Any, Any, Any], Awaitable[None]]


def turn_off_telemetry() -> None:
    """Stop Solara from contacting its makers' servers, in this whole process."""
    import solara.checks
    from solara.server import settings, telemetry

    settings.telemetry.mixpanel_enable = False
    # Outside production mode, a first visit would load a hidden frame from Solara's site.
    solara.checks.should_perform_solara_check = lambda: False
    # So would a first notebook. And each kernel would look up its public address, telemetry or not.
    solara.checks.should_perform_jupyter_check = lambda: False
    telemetry.jupyter_start = lambda: None


@cache
def keep_private() -> None:
    """No telemetry, and no way for a browser to have Python import a module."""
    from ipyvue.VueTemplateWidget import Events

    turn_off_telemetry()
    handle = Events._handle_event

    def handle_events_only(widget: Any, sender: Any, content: dict, buffers: Any) -> None:
        # ipyvue's other messages import and call whatever class they name.
        if content.keys() <= {"event", "data"}:
            handle(widget, sender, content, buffers)

    Events._handle_event = handle_events_only


def own_pages_only(application: Application, host: str) -> Application:
    """Refuse other sites' pages, which a browser would otherwise let talk to a local server."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or _is_own(Headers(scope=scope), host):
            await application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            refusal = PlainTextResponse("Open the address that `mesa-mg app` printed.", 403)
            await refusal(scope, receive, send)

    return guarded


def _is_own(headers: Headers, host: str) -> bool:
    asked = headers.get("host", "")
    if host in LOOPBACK and urlsplit(f"//{asked}").hostname not in LOOPBACK:
        return False
    return "origin" not in headers or urlsplit(headers["origin"]).netloc == asked
