"""`mesa-mg network`: describe a network file."""

from typing import Any

import click

from mesa_mg.cli.options import json_option, parameter_options
from mesa_mg.cli.output import print_json
from mesa_mg.terms.parameters import FILE_OPTIONS


@click.command("network")
@click.argument("file")
@parameter_options("directed", "weighted", *FILE_OPTIONS)
@json_option
def command(file: str, as_json: bool, **options: Any) -> None:
    """Say how a network file was understood."""
    from mesa_mg.files.network import describe_network

    given = {name: value for name, value in options.items() if value is not None}
    description = describe_network(file, **given)
    if as_json:
        print_json(description.to_dict())
    else:
        click.echo(repr(description))
