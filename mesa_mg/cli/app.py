"""`mesa-mg app`: serve the app."""

from contextlib import suppress
from typing import Any

import click

from mesa_mg.app.server import DEFAULT_PORT, serve
from mesa_mg.cli.options import own_model_options, parameter_options
from mesa_mg.terms.parameters import BEHAVIOUR_NAMES, LATER_NAMES, PARAMETERS


@click.command("app")
@click.option("--port", default=DEFAULT_PORT, help=f"0 takes a free one. Default: {DEFAULT_PORT}.")
@click.option("--host", default="127.0.0.1", help="Default: 127.0.0.1, this computer only.")
@click.option("--open/--no-open", "open_browser", default=True, help="Open it in a browser.")
@parameter_options(*BEHAVIOUR_NAMES)
@click.option("--engine", help="agents, or compiled for the same numbers sooner. Default: agents.")
@own_model_options
def command(model_parameters: dict[str, Any] | None, **arguments: Any) -> None:
    """Watch and pin a game in the browser."""
    ours = {*arguments, *PARAMETERS, "response", "seed"} - {*LATER_NAMES}
    for name in (model_parameters or {}).keys() & ours:
        raise click.UsageError(f"{name} is no parameter of a model's own. Leave it out.")
    arguments |= model_parameters or {}
    with suppress(KeyboardInterrupt):  # the ordinary way to stop a server
        serve(**arguments)
