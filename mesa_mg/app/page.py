"""The whole page: the controls around the panels, with one game for each tab."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import solara

from mesa_mg.app import components
from mesa_mg.app.controls import Controls
from mesa_mg.app.privacy import keep_private, turn_off_telemetry
from mesa_mg.app.session import Session
from mesa_mg.terms.progress import in_notebook, reporting
from mesa_mg.terms.signatures import game_arguments, with_game_parameters

if TYPE_CHECKING:
    from mesa_mg.terms.signatures import FreeAgents, Network

_STYLE = Path(__file__).with_name("web") / "page.css"


@with_game_parameters
def make_page(
    network: Network | None = None,
    *,
    free_agent: FreeAgents | None = None,
    pinned_agent: type | str | None = None,
    agent_parameters: Mapping[str, Any] | None = None,
    engine: str | None = None,
    model_class: type | str | None = None,
    **parameters: Any,
) -> Any:
    """The app, for a notebook's cell to show, or to name `Page` in a file for `solara run`.

    Calling this turns off Solara's telemetry in this process.

    Parameters
    ----------
    engine
        "agents" (the default), or "compiled" for the same numbers sooner.
    model_class
        A subclass of `MinorityGame` to play.
    **parameters
        Those of `model_class`; and the `seed`, `pins`, `thresholds` and others of the game, as
        `run` takes them, for the controls to start from.

    Returns
    -------
    solara.Component
        The page. Each tab that shows it has a game of its own.
    """
    arguments = {"engine": engine, "model_class": model_class, **game_arguments(locals())}
    arguments |= parameters
    model = Session(arguments).model  # a mistake belongs in the terminal, before any visit
    if engine == "compiled":  # and so does a class that does not compile
        with reporting(None, "Building the model"):
            model.step()
    inline = in_notebook()
    turn_off_telemetry() if inline else keep_private()

    @solara.component
    def Page() -> solara.Element:
        controls = solara.use_memo(lambda: Controls(Session(arguments)), [])
        solara.use_effect(lambda: controls.session.cancel_search, [])
        _, set_served = solara.use_state(0)

        def handle(request: Mapping[str, Any], buffers: Sequence[bytes] = ()) -> None:
            controls.handle(request, buffers)
            set_served(controls.served)

        model = controls.session.model
        components.timeline_context.provide(controls.session.timeline())
        panels = [
            components.NetworkView(model),
            components.MeasuresTable(model),
            components.AttendancePlot(model),
            components.HistogramPlot(model),
            components.VariancePlot(model),
        ]
        body = _Body(
            view=controls.view(),
            download=controls.download,
            inline=inline,
            children=panels,
            event_request=handle,
        )
        style = solara.Style(_STYLE.read_text("utf-8"))
        return solara.Div(children=[style, body], classes=["mg-cell"] * inline)

    vars(Page)["_ipython_display_"] = lambda: solara.display(Page())
    return Page


@solara.component_vue("web/page.vue", vuetify=False)
def _Body(
    view: dict, download: dict | None, inline: bool, children: list, event_request: Any = None
) -> None: ...
