"""`mesa-mg theory`: predict one configuration."""

from typing import Any

import click

from mesa_mg.cli.options import json_option, parameter_options, seed_option
from mesa_mg.cli.output import print_json, print_table
from mesa_mg.terms.parameters import PARAMETERS

_NOT_TAKEN = ("steps", "transient", "feedback_span", "thresholds")


@click.command("theory")
@parameter_options(*(name for name in PARAMETERS if name not in _NOT_TAKEN))
@parameter_options(*_NOT_TAKEN, hidden=True)  # so that the refusal can give its reason
@click.option("--realizations", type=int, default=1, help="Networks and pins to average over.")
@seed_option
@click.option("--min-variance", is_flag=True, help="Also seek the exact argmin of σ² (slow).")
@json_option
def command(as_json: bool, **arguments: Any) -> None:
    """Predict one configuration, by the mean field and exactly.

    With the seed of a run, it has the same network and pins. A rule of your own with no memory
    gets the exact theory if it is linear, and otherwise a linearized one.
    """
    from mesa_mg.experiments.theory import theory

    result = theory(**arguments)
    if as_json:
        print_json(result.to_dict())
        return
    header, *rows = result._table()
    click.echo(f"{result._heading()}\n")
    print_table(header, rows)
    if (field := result.mean_field) is not None:
        seen = f"P_p = {field.pinned_neighbor_probability:.4g}"
        click.echo(f"\n{seen}: {field.pinned_neighbor_source}.")
        if field.failed_condition:
            click.echo(f"The mean field has no ρ*. {field.failed_condition}.")
