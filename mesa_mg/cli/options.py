"""The options that commands share. Those of the game are made from the one table of parameters."""

import tomllib
from collections.abc import Callable
from typing import Any

import click

from mesa_mg.terms.parameters import PARAMETERS

_Decorator = Callable[[Any], Any]

seed_option = click.option("--seed", type=int, help="Fixes everything. Default: drawn, and shown.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
engine_option = click.option("--engine", help="fast, compiled or agents. Default: the fastest.")
jobs_option = click.option("--jobs", type=int, help="Cores to use. Default: all.")


def parameter_options(*names: str, hidden: bool = False) -> _Decorator:
    """An option for each of these parameters. One that is not given arrives as None."""

    def decorate(function: Any) -> Any:
        for name in reversed(names):
            function = _option(name, hidden)(function)
        return function

    return decorate


def own_model_options(function: Any) -> Any:
    """`model_class`, and `model_parameters` as a dict or None."""
    function = click.option(
        "--model-parameter",
        "model_parameters",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_assignments,
        help="NAME=VALUE for your model class.",
    )(function)
    return click.option("--model-class", help="file.py:Class, a MinorityGame of your own.")(
        function
    )


def _option(name: str, hidden: bool) -> _Decorator:
    parameter, flag = PARAMETERS[name], name.replace("_", "-")
    if parameter.kind is bool:
        return click.option(
            f"--{flag}/--no-{flag}", default=None, help=parameter.help, hidden=hidden
        )
    if parameter.kind is dict:
        return click.option(
            f"--{flag.removesuffix('s')}",
            name,
            multiple=True,
            metavar="NAME=VALUE",
            callback=_assignments,
            help=parameter.help,
            hidden=hidden,
        )
    return click.option(f"--{flag}", type=parameter.kind, help=parameter.help, hidden=hidden)


def _assignments(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, Any] | None:
    """Values are read as in a scenario file; what is not valid there is text."""
    values = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise click.BadParameter(f"{text!r} is not of the form NAME=VALUE.")
        if name in values:
            raise click.BadParameter(f"{name} is given twice. Give it once.")
        values[name] = _typed(value)
    return values or None


def _typed(text: str) -> Any:
    if text in ("True", "False"):
        return text == "True"
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)  # as ".5", which TOML lacks
        except ValueError:
            return text
