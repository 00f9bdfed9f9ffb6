"""`mesa-mg design`: the command around `design_pins`."""

import os
from pathlib import Path
from typing import Any

import click

from mesa_mg.cli.options import json_option, parameter_options, seed_option
from mesa_mg.cli.output import print_json, print_table, progress_bar
from mesa_mg.errors import InputError
from mesa_mg.game.source import is_generator
from mesa_mg.terms.parameters import PARAMETERS, PIN_RULE_NAMES

_NOT_TAKEN = (*PIN_RULE_NAMES, "pins", "thresholds")
_PICTURES = (".png", ".pdf", ".svg")


@click.command("design")
@click.option("--budget", type=float, help="The most pins to use; with --costs, to spend.")
@click.option("--target-sigma2", type=float, help="Or the σ² to reach as cheaply as possible.")
@click.option("--costs", metavar="FILE", help="A CSV file (node,cost). Default: 1 each.")
@click.option("--exclude", metavar="FILE", help="The nodes that may not be pinned, one a line.")
@click.option("--feedback", is_flag=True, help="Let pins change side with the last attendance.")
@click.option("--effort", type=float, default=1, help="Scales the search's work. Default: 1.")
@parameter_options(*(name for name in PARAMETERS if name not in _NOT_TAKEN))
@parameter_options(*_NOT_TAKEN, hidden=True)  # so that the refusal can give its reason
@seed_option
@click.option("--out", metavar="FILE", help="Save the pins there, as CSV, for --pins.")
@click.option("--plot", metavar="FILE", help="Plot σ² against the budget: six more searches.")
@json_option
def command(out: str | None, plot: str | None, as_json: bool, **arguments: Any) -> None:
    """Choose whom to pin, and to which side.

    The search is a heuristic: better pins may exist. The σ² that it reports is exact, or simulated
    with --feedback or a rule of your own (see --steps and --transient) and on a very large network.
    """
    from mesa_mg.design.api import design_pins
    from mesa_mg.files.pins import write_pins

    _check_outputs(out, plot, arguments)
    with progress_bar("Designing") as progress:
        design = design_pins(progress=progress, **arguments)
    if as_json:
        print_json(design.to_dict())
    else:
        header, *rows = design._table()
        click.echo(f"{design._heading()}\n")
        print_table(header, rows)
    click.echo(
        "The search is a heuristic: better pins may exist. --effort gives it longer.", err=True
    )
    if out is None:
        click.echo(f"To save the pins, add --seed {design.seed} --out pins.csv.", err=True)
    else:
        write_pins(design.pins, out)
        kind = "" if out.lower().endswith(".csv") else ", as CSV text whatever its name"
        click.echo(f"Saved the pins to {out}{kind}.", err=True)
    _say_which_network(arguments["network"], design.seed)
    if plot is not None:
        _plot(design, plot)


def _check_outputs(out: str | None, plot: str | None, arguments: dict[str, Any]) -> None:
    """Before the search, so that no mistake here costs its result."""
    if plot is not None and Path(plot).suffix.lower() not in _PICTURES:
        raise InputError(f"--plot {plot} must end in one of {', '.join(_PICTURES)}.")
    inputs = {name: arguments[name] for name in ("network", "costs", "exclude")}
    taken = {os.path.realpath(path): name for name, path in inputs.items() if path is not None}
    for name, path in (("out", out), ("plot", plot)):
        if path is None:
            continue
        real = os.path.realpath(path)
        if real in taken:
            raise InputError(f"--{name} {path} is also the file of --{taken[real]}. Name another.")
        if os.path.isdir(real) or path.endswith(("/", os.sep)):
            raise InputError(f"--{name} {path} is a folder, but a file is needed. Name one in it.")
        if not Path(path).parent.is_dir() or not os.access(Path(path).parent, os.W_OK):
            raise InputError(
                f"Cannot write {path}: its folder is missing or read-only. Name another."
            )
        taken[real] = name


def _say_which_network(network: str | None, seed: int) -> None:
    if network is None or (is_generator(network) and network not in ("lattice", "complete")):
        click.echo(
            f"These pins belong to the one network that seed {seed} generates. Use them with the "
            f"same network options, --seed {seed} and one realization.",
            err=True,
        )


def _plot(design: Any, path: str) -> None:
    from mesa_mg.plots.design import plot_design
    from mesa_mg.plots.style import new_figure, save_figure

    with progress_bar("Other budgets") as progress:
        curve = design.curve(progress=progress)
    figure = new_figure()
    plot_design(curve, figure.add_subplot())
    save_figure(figure, path)
    click.echo(f"Saved the plot to {path}.", err=True)
