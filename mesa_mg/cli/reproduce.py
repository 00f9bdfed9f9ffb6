"""`mesa-mg reproduce`: draw the paper's figures."""

from contextlib import ExitStack
from typing import Any

import click

from mesa_mg.cli.options import jobs_option
from mesa_mg.cli.output import progress_bar
from mesa_mg.files.paths import local_path


@click.command("reproduce")
@click.argument("figures", nargs=-1, type=int)
@click.option("--out", metavar="DIR", default="results", help="Default: results.")
@click.option("--realizations", type=int, help="In place of the scenarios' own.")
@click.option("--seed", type=int, help="In place of the scenarios' own.")
@jobs_option
def command(figures: tuple[int, ...], out: str, **arguments: Any) -> None:
    """Draw the paper's FIGURES (default: 1 to 8), and check its claims."""
    from mesa_mg.figures.reproduce import REPORT, reproduce

    bars = {}
    with ExitStack() as stack:

        def progress(name: str, done: int, total: int) -> None:
            if name not in bars:
                stack.close()
                bars[name] = stack.enter_context(progress_bar(name))
            bars[name](done, total)

        claims = reproduce(figures, out, progress=progress, **arguments)
    for row in claims.itertuples():
        click.echo(f"Figure {row.figure}  {row.verdict:13}  {row.claim}")
    click.echo(f"\nThe figures and their data are in {out}. Open {local_path(out) / REPORT}.")
