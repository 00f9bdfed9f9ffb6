"""`mesa-mg run`: simulate one configuration."""

from typing import Any

import click

from mesa_mg.cli.options import (
    engine_option,
    jobs_option,
    json_option,
    own_model_options,
    parameter_options,
    seed_option,
)
from mesa_mg.cli.output import print_json, print_table, progress_bar
from mesa_mg.terms.parameters import LATER_NAMES, PARAMETERS
from mesa_mg.terms.results import figure_text


@click.command("run")
@parameter_options(*PARAMETERS)
@click.option("--realizations", type=int, default=1, help="Runs to average. Default: 1.")
@seed_option
@engine_option
@own_model_options
@click.option(
    "--observable",
    "observables",
    multiple=True,
    help="file.py:function, volatility, autocorrelation, predictability or success_rate.",
)
@jobs_option
@click.option("--out", metavar="DIR", help="Save A(t), its plot and the pins there.")
@json_option
def command(as_json: bool, model_parameters: dict[str, Any] | None, **arguments: Any) -> None:
    """Simulate one configuration."""
    from mesa_mg.experiments.run import run

    for name in (model_parameters or {}).keys() & {*arguments, "progress"} - {*LATER_NAMES}:
        raise click.UsageError(f"{name} is no parameter of a model's own. Give it as an option.")
    arguments |= model_parameters or {}
    with progress_bar("Realizations") as progress:
        result = run(progress=progress, **arguments)
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)
    if result.realizations == 1:
        click.echo("One realization has no error bar: add --realizations 20 for one.", err=True)


def _print(result: Any) -> None:
    from mesa_mg.experiments.theory import cheap_predictions

    header, *rows = map(list, result._table())
    predictions = cheap_predictions(result._ensemble)
    for name, prediction in predictions.items():
        header.append(name)
        cells = map(figure_text, prediction.values())
        for row in rows:
            row.append(next(cells, ""))  # no theory has a user's own measures
    click.echo(f"{result._heading()}; {result.engine} engine\n")
    print_table(header, rows)
    if predictions and "exact" not in predictions:
        click.echo("For the exact values, give the same options to `mesa-mg theory`.", err=True)
